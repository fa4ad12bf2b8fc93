//! Properties of a net that single markings decide: invariants, `AG` and `EF`.

use kripkit_model::formula::{Formula, Node, Quantifier, Unary, Window};
use kripkit_model::kripke::DeadEnds;
use kripkit_model::property::Kind;

use super::Problem;
use super::job::Specification;

/// A property that holds exactly when an invariant does or, if `is_negated`, does not.
pub(crate) struct Reachability {
    pub invariant: Formula<usize>,
    pub is_negated: bool,
}

impl Reachability {
    pub fn of_invariant(invariant: &Formula<usize>) -> Self {
        Self { invariant: invariant.clone(), is_negated: false }
    }

    pub fn of(
        problem: &Problem<'_>,
        &Specification { kind, ref formula }: &Specification,
    ) -> Option<Self> {
        problem.net()?;
        match kind {
            Kind::Invariant => return Some(Self::of_invariant(formula)),
            Kind::CtlStar => return None,
            _ => {}
        }
        let (mut top, mut is_negated) = (formula.root(), false);
        while let (Kind::Ctl, &Node::Not(operand)) = (kind, &formula[top]) {
            (top, is_negated) = (operand, !is_negated);
        }
        let (quantifier, temporal) = if let Node::Path(quantifier, operand) = formula[top] {
            (quantifier, operand)
        } else {
            (Quantifier::All, top)
        };
        let invariant = match (quantifier, &formula[temporal]) {
            (Quantifier::All, &Node::Unary(Unary::Globally, Window::UNBOUNDED, operand)) => {
                formula.below(operand)
            }
            (Quantifier::Exists, &Node::Unary(Unary::Finally, Window::UNBOUNDED, operand)) => {
                formula.below(operand).negated()
            }
            _ => return None,
        };
        is_negated ^= quantifier == Quantifier::Exists;
        (invariant.is_propositional() && problem.dead_ends != DeadEnds::Ignore)
            .then_some(Self { invariant, is_negated })
    }
}

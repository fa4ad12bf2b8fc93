//! CTL in negation normal form, with next, until and weak until as its only temporal operators.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::{Formula, NodeId, NormalFormBuilder, NormalOperator, Polarities, Quantifier};

/// Operands are positions of earlier parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Positive {
    Constant(bool),
    /// An atom, and whether it is to hold.
    Literal(usize, bool),
    And(usize, usize),
    Or(usize, usize),
    Next(Quantifier, usize),
    Until(Quantifier, usize, usize),
    WeakUntil(Quantifier, usize, usize),
}

impl Positive {
    pub fn operands(self) -> impl Iterator<Item = usize> {
        let operands = match self {
            Positive::Constant(_) | Positive::Literal(..) => [None, None],
            Positive::Next(_, only) => [Some(only), None],
            Positive::And(left, right)
            | Positive::Or(left, right)
            | Positive::Until(_, left, right)
            | Positive::WeakUntil(_, left, right) => [Some(left), Some(right)],
        };
        operands.into_iter().flatten()
    }

    pub fn quantifier(self) -> Option<Quantifier> {
        match self {
            Positive::Next(quantifier, _)
            | Positive::Until(quantifier, ..)
            | Positive::WeakUntil(quantifier, ..) => Some(quantifier),
            Positive::Constant(_)
            | Positive::Literal(..)
            | Positive::And(..)
            | Positive::Or(..) => None,
        }
    }
}

/// Operands come before their users, and the root is last.
#[derive(Clone, Debug)]
pub struct PositiveForm {
    pub parts: Vec<Positive>,
    /// For each part, the first node that gave rise to it.
    origins: Vec<NodeId>,
}

const FALSE: usize = 0;
const TRUE: usize = 1;

impl PositiveForm {
    /// Takes CTL, or LTL without past operators. In LTL each operator of the normal form gets the
    /// quantifier `A`, which gives a stronger formula unless [`Self::is_linear`].
    pub fn of(formula: &Formula<usize>) -> Option<Self> {
        if formula.has_past() || !formula.is_ltl() && !formula.is_ctl() {
            return None;
        }
        let mut builder = Builder { parts: IndexMap::default(), origin: formula.root() };
        [false, true].into_iter().for_each(|value| _ = builder.add(Positive::Constant(value)));
        let root = formula.negation_normal_form(&mut builder);
        Some(builder.finish(root))
    }

    /// An innermost node that gives rise to a weak until, which is a greatest fixpoint. A formula
    /// without one is in CTL-live.
    pub fn endless_node(&self) -> Option<NodeId> {
        let position = self.parts.iter().position(|part| matches!(part, Positive::WeakUntil(..)));
        position.map(|position| self.origins[position])
    }

    /// Whether the formula means the same without its `A` quantifiers. That is so if no disjunction
    /// has two temporal operands and no until has a temporal goal.
    pub fn is_linear(&self) -> bool {
        let mut is_temporal: Vec<bool> = Vec::new();
        self.parts.iter().all(|&part| {
            is_temporal
                .push(part.quantifier().is_some() || part.operands().any(|own| is_temporal[own]));
            match part {
                Positive::Or(left, right) => !is_temporal[left] || !is_temporal[right],
                Positive::Until(_, _, goal) | Positive::WeakUntil(_, _, goal) => !is_temporal[goal],
                Positive::Constant(_)
                | Positive::Literal(..)
                | Positive::And(..)
                | Positive::Next(..) => true,
            }
        })
    }
}

struct Builder {
    parts: IndexMap<Positive, NodeId, FxBuildHasher>,
    origin: NodeId,
}

impl NormalFormBuilder<usize> for Builder {
    fn literal(&mut self, &atom: &usize, holds: bool) -> usize {
        self.add(Positive::Literal(atom, holds))
    }

    fn operator(&mut self, operator: NormalOperator) -> usize {
        use NormalOperator::{And, Next, Or, Previous, Release, Since, Triggered, Until};
        match operator {
            And(FALSE, _) | And(_, FALSE) => FALSE,
            Or(TRUE, _) | Or(_, TRUE) => TRUE,
            And(TRUE, other) | And(other, TRUE) | Or(FALSE, other) | Or(other, FALSE) => other,
            And(left, right) => self.add(Positive::And(left, right)),
            Or(left, right) => self.add(Positive::Or(left, right)),
            Next(quantifier, operand) => self.add(Positive::Next(quantifier, operand)),
            Until(quantifier, left, right) => self.add(Positive::Until(quantifier, left, right)),
            Release(quantifier, left, right) => {
                let both = self.operator(And(left, right));
                self.weak_until(quantifier, right, both)
            }
            Previous(..) | Since(..) | Triggered(..) => {
                unreachable!("past operators are refused before")
            }
        }
    }

    fn enter(&mut self, node: NodeId) {
        self.origin = node;
    }

    /// Two implications, so that `p <-> X q` has no disjunction of two temporal operands.
    fn equivalence(&mut self, left: Polarities, right: Polarities, negated: bool) -> usize {
        use NormalOperator::{And, Or};
        let [forth, back] = [(left, right), (right, left)].map(|(premise, conclusion)| {
            self.operator(if negated {
                And(premise[0], conclusion[1])
            } else {
                Or(premise[1], conclusion[0])
            })
        });
        self.operator(if negated { Or(forth, back) } else { And(forth, back) })
    }

    fn weak_until(&mut self, quantifier: Quantifier, left: usize, right: usize) -> usize {
        self.add(Positive::WeakUntil(quantifier, left, right))
    }
}

impl Builder {
    fn add(&mut self, part: Positive) -> usize {
        let entry = self.parts.entry(part);
        let position = entry.index();
        entry.or_insert(self.origin);
        position
    }

    /// Keeps what lies below the root.
    fn finish(self, root: usize) -> PositiveForm {
        let mut is_used = vec![false; self.parts.len()];
        is_used[root] = true;
        for (position, part) in self.parts.keys().enumerate().rev() {
            if is_used[position] {
                part.operands().for_each(|operand| is_used[operand] = true);
            }
        }
        let (mut form, mut new) =
            (PositiveForm { parts: Vec::new(), origins: Vec::new() }, Vec::new());
        for ((part, origin), is_used) in self.parts.into_iter().zip(is_used) {
            new.push(form.parts.len());
            if is_used {
                form.origins.push(origin);
                form.parts.push(match part {
                    Positive::Constant(_) | Positive::Literal(..) => part,
                    Positive::And(left, right) => Positive::And(new[left], new[right]),
                    Positive::Or(left, right) => Positive::Or(new[left], new[right]),
                    Positive::Next(paths, only) => Positive::Next(paths, new[only]),
                    Positive::Until(paths, left, right) => {
                        Positive::Until(paths, new[left], new[right])
                    }
                    Positive::WeakUntil(paths, left, right) => {
                        Positive::WeakUntil(paths, new[left], new[right])
                    }
                });
            }
        }
        form
    }
}

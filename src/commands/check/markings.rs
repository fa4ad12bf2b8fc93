//! Questions about a net that single markings answer: invariants, `AG`, `EF`, and upper bounds.

use kripkit_model::formula::{Connective, Formula, Node, Quantifier, Unary, Window};
use kripkit_model::kripke::DeadEnds;
use kripkit_model::net::Atom;
use kripkit_model::property::Kind;

use super::case::Case;
use super::linear::Hunt;
use super::{Checker, PropertyResult, Verdict};
use crate::evidence::{Claim, replay};
use crate::problem::Problem;
use crate::problem::run::Run;
use crate::report::trace::Trace;
use crate::runtime::limits::{Limits, Stop};

/// A property that holds exactly when an invariant does or, if `is_negated`, does not.
pub(super) struct Reachability {
    pub invariant: Formula<usize>,
    is_negated: bool,
}

impl Reachability {
    pub fn of_invariant(invariant: &Formula<usize>) -> Self {
        Self { invariant: invariant.clone(), is_negated: false }
    }

    pub fn of(problem: &Problem<'_>, kind: Kind, formula: &Formula<usize>) -> Option<Self> {
        problem.net()?;
        if kind == Kind::Invariant {
            return Some(Self::of_invariant(formula));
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

impl Case<'_> {
    /// `found` is a run that breaks the question's invariant, if there is any.
    pub(super) fn settle_by_run(
        &self,
        (kind, formula): (Kind, &Formula<usize>),
        Reachability { invariant, is_negated }: &Reachability,
        (found, is_shortest): (Option<Run>, bool),
        start: impl FnOnce() -> Result<Run, Stop>,
        result: &mut PropertyResult,
    ) -> Result<(), Stop> {
        match (found, is_negated) {
            (None, false) => result.settle(Verdict::Holds),
            (None, true) => {
                result.initial_state = Some(Trace::new(self.problem, start()?).state(0));
                result.settle(Verdict::Fails);
            }
            (Some(run), false) => self.refute(kind, formula, run, is_shortest, result),
            (Some(run), true) => self.settle_by_witness(
                &run,
                Claim::BreaksInvariant(invariant),
                Verdict::Holds,
                result,
            ),
        }
        Ok(())
    }

    fn settle_by_witness(
        &self,
        run: &Run,
        claim: Claim<'_>,
        verdict: Verdict,
        result: &mut PropertyResult,
    ) {
        match replay(&*self.problem.semantics(), run, claim) {
            Ok(()) => {
                result.settle(verdict);
                result.witness =
                    self.options.explain.then(|| Trace::new(self.problem, run.clone()));
            }
            Err(reason) => result.blame(&format!("a witness did not replay, since {reason}")),
        }
    }
}

impl Checker<'_> {
    /// Looks among the markings found, and then searches on the fly with `effort`.
    pub(super) fn by_markings(
        &self,
        (kind, formula): (Kind, &Formula<usize>),
        question: &Reachability,
        effort: usize,
        result: &mut PropertyResult,
        limits: &Limits,
    ) -> Result<(), Stop> {
        let invariant = &question.invariant;
        let (found, is_shortest) = match self.space.run_against(invariant)? {
            None if !self.space.is_complete() => {
                let is_about_deadlock =
                    invariant.atoms().all(|&atom| self.problem.net_atoms[atom].0 == Atom::Deadlock)
                        && invariant.fold_propositional(
                            |value| value,
                            |_| false,
                            |value| !value,
                            Connective::apply,
                        );
                let hunt = Hunt {
                    formula: &invariant.globally(),
                    repeats: true,
                    is_about_deadlock,
                    effort,
                    limits,
                };
                let Some(found) = self.hunt(&hunt, result)? else { return Ok(()) };
                (found, false)
            }
            found => (found, true),
        };
        result.engine = Some("explicit");
        let start = || self.space.run(&[0], None, None);
        self.case().settle_by_run((kind, formula), question, (found, is_shortest), start, result)
    }

    /// With bounded model checking, which can show that a marking is reached.
    pub(super) fn reach_by_bmc(
        &self,
        question: &Reachability,
        bound: usize,
        result: &mut PropertyResult,
        limits: &Limits,
    ) -> Result<(), Stop> {
        if question.is_negated {
            let mut opposite = PropertyResult { bound: None, ..result.clone() };
            self.by_bmc(Kind::Invariant, &question.invariant, bound, &mut opposite, limits)?;
            if opposite.verdict == Verdict::Fails {
                result.engine = opposite.engine;
                result.settle(Verdict::Holds);
            }
        }
        Ok(())
    }

    pub(super) fn by_maximum(
        &self,
        atom: usize,
        result: &mut PropertyResult,
        limits: &Limits,
    ) -> Result<(), Stop> {
        let (Some(explorer), Atom::Compare(sum, _)) =
            (self.space.net(), &self.problem.net_atoms[atom].0)
        else {
            return Ok(());
        };
        if explorer
            .self_covering
            .as_ref()
            .is_some_and(|self_covering| sum.change(&self_covering.gains) > 0)
        {
            result.settle(Verdict::Value);
            (result.engine, result.value) = (Some("explicit"), Some("infinity".to_owned()));
        } else if self.space.is_complete() {
            let state = explorer.maximum(sum, limits)?;
            let run = self.space.run(&explorer.graph.path_to(state), None, None)?;
            self.case().settle_by_witness(&run, Claim::Possible, Verdict::Value, result);
            result.engine = Some("explicit");
            result.value = (result.verdict == Verdict::Value)
                .then(|| sum.value(&explorer.marking(state)).to_string());
        } else {
            self.give_up(result);
        }
        Ok(())
    }
}

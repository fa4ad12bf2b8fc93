//! Jobs about a net that single markings answer: invariants, `AG`, `EF`, and upper bounds.

use kripkit_model::formula::Connective;
use kripkit_model::net::Atom;

use super::exploration::Exploration;
use super::linear::EmptinessCheck;
use crate::evidence::outcome::{Answer, Attempt, Outcome};
use crate::problem::reachability::Reachability;
use crate::problem::reason::Reason;
use crate::runtime::limits::Limits;

impl Exploration<'_> {
    /// Looks among the markings found, and then searches on the fly with `effort`.
    pub(super) fn by_markings(
        &self,
        question: Reachability,
        effort: usize,
        limits: &Limits,
    ) -> Attempt {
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
                let formula = &invariant.globally();
                (
                    self.search(&EmptinessCheck {
                        formula,
                        repeats: true,
                        is_about_deadlock,
                        effort,
                        limits,
                    })?,
                    false,
                )
            }
            found => (found, true),
        };
        Ok(Outcome::of_reachability(question, found, is_shortest, || {
            self.space.run(&[0], None, None)
        })?)
    }

    pub(super) fn maximum(&self, atom: usize, limits: &Limits) -> Attempt {
        let (Some(explorer), Atom::Compare(sum, _)) =
            (self.space.net(), &self.problem.net_atoms[atom].0)
        else {
            return Err(Reason::Deferred.into());
        };
        if self.space.self_covering().is_some_and(|sequence| sum.change(&sequence.gains) > 0) {
            return Ok(Answer::Value("infinity".to_owned(), None).into());
        }
        self.require_all()?;
        let state = explorer.maximum(sum, limits)?;
        let run = self.space.run(&explorer.graph.path_to(state), None, None)?;
        Ok(Answer::Value(sum.value(&explorer.marking(state)).to_string(), Some(run)).into())
    }
}

//! Properties with `K`, and what the agents know at the end of a counterexample.

use kripkit_model::property::Kind;

use super::Labeller;
use crate::evidence::outcome::{Answer, Attempt, Counterexample, Insight, Proof};
use crate::logic::knowledge::{label, outermost, over_sets};
use crate::logic::star::StarChecker;
use crate::problem::job::Knowledge;
use crate::problem::reason::Reason;
use crate::runtime::limits::Stop;
use crate::spaces::sets::Projection;

impl<S: Projection> Labeller<'_, S> {
    /// `views` has one for each `K`. For one of those, `alike` gives a path into a set that looks
    /// like a given path to its agent.
    pub fn knowledge(
        &self,
        Knowledge { kind, knowing, .. }: &Knowledge,
        views: &[&S::View],
        alike: impl Fn(usize, &[S::State], &S::Set) -> Result<Option<Vec<S::State>>, Stop>,
    ) -> Attempt {
        let (sets, atom) = (self.sets, |atom: usize| self.lifting.atom(atom));
        let known = label(sets, knowing, views, atom, self.limits)?;
        let formula =
            if *kind == Kind::Invariant { &knowing.formula.globally() } else { &knowing.formula };
        let formula = &over_sets(formula, &known, atom)?;
        let labelling = StarChecker::new(sets, formula, self.limits)?;
        let Some(start) = labelling.failing(formula.root())? else {
            return Ok(Proof::Exhaustive.into());
        };
        let first = self.lifting.along(std::slice::from_ref(&start))?;
        let mut is_consistent = true;
        let outcome =
            self.explained(Answer::Fails(Counterexample::InitialState(first)), |outcome| {
                let refuting = labelling.refuting_path(&start)?;
                let path = refuting.as_ref().map_or(std::slice::from_ref(&start), |path| &path.0);
                let last = &path[path.len() - 1];
                for position in outermost(&knowing.formula) {
                    if sets.contains(&known[position].holds, last)? {
                        let other =
                            alike(position, path, &sets.complement(&known[position].holds))?;
                        is_consistent &=
                            other.is_some() != sets.contains(&known[position].is_known, last)?;
                        let alike =
                            other.map(|path| self.segment(&[], (path, None))).transpose()?;
                        outcome.explanation.insights.push(Insight {
                            position,
                            step: path.len() - 1,
                            alike,
                        });
                    }
                }
                outcome.explanation.path =
                    refuting.map(|path| self.segment(&[], path)).transpose()?;
                Ok(())
            });
        match is_consistent {
            true => Ok(outcome),
            false => {
                Err(Reason::Internal("the evidence does not show what an agent knows".to_owned())
                    .into())
            }
        }
    }
}

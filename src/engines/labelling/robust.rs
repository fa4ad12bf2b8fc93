//! The level that a property reaches in robust CTL*, and a run that keeps it there.

use kripkit_model::formula::{Connective, Formula, Node, NodeId, Quantifier, Robust, TOP_LEVEL};

use super::Labeller;
use crate::evidence::outcome::{Answer, Attempt, Counterexample, Level, Outcome, Proof, Segment};
use crate::logic::star::StarChecker;
use crate::problem::job::Specification;
use crate::problem::reason::Reason;
use crate::runtime::limits::Stop;
use crate::spaces::sets::PathFormulas;

/// The `A` below the root that alone keeps it under a level, with its operand, if there is one.
fn limiting_node(
    formula: &Formula<usize>,
    reaches: impl Fn(NodeId) -> Result<bool, Stop>,
) -> Result<Option<[NodeId; 2]>, Stop> {
    let mut pending = vec![formula.root()];
    let mut is_seen = vec![false; formula.nodes().len()];
    while let Some(node) = pending.pop() {
        match formula[node] {
            _ if reaches(node)? || std::mem::replace(&mut is_seen[node.index()], true) => {}
            Node::Path(Quantifier::All, body) => return Ok(Some([node, body])),
            Node::Connective(Connective::And | Connective::Or, left, right) => {
                pending.extend([right, left])
            }
            Node::Connective(Connective::Implies, _, conclusion) => pending.push(conclusion),
            _ => {}
        }
    }
    Ok(None)
}

impl<S: PathFormulas> Labeller<'_, S> {
    pub fn robust(&self, specification: &Specification, threshold: u8) -> Attempt {
        let formula = &specification.on_runs().of_states();
        let robust = Robust::of(formula).map_err(|_| Reason::Deferred)?;
        let classical = &self.over_sets(&robust.classical)?;
        let labelling = StarChecker::new(self.sets, classical, self.limits)?;
        for missed in 1..=TOP_LEVEL {
            let Some(start) = labelling.failing(robust.at_least(formula.root(), missed))? else {
                continue;
            };
            let first = self.lifting.along(std::slice::from_ref(&start))?;
            let answer = match missed > threshold {
                true => Answer::Holds(Proof::Exhaustive),
                false => Answer::Fails(Counterexample::InitialState(first.clone())),
            };
            let mut level = Level { level: missed - 1, start: Some(first), limited_by: None };
            let mut outcome = self.explained(answer, |outcome| {
                let reaches = |node| {
                    self.sets.contains(labelling.states(robust.at_least(node, missed)), &start)
                };
                let Some([node, body]) = limiting_node(formula, reaches)? else { return Ok(()) };
                let (lasso, violated) =
                    labelling.lasso(Quantifier::All, robust.at_least(body, missed), &start)?;
                let path = self.segment(&[], lasso)?;
                // An invariant's path may have been cut at a deadlock.
                let violated = path.loop_start.map(|_| violated);
                (outcome.explanation.path, level.limited_by) =
                    (Some(Segment { violated, ..path }), Some(node));
                Ok(())
            });
            outcome.explanation.level = Some(level);
            return Ok(outcome);
        }
        let mut outcome = Outcome::from(Proof::Exhaustive);
        outcome.explanation.level = Some(Level { level: TOP_LEVEL, start: None, limited_by: None });
        Ok(outcome)
    }
}

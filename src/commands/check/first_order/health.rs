//! What an SMT solver can say of the model itself: its initial states and its dead ends.

use kripkit_encodings::first_order::{Time, all};

use super::{LOOK, Prover};
use crate::commands::check::{PropertyResult, Verdict, health};
use crate::engines::smt::{Setting, dead_end_run};
use crate::runtime::error::Warning;
use crate::solvers::smt::Halt;

/// How far from the start a dead end is looked for.
const DEAD_END_BOUND: usize = 10;

pub(super) fn has_states(setting: &Setting<'_>) -> Result<bool, Halt> {
    let (mut session, relations) = (setting.start()?, setting.relations);
    session.script.declare(Time::Now);
    session.can_hold(&all([relations.initial(Time::Now), relations.allowed(Time::Now)]))
}

impl Prover<'_> {
    pub(super) fn warnings(&self, results: &[PropertyResult]) -> Vec<Warning> {
        let (problem, setting) =
            (self.case.problem, self.setting.within(self.setting.limits.at_most(LOOK / 2)));
        let dead_end = match self.doubt {
            Some(_) if results.iter().any(|result| result.verdict != Verdict::Fails) => {
                dead_end_run(&setting, DEAD_END_BOUND).ok().flatten().map(Some)
            }
            Some(_) => None,
            None => Some(None),
        };
        let unfairness =
            (self.doubt.is_none() && problem.fairness_counts() == [0, 0]).then_some(None);
        health::warnings(self.case, health::Findings { dead_end, unfairness }, results)
    }
}

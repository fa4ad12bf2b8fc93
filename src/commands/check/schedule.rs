//! Which property is tried when, so that a hard one starves no other.

use rustc_hash::FxHashSet;

use super::portfolio::Board;
use super::{Checker, Engine, Observer, PropertyResult, Verdict};
use crate::runtime::limits::Limits;

/// Efforts to explore with, in turn. The last for a net stands for about 4 GB.
const SYSTEM_EFFORTS: &[usize] = &[1 << 24, 1 << 27, 1 << 30];
const NET_EFFORTS: &[usize] = &[1 << 22, 1 << 25, 1 << 28, 1 << 31, 1 << 34];
/// With all states at hand, listing deserves more of the time than any other engine.
const COMPLETE_WEIGHT: u32 = 32;
/// An unbounded net is explored only in the hope of a counterexample.
pub(super) const UNBOUNDED_EFFORT: usize = 1 << 28;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Stage {
    /// What is quick, or often is.
    Early,
    /// After each round of exploring, what the states found so far can answer.
    Explored,
    /// What is left when there are too many states.
    Late,
}

impl Stage {
    pub const ALL: [Stage; 3] = [Stage::Early, Stage::Explored, Stage::Late];
}

pub(super) struct Schedule<'a> {
    pub results: &'a mut [PropertyResult],
    pub observer: Observer<'a>,
    /// The positions of properties, each with a stage that was not cut short.
    pub finished: FxHashSet<(usize, Stage)>,
}

impl Schedule<'_> {
    /// Each attempt first gets a share of the time. What is left goes to those that ran out.
    pub fn run(&mut self, checker: &mut Checker<'_>) {
        for spare in [usize::from(checker.options.engine != Engine::Bmc), 0] {
            self.attempt(checker, Stage::Early, spare);
            if checker.options.engine != Engine::Bmc {
                self.explore(checker, spare);
                self.attempt(checker, Stage::Late, spare);
            }
        }
    }

    fn open(&self, stage: Stage) -> Vec<usize> {
        let is_open = |&position: &usize| {
            self.results[position].verdict == Verdict::Unknown
                && !self.finished.contains(&(position, stage))
        };
        (0..self.results.len()).filter(is_open).collect()
    }

    fn attempt(&mut self, checker: &mut Checker<'_>, stage: Stage, spare: usize) {
        let open = self.open(stage);
        for (turn, &position) in open.iter().enumerate() {
            // With all states at hand, a property rarely needs long.
            let is_complete = checker.space.is_complete();
            let parts =
                if is_complete { (open.len() - turn).min(2) } else { open.len() - turn + spare };
            let (property, result) =
                (&checker.problem.properties[position].1, &mut self.results[position]);
            if checker.decide(property, stage, result, &checker.options.limits.share(parts)).is_ok()
            {
                self.finished.extend(
                    Stage::ALL
                        .into_iter()
                        .filter(|&other| is_complete || other == stage && stage != Stage::Explored)
                        .map(|stage| (position, stage)),
                );
            }
            (self.observer)(result);
        }
    }

    fn explore(&mut self, checker: &mut Checker<'_>, spare: usize) {
        let has_rivals = !self.open(Stage::Early).is_empty()
            || self.open(Stage::Late).iter().any(|&position| checker.has_late_chance(position));
        let limits = checker.options.limits.share(1 + spare * usize::from(has_rivals));
        let efforts = if checker.problem.net().is_some() { NET_EFFORTS } else { SYSTEM_EFFORTS };
        for effort in efforts
            .iter()
            .copied()
            .chain((checker.options.engine == Engine::Explicit).then_some(usize::MAX))
        {
            let mut open = self.open(Stage::Explored);
            open.retain(|&position| checker.is_listable(&checker.problem.properties[position].1));
            if open.is_empty()
                || checker.space.self_covering().is_some() && effort > UNBOUNDED_EFFORT
            {
                return;
            }
            if checker.space.has_spent(effort) {
                continue;
            }
            if let Err(stop) = checker.explore(effort, &limits) {
                return open
                    .into_iter()
                    .for_each(|position| self.results[position].reason = Some(stop.to_string()));
            }
            self.attempt(checker, Stage::Explored, 0);
        }
    }
}

impl Checker<'_> {
    /// Lists states beside other engines, and answers what they have not once all are found.
    pub(super) fn list_beside(&mut self, board: &Board<'_>, limits: &Limits) {
        let (properties, effort) =
            (&self.problem.properties, SYSTEM_EFFORTS[SYSTEM_EFFORTS.len() - 1]);
        let mut positions = Vec::from_iter(0..properties.len());
        positions.retain(|&position| self.is_listable(&properties[position].1));
        if !positions.is_empty() && self.explore(effort, limits).is_ok() && self.space.is_complete()
        {
            limits.set_weight(COMPLETE_WEIGHT);
            board.in_rounds(positions, limits, |position, result, limits| {
                self.decide(&properties[position].1, Stage::Explored, result, limits)
            });
        }
    }
}

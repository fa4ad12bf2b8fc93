//! Whether a log shows a rule often enough for it to be more than chance.
//!
//! If a consequent holds anyway in a share `p` of the steps, then it follows `n` separate triggers
//! by chance with the probability `p` to the `n`. That has to be small beside the number of rules
//! that were tried.

use fixedbitset::FixedBitSet;
use itertools::Itertools;
use kripkit_model::graph::bit_set;

use super::observed::Observed;
use super::rule::{Condition, Consequent, Literal, Pattern, Rule};
use super::solving::{Found, Miner};
use crate::problem::log::Log;
use crate::runtime::limits::{Limits, Stop};
use crate::spaces::explicit::ctl::{CtlChecker, complement};

/// The wait at a step after which the goal does not come.
const NEVER: u32 = u32::MAX;

pub(super) struct Significance<'a> {
    log: &'a Log,
    observed: &'a Observed<'a, CtlChecker>,
    literals: f64,
}

/// `tried` is the number of rules that are as simple. A long log also has more ways to mislead.
fn is_unlikely(share: f64, times: usize, tried: f64) -> bool {
    share.powf(times as f64) * (1 + times) as f64 * tried < 1.0
}

fn share(part: &FixedBitSet, whole: &FixedBitSet) -> f64 {
    part.intersection_count(whole) as f64 / whole.count_ones(..).max(1) as f64
}

fn without(condition: &Condition, clause: usize) -> Condition {
    Condition([&condition.0[..clause], &condition.0[clause + 1..]].concat())
}

impl<'a> Significance<'a> {
    pub fn new(log: &'a Log, observed: &'a Observed<'a, CtlChecker>, literals: usize) -> Self {
        Self { log, observed, literals: literals as f64 }
    }

    pub fn steps(&self, condition: &Condition) -> FixedBitSet {
        self.observed.condition(condition).expect("sets of steps have no limit")
    }

    /// The number of stretches that some steps make up. Those within one are not independent.
    fn stretches(&self, steps: &FixedBitSet) -> usize {
        let (words, starts) = (steps.as_slice(), self.observed.starts.as_slice());
        let carries = [0].into_iter().chain(words.iter().map(|word| word.rotate_left(1) & 1));
        let begun = itertools::izip!(words, carries, starts)
            .map(|(word, carry, start)| word & (start | !(word << 1 | carry)));
        begun.map(|word| word.count_ones() as usize).sum()
    }

    fn runs_with(&self, condition: &Condition) -> usize {
        let steps = self.steps(condition);
        self.log
            .data
            .runs
            .iter()
            .filter(|run| steps.contains_any_in_range(run.steps.clone()))
            .count()
    }

    /// The steps at which its antecedent holds or, for a rule about the start, the runs with its goal.
    /// An exclusion applies where all of its conditions but one hold.
    pub fn exercised(&self, Rule { when, then }: &Rule) -> usize {
        match when {
            None => self.runs_with(&then.goal),
            Some(when) if then.goal.is_false() => {
                (0..when.0.len()).map(|own| self.steps(&without(when, own)).count_ones(..)).sum()
            }
            Some(when) => self.steps(when).count_ones(..),
        }
    }

    /// Whether each part of an antecedent is needed for more than a few exceptions.
    fn explains(&self, when: &Condition, holding: &FixedBitSet) -> bool {
        let (times, tried) =
            (self.stretches(&self.steps(when)), self.literals.powi(when.0.len() as i32 - 1));
        (0..when.0.len())
            .all(|own| is_unlikely(share(holding, &self.steps(&without(when, own))), times, tried))
    }

    pub fn is_significant(&self, Rule { when, then }: &Rule) -> bool {
        match when {
            // Of two things, either might have come first.
            None => is_unlikely(0.5, self.runs_with(&then.goal), 1.0),
            Some(when) if then.goal.is_false() => (0..when.0.len()).any(|own| {
                self.explains(
                    &without(when, own),
                    &complement(&self.steps(&Condition::clause(&when.0[own]))),
                )
            }),
            Some(when) => (self.observed.failing(then, &Limits::default()))
                .is_ok_and(|failing| self.explains(when, &complement(&failing))),
        }
    }

    /// For each step, how many more it takes until the goal holds.
    fn waits(&self, goal: &FixedBitSet) -> Vec<u32> {
        let mut waits = vec![NEVER; goal.len()];
        for run in &self.log.data.runs {
            let mut wait = NEVER;
            let cycle = run.loop_start.map_or(0..0, |start| run.steps.start + start..run.steps.end);
            for step in cycle.rev().chain(run.steps.clone().rev()) {
                wait = if goal[step] { 0 } else { wait.saturating_add(1) };
                waits[step] = wait;
            }
        }
        waits
    }

    /// In a long run nearly everything is followed by everything else. So a response counts only if
    /// it always comes sooner than it does from most other steps.
    pub fn add_responses(
        &self,
        miner: &mut Miner<'_, CtlChecker>,
        limits: &Limits,
    ) -> Result<(), Stop> {
        for goal in miner.literals.kept.clone() {
            let reached = self.observed.literal(goal);
            let (waits, waiting) = (self.waits(&reached), complement(&reached));
            let never = bit_set(waits.len(), waits.iter().positions(|&wait| wait == NEVER));
            let longest =
                waits.iter().filter(|&&wait| wait != NEVER).max().map_or(0, |&own| own as usize);
            // For each wait, the steps without the goal from which it comes at least that soon.
            let mut within = vec![0; longest + 1];
            waits
                .iter()
                .filter(|&&wait| wait != NEVER && wait > 0)
                .for_each(|&wait| within[wait as usize] += 1);
            (1..=longest).for_each(|wait| within[wait] += within[wait - 1]);
            let (then, count) =
                (Consequent::new(Pattern::Eventually, goal), waiting.count_ones(..) as f64);
            let starts = &self.observed.starts;
            if starts.is_disjoint(&never)
                && starts.is_disjoint(&reached)
                && self.is_rare(goal, miner)
            {
                miner
                    .pool
                    .push(Found { rule: Rule { when: None, then: then.clone() }, overlap: 0.5 });
            }
            for trigger in miner.literals.kept.clone() {
                limits.check()?;
                let pending = &self.observed.literal(trigger) & &waiting;
                let is_apart = !miner.literals.share_subject(trigger, goal) || !goal.is_negated();
                if !is_apart
                    || !miner.literals.is_positive(trigger)
                    || !self.log.is_open && !pending.is_disjoint(&never)
                {
                    continue;
                }
                let most_times = self.stretches(&pending);
                let is_soon = |wait: u32, times| {
                    is_unlikely(within[wait as usize] as f64 / count, times, 1.0)
                };
                let (mut slowest, mut times, mut answer) = (0, 0, None);
                let is_always_soon =
                    pending.ones().filter(|&step| waits[step] != NEVER).all(|step| {
                        let own = Some(step + waits[step] as usize);
                        (times, answer) = (times + usize::from(own != answer), own);
                        let is_slowest = waits[step] > slowest;
                        slowest = slowest.max(waits[step]);
                        !is_slowest || is_soon(slowest, most_times)
                    });
                // What always comes at once is a rule about the next step.
                if is_always_soon
                    && slowest > 1
                    && is_soon(slowest, times)
                    && self.may_still_come(&(&pending & &never), slowest)
                {
                    let (when, overlap) = (
                        trigger.into(),
                        pending.count_ones(..) as f32 / within[slowest as usize] as f32,
                    );
                    let then = miner.sharpened(&when, &then)?;
                    miner.pool.push(Found {
                        rule: Rule { when: Some(when), then },
                        overlap: overlap.min(1.0),
                    });
                }
            }
        }
        Ok(())
    }

    /// Whether a goal is too rare to come in every run by chance.
    fn is_rare(&self, goal: Literal, miner: &Miner<'_, CtlChecker>) -> bool {
        let runs = self.log.data.runs.len();
        let usual = self.stretches(&self.observed.literal(goal)) as f64 / runs as f64;
        // Events that come at random follow Poisson's distribution.
        miner.literals.is_positive(goal) && is_unlikely(1.0 - (-usual).exp(), runs, 1.0)
    }

    /// Whether the runs were cut off soon enough after these steps.
    fn may_still_come(&self, unanswered: &FixedBitSet, slowest: u32) -> bool {
        unanswered.is_clear()
            || self.log.data.runs.iter().all(|run| {
                let spared = if run.loop_start.is_some() { 0 } else { slowest as usize };
                let end = run.steps.end.saturating_sub(spared).max(run.steps.start);
                !unanswered.contains_any_in_range(run.steps.start..end)
            })
    }
}

//! Learning LTL from traces. Heuristics find ever smaller formulas, and in turns with them an exact
//! search rules out ever larger sizes, until the two meet.

mod annealing;
mod beam;
mod dag;
mod edits;
mod heuristics;
mod pool;
mod programs;
mod sample;
mod shortlist;
mod splitting;
mod vectors;

use std::cell::OnceCell;
use std::time::{Duration, Instant};

use kripkit_model::formula::Line;

use heuristics::Heuristics;
pub(crate) use sample::TraceSample;
use vectors::Layout;

use super::enumerate::{Found, MAX_SIZE};
use super::smallest::{Learner, SizeSearch};
use crate::report::status::Status;
use crate::runtime::limits::{Limits, Stop};
use crate::solvers::Resources;

/// About how many times as long each further size takes to rule out, and each further round to widen.
const SIZE_GROWTH: u32 = 20;
const ROUND_GROWTH: u32 = 6;
/// Work that is expected to take less than this is done at once.
const QUICK: Duration = Duration::from_millis(10);
/// A sample with a longer trace, or with more steps in all, is not made into structures.
const LONGEST_TRACE: usize = 1 << 11;
const MOST_STEPS: usize = 1 << 19;
/// Nor is that worth it for formulas of up to this size, over so few atoms.
const SMALL: usize = 4;
const FEW_ATOMS: usize = 16;

pub(crate) struct TraceSearch<'a> {
    pub sample: &'a TraceSample<'a>,
    pub allowed_errors: u32,
    pub max_size: usize,
    pub learner: Learner,
    /// Whether every smallest formula is wanted.
    pub all: bool,
    pub resources: &'a Resources,
    /// Hears of each smaller formula, with the lower bound at that time.
    pub tell: &'a (dyn Fn(&[Line], usize) + Sync),
}

pub(crate) struct Learned {
    pub programs: Vec<Vec<Line>>,
    pub lower_bound: usize,
    /// The status if the search came to its end, and else the limit.
    pub outcome: Result<Status, Stop>,
}

impl TraceSearch<'_> {
    pub fn run(&self) -> Learned {
        let (layout, runs) = (Layout::new(self.sample), self.sample.runs);
        let is_short = runs.iter().all(|run| run.steps.len() <= LONGEST_TRACE)
            && runs[runs.len() - 1].steps.end <= MOST_STEPS;
        let (reduced, mut exact) = (OnceCell::new(), None);
        let Self { sample, allowed_errors, learner, all, resources, .. } = *self;
        let mut at_size = |size: usize, limits: &Limits| {
            let is_quick =
                learner == Learner::Auto && size <= SMALL && sample.atoms.len() <= FEW_ATOMS;
            if learner != Learner::Sat && (is_quick || !is_short || allowed_errors > 0) {
                let grammar = &sample.grammar;
                return programs::Search {
                    layout: &layout,
                    grammar,
                    size,
                    allowed_errors,
                    all,
                    limits,
                }
                .run();
            }
            let start = || {
                SizeSearch::new(reduced.get_or_init(|| sample.reduced()), learner, all, resources)
            };
            exact.get_or_insert_with(start).at_size(size, limits)
        };
        let mut heuristics = Heuristics::new(self.sample, &layout, self.allowed_errors);
        let mut learned =
            Learned { programs: Vec::new(), lower_bound: 1, outcome: Ok(Status::Optimal) };
        learned.outcome = self.alternate(&mut heuristics, &mut at_size, &mut learned);
        if learned.programs.is_empty() {
            learned.programs.extend(heuristics.best.filter(|own| own.len() <= self.max_size));
        }
        learned
    }

    /// Each kind of work gets its next turn once that would take no longer than the others have had.
    fn alternate(
        &self,
        heuristics: &mut Heuristics<'_>,
        at_size: &mut dyn FnMut(usize, &Limits) -> Found,
        learned: &mut Learned,
    ) -> Result<Status, Stop> {
        let (limits, started) = (&self.resources.limits, Instant::now());
        let (mut next_round, mut next_size, mut told) = (None, Duration::ZERO, usize::MAX);
        loop {
            let (size, best) =
                (learned.lower_bound, heuristics.best.as_ref().map_or(usize::MAX, Vec::len));
            if let Some(program) =
                heuristics.best.as_ref().filter(|_| best < told && best <= self.max_size)
            {
                (self.tell)(program, size);
                told = best;
            }
            match size {
                _ if size == best && best <= self.max_size && !self.all => {
                    return Ok(Status::Optimal);
                }
                _ if best == usize::MAX && heuristics.has_seen_all() => {
                    return Ok(Status::Inseparable);
                }
                _ if size > self.max_size => return Ok(Status::None),
                _ => limits.check()?,
            }
            let (turn, spent, left) =
                (Instant::now(), started.elapsed(), limits.time_left().unwrap_or(Duration::MAX));
            // The last size that a proof needs is worth more patience.
            let patience = if size + 1 >= best.min(self.max_size.saturating_add(1)) {
                4 * spent
            } else {
                spent / 2
            };
            let is_exact_only = self.learner != Learner::Auto;
            if next_round.is_some()
                && size <= MAX_SIZE
                && (is_exact_only || next_size <= patience.max(QUICK).min(left))
            {
                limits.announce(format!("trying size {size}"));
                let own = if is_exact_only {
                    limits.clone()
                } else {
                    limits.at_most(8 * next_size.max(spent).max(QUICK))
                };
                match at_size(size, &own) {
                    (programs, None) if programs.is_empty() => {
                        (learned.lower_bound, next_size) = (size + 1, turn.elapsed() * SIZE_GROWTH);
                    }
                    (programs, stop)
                        if !programs.is_empty()
                            && (stop.is_none() || !self.all || limits.check().is_err()) =>
                    {
                        learned.programs = programs;
                        return stop.filter(|_| self.all).map_or(Ok(Status::Optimal), Err);
                    }
                    _ => next_size = 4 * turn.elapsed(),
                }
            } else if next_round.is_none_or(|time| {
                !heuristics.is_full && time <= (2 * spent).max(QUICK).min(left / 2)
            }) {
                limits.announce("combining small formulas".to_owned());
                heuristics.widen(limits)?;
                next_round = Some(turn.elapsed() * ROUND_GROWTH);
            } else {
                limits.announce(format!(
                    "looking for a formula of less than size {}",
                    best.min(self.max_size)
                ));
                let tell = |program: &[Line]| {
                    if program.len() <= self.max_size {
                        (self.tell)(program, size);
                    }
                };
                heuristics.anneal(size, &limits.at_most(spent / 2), &tell);
                told = told.min(heuristics.best.as_ref().map_or(usize::MAX, Vec::len));
            }
        }
    }
}

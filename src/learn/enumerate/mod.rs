//! Exact learning by enumerating straight-line programs, hundreds at a time.
//!
//! A formula of `n` distinct subformulas is a program of `n` lines, all used, with all atoms among
//! the first. Its first lines, the *prefix*, are evaluated on the whole sample and kept once for
//! each set of values. Prefixes are then laid side by side, one in each bit of a vector, and every
//! possible *tail* is tried on all of them at once, one structure at a time until none is left.
//! Only the prefixes take memory, and a longer tail makes do with fewer.

mod batch;
mod lanes;
mod prefixes;
mod tails;

use std::sync::atomic::{AtomicUsize, Ordering};

use itertools::Itertools;
use kripkit_model::formula::Line;

use batch::{Batch, Test};
use lanes::LANES;
pub(crate) use prefixes::MAX_SIZE;
use prefixes::{Prefix, prefixes};
use tails::Tails;

use super::problem::Problem;
use super::values::Values;
use crate::limits::{Limits, Stop};

/// The programs found, and the limit that cut the search short, if one did.
pub(crate) type Found = (Vec<Vec<Line>>, Option<Stop>);

/// One program of `size` lines that separates the sample, or `all` of them. No smaller one may exist.
pub(crate) fn search(
    problem: &Problem,
    values: &mut Values<'_>,
    size: usize,
    all: bool,
    limits: &Limits,
) -> Found {
    let prefixes = match prefixes(problem, values, size, all, limits) {
        Ok(prefixes) => prefixes,
        Err(stop) => return (Vec::new(), Some(stop)),
    };
    if prefixes.first().is_none_or(|prefix| prefix.lines.len() == size) {
        let separates =
            |prefix: &&Prefix| problem.is_separated_by(values.states(prefix.values[size - 1]));
        let found = prefixes.iter().filter(separates).map(|prefix| prefix.lines.to_vec());
        return (found.take(if all { usize::MAX } else { 1 }).collect(), None);
    }
    let (tests, values) = (Test::all(problem), &*values);
    let groups = prefixes.chunk_by(|first, second| first.unused == second.unused);
    let batches: Vec<&[Prefix]> = groups.flat_map(|group| group.chunks(LANES)).collect();
    // Batches are taken in order and the first with an answer wins, so threads do not change it.
    let (next, first_success) = (AtomicUsize::new(0), AtomicUsize::new(usize::MAX));
    let work = || {
        let (mut batch, mut found) = (Batch::new(&tests, values, size), Vec::new());
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            if index >= batches.len() || !all && index > first_success.load(Ordering::Relaxed) {
                return (found, None);
            }
            limits.announce(format!("trying size {size}: {}%", 100 * index / batches.len()));
            batch.load(batches[index]);
            let (programs, stop) = Tails::search(&mut batch, &problem.grammar, size, all, limits);
            if !programs.is_empty() {
                first_success.fetch_min(index, Ordering::Relaxed);
            }
            found.extend(programs.into_iter().map(|program| (index, program)));
            if stop.is_some() {
                return (found, stop);
            }
        }
    };
    let outcomes: Vec<_> = std::thread::scope(|scope| {
        let helpers: Vec<_> =
            (1..limits.threads().min(batches.len())).map(|_| scope.spawn(work)).collect();
        let own = work();
        let joined = helpers
            .into_iter()
            .map(|helper| helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        joined.chain([own]).collect()
    });
    let stop = outcomes.iter().find_map(|outcome| outcome.1);
    let found = outcomes
        .into_iter()
        .flat_map(|outcome| outcome.0)
        .sorted_by_key(|entry| entry.0)
        .map(|entry| entry.1);
    (found.take(if all { usize::MAX } else { 1 }).collect(), stop)
}

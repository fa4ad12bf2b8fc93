//! Exact learning by enumerating straight-line programs, hundreds at a time.
//!
//! A formula of `n` distinct subformulas is a program of `n` lines, all used, with all atoms among
//! the first. Its first lines, the *prefix*, are evaluated on the whole sample and kept once for
//! each set of values. Prefixes are then laid side by side, one in each bit of a vector, and every
//! possible *tail* is tried on all of them at once, one structure at a time until none is left.
//! Only the prefixes take memory, and a longer tail makes do with fewer.

mod batch;
mod prefixes;
mod roles;
mod tails;

use std::sync::{Mutex, PoisonError};

use itertools::Itertools;
use kripkit_model::formula::Line;

use batch::{Batch, Test};
pub(crate) use prefixes::{MAX_SIZE, is_quicker};
use prefixes::{Prefix, prefixes};
use tails::Tails;

use super::reduced::ReducedSample;
use super::values::Values;
use crate::logic::lanes::LANES;
use crate::runtime::limits::{Limits, Stop};

/// The programs found, and the limit that cut the search short, if one did.
pub(crate) type Found = (Vec<Vec<Line>>, Option<Stop>);

/// One program of `size` lines that separates the sample, or `all` of them. No smaller one may exist.
pub(crate) fn search(
    reduced: &ReducedSample,
    values: &mut Values<'_>,
    size: usize,
    all: bool,
    limits: &Limits,
) -> Found {
    let prefixes = match prefixes(reduced, values, size, all, limits) {
        Ok(prefixes) => prefixes,
        Err(stop) => return (Vec::new(), Some(stop)),
    };
    if prefixes.first().is_none_or(|prefix| prefix.lines.len() == size) {
        let separates =
            |prefix: &&Prefix| reduced.is_separated_by(values.states(prefix.values[size - 1]));
        let found = prefixes.iter().filter(separates).map(|prefix| prefix.lines.to_vec());
        return (found.take(if all { usize::MAX } else { 1 }).collect(), None);
    }
    let (tests, values) = (Test::all(reduced), &*values);
    let groups = prefixes.chunk_by(|first, second| first.unused == second.unused);
    let batches: Vec<&[Prefix]> = groups.flat_map(|group| group.chunks(LANES)).collect();
    let found = Mutex::new(Vec::new());
    let outcome = limits.in_parallel(
        batches.len(),
        || Tails::new(Batch::new(&tests, values, size), &reduced.grammar, size, all, limits),
        |tails, index| {
            limits.announce(format!("trying size {size}: {}%", 100 * index / batches.len()));
            let (programs, stop) = tails.search(batches[index]);
            let is_done = stop.is_some() || !all && !programs.is_empty();
            found.lock().unwrap_or_else(PoisonError::into_inner).push((index, programs));
            if is_done { Err(stop) } else { Ok(()) }
        },
    );
    // The first batch with an answer wins, so the number of threads does not change it.
    let found = found
        .into_inner()
        .unwrap_or_else(PoisonError::into_inner)
        .into_iter()
        .sorted()
        .flat_map(|entry| entry.1);
    (found.take(if all { usize::MAX } else { 1 }).collect(), outcome.err().flatten())
}

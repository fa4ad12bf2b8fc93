//! Inclusion of the finite words of two automata, by a lazy subset construction.

use std::collections::VecDeque;

use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::runtime::limits::{Limits, Stop};

/// All subsets together hold at most this many states.
const MOST_MEMBERS: usize = 1 << 29;

pub(crate) struct WordAutomaton {
    pub initial: Vec<u32>,
    /// From each state: a letter, or none for a silent step, with a target.
    pub edges: Vec<Vec<(Option<u32>, u32)>>,
    pub accepting: FixedBitSet,
}

impl WordAutomaton {
    fn targets(&self, state: u32, letter: Option<u32>) -> impl Iterator<Item = u32> {
        self.edges[state as usize].iter().filter(move |edge| edge.0 == letter).map(|edge| edge.1)
    }

    /// With all that silent steps lead to, in order.
    fn closed(&self, mut pending: Vec<u32>) -> Vec<u32> {
        let mut members = FxHashSet::default();
        while let Some(state) = pending.pop() {
            if members.insert(state) {
                pending.extend(self.targets(state, None));
            }
        }
        members.into_iter().sorted_unstable().collect()
    }
}

/// A shortest word that only the first automaton accepts.
pub(crate) fn unmatched_word(
    own: &WordAutomaton,
    other: &WordAutomaton,
    limits: &Limits,
) -> Result<Option<Vec<u32>>, Stop> {
    let mut subsets =
        IndexSet::<_, FxBuildHasher>::from_iter([other.closed(other.initial.clone())]);
    let (mut moves, mut seen, mut size) = (FxHashMap::default(), FxHashSet::default(), 0);
    // A word is the position of its last letter here, which has that of the one before.
    let mut letters: Vec<(u32, Option<usize>)> = Vec::new();
    let mut queue: VecDeque<_> = own.initial.iter().map(|&state| (state, 0, None)).collect();
    while let Some((state, subset, word)) = queue.pop_front() {
        limits.check()?;
        if !seen.insert((state, subset)) {
            continue;
        } else if size > MOST_MEMBERS {
            return Err(Stop::Memory);
        } else if own.accepting[state as usize]
            && !subsets[subset].iter().any(|&own| other.accepting[own as usize])
        {
            let backwards =
                std::iter::successors(word, |&own: &usize| letters[own].1).collect_vec();
            return Ok(Some(backwards.into_iter().rev().map(|own| letters[own].0).collect()));
        }
        for &(letter, target) in &own.edges[state as usize] {
            let Some(letter) = letter else {
                queue.push_front((target, subset, word));
                continue;
            };
            let next = *moves.entry((subset, letter)).or_insert_with(|| {
                let members = other.closed(
                    subsets[subset]
                        .iter()
                        .flat_map(|&own| other.targets(own, Some(letter)))
                        .collect(),
                );
                size += members.len();
                subsets.insert_full(members).0
            });
            queue.push_back((target, next, Some(letters.len())));
            letters.push((letter, word));
        }
    }
    Ok(None)
}

//! The runs that look like a given one, by a search of states with positions in what is seen.

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use crate::logic::beliefs::Watched;

/// A run whose last state is `wanted`, and which shows these views once repeats are dropped from
/// both. Without `recall`, only the last view has to agree.
pub(crate) fn run_like(
    Watched { structure, alive, views }: Watched<'_>,
    seen: impl IntoIterator<Item = u32>,
    recall: bool,
    wanted: impl Fn(usize) -> bool,
) -> Option<Vec<u32>> {
    let word = seen.into_iter().dedup().collect_vec();
    let last = word.len() - 1;
    // A state and a position in the word, each with the entry before it.
    let mut found: IndexMap<(usize, usize), Option<usize>, FxBuildHasher> = IndexMap::default();
    let fits = |state: usize, position: usize| {
        alive[state] && (!recall || word.get(position) == Some(&views[state]))
    };
    let first = if recall { 0 } else { last };
    found.extend(
        structure
            .initial
            .ones()
            .filter(|&state| fits(state, first))
            .map(|state| ((state, first), None)),
    );
    for entry in 0.. {
        let (&(state, position), _) = found.get_index(entry)?;
        if position == last && views[state] == word[last] && wanted(state) {
            let entries = std::iter::successors(Some(entry), |&entry| found[entry]).collect_vec();
            return entries
                .into_iter()
                .rev()
                .map(|entry| Some(found.get_index(entry)?.0.0 as u32))
                .collect();
        }
        for next in structure.successors.successors(state).iter().map(|&next| next as usize) {
            let position = position + usize::from(recall && views[next] != views[state]);
            if fits(next, position) {
                found.entry((next, position)).or_insert(Some(entry));
            }
        }
    }
    None
}

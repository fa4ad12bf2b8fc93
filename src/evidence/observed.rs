//! The runs that look like a given one, by a search of states with positions in what is seen.

use std::collections::BTreeSet;

use fixedbitset::FixedBitSet;
use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use kripkit_model::graph::{Adjacency, bit_set};
use kripkit_model::kripke::Fairness;
use rustc_hash::FxBuildHasher;

use crate::logic::beliefs::Watched;
use crate::logic::words::WordAutomaton;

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

/// Whether a fair run shows the views of a lasso, once finite repeats are dropped from both.
pub(crate) fn has_fair_run_like(
    Watched { structure, views, .. }: Watched<'_>,
    seen: &[u32],
    loop_start: usize,
) -> bool {
    let following =
        |position: usize| if position + 1 < seen.len() { position + 1 } else { loop_start };
    let next_change = |position: usize| {
        std::iter::successors(Some(position), |&own| Some(following(own)))
            .take(seen.len())
            .find(|&own| seen[own] != seen[position])
    };
    let changes = (0..seen.len()).map(next_change).collect_vec();
    // A state, a position, and whether the step into it changed the view.
    let starts = structure
        .initial
        .ones()
        .filter(|&state| views[state] == seen[0])
        .map(|state| (state, 0, false));
    let (mut product, mut graph) =
        (IndexSet::<_, FxBuildHasher>::from_iter(starts), Adjacency::default());
    while let Some(&(state, position, _)) = product.get_index(graph.node_count()) {
        let targets = structure.successors.successors(state).iter().map(|&own| own as usize);
        graph.push(targets.filter_map(|next| {
            let is_change = views[next] != views[state];
            let position = if is_change {
                changes[position].filter(|&own| seen[own] == views[next])?
            } else {
                position
            };
            Some(product.insert_full((next, position, is_change)).0 as u32)
        }));
    }
    let lifted = |states: &FixedBitSet| {
        bit_set(product.len(), product.iter().positions(|own| states[own.0]))
    };
    let mut fairness =
        Fairness { justice: structure.justice.clone(), compassion: structure.compassion.clone() }
            .map(lifted);
    fairness.justice.push(bit_set(
        product.len(),
        product.iter().positions(|own| own.2 || changes[own.1].is_none()),
    ));
    !fairness.cycles(&graph, &graph.everything()).is_empty()
}

pub(crate) fn accepts(automaton: &WordAutomaton, word: &[u32]) -> bool {
    let (mut pending, mut seen) =
        (automaton.initial.iter().map(|&state| (state, 0)).collect_vec(), BTreeSet::new());
    while let Some((state, read)) = pending.pop() {
        if seen.insert((state, read)) {
            let edges = automaton.edges[state as usize].iter();
            let fitting =
                edges.filter(|edge| edge.0.is_none() || edge.0.as_ref() == word.get(read));
            pending.extend(fitting.map(|edge| (edge.1, read + usize::from(edge.0.is_some()))));
        }
    }
    seen.into_iter().any(|(state, read)| read == word.len() && automaton.accepting[state as usize])
}

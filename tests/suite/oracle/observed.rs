//! What can be told from watching `q`, by listing paths.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::graph::{Graph, has};

/// All paths with that many states.
pub fn paths(graph: &Graph, length: usize) -> Vec<Vec<usize>> {
    let starts = graph.members(graph.initial).into_iter().map(|state| vec![state]).collect();
    (1..length).fold(starts, |paths: Vec<Vec<usize>>, _| {
        let longer = |path: &Vec<usize>| {
            graph.successors[path[path.len() - 1]]
                .iter()
                .map(|&next| [&path[..], &[next]].concat())
                .collect_vec()
        };
        paths.iter().flat_map(longer).collect()
    })
}

/// The values of the atoms that are `seen`, without repeats.
pub fn word(graph: &Graph, seen: &[usize], path: &[usize]) -> Vec<Vec<bool>> {
    path.iter()
        .map(|&state| seen.iter().map(|&atom| has(graph.atoms[atom], state)).collect())
        .dedup()
        .collect()
}

/// The last states of the paths that show a word.
pub fn consistent(graph: &Graph, seen: &[usize], wanted: &[Vec<bool>]) -> Vec<usize> {
    let mut found = BTreeSet::new();
    let mut pending =
        graph.members(graph.initial).into_iter().map(|state| (state, 0)).collect_vec();
    while let Some((state, position)) = pending.pop() {
        if wanted.get(position) == Some(&word(graph, seen, &[state])[0])
            && found.insert((state, position))
        {
            pending.extend(
                graph.successors[state]
                    .iter()
                    .flat_map(|&next| [(next, position), (next, position + 1)]),
            );
        }
    }
    found.into_iter().filter(|entry| entry.1 + 1 == wanted.len()).map(|entry| entry.0).collect()
}

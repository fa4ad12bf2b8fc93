//! What the lassos of a structure show, from the definitions.

use itertools::Itertools;

use super::graph::{Graph, has};
use super::observed::paths;

/// The fair ones with at most so many states, each with the start of its loop.
pub fn lassos(graph: &Graph, most: usize) -> impl Iterator<Item = (Vec<usize>, usize)> {
    let paths = (1..=most).flat_map(|length| paths(graph, length));
    paths.flat_map(|path| (0..path.len()).map(move |start| (path.clone(), start))).filter(
        |(path, start)| {
            graph.successors[path[path.len() - 1]].contains(&path[*start])
                && graph.is_fair(graph.set(|own| path[*start..].contains(&own)))
        },
    )
}

pub fn letters(graph: &Graph, path: &[usize]) -> Vec<usize> {
    path.iter()
        .map(|&state| {
            usize::from(has(graph.atoms[0], state)) + 2 * usize::from(has(graph.atoms[1], state))
        })
        .collect()
}

/// Whether a fair run shows the word of a lasso, up to stuttering.
pub fn shows(graph: &Graph, word: &[usize], start: usize) -> bool {
    let after = |position: usize| if position + 1 < word.len() { position + 1 } else { start };
    let nodes = graph
        .states()
        .cartesian_product(0..word.len())
        .filter(|&(state, position)| letters(graph, &[state])[0] == word[position])
        .collect_vec();
    // The graph moves, the word moves, or both do.
    let is_edge = |(state, position): (usize, usize), (next, later): (usize, usize)| {
        (graph.successors[state].contains(&next) && [position, after(position)].contains(&later))
            || (state == next && later == after(position))
    };
    let reach = |from: Vec<(usize, usize)>, within: &[(usize, usize)]| {
        let mut found = from;
        while let Some(&next) = within
            .iter()
            .find(|&&next| !found.contains(&next) && found.iter().any(|&own| is_edge(own, next)))
        {
            found.push(next);
        }
        found
    };
    let reached = reach(
        nodes.iter().copied().filter(|own| has(graph.initial, own.0) && own.1 == 0).collect(),
        &nodes,
    );
    (1..1_u32 << graph.successors.len()).filter(|&set| graph.is_fair(set)).any(|set| {
        let within =
            reached.iter().copied().filter(|own| has(set, own.0) && own.1 >= start).collect_vec();
        within.iter().any(|&node| {
            let together = reach(vec![node], &within)
                .into_iter()
                .filter(|&own| reach(vec![own], &within).contains(&node))
                .collect_vec();
            let moves = together.iter().cartesian_product(&together).any(|(&own, &next)| {
                is_edge(own, next) && graph.successors[own.0].contains(&next.0)
            });
            moves
                && graph.set(|state| together.iter().any(|own| own.0 == state)) == set
                && (start..word.len()).all(|position| together.iter().any(|own| own.1 == position))
        })
    })
}

/// The characteristic pattern of the word of a lasso.
pub fn pattern(word: &[usize], start: usize, [untils, nexts]: [usize; 2]) -> String {
    let from = |position: usize| {
        std::iter::successors(Some(position), |&own| {
            Some(if own + 1 < word.len() { own + 1 } else { start })
        })
    };
    let first = (0..word.len())
        .map(|position| from(position).take(nexts + 1).map(|own| word[own]).join(""))
        .collect_vec();
    let raise = |below: Vec<String>, _| {
        (0..word.len())
            .map(|position| {
                format!(
                    "({})",
                    from(position).take(word.len()).map(|own| &below[own]).unique().join(" ")
                )
            })
            .collect()
    };
    (0..untils).fold(first, raise).swap_remove(0)
}

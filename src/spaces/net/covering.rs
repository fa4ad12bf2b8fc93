//! Signs that a net is unbounded, after Karp and Miller: a run to a marking that covers an earlier one.

use itertools::Itertools;
use kripkit_model::net::{Arcs, Net, Transition};

use super::NetMoves;
use crate::spaces::states::Graph;

/// How many of the newest markings to choose from, and how many of those to trace back.
const NEWEST: u32 = 256;
const TRACED: usize = 3;
/// On such a path: how many markings may end a cycle, at its start and again spread over it, and how
/// many cycles to try.
const ENDS: usize = 64;
const TRIED: usize = 128;

/// After `prefix`, `cycle` can fire for ever, and each round adds tokens and takes none.
#[derive(Clone, Debug)]
pub(crate) struct SelfCovering {
    pub prefix: Vec<usize>,
    pub cycle: Vec<usize>,
    pub gains: Arcs,
}

impl SelfCovering {
    /// Fires the transitions on plain markings, and sees whether they are one.
    fn checked(net: &Net, prefix: &[usize], cycle: &[usize]) -> Option<Self> {
        let fire = |mut marking: Vec<i64>, &transition: &usize| {
            net.transitions[transition].is_enabled(&marking).then(|| {
                net.transitions[transition].fire(&mut marking);
                marking
            })
        };
        let before = prefix.iter().try_fold(net.initial.clone(), fire)?;
        let after = cycle.iter().try_fold(before.clone(), fire)?;
        let gains: Arcs = (0..before.len())
            .map(|place| (place, after[place] - before[place]))
            .filter(|gain| gain.1 != 0)
            .collect();
        if gains.is_empty() || gains.iter().any(|gain| gain.1 < 0) {
            return None;
        }
        // Each round has to go as the first did, with the gains on top of every marking.
        let is_steady = |place: usize| after[place] == before[place];
        let mut marking = before.clone();
        let is_self_covering =
            cycle.iter().map(|&fired| &net.transitions[fired]).all(|transition| {
                let stays_disabled = |superior: &Transition| {
                    superior.needs.iter().any(|arc| marking[arc.0] < arc.1 && is_steady(arc.0))
                        || superior.inhibitors.iter().any(|arc| marking[arc.0] >= arc.1)
                };
                let repeats = transition.inhibitors.iter().all(|arc| is_steady(arc.0))
                    && transition.resets.iter().all(|&place| is_steady(place))
                    && transition.superiors().iter().all(stays_disabled);
                transition.fire(&mut marking);
                repeats
            });
        is_self_covering.then(|| Self { prefix: prefix.to_vec(), cycle: cycle.to_vec(), gains })
    }
}

pub(super) fn find(moves: &NetMoves<'_>, graph: &Graph) -> Option<SelfCovering> {
    let count = graph.store.count() as u32;
    let tokens = |&state: &u32| {
        moves.layout.unpack(graph.store.get(state)).into_iter().map(i128::from).sum::<i128>()
    };
    let fullest = (count.saturating_sub(NEWEST)..count).sorted_by_cached_key(tokens).rev();
    fullest.take(TRACED).find_map(|last| along(moves, graph, &graph.path_to(last)))
}

fn along(moves: &NetMoves<'_>, graph: &Graph, path: &[u32]) -> Option<SelfCovering> {
    let (net, marking) = (moves.net, |state: u32| moves.layout.unpack(graph.store.get(state)));
    let covered = |end: usize| {
        let (top, slots) = (marking(path[end]), &moves.layout.slots);
        let is_below = |&start: &usize| {
            slots
                .iter()
                .zip(&top)
                .all(|(slot, &most)| slot.tokens(graph.store.get(path[start])) <= most)
        };
        // Longer cycles come within reach as the paths grow.
        (end.saturating_sub(ENDS + path.len() / 16)..end).rfind(is_below).map(|start| (start, end))
    };
    let ends = (1..path.len().min(ENDS)).chain((ENDS..path.len()).step_by(path.len() / ENDS + 1));
    let candidates = ends.filter_map(covered).take(TRIED).collect_vec();
    let pairs = path[..=candidates.last()?.1].iter().map(|&state| marking(state)).tuple_windows();
    let fired: Vec<usize> =
        pairs.map(|(from, to)| net.transition_between(&from, &to)).collect::<Option<_>>()?;
    candidates
        .into_iter()
        .find_map(|(start, end)| SelfCovering::checked(net, &fired[..start], &fired[start..end]))
}

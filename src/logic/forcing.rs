//! Forced simulation (Roop, Sowmya, Ramesh and Guo; Sinha, Roop and Khoussainov).
//!
//! A pair of a specification's state and a device's is *direct* if they look alike, and each action
//! of the first takes both to a related pair. It is *related* if forcing can take the device to a
//! direct one. Pairs stop being direct until that is so of all that are left.

use std::collections::BTreeMap;
use std::sync::Arc;

use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use kripkit_model::graph::{Adjacency, bit_set};
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::runtime::limits::{Limits, Stop};

pub(crate) type Action = Arc<str>;
/// A state of the specification, and one of the device.
pub(crate) type Pair = (u32, u32);

/// A deterministic machine.
pub(crate) struct Machine {
    pub initial: u32,
    pub edges: Vec<BTreeMap<Action, u32>>,
    pub views: Vec<u32>,
}

pub(crate) struct Instance<'a> {
    pub specification: &'a Machine,
    pub device: &'a Machine,
    /// Whether an action may be forced at a state of the device.
    pub may_force: &'a dyn Fn(u32, &str) -> bool,
}

/// The first is the initial one.
pub(crate) struct AdapterState {
    pub pair: Pair,
    /// Whether its one action is forced, or else all are passed on.
    pub forces: bool,
    pub edges: Vec<(Action, u32)>,
}

/// Why a pair is not direct.
pub(crate) enum Flaw {
    LooksDifferent,
    Lacks(Action),
    /// To the pair at this position, which has no adapter either.
    Leads(Action, usize),
}

/// A pair without an adapter. The first is the initial one.
pub(crate) struct Obstacle {
    pub pair: Pair,
    pub flaw: Flaw,
    /// The positions of the pairs that one forced action leads to.
    pub forced: Vec<usize>,
}

struct Relation<'a> {
    instance: &'a Instance<'a>,
    /// The forceable edges, backwards.
    sources: Adjacency,
    /// For each state of the specification.
    direct: Vec<FixedBitSet>,
    related: Vec<FixedBitSet>,
    /// The action by which each pair fell that looks alike.
    fell_by: FxHashMap<Pair, Action>,
}

impl Instance<'_> {
    pub fn forceable(&self, state: u32) -> impl Iterator<Item = (&Action, u32)> {
        let edges = self.device.edges[state as usize].iter().map(|(action, &next)| (action, next));
        edges.filter(move |edge| (self.may_force)(state, edge.0))
    }

    pub fn solve(&self, limits: &Limits) -> Result<Result<Vec<AdapterState>, Vec<Obstacle>>, Stop> {
        let (Self { specification, device, .. }, count) = (self, self.device.edges.len());
        let forced: Adjacency =
            (0..count as u32).map(|state| self.forceable(state).map(|edge| edge.1)).collect();
        let (sources, direct, related, fell_by) =
            (forced.reversed(), Vec::new(), Vec::new(), FxHashMap::default());
        let mut relation = Relation { instance: self, sources, direct, related, fell_by };
        for view in &specification.views {
            limits.check()?;
            relation
                .direct
                .push(bit_set(count, (0..count).filter(|&state| device.views[state] == *view)));
            relation.related.push(relation.forcing_to(relation.direct.len() - 1));
        }
        relation.refine(limits)?;
        let start = (specification.initial, device.initial);
        Ok(match relation.related[start.0 as usize][start.1 as usize] {
            true => Ok(relation.adapter(start)),
            false => Err(relation.obstacles(start)),
        })
    }
}

impl Relation<'_> {
    fn forcing_to(&self, own: usize) -> FixedBitSet {
        self.sources.closure(&self.direct[own], &self.sources.everything())
    }

    fn refine(&mut self, limits: &Limits) -> Result<(), Stop> {
        let Instance { specification, device, .. } = self.instance;
        let before = specification
            .edges
            .iter()
            .map(|edges| edges.values().copied())
            .collect::<Adjacency>()
            .reversed();
        let mut pending: IndexSet<usize, FxBuildHasher> = (0..specification.edges.len()).collect();
        while let Some(own) = pending.pop() {
            limits.check()?;
            let fails = |state: usize| {
                let is_lost = |&(action, &next): &(&Action, &u32)| {
                    device.edges[state]
                        .get(action)
                        .is_none_or(|&other| !self.related[next as usize][other as usize])
                };
                specification.edges[own].iter().find(is_lost).map(|edge| (state, edge.0.clone()))
            };
            let fallen: Vec<(usize, Action)> = self.direct[own].ones().filter_map(fails).collect();
            if fallen.is_empty() {
                continue;
            }
            for (state, action) in fallen {
                self.direct[own].remove(state);
                self.fell_by.insert((own as u32, state as u32), action);
            }
            let related = self.forcing_to(own);
            if std::mem::replace(&mut self.related[own], related) != self.related[own] {
                pending.extend(before.successors(own).iter().map(|&earlier| earlier as usize));
            }
        }
        Ok(())
    }

    /// For each state of the device, the fewest forced actions to a direct pair.
    fn distances(&self, own: u32) -> FxHashMap<u32, usize> {
        let mut queue: Vec<u32> =
            self.direct[own as usize].ones().map(|state| state as u32).collect();
        let (mut distances, mut position): (FxHashMap<_, _>, _) =
            (queue.iter().map(|&state| (state, 0)).collect(), 0);
        while let Some(&state) = queue.get(position) {
            let further = distances[&state] + 1;
            for &source in self.sources.successors(state as usize) {
                distances.entry(source).or_insert_with(|| {
                    queue.push(source);
                    further
                });
            }
            position += 1;
        }
        distances
    }

    fn adapter(&self, start: Pair) -> Vec<AdapterState> {
        let Instance { specification, device, .. } = self.instance;
        let (mut pairs, mut adapter) =
            (IndexSet::<_, FxBuildHasher>::from_iter([start]), Vec::new());
        let mut forcing: FxHashMap<Pair, (Action, u32)> = FxHashMap::default();
        while let Some(&pair @ (own, state)) = pairs.get_index(adapter.len()) {
            let forces = !self.direct[own as usize][state as usize];
            if forces && !forcing.contains_key(&pair) {
                let (distances, mut here) = (self.distances(own), state);
                while let Some((action, next)) = self.instance.forceable(here).find(|edge| {
                    distances.get(&edge.1).is_some_and(|&distance| distance < distances[&here])
                }) {
                    forcing.insert((own, here), (action.clone(), next));
                    here = next;
                }
            }
            let passed = |(action, &next): (&Action, &u32)| {
                (action.clone(), (next, device.edges[state as usize][action]))
            };
            let edges: Vec<(Action, Pair)> = match forcing.get(&pair) {
                Some((action, next)) => vec![(action.clone(), (own, *next))],
                None => specification.edges[own as usize].iter().map(passed).collect(),
            };
            let edges =
                edges.into_iter().map(|(action, next)| (action, pairs.insert_full(next).0 as u32));
            adapter.push(AdapterState { pair, forces, edges: edges.collect() });
        }
        adapter
    }

    fn obstacles(&self, start: Pair) -> Vec<Obstacle> {
        let Instance { specification, device, .. } = self.instance;
        let (mut pairs, mut obstacles) =
            (IndexSet::<_, FxBuildHasher>::from_iter([start]), Vec::new());
        while let Some(&pair @ (own, state)) = pairs.get_index(obstacles.len()) {
            let flaw = match self.fell_by.get(&pair) {
                None => Flaw::LooksDifferent,
                Some(action) => match device.edges[state as usize].get(action) {
                    None => Flaw::Lacks(action.clone()),
                    Some(&next) => Flaw::Leads(
                        action.clone(),
                        pairs.insert_full((specification.edges[own as usize][action], next)).0,
                    ),
                },
            };
            let forced =
                self.instance.forceable(state).map(|edge| pairs.insert_full((own, edge.1)).0);
            obstacles.push(Obstacle { pair, flaw, forced: forced.collect() });
        }
        obstacles
    }
}

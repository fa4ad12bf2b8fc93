//! Whether an adapter does its job, and whether a refutation leaves none, by the definitions.

use kripkit_model::graph::Adjacency;
use rustc_hash::FxHashSet;

use crate::logic::forcing::{AdapterState, Flaw, Instance, Obstacle};

/// Walks the adapter, the device and the specification together.
pub(crate) fn adapts(
    adapter: &[AdapterState],
    Instance { specification, device, may_force }: &Instance<'_>,
) -> bool {
    let (mut pending, mut seen) =
        (vec![(0, device.initial, specification.initial)], FxHashSet::default());
    while let Some(triple @ (mut position, mut state, own)) = pending.pop() {
        if !seen.insert(triple) {
            continue;
        }
        for _ in 0..adapter.len() {
            let AdapterState { forces: true, edges, .. } = &adapter[position as usize] else {
                break;
            };
            let [(action, next)] = &edges[..] else { return false };
            let Some(&after) =
                device.edges[state as usize].get(action).filter(|_| may_force(state, action))
            else {
                return false;
            };
            (position, state) = (*next, after);
        }
        let (AdapterState { forces, edges, .. }, wanted) =
            (&adapter[position as usize], &specification.edges[own as usize]);
        let looks_alike = device.views[state as usize] == specification.views[own as usize];
        if *forces || !looks_alike || !edges.iter().map(|edge| &edge.0).eq(wanted.keys()) {
            return false;
        }
        for (action, next) in edges {
            let Some(&after) = device.edges[state as usize].get(action) else { return false };
            pending.push((*next, after, wanted[action]));
        }
    }
    true
}

/// Each flaw has to be real, all forcing has to be covered, and no pair may be blamed on itself.
pub(crate) fn rules_out(obstacles: &[Obstacle], instance: &Instance<'_>) -> bool {
    let Instance { specification, device, .. } = instance;
    let is_real = |Obstacle { pair: (own, state), flaw, forced }: &Obstacle| {
        let (wanted, offered) =
            (&specification.edges[*own as usize], &device.edges[*state as usize]);
        instance
            .forceable(*state)
            .map(|edge| (*own, edge.1))
            .eq(forced.iter().map(|&next| obstacles[next].pair))
            && match flaw {
                Flaw::LooksDifferent => {
                    device.views[*state as usize] != specification.views[*own as usize]
                }
                Flaw::Lacks(action) => wanted.contains_key(action) && !offered.contains_key(action),
                Flaw::Leads(action, next) => {
                    wanted.get(action).copied().zip(offered.get(action).copied())
                        == Some(obstacles[*next].pair)
                }
            }
    };
    let blamed = |obstacle: &Obstacle| {
        if let Flaw::Leads(_, next) = obstacle.flaw { Some(next as u32) } else { None }
    };
    let graph: Adjacency = obstacles
        .iter()
        .map(|own| own.forced.iter().map(|&next| next as u32).chain(blamed(own)))
        .collect();
    let is_circular = |cycle: Vec<u32>| {
        let members: FxHashSet<u32> = cycle.iter().copied().collect();
        cycle
            .iter()
            .filter_map(|&own| blamed(&obstacles[own as usize]))
            .any(|next| members.contains(&next))
    };
    obstacles[0].pair == (specification.initial, device.initial)
        && obstacles.iter().all(is_real)
        && !graph.cycles(&graph.everything()).into_iter().any(is_circular)
}

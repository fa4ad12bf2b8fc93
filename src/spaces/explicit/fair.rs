//! Fair cycles in an explicit graph, by strongly connected components (Emerson and Lei).

use fixedbitset::FixedBitSet;
use kripkit_model::graph::{Adjacency, bit_set};
use kripkit_model::kripke::Structure;

use crate::spaces::sets::Path;

/// A lasso is first looked for among this many states.
const NEAREST: usize = 1 << 12;

/// The components inside `within` where a run can stay for ever and be fair.
fn fair_components(structure: &Structure, within: &FixedBitSet) -> Vec<Vec<u32>> {
    let (mut candidates, mut found) = (within.clone(), Vec::new());
    while !candidates.is_clear() {
        let components = structure.successors.cycles(&candidates);
        candidates.clear();
        for component in components {
            let meets =
                |states: &FixedBitSet| component.iter().any(|&state| states[state as usize]);
            if !structure.justice.iter().all(meets) {
                continue;
            }
            let unanswered: Vec<&FixedBitSet> = structure
                .compassion
                .iter()
                .filter(|[premise, response]| meets(premise) && !meets(response))
                .map(|pair| &pair[0])
                .collect();
            if unanswered.is_empty() {
                found.push(component);
            } else {
                // A fair run here has to avoid those premises in the end.
                let rest = component.iter().map(|&state| state as usize);
                candidates
                    .extend(rest.filter(|&state| unanswered.iter().all(|premise| !premise[state])));
            }
        }
    }
    found
}

/// The states that start a fair run which stays inside `within`.
pub(crate) fn fair_states(
    structure: &Structure,
    predecessors: &Adjacency,
    within: &FixedBitSet,
) -> FixedBitSet {
    if structure.justice.is_empty() && structure.compassion.is_empty() {
        return lasting(&structure.successors, predecessors, within);
    }
    let cores =
        fair_components(structure, within).into_iter().flatten().map(|state| state as usize);
    predecessors.closure(&bit_set(structure.state_count(), cores), within)
}

/// Without fairness, it is quicker to peel off the states that have no successor left.
fn lasting(successors: &Adjacency, predecessors: &Adjacency, within: &FixedBitSet) -> FixedBitSet {
    let (mut exits, mut lasting, mut doomed) =
        (vec![0_u32; within.len()], within.clone(), Vec::new());
    for state in within.ones() {
        exits[state] =
            successors.successors(state).iter().filter(|&&target| within[target as usize]).count()
                as u32;
        doomed.extend((exits[state] == 0).then_some(state as u32));
    }
    while !doomed.is_empty() {
        doomed.iter().for_each(|&state| lasting.remove(state as usize));
        let sources =
            doomed.iter().flat_map(|&state| predecessors.successors(state as usize)).copied();
        let loses_its_last = |&source: &u32| {
            exits[source as usize] -= 1;
            exits[source as usize] == 0
        };
        doomed = sources.filter(|&source| within[source as usize]).filter(loses_its_last).collect();
    }
    lasting
}

/// A fair lasso from one of `from` that stays inside `within`. It is looked for among the nearest
/// states first, since the components of all are costly to find.
pub(crate) fn fair_lasso(
    structure: &Structure,
    from: &[u32],
    within: &FixedBitSet,
) -> Option<Path<u32>> {
    let (graph, mut near) = (&structure.successors, FixedBitSet::with_capacity(within.len()));
    let is_new =
        |near: &mut FixedBitSet, state: u32| within[state as usize] && !near.put(state as usize);
    let mut queue: Vec<u32> =
        from.iter().copied().filter(|&state| is_new(&mut near, state)).collect();
    let (mut expanded, mut most) = (0, NEAREST);
    loop {
        while expanded < queue.len().min(most) {
            let targets = graph.successors(queue[expanded] as usize).iter().copied();
            queue.extend(targets.filter(|&state| is_new(&mut near, state)));
            expanded += 1;
        }
        match nearest_lasso(structure, from, &near) {
            None if expanded < queue.len() => most *= 4,
            found => return found,
        }
    }
}

fn nearest_lasso(structure: &Structure, from: &[u32], within: &FixedBitSet) -> Option<Path<u32>> {
    let (graph, count) = (&structure.successors, structure.state_count());
    let components = fair_components(structure, within);
    let cores = bit_set(count, components.iter().flatten().map(|&state| state as usize));
    let mut path = graph.path(from.iter().copied(), |state| within[state], |state| cores[state])?;
    let (loop_start, entry) = (path.len() - 1, path[path.len() - 1]);
    let component = components.iter().find(|component| component.contains(&entry))?;
    let inside = bit_set(count, component.iter().map(|&state| state as usize));
    let onwards = |path: &[u32], goal: &dyn Fn(usize) -> bool| {
        graph.path(
            graph.successors(path[path.len() - 1] as usize).iter().copied(),
            |state| inside[state],
            goal,
        )
    };
    let responses = structure
        .compassion
        .iter()
        .map(|pair| &pair[1])
        .filter(|response| !response.is_disjoint(&inside));
    for wanted in structure.justice.iter().chain(responses) {
        if !path[loop_start..].iter().any(|&state| wanted[state as usize]) {
            path.extend(onwards(&path, &|state| wanted[state])?);
        }
    }
    path.extend(onwards(&path, &|state| state == entry as usize)?);
    path.pop();
    Some((path, Some(loop_start)))
}

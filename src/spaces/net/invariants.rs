//! Sets of places that never hold more than one token between them, found by SAT.

use kripkit_encodings::clauses::Literal;
use kripkit_model::net::Net;

use crate::runtime::limits::Stop;
use crate::solvers::Resources;

/// The search is only for speed, so it gives up after this many calls times the net's size.
const MOST_EFFORT: usize = 1 << 24;
const CONFLICT_LIMIT: u32 = 200;

/// Disjoint sets of two places or more.
pub(super) fn exclusive_groups(net: &Net, resources: &Resources) -> Vec<Vec<usize>> {
    let mut groups = Vec::new();
    // What was found before a limit is still true, and the search that follows meets the limit too.
    let _: Result<(), Stop> = search(net, resources, &mut groups);
    groups
}

fn search(net: &Net, resources: &Resources, groups: &mut Vec<Vec<usize>>) -> Result<(), Stop> {
    if !net.initial.contains(&1) {
        return Ok(());
    }
    let mut solver = resources.solver.start(&resources.limits);
    let members: Vec<Literal> = net.initial.iter().map(|_| solver.fresh()).collect();
    let mut alone = vec![
        (0..members.len())
            .filter(|&place| net.initial[place] == 1)
            .map(|place| members[place])
            .collect(),
    ];
    let changes = net.transitions.values().flat_map(|transition| &transition.effect);
    let crowded = changes.clone().filter(|arc| arc.1.abs() > 1).map(|arc| arc.0);
    let emptied = net.transitions.values().flat_map(|transition| &transition.resets).copied();
    crowded
        .chain(emptied)
        .chain((0..members.len()).filter(|&place| net.initial[place] > 1))
        .for_each(|place| solver.add(&[!members[place]]));
    for transition in net.transitions.values() {
        let [taken, given]: [Vec<Literal>; 2] = [-1, 1].map(|change| {
            transition
                .effect
                .iter()
                .filter(|arc| arc.1 == change)
                .map(|arc| members[arc.0])
                .collect()
        });
        // A token that is given was taken from the set. One that is taken stays in it, if it goes anywhere.
        given.iter().for_each(|&member| solver.add(&[&[!member], &taken[..]].concat()));
        taken
            .iter()
            .filter(|_| !given.is_empty())
            .for_each(|&member| solver.add(&[&[!member], &given[..]].concat()));
        alone.push(given);
    }
    for literals in alone.into_iter().filter(|literals| literals.len() > 1) {
        let mut earlier = literals[0];
        for &literal in &literals[1..] {
            let either = solver.fresh();
            [[!earlier, !literal], [!earlier, either], [!literal, either]]
                .iter()
                .for_each(|clause| solver.add(clause));
            earlier = either;
        }
    }
    let (mut is_covered, calls) =
        (vec![false; members.len()], MOST_EFFORT / (members.len() + changes.count()));
    let marked_first =
        (0..members.len()).filter(|&place| net.initial[place] == 1).chain(0..members.len());
    let mut calls = 0..calls;
    for seed in marked_first {
        if is_covered[seed]
            || calls.next().is_none()
            || solver.solve(&[members[seed]], Some(CONFLICT_LIMIT))? != Some(true)
        {
            continue;
        }
        let group: Vec<usize> = (0..members.len())
            .filter(|&place| !is_covered[place] && solver.value(members[place]))
            .collect();
        group.iter().for_each(|&place| is_covered[place] = true);
        groups.extend((group.len() > 1).then_some(group));
    }
    Ok(())
}

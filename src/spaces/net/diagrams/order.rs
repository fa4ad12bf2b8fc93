//! Orders of the places, in which those that belong together are close.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use itertools::Itertools;
use kripkit_model::net::Transition;

use crate::runtime::limits::{Limits, Stop};
use crate::runtime::work;

const FORCE_ROUNDS: usize = 60;
/// What a look at one place of one group costs, in nanoseconds.
const MEMBER_COST: u64 = 6;

/// Sets of places that should be close.
struct Groups {
    members: Vec<Vec<usize>>,
    /// For each place, the groups that it is in.
    of_place: Vec<Vec<usize>>,
}

/// Several orders of the places that have arcs, the most promising first. `related` are further
/// sets of places that depend on each other.
pub(super) fn candidates(
    places: usize,
    transitions: &[Transition],
    related: Vec<Vec<usize>>,
    limits: &Limits,
) -> Result<Vec<Vec<usize>>, Stop> {
    let touched = |own: &Transition| {
        let arcs = own.needs.iter().chain(&own.inhibitors).chain(&own.effect);
        arcs.map(|arc| arc.0).sorted().dedup().collect_vec()
    };
    let members =
        transitions.iter().map(touched).filter(|own| !own.is_empty()).unique().collect_vec();
    let written = members.iter().flatten().copied().sorted().dedup().collect_vec();
    let plain = Groups::new(places, members.clone());
    let related = related.into_iter().map(|mut own| {
        own.retain(|place| written.binary_search(place).is_ok());
        own
    });
    let rich = Groups::new(
        places,
        members.into_iter().chain(related.filter(|own| own.len() > 1)).collect(),
    );
    let grown = plain.grown(&written, limits)?;
    let regrown = rich.grown(&grown.iter().rev().copied().collect_vec(), limits)?;
    let mut orders = vec![plain.forced(&written, limits)?, rich.forced(&regrown, limits)?];
    orders.extend([
        plain.forced(&grown, limits)?,
        rich.forced(&written, limits)?,
        grown,
        regrown,
        written,
    ]);
    let ranked = orders.into_iter().unique().sorted_by_cached_key(|own| rich.span(own));
    let both = |order: Vec<usize>| [order.iter().rev().copied().collect(), order];
    Ok(ranked.flat_map(both).collect())
}

impl Groups {
    fn new(places: usize, members: Vec<Vec<usize>>) -> Self {
        let mut of_place = vec![Vec::new(); places];
        for (group, own) in members.iter().enumerate() {
            own.iter().for_each(|&place| of_place[place].push(group));
        }
        Self { members, of_place }
    }

    fn positions(&self, order: &[usize]) -> Vec<usize> {
        work::count(self.members.iter().map(Vec::len).sum(), MEMBER_COST);
        let mut positions = vec![0; self.of_place.len()];
        order.iter().enumerate().for_each(|(position, &place)| positions[place] = position);
        positions
    }

    /// The number of levels that the groups stretch over, in all.
    fn span(&self, order: &[usize]) -> usize {
        let positions = self.positions(order);
        let ends =
            |own: &Vec<usize>| own.iter().map(|&place| positions[place]).minmax().into_option();
        self.members.iter().filter_map(ends).map(|(first, last)| last - first).sum()
    }

    /// Aloul, Markov and Sakallah's FORCE, which moves each place to the centre of its groups.
    fn forced(&self, start: &[usize], limits: &Limits) -> Result<Vec<usize>, Stop> {
        let (mut order, mut best) = (start.to_vec(), (self.span(start), start.to_vec()));
        for _ in 0..FORCE_ROUNDS {
            limits.check()?;
            let positions = self.positions(&order);
            let centre = |own: &Vec<usize>| {
                (own.iter().map(|&place| positions[place]).sum::<usize>() << 10) / own.len()
            };
            let centres = self.members.iter().map(centre).collect_vec();
            order.sort_by_cached_key(|&place| {
                self.of_place[place].iter().map(|&group| centres[group]).sum::<usize>()
                    / self.of_place[place].len()
            });
            if self.positions(&order) == positions {
                break;
            }
            best = best.min((self.span(&order), order.clone()));
        }
        Ok(best.1)
    }

    /// Takes next the place whose groups are most nearly complete, as Noack does.
    fn grown(&self, start: &[usize], limits: &Limits) -> Result<Vec<usize>, Stop> {
        let (positions, places) = (self.positions(start), self.of_place.len());
        let (mut pull, mut is_placed, mut order) =
            (vec![0; places], vec![false; places], Vec::new());
        let mut heap: BinaryHeap<_> =
            start.iter().map(|&own| (0, 0, Reverse(positions[own]))).collect();
        while let Some((_, _, Reverse(position))) = heap.pop() {
            let place = start[position];
            if std::mem::replace(&mut is_placed[place], true) {
                continue;
            }
            limits.check()?;
            order.push(place);
            for members in self.of_place[place].iter().map(|&group| &self.members[group]) {
                work::count(members.len(), 4 * MEMBER_COST);
                for &other in members.iter().filter(|&&other| !is_placed[other]) {
                    pull[other] += (1 << 20) / (members.len() - 1);
                    heap.push((
                        pull[other] / self.of_place[other].len(),
                        order.len(),
                        Reverse(positions[other]),
                    ));
                }
            }
        }
        Ok(order)
    }
}

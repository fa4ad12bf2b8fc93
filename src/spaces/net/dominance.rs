//! A search that leaves out dominated markings.
//!
//! A resource is a place that no transition fills and that inhibits none. Of two markings that differ
//! only there, the one with more tokens can fire whatever the other can, so only it is kept.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use indexmap::IndexMap;
use itertools::Itertools;
use kripkit_model::net::Net;
use rustc_hash::FxBuildHasher;

use super::NetMoves;
use crate::runtime::limits::{Limits, Stop};
use crate::runtime::work;
use crate::spaces::states::{Generator, Halt, Store};

/// The net may be unbounded, and other methods then have to get their turn.
const MOST_MARKINGS: usize = 1 << 24;
/// So many markings are expanded together, so that their cache misses overlap.
const BATCH: usize = 64;
/// As counted work: a firing.
const FIRING_COST: u64 = 30;

/// The net's resources, those with the most tokens first.
pub(crate) fn resources(net: &Net) -> Vec<usize> {
    let mut is_resource = net.initial.iter().map(|&own| own > 1).collect_vec();
    for transition in net.transitions.values() {
        let filled = transition.effect.iter().filter(|arc| arc.1 > 0);
        filled.chain(&transition.inhibitors).for_each(|arc| is_resource[arc.0] = false);
    }
    let places = is_resource.into_iter().positions(|own| own && !net.has_priorities());
    places.sorted_by_key(|&place| -net.initial[place]).collect()
}

/// The undominated markings at the ends of paths that keep to a condition before their last step.
pub(crate) struct Maximal<'a> {
    pub moves: NetMoves<'a>,
    resource: usize,
    /// Without the resource.
    store: Store,
    entries: Vec<Entry>,
    /// Those that a later firing with more of the resource replaced.
    replaced: Vec<Arrival>,
}

/// A marking by its number, with the firing that led to it.
#[derive(Clone, Copy)]
pub(crate) struct Arrival(u32, Entry);

#[derive(Clone, Copy)]
struct Entry {
    /// The resource's bits, where they are in their word.
    left: u64,
    parent: u32,
    transition: u32,
}

/// Says whether a path may go on from a packed marking. More of the resource must not make it false.
pub(crate) type Condition<'a> = &'a mut dyn FnMut(&NetMoves<'_>, &[u64]) -> bool;

impl<'a> Maximal<'a> {
    /// `None` if there are too many.
    pub fn find(
        mut moves: NetMoves<'a>,
        resource: usize,
        condition: Condition<'_>,
        limits: &Limits,
    ) -> Result<Option<Self>, Stop> {
        loop {
            let store = Store::new(moves.words());
            let mut found =
                Self { moves, resource, store, entries: Vec::new(), replaced: Vec::new() };
            match found.search(condition, limits) {
                Ok(()) => return Ok(Some(found)),
                Err(Halt::Effort) => return Ok(None),
                Err(Halt::Limit(stop)) => return Err(stop),
                Err(Halt::Overflow(place)) => moves = found.moves.widened(place)?,
            }
        }
    }

    /// Dijkstra's algorithm, in which a path costs what it uses of the resource.
    fn search(&mut self, condition: Condition<'_>, limits: &Limits) -> Result<(), Halt> {
        let (slot, words) = (self.moves.layout.slots[self.resource], self.moves.words());
        let mut waiting = BTreeMap::<u64, Vec<u32>>::new();
        let (mut targets, mut firings) =
            (self.moves.layout.pack(&self.moves.net.initial), vec![(0, 0)]);
        let (mut state, mut keys) = (Vec::new(), Vec::new());
        loop {
            limits.check()?;
            work::count(firings.len(), FIRING_COST);
            for target in targets.chunks_exact_mut(words) {
                let left = target[slot.word] & slot.mask;
                target[slot.word] -= left;
                let hash = Store::hash(target);
                self.store.warm(hash);
                keys.push((hash, left));
            }
            let found = targets.chunks_exact(words).zip(keys.drain(..)).zip(firings.drain(..));
            for ((target, (hash, left)), (parent, transition)) in found {
                let entry = Entry { left, parent, transition };
                let (number, is_new) = self.store.insert(target, hash);
                match self.entries.get_mut(number as usize) {
                    Some(known) if !is_new && known.left >= left => continue,
                    Some(known) => {
                        self.replaced.push(Arrival(number, std::mem::replace(known, entry)))
                    }
                    None => self.entries.push(entry),
                }
                waiting.entry(left).or_default().push(number);
            }
            if self.entries.len() > MOST_MARKINGS {
                return Err(Halt::Effort);
            }
            targets.clear();
            let Some(mut richest) = waiting.last_entry() else { break };
            let (left, kept) = (*richest.key(), richest.get().len().saturating_sub(BATCH));
            for number in richest.get_mut().drain(kept..) {
                self.load(self.arrival(number), &mut state);
                if self.entries[number as usize].left != left || !condition(&self.moves, &state) {
                    continue;
                }
                let fire = |transition: usize| {
                    firings.push((number, transition as u32));
                    let fired = self.moves.fire(&state, transition, &mut targets);
                    fired.map_or_else(ControlFlow::Break, ControlFlow::Continue)
                };
                self.moves.each_enabled(&state, fire).break_value().map_or(Ok(()), Err)?;
            }
            if kept == 0 {
                richest.remove();
            }
        }
        self.store.seal();
        Ok(())
    }

    fn arrival(&self, number: u32) -> Arrival {
        Arrival(number, self.entries[number as usize])
    }

    /// Puts a packed marking into `state`.
    pub fn load(&self, Arrival(number, entry): Arrival, state: &mut Vec<u64>) {
        self.store.get(number).clone_into(state);
        state[self.moves.layout.slots[self.resource].word] |= entry.left;
    }

    /// The marking that it was reached from, unless it is the initial one.
    pub fn before(&self, Arrival(number, entry): Arrival) -> Option<Arrival> {
        (number != 0).then(|| self.arrival(entry.parent))
    }

    /// For each way to mark some places, the arrivals that no other beats in how much of the resource
    /// there is both before and after the last firing.
    pub fn representatives(&self, places: impl Iterator<Item = usize>) -> Vec<Arrival> {
        let (mut masks, mut key) = (vec![0; self.moves.words()], Vec::new());
        for slot in places.map(|place| self.moves.layout.slots[place]) {
            masks[slot.word] |= slot.mask;
        }
        let before = |own: Arrival| self.before(own).map_or(u64::MAX, |own| own.1.left);
        let beats = |own: Arrival, other: Arrival| {
            own.1.left >= other.1.left && before(own) >= before(other)
        };
        let mut best = IndexMap::<Vec<u64>, Vec<Arrival>, FxBuildHasher>::default();
        let all = (0..self.entries.len() as u32).map(|number| self.arrival(number));
        for arrival in all.chain(self.replaced.iter().copied()) {
            key.clear();
            key.extend(
                self.store.get(arrival.0).iter().zip(&masks).map(|(word, mask)| word & mask),
            );
            match best.get_mut(&key) {
                Some(known) if known.iter().any(|&own| beats(own, arrival)) => {}
                Some(known) => {
                    known.retain(|&own| !beats(arrival, own));
                    known.push(arrival);
                }
                None => _ = best.insert(key.clone(), vec![arrival]),
            }
        }
        best.into_values().flatten().collect()
    }

    /// The transitions that lead to a marking.
    pub fn sequence_to(&self, arrival: Arrival) -> Vec<usize> {
        let way = std::iter::successors(Some(arrival), |&own| self.before(own)).collect_vec();
        way.iter().rev().skip(1).map(|own| own.1.transition as usize).collect()
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use kripkit_model::net::Transition;
    use rand::rngs::StdRng;
    use rand::{RngExt, SeedableRng};

    use super::*;

    /// Place 0 is a resource, and place 1 can only grow at its cost.
    fn random_net(random: &mut StdRng) -> Net {
        let mut net = Net::default();
        net.initial.extend([9, 0, 2, 1, 0]);
        net.capacities.resize(5, None);
        net.places.extend((0..5).map(|place| format!("p{place}")));
        for number in 0..7 {
            let (from, cost) = (random.random_range(2..5), random.random_range(0..4));
            let to = 2 + (from + random.random_range(2..4)) % 3;
            let mut transition = Transition::default();
            transition.needs = vec![(0, cost + 1), (from, 1)];
            let effect = [(0, -cost), (1, cost % 2), (from, -1), (to, 1)];
            transition.effect = effect.into_iter().filter(|arc| arc.1 != 0).sorted().collect();
            transition.inhibitors.extend(random.random_bool(0.3).then_some((to, 2)));
            net.transitions.insert(format!("t{number}"), transition);
        }
        net
    }

    #[test]
    fn the_markings_kept_are_the_richest_of_those_that_a_plain_search_finds() {
        let mut left_out = 0;
        for seed in 0..200 {
            let net = &random_net(&mut StdRng::seed_from_u64(seed));
            assert_eq!(resources(net)[0], 0);
            let richest = |markings: &BTreeSet<Vec<i64>>| -> BTreeMap<Vec<i64>, i64> {
                markings.iter().map(|own| (own[1..].to_vec(), own[0])).collect()
            };
            let goes_on = |marking: &[i64]| marking[0] > marking[4];
            let mut condition =
                |moves: &NetMoves<'_>, state: &[u64]| goes_on(&moves.layout.unpack(state));
            let moves = NetMoves::without_invariants(net);
            let found =
                Maximal::find(moves, 0, &mut condition, &Limits::default()).unwrap().unwrap();
            // One search also serves every further demand on the resource alone.
            for least in 0..8 {
                let (mut all, mut pending) = (BTreeSet::new(), vec![net.initial.clone()]);
                while let Some(marking) = pending.pop() {
                    if all.insert(marking.clone()) && goes_on(&marking) && marking[0] >= least {
                        for transition in
                            net.transitions.values().filter(|own| own.is_enabled(&marking))
                        {
                            pending.push(marking.clone());
                            transition.fire(pending.last_mut().unwrap());
                        }
                    }
                }
                let reached = |arrival: Arrival| {
                    found.sequence_to(arrival).into_iter().try_fold(
                        net.initial.clone(),
                        |mut marking, fired| {
                            assert!(
                                goes_on(&marking) && net.transitions[fired].is_enabled(&marking)
                            );
                            (marking[0] >= least)
                                .then(|| net.transitions[fired].fire(&mut marking))?;
                            Some(marking)
                        },
                    )
                };
                let kept = found.representatives(1..5).into_iter().filter_map(reached).collect();
                assert_eq!(richest(&kept), richest(&all), "seed {seed}");
                left_out += all.len() - kept.len();
            }
        }
        assert!(left_out > 500, "{left_out}");
    }
}

//! Structural reductions, after Berthelot and after Thierry-Mieg's "Structural Reductions Revisited".
//!
//! They keep the combinations of tokens that some *visible* places can have, and nothing else. The
//! net has no priorities and no reset arcs.

use std::collections::BTreeMap;

use fixedbitset::FixedBitSet;
use itertools::Itertools;
use kripkit_model::graph::bit_set;
use kripkit_model::net::{Arcs, Net, Transition};
use rustc_hash::FxHashSet;

use super::incidence::{Incidence, weight};
use crate::runtime::limits::{Limits, Stop};
use crate::runtime::work;

/// No transition stands for a longer sequence than this.
const LONGEST_SEQUENCE: usize = 256;
/// What one pass costs for each transition, in nanoseconds.
const PASS_COST: u64 = 600;

/// Transitions over the places of a net, of which many may have lost all their arcs.
pub(crate) struct Reduced<'a> {
    pub initial: &'a [i64],
    pub transitions: Vec<Transition>,
    /// For each transition, the sequence of the net's own that it stands for.
    origins: Vec<Vec<usize>>,
}

impl<'a> Reduced<'a> {
    /// The net as it is.
    pub fn whole(net: &'a Net) -> Self {
        let origins = (0..net.transitions.len()).map(|own| vec![own]).collect();
        Self {
            initial: &net.initial,
            transitions: net.transitions.values().cloned().collect(),
            origins,
        }
    }

    pub fn new(net: &'a Net, visible: &[usize], limits: &Limits) -> Result<Self, Stop> {
        let mut reduced = Self::whole(net);
        let visible = &bit_set(net.places.len(), visible.iter().copied());
        loop {
            limits.check()?;
            let before = reduced.size();
            work::count(reduced.transitions.len(), PASS_COST);
            reduced.drop_dead_parts();
            reduced.slice(visible);
            let mut seen = FxHashSet::default();
            reduced.retain(|_, own| {
                seen.insert([&own.needs, &own.inhibitors, &own.effect].map(Arcs::clone))
            });
            if !reduced.agglomerate(visible) && reduced.size() == before {
                return Ok(reduced);
            }
        }
    }

    /// The number of arcs and transitions.
    pub fn size(&self) -> usize {
        let size = |own: &Transition| 1 + own.needs.len() + own.inhibitors.len() + own.effect.len();
        self.transitions.iter().map(size).sum()
    }

    pub fn incidence(&self) -> Incidence {
        Incidence::new(self.initial.len(), &self.transitions)
    }

    /// A firing sequence of the net that this was made from.
    pub fn original(&self, sequence: &[usize]) -> Vec<usize> {
        sequence.iter().flat_map(|&own| &self.origins[own]).copied().collect()
    }

    fn retain(&mut self, mut is_kept: impl FnMut(usize, &Transition) -> bool) {
        let all = self.transitions.drain(..).zip(self.origins.drain(..)).enumerate();
        let kept = all.filter(|(position, own)| is_kept(*position, &own.0)).map(|own| own.1);
        (self.transitions, self.origins) = kept.unzip();
    }

    /// Drops the transitions that can never fire, and the tests that can never fail.
    fn drop_dead_parts(&mut self) {
        let (incidence, initial) = (self.incidence(), self.initial);
        let may_fire = incidence.may_fire(&self.transitions, initial, |_| true);
        let never = |place: usize, sign: i64| incidence.changing(place, sign).next().is_none();
        self.retain(|position, own| {
            may_fire[position]
                && !own.inhibitors.iter().any(|arc| initial[arc.0] >= arc.1 && never(arc.0, -1))
        });
        for transition in &mut self.transitions {
            transition.needs.retain(|arc| initial[arc.0] < arc.1 || !never(arc.0, -1));
            transition.inhibitors.retain(|arc| initial[arc.0] >= arc.1 || !never(arc.0, 1));
        }
    }

    /// Keeps the transitions that change a visible place or help to enable one that is kept, and
    /// their effects on the places that are then read.
    fn slice(&mut self, visible: &FixedBitSet) {
        let (incidence, mut is_read) = (self.incidence(), visible.clone());
        let mut pending = visible.ones().cartesian_product([1, -1]).collect_vec();
        let (mut seen, mut is_kept) = (FxHashSet::default(), vec![false; self.transitions.len()]);
        while let Some((place, sign)) = pending.pop() {
            if !seen.insert((place, sign)) {
                continue;
            }
            is_read.insert(place);
            for position in incidence.changing(place, sign) {
                if !std::mem::replace(&mut is_kept[position], true) {
                    let Transition { needs, inhibitors, .. } = &self.transitions[position];
                    pending.extend(needs.iter().map(|arc| (arc.0, 1)));
                    pending.extend(inhibitors.iter().map(|arc| (arc.0, -1)));
                }
            }
        }
        self.retain(|position, _| is_kept[position]);
        self.transitions.iter_mut().for_each(|own| own.effect.retain(|arc| is_read[arc.0]));
    }

    /// Takes out places that only pass a token on, by joining each transition that puts it there to
    /// each that takes it. Says whether it found any.
    fn agglomerate(&mut self, visible: &FixedBitSet) -> bool {
        let (incidence, count) = (self.incidence(), self.transitions.len());
        let is_quiet = |place: usize| !visible[place] && incidence.inhibitors[place].is_empty();
        let mut is_joined = vec![false; count];
        for place in (0..self.initial.len()).filter(|&own| self.initial[own] == 0 && is_quiet(own))
        {
            let [producers, consumers] =
                [1, -1].map(|sign| incidence.changing(place, sign).collect_vec());
            let is_plain = incidence.effects[place].iter().all(|arc| arc.1.abs() == 1)
                && incidence.needs[place].iter().copied().eq(consumers.iter().map(|&own| (own, 1)));
            let is_free =
                |&own: &usize| !is_joined[own] && 2 * self.origins[own].len() <= LONGEST_SEQUENCE;
            let is_unseen = |own: &Transition| {
                own.inhibitors.is_empty() && own.effect.iter().all(|arc| is_quiet(arc.0))
            };
            // A producer that only takes tokens away can wait until its own is wanted.
            let can_wait = |own: &Transition| {
                let taken =
                    own.effect.iter().filter(|arc| arc.0 != place).map(|arc| (arc.0, -arc.1));
                is_unseen(own) && taken.eq(own.needs.iter().copied())
            };
            // A consumer that needs nothing else can fire at once.
            let can_hurry = |own: &Transition| is_unseen(own) && own.needs.len() == 1;
            let pairs = producers.len() * consumers.len();
            if !is_plain
                || !(1..=producers.len() + consumers.len()).contains(&pairs)
                || !producers.iter().chain(&consumers).all(is_free)
                || !producers.iter().all(|&own| can_wait(&self.transitions[own]))
                    && !consumers.iter().all(|&own| can_hurry(&self.transitions[own]))
            {
                continue;
            }
            for (&first, &second) in producers.iter().cartesian_product(&consumers) {
                self.transitions.push(in_turn(&self.transitions[first], &self.transitions[second]));
                self.origins.push([&self.origins[first][..], &self.origins[second]].concat());
            }
            // The new transitions are not in `incidence`. But each of their places had an arc to one
            // of these, and so is passed over until the next round.
            producers.iter().chain(&consumers).for_each(|&own| is_joined[own] = true);
        }
        self.retain(|position, _| position >= count || !is_joined[position]);
        is_joined.contains(&true)
    }
}

/// One transition for two in a row, where the first changes no place that inhibits the second.
fn in_turn(first: &Transition, second: &Transition) -> Transition {
    let merged = |arcs: &mut dyn Iterator<Item = (usize, i64)>, join: fn(i64, i64) -> i64| {
        let mut all = BTreeMap::new();
        for (place, number) in arcs {
            all.entry(place).and_modify(|own| *own = join(*own, number)).or_insert(number);
        }
        Arcs::from_iter(all)
    };
    let later = second.needs.iter().map(|arc| (arc.0, arc.1 - weight(&first.effect, arc.0)));
    let mut joined = Transition::default();
    joined.needs = merged(&mut later.chain(first.needs.clone()).filter(|arc| arc.1 > 0), i64::max);
    joined.inhibitors =
        merged(&mut first.inhibitors.iter().chain(&second.inhibitors).copied(), i64::min);
    joined.effect =
        merged(&mut first.effect.iter().chain(&second.effect).copied(), i64::wrapping_add);
    joined.effect.retain(|arc| arc.1 != 0);
    joined
}

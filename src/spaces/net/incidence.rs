//! The arcs of a net, seen from its places.

use fixedbitset::FixedBitSet;
use kripkit_model::net::{Arcs, Transition};

/// For each place, some of its transitions in rising order, each with the number on its arc.
pub(crate) struct Incidence {
    pub needs: Vec<Arcs>,
    pub inhibitors: Vec<Arcs>,
    pub effects: Vec<Arcs>,
}

impl Incidence {
    pub fn new(places: usize, transitions: &[Transition]) -> Self {
        let transposed = |arcs: fn(&Transition) -> &Arcs| {
            let mut lists = vec![Arcs::new(); places];
            for (position, transition) in transitions.iter().enumerate() {
                arcs(transition).iter().for_each(|arc| lists[arc.0].push((position, arc.1)));
            }
            lists
        };
        Self {
            needs: transposed(|own| &own.needs),
            inhibitors: transposed(|own| &own.inhibitors),
            effects: transposed(|own| &own.effect),
        }
    }

    /// The transitions that add tokens to a place, or with a `sign` of -1 those that take some.
    pub fn changing(&self, place: usize, sign: i64) -> impl Iterator<Item = usize> + Clone {
        self.effects[place].iter().filter(move |arc| arc.1.signum() == sign).map(|arc| arc.0)
    }

    /// Those of the `allowed` transitions that may ever fire from a marking, if no other does. Each
    /// of the rest needs tokens in a place that none of these can add to.
    pub fn may_fire(
        &self,
        transitions: &[Transition],
        marking: &[i64],
        allowed: impl Fn(usize) -> bool,
    ) -> FixedBitSet {
        let lacks =
            |own: &Transition| own.needs.iter().filter(|arc| marking[arc.0] < arc.1).count();
        let mut lacking: Vec<usize> = transitions.iter().map(lacks).collect();
        let mut pending: Vec<usize> = (0..lacking.len()).filter(|&own| lacking[own] == 0).collect();
        let mut found = FixedBitSet::with_capacity(transitions.len());
        let mut is_fed = FixedBitSet::with_capacity(marking.len());
        while let Some(transition) = pending.pop() {
            if !allowed(transition) {
                continue;
            }
            found.insert(transition);
            let fed = transitions[transition].effect.iter().filter(|arc| arc.1 > 0);
            for &(place, _) in fed.filter(|arc| !is_fed.put(arc.0)) {
                for &(other, _) in self.needs[place].iter().filter(|arc| marking[place] < arc.1) {
                    lacking[other] -= 1;
                    pending.extend((lacking[other] == 0).then_some(other));
                }
            }
        }
        found
    }
}

/// The number on a place's arc, or 0 if it has none.
pub(crate) fn weight(arcs: &Arcs, place: usize) -> i64 {
    arcs.iter().find(|arc| arc.0 == place).map_or(0, |arc| arc.1)
}

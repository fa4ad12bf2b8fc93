//! Place/transition nets with inhibitor arcs, reset arcs, capacities and priorities.

mod atom;
mod invariants;
mod symbolic;

use std::cmp::Reverse;
use std::ops::Range;
use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};

pub use atom::{Atom, NamedAtom, Parameter, Relation, Sum};

/// In a trace, what stands for the transition where none fires.
pub const NO_TRANSITION: &str = "-";

/// Places, each with a number of tokens.
pub type Arcs = Vec<(usize, i64)>;

#[derive(Clone, Debug, Default)]
pub struct Transition {
    /// It needs at least so many tokens.
    pub needs: Arcs,
    /// It needs fewer than so many. The capacities of the places that it fills are among these.
    pub inhibitors: Arcs,
    /// The places that firing empties.
    pub resets: Vec<usize>,
    /// What firing adds after that; never 0.
    pub effect: Arcs,
    /// How many transitions have a higher priority.
    pub rank: usize,
    /// The net's transitions by decreasing priority, if any has a higher one than this.
    by_priority: Arc<[Transition]>,
}

impl Transition {
    /// Whether its arcs let it fire, whatever its priority.
    #[inline]
    pub fn has_concession(&self, marking: &[i64]) -> bool {
        self.needs.iter().all(|&(place, weight)| marking[place] >= weight)
            && self.inhibitors.iter().all(|&(place, weight)| marking[place] < weight)
    }

    /// The transitions of a higher priority.
    #[inline]
    pub fn superiors(&self) -> &[Transition] {
        &self.by_priority[..self.rank]
    }

    #[inline]
    pub fn is_enabled(&self, marking: &[i64]) -> bool {
        self.has_concession(marking)
            && !self.superiors().iter().any(|superior| superior.has_concession(marking))
    }

    #[inline]
    pub fn fire(&self, marking: &mut [i64]) {
        self.resets.iter().for_each(|&place| marking[place] = 0);
        self.effect.iter().for_each(|&(place, change)| marking[place] += change);
    }

    /// Whether firing it leads from one marking to the other.
    pub fn leads(&self, from: &[i64], to: &[i64]) -> bool {
        let before = |place: usize| if self.resets.contains(&place) { 0 } else { from[place] };
        self.effect.iter().all(|&(place, change)| before(place) + change == to[place])
            && self.is_enabled(from)
            && {
                let mut after = from.to_vec();
                self.fire(&mut after);
                after == to
            }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Net {
    pub places: IndexSet<String, FxBuildHasher>,
    pub initial: Vec<i64>,
    /// The most tokens that each place may hold, where the file says so.
    pub capacities: Vec<Option<i64>>,
    pub transitions: IndexMap<String, Transition, FxBuildHasher>,
    /// The identifier of each node whose label is not that of another.
    pub(crate) aliases: FxHashMap<String, String>,
    /// By their identifiers, the nodes of a coloured net with the positions of those that stand for them.
    pub(crate) unfolded_places: FxHashMap<String, Range<usize>>,
    pub(crate) unfolded_transitions: FxHashMap<String, Range<usize>>,
}

impl Net {
    /// By its identifier or its label.
    pub fn place(&self, name: &str) -> Option<usize> {
        self.places.get_index_of(name).or_else(|| self.places.get_index_of(self.aliases.get(name)?))
    }

    /// The places that a name in a formula stands for, whose tokens add up.
    fn places_named(&self, name: &str) -> Option<Range<usize>> {
        self.named(name, &self.unfolded_places, |id| self.places.get_index_of(id))
    }

    /// By its identifier or its label. A coloured one stands for all its bindings.
    pub fn transitions_named(&self, name: &str) -> Option<Range<usize>> {
        self.named(name, &self.unfolded_transitions, |id| self.transitions.get_index_of(id))
    }

    fn named(
        &self,
        name: &str,
        unfolded: &FxHashMap<String, Range<usize>>,
        position: impl Fn(&str) -> Option<usize>,
    ) -> Option<Range<usize>> {
        let by_id =
            |id: &str| unfolded.get(id).cloned().or_else(|| position(id).map(|own| own..own + 1));
        by_id(name).or_else(|| by_id(self.aliases.get(name)?))
    }

    /// Takes labels with their identifiers, and keeps those that only one node has.
    pub(crate) fn add_aliases<'a>(&mut self, labels: impl IntoIterator<Item = (&'a str, &'a str)>) {
        let unique = labels
            .into_iter()
            .unique()
            .into_group_map()
            .into_iter()
            .filter(|(_, ids)| ids.len() == 1);
        self.aliases.extend(unique.map(|(label, ids)| (label.to_owned(), ids[0].to_owned())));
    }

    /// Gives each transition its rank. All have their arcs by now.
    pub(crate) fn prioritise(&mut self, priorities: &[impl Ord]) {
        let order = (0..priorities.len()).sorted_by_key(|&own| Reverse(&priorities[own]));
        let order = order.collect_vec();
        if priorities.iter().all_equal() {
            return;
        }
        let by_priority: Arc<[_]> =
            order.iter().map(|&own| self.transitions[own].clone()).collect();
        for (transition, priority) in self.transitions.values_mut().zip(priorities) {
            transition.rank = order.partition_point(|&other| priorities[other] > *priority);
            transition.by_priority = Arc::clone(&by_priority);
        }
    }

    pub fn has_priorities(&self) -> bool {
        self.transitions.values().any(|transition| transition.rank > 0)
    }

    pub fn enabled(&self, marking: &[i64]) -> impl Iterator<Item = usize> {
        let all = 0..self.transitions.len();
        let candidates = all.filter(|&own| self.transitions[own].has_concession(marking));
        candidates.min_set_by_key(|&own| self.transitions[own].rank).into_iter()
    }

    /// The first transition that leads from one marking to the other.
    pub fn transition_between(&self, from: &[i64], to: &[i64]) -> Option<usize> {
        self.transitions.values().position(|transition| transition.leads(from, to))
    }

    pub fn transition_name(&self, transition: Option<usize>) -> &str {
        transition
            .and_then(|index| self.transitions.get_index(index))
            .map_or(NO_TRANSITION, |entry| entry.0)
    }

    /// For each place, the most tokens that it can have after that many steps.
    pub fn capacities_after(&self, steps: usize) -> Vec<i64> {
        let mut gains = vec![0; self.places.len()];
        for &(place, change) in self.transitions.values().flat_map(|transition| &transition.effect)
        {
            gains[place] = change.max(gains[place]);
        }
        self.initial
            .iter()
            .zip(gains)
            .map(|(initial, gain)| initial.saturating_add(gain.saturating_mul(steps as i64)))
            .zip(&self.capacities)
            .map(|(most, capacity)| capacity.map_or(most, |capacity| capacity.min(most)))
            .collect()
    }
}

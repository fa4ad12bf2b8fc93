//! Place/transition nets with inhibitor arcs.

mod atom;
mod contest;
mod pnml;
mod symbolic;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

pub use atom::{Atom, NamedAtom, Parameter, Relation, Sum};
pub use contest::read_properties;
pub use pnml::read;

/// In a trace, what stands for the transition where none fires.
pub const NO_TRANSITION: &str = "-";

/// Places, each with a number of tokens.
pub type Arcs = Vec<(usize, i64)>;

#[derive(Clone, Debug, Default)]
pub struct Transition {
    /// It needs at least so many tokens.
    pub needs: Arcs,
    /// It needs fewer than so many.
    pub inhibitors: Arcs,
    /// What firing adds; never 0.
    pub effect: Arcs,
}

impl Transition {
    pub fn is_enabled(&self, marking: &[i64]) -> bool {
        self.needs.iter().all(|&(place, weight)| marking[place] >= weight)
            && self.inhibitors.iter().all(|&(place, weight)| marking[place] < weight)
    }

    pub fn fire(&self, marking: &mut [i64]) {
        self.effect.iter().for_each(|&(place, change)| marking[place] += change);
    }

    /// Whether firing it leads from one marking to the other.
    pub fn leads(&self, from: &[i64], to: &[i64]) -> bool {
        self.is_enabled(from)
            && self.effect.iter().all(|&(place, change)| from[place] + change == to[place])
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
    pub transitions: IndexMap<String, Transition, FxBuildHasher>,
    /// The identifier of each node whose label is not that of another.
    aliases: FxHashMap<String, String>,
}

impl Net {
    /// By its identifier or its label.
    pub fn place(&self, name: &str) -> Option<usize> {
        self.places.get_index_of(name).or_else(|| self.places.get_index_of(self.aliases.get(name)?))
    }

    pub fn enabled(&self, marking: &[i64]) -> impl Iterator<Item = usize> {
        (0..self.transitions.len())
            .filter(|&transition| self.transitions[transition].is_enabled(marking))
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
            .collect()
    }
}

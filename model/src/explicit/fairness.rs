//! Fairness constraints on the states of a graph, as the learners take them.

use fixedbitset::FixedBitSet;

use crate::graph::{Adjacency, bit_set};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Fairness {
    /// A fair run visits each of these sets infinitely often.
    pub justice: Vec<FixedBitSet>,
    /// If it visits the first set of a pair infinitely often, then also the second.
    pub compassion: Vec<[FixedBitSet; 2]>,
}

impl Fairness {
    /// Whether there is no constraint, so that every run is fair.
    pub fn is_empty(&self) -> bool {
        self.justice.is_empty() && self.compassion.is_empty()
    }

    pub fn sets(&self) -> impl Iterator<Item = &FixedBitSet> {
        self.justice.iter().chain(self.compassion.iter().flatten())
    }

    pub fn map(&self, change: impl Fn(&FixedBitSet) -> FixedBitSet) -> Self {
        Self {
            justice: self.justice.iter().map(&change).collect(),
            compassion: self.compassion.iter().map(|pair| pair.each_ref().map(&change)).collect(),
        }
    }

    /// Adds the constraints of `count` further states after the `known` ones. Where one side has
    /// fewer constraints, it gets some that every run meets.
    pub(super) fn append(&mut self, known: usize, other: &Self, count: usize) {
        let extend = |all: &mut FixedBitSet, own: Option<&FixedBitSet>, otherwise: bool| {
            all.grow(known + count);
            match own {
                Some(own) => all.extend(own.ones().map(|state| state + known)),
                None => all.set_range(known.., otherwise),
            }
        };
        let justice = self.justice.len().max(other.justice.len());
        self.justice.resize_with(justice, || bit_set(known, 0..known));
        for (position, all) in self.justice.iter_mut().enumerate() {
            extend(all, other.justice.get(position), true);
        }
        let compassion = self.compassion.len().max(other.compassion.len());
        self.compassion.resize_with(compassion, Default::default);
        for (position, pair) in self.compassion.iter_mut().enumerate() {
            for (side, all) in pair.iter_mut().enumerate() {
                extend(all, other.compassion.get(position).map(|own| &own[side]), false);
            }
        }
    }

    /// The largest sets inside `within` that a fair run can visit in full, again and again.
    pub fn cycles(&self, graph: &Adjacency, within: &FixedBitSet) -> Vec<Vec<u32>> {
        let (mut pending, mut fair) = (graph.cycles(within), Vec::new());
        while let Some(members) = pending.pop() {
            let misses = |set: &FixedBitSet| members.iter().all(|&state| !set[state as usize]);
            let broken = self.compassion.iter().find(|pair| !misses(&pair[0]) && misses(&pair[1]));
            match broken {
                _ if self.justice.iter().any(misses) => {}
                None => fair.push(members),
                Some([premise, _]) => {
                    let all = bit_set(within.len(), members.iter().map(|&state| state as usize));
                    pending.extend(graph.cycles(&bit_set(all.len(), all.difference(premise))));
                }
            }
        }
        fair
    }

    /// The states that start a fair run inside `within`.
    pub fn lasting(
        &self,
        graph: &Adjacency,
        predecessors: &Adjacency,
        within: &FixedBitSet,
    ) -> FixedBitSet {
        let recurring = self.cycles(graph, within).concat();
        let recurring = bit_set(within.len(), recurring.iter().map(|&state| state as usize));
        predecessors.closure(&recurring, within)
    }
}

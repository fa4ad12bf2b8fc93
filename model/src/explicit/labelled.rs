//! Total graphs over numbered atoms, and their bisimulation quotients.

use fixedbitset::FixedBitSet;
use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use super::Fairness;
use crate::graph::{Adjacency, bit_set};

/// Every state starts a fair run, so fairness matters only to `EG`, `AF` and `AU`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Labelled {
    pub successors: Adjacency,
    /// For each atom, the states where it holds.
    pub labels: Vec<FixedBitSet>,
    pub initial: Vec<u32>,
    pub fairness: Fairness,
}

impl Labelled {
    pub fn state_count(&self) -> usize {
        self.successors.node_count()
    }

    /// The disjoint union of the structures, and the number that each one's first state has in it.
    pub fn union<'a>(parts: impl IntoIterator<Item = &'a Labelled>) -> (Self, Vec<u32>) {
        let (mut whole, mut offsets) = (Self::default(), Vec::new());
        for part in parts {
            let offset = whole.state_count();
            for state in 0..part.state_count() {
                whole.successors.push(
                    part.successors.successors(state).iter().map(|target| target + offset as u32),
                );
            }
            whole.labels.resize(part.labels.len(), FixedBitSet::new());
            for (all, own) in whole.labels.iter_mut().zip(&part.labels) {
                all.grow(offset + part.state_count());
                all.extend(own.ones().map(|state| state + offset));
            }
            whole.fairness.append(offset, &part.fairness, part.state_count());
            whole.initial.extend(part.initial.iter().map(|state| state + offset as u32));
            offsets.push(offset as u32);
        }
        (whole, offsets)
    }

    /// The part that `initial` reaches through `allowed` states, and the old number of each of its
    /// states.
    pub fn reachable_from(
        &self,
        initial: &[u32],
        allowed: impl Fn(usize) -> bool,
    ) -> (Self, Vec<u32>) {
        let mut found: IndexSet<u32, FxBuildHasher> =
            initial.iter().copied().filter(|&state| allowed(state as usize)).collect();
        let (initial, mut successors) = ((0..found.len() as u32).collect(), Adjacency::default());
        while let Some(&state) = found.get_index(successors.node_count()) {
            let targets = self
                .successors
                .successors(state as usize)
                .iter()
                .filter(|&&target| allowed(target as usize));
            successors.push(targets.map(|&target| found.insert_full(target).0 as u32));
        }
        let origins: Vec<u32> = found.into_iter().collect();
        (Self { successors, initial, ..self.labelled_like(&origins) }, origins)
    }

    /// The labels and the fairness of these states, without edges.
    fn labelled_like(&self, states: &[u32]) -> Self {
        let label = |old: &FixedBitSet| {
            bit_set(states.len(), states.iter().positions(|&state| old[state as usize]))
        };
        let (labels, fairness) =
            (self.labels.iter().map(label).collect(), self.fairness.map(label));
        Self { labels, fairness, ..Self::default() }
    }

    /// The smallest bisimilar structure, and the state of it that each state becomes. The sets of
    /// the fairness constraints count as labels.
    pub fn quotient(&self) -> (Self, Vec<u32>) {
        let mut numbers = IndexSet::<u32, FxBuildHasher>::default();
        let classes: Vec<u32> = self
            .bisimilarity()
            .into_iter()
            .map(|block| numbers.insert_full(block).0 as u32)
            .collect();
        let representatives: Vec<u32> =
            (0..classes.len() as u32).unique_by(|&state| classes[state as usize]).collect();
        let lifted = |states: &[u32]| {
            states
                .iter()
                .map(|&state| classes[state as usize])
                .sorted_unstable()
                .dedup()
                .collect::<Vec<_>>()
        };
        let successors = representatives
            .iter()
            .map(|&state| lifted(self.successors.successors(state as usize)))
            .collect();
        (
            Self {
                successors,
                initial: lifted(&self.initial),
                ..self.labelled_like(&representatives)
            },
            classes,
        )
    }

    /// Partition refinement after Jacobs and Wißmann: only predecessors of states that moved are
    /// looked at again, and the largest part of a block stays, so a state moves log n times at most.
    fn bisimilarity(&self) -> Vec<u32> {
        let (count, predecessors) = (self.state_count(), self.successors.reversed());
        let mut partition = Partition {
            block: vec![0; count],
            position: (0..count).collect(),
            members: vec![(0..count as u32).collect()],
        };
        let all = || 0..count as u32;
        partition.split(all().map(|state| {
            (
                state,
                self.labels
                    .iter()
                    .chain(self.fairness.sets())
                    .positions(|label| label[state as usize])
                    .map(|atom| atom as u32)
                    .collect(),
            )
        }));
        let mut dirty: Vec<u32> = all().collect();
        while !dirty.is_empty() {
            let signature = |&state: &u32| {
                let blocks = self
                    .successors
                    .successors(state as usize)
                    .iter()
                    .map(|&target| partition.block[target as usize]);
                (state, blocks.sorted_unstable().dedup().collect())
            };
            let signatures: Vec<(u32, Vec<u32>)> = dirty.iter().map(signature).collect();
            let moved = partition.split(signatures.into_iter());
            dirty = moved
                .iter()
                .flat_map(|&state| predecessors.successors(state as usize))
                .copied()
                .sorted_unstable()
                .dedup()
                .collect();
        }
        partition.block
    }
}

struct Partition {
    block: Vec<u32>,
    /// Each state's place among its block's members.
    position: Vec<usize>,
    members: Vec<Vec<u32>>,
}

type Groups<Key, Member> = IndexMap<Key, Member, FxBuildHasher>;

impl Partition {
    /// Splits these states off their blocks, grouped by signature. Returns those that changed
    /// block.
    fn split(&mut self, signatures: impl Iterator<Item = (u32, Vec<u32>)>) -> Vec<u32> {
        let mut blocks: Groups<u32, Groups<Vec<u32>, Vec<u32>>> = Groups::default();
        for (state, signature) in signatures {
            blocks
                .entry(self.block[state as usize])
                .or_default()
                .entry(signature)
                .or_default()
                .push(state);
        }
        let mut moved = Vec::new();
        for (block, groups) in blocks {
            let (block, mut parts): (usize, Vec<Vec<u32>>) =
                (block as usize, groups.into_values().collect());
            parts.iter().flatten().for_each(|&state| self.remove(state));
            if let Some(largest) = parts.iter().position_max_by_key(|part| part.len())
                && parts[largest].len() > self.members[block].len()
            {
                std::mem::swap(&mut parts[largest], &mut self.members[block]);
                self.renumber(block);
            }
            for part in parts.into_iter().filter(|part| !part.is_empty()) {
                moved.extend(&part);
                self.members.push(part);
                self.renumber(self.members.len() - 1);
            }
        }
        moved
    }

    fn remove(&mut self, state: u32) {
        let (members, position) =
            (&mut self.members[self.block[state as usize] as usize], self.position[state as usize]);
        members.swap_remove(position);
        if let Some(&last) = members.get(position) {
            self.position[last as usize] = position;
        }
    }

    fn renumber(&mut self, block: usize) {
        for (position, &state) in self.members[block].iter().enumerate() {
            (self.block[state as usize], self.position[state as usize]) = (block as u32, position);
        }
    }
}

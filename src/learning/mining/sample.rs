//! Some reachable states, on which a candidate is refuted with a few operations on bits. Each state
//! that refutes a candidate later joins them.

use fixedbitset::{Block, FixedBitSet};
use indexmap::IndexSet;
use kripkit_model::graph::bit_set;
use rand::SeedableRng;
use rand::rngs::StdRng;
use rustc_hash::FxBuildHasher;

use super::observed::Observed;
use super::rule::{Condition, Literal};
use crate::runtime::limits::Stop;
use crate::spaces::sets::Sampling;

const FIRST_SIZE: usize = 1024;
/// How many states are drawn from a set that the sample is to know of.
pub(super) const HANDFUL: usize = 8;

/// For each literal, the sampled states where it holds.
#[derive(Clone, Default)]
pub(crate) struct Columns(Vec<FixedBitSet>);

impl Columns {
    pub fn of(&self, literal: Literal) -> &FixedBitSet {
        &self.0[literal.index()]
    }

    /// The samples of several models as one.
    pub fn joined(all: &[Self]) -> Self {
        let column =
            |index: usize| joined(all.iter().map(|own| own.0[index].as_slice().iter().copied()));
        Self((0..all[0].0.len()).map(column).collect())
    }

    pub fn everywhere(&self) -> FixedBitSet {
        self.0.get(..2).map(|pair| &pair[0] | &pair[1]).unwrap_or_default()
    }

    pub fn cube(&self, literals: impl IntoIterator<Item = Literal>) -> FixedBitSet {
        let mut all = self.everywhere();
        literals.into_iter().for_each(|literal| all.intersect_with(self.of(literal)));
        all
    }

    pub fn condition(&self, condition: &Condition) -> FixedBitSet {
        let mut all = self.everywhere();
        for clause in &condition.0 {
            all.difference_with(&self.cube(clause.iter().map(|&literal| !literal)));
        }
        all
    }
}

/// Sets of sampled states of several models, one after the other, as in [`Columns::joined`].
pub(super) fn joined(parts: impl Iterator<Item = impl Iterator<Item = Block>>) -> FixedBitSet {
    let blocks = Vec::from_iter(parts.flatten());
    FixedBitSet::with_capacity_and_blocks(blocks.len() * Block::BITS as usize, blocks)
}

pub(super) struct Sample<'a, S: Sampling> {
    observed: &'a Observed<'a, S>,
    points: IndexSet<S::Point, FxBuildHasher>,
    pub columns: Columns,
    random: StdRng,
}

impl<'a, S: Sampling> Sample<'a, S> {
    /// A literal that holds in some reachable state does so in some sampled one.
    pub fn new(observed: &'a Observed<'a, S>) -> Result<Self, Stop> {
        let columns = Columns(vec![FixedBitSet::new(); 2 * observed.atoms.len()]);
        let (points, random) = (IndexSet::default(), StdRng::seed_from_u64(0));
        let mut sample = Self { observed, points, columns, random };
        sample.add(&observed.states, FIRST_SIZE);
        for literal in Literal::all(observed.atoms.len()) {
            if sample.columns.of(literal).count_ones(..) < HANDFUL {
                sample.add(
                    &observed.sets.and(&observed.states, &observed.literal(literal))?,
                    HANDFUL,
                );
            }
        }
        Ok(sample)
    }

    /// Draws from a set of reachable states.
    pub fn add(&mut self, states: &S::Set, count: usize) {
        let (sets, known) = (self.observed.sets, self.points.len());
        self.points.extend(sets.draw(states, count, &mut self.random));
        for (atom, pair) in self.observed.atoms.iter().zip(self.columns.0.chunks_mut(2)) {
            pair.iter_mut().for_each(|column| column.grow(self.points.len()));
            for position in known..self.points.len() {
                pair[usize::from(!sets.has(atom, &self.points[position]))].insert(position);
            }
        }
    }

    /// Brings the sampled members of a set up to date.
    pub fn update(&self, members: &mut FixedBitSet, states: &S::Set) {
        let added = members.len()..self.points.len();
        members.grow(self.points.len());
        members.extend(added.filter(|&own| self.observed.sets.has(states, &self.points[own])));
    }

    pub fn members(&self, states: &S::Set) -> FixedBitSet {
        let mut members = bit_set(0, []);
        self.update(&mut members, states);
        members
    }

    /// Likewise, after drawing some if the sample has few.
    pub fn representatives(&mut self, states: &S::Set) -> FixedBitSet {
        let mut members = self.members(states);
        if members.count_ones(..) < HANDFUL {
            self.add(states, HANDFUL);
            self.update(&mut members, states);
        }
        members
    }
}

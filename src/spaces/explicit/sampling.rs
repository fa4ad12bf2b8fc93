//! Random states and steps forwards, on an explicit structure.

use fixedbitset::{Block, FixedBitSet};
use itertools::Itertools;
use kripkit_model::graph::bit_set;
use rand::RngExt;
use rand::rngs::StdRng;
use rand::seq::IteratorRandom;

use super::ctl::CtlChecker;
use crate::runtime::limits::Stop;
use crate::spaces::sets::Sampling;

/// With so many members, going through them all to draw a few would take too long.
const MANY: usize = 1 << 16;

impl Sampling for CtlChecker {
    type Point = usize;

    fn starts_and_states(&self) -> Result<[FixedBitSet; 2], Stop> {
        Ok([self.fair_initial(), &self.structure.reachable() & &self.fair])
    }

    fn meets(&self, left: &FixedBitSet, right: &FixedBitSet) -> Result<bool, Stop> {
        Ok(!left.is_disjoint(right))
    }

    fn image(&self, states: &FixedBitSet) -> Result<FixedBitSet, Stop> {
        let targets = states.ones().flat_map(|state| self.structure.successors.successors(state));
        Ok(bit_set(states.len(), targets.map(|&target| target as usize)))
    }

    fn reached(&self, starts: &FixedBitSet, within: &FixedBitSet) -> Result<FixedBitSet, Stop> {
        let inner = self.structure.successors.closure(&(starts & within), within);
        Ok(&self.image(&inner)? | starts)
    }

    fn draw(&self, states: &FixedBitSet, count: usize, random: &mut StdRng) -> Vec<usize> {
        let members = states.count_ones(..);
        if members < MANY {
            return states.ones().sample(random, count);
        }
        // Whole words are skipped by their counts.
        let (mut words, mut passed) = (states.as_slice().iter().enumerate().peekable(), 0);
        let member = |rank: usize| {
            while let Some((_, word)) =
                words.next_if(|own| passed + own.1.count_ones() as usize <= rank)
            {
                passed += word.count_ones() as usize;
            }
            let &(position, word) = words.peek()?;
            let bit = (0..Block::BITS).filter(|bit| word >> bit & 1 == 1).nth(rank - passed)?;
            Some(position * Block::BITS as usize + bit as usize)
        };
        (0..count).map(|_| random.random_range(0..members)).sorted().filter_map(member).collect()
    }

    fn has(&self, states: &FixedBitSet, &point: &usize) -> bool {
        states[point]
    }
}

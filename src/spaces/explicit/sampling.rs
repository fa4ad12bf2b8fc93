//! Random states and steps forwards, on an explicit structure.

use fixedbitset::FixedBitSet;
use kripkit_model::graph::bit_set;
use rand::rngs::StdRng;
use rand::seq::IteratorRandom;

use super::ctl::CtlChecker;
use crate::runtime::limits::Stop;
use crate::spaces::sets::Sampling;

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
        states.ones().sample(random, count)
    }

    fn has(&self, states: &FixedBitSet, &point: &usize) -> bool {
        states[point]
    }
}

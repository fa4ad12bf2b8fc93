//! 64 runs of a circuit at once, one in each bit of a word.

use kripkit_model::circuit::{Circuit, Signal, Values};

use crate::runtime::work;

/// As counted work: a gate in all lanes.
const GATE_COST: u64 = 2;

pub(super) struct Lanes<'a> {
    pub circuit: &'a Circuit,
    pub state: Vec<u64>,
}

pub(super) struct Step {
    values: Values<u64>,
    /// The lanes whose inputs met the constraints.
    allowed: u64,
    /// Those that went on to a next state. The others stay where they were.
    pub moved: u64,
}

/// The same value in all lanes.
pub(super) fn spread(values: &[bool]) -> Vec<u64> {
    values.iter().map(|&value| u64::from(value).wrapping_neg()).collect()
}

/// The values in one lane.
pub(super) fn in_lane(words: &[u64], lane: u32) -> Vec<bool> {
    words.iter().map(|word| word >> lane & 1 == 1).collect()
}

/// `then` in the lanes of `mask`, and `otherwise` in the others.
pub(super) fn select(mask: u64, then: u64, otherwise: u64) -> u64 {
    mask & then | !mask & otherwise
}

impl Lanes<'_> {
    pub fn evaluate(&self, inputs: &[u64]) -> Values<u64> {
        let (gates, state) = (&self.circuit.gates, &self.state);
        work::count(gates.count(), GATE_COST);
        gates
            .simulate(|leaf| state.get(leaf).copied().unwrap_or_else(|| inputs[leaf - state.len()]))
    }

    /// Takes a step in those of the `active` lanes where the constraints allow it.
    pub fn step(&mut self, inputs: &[u64], active: u64) -> Step {
        let values = self.evaluate(inputs);
        let allowed = active & values.get(self.circuit.assumption);
        let moved = allowed & values.get(self.circuit.transition);
        for (word, latch) in self.state.iter_mut().zip(&self.circuit.latches) {
            *word = select(moved, values.get(latch.next), *word);
        }
        Step { values, allowed, moved }
    }
}

impl Step {
    /// The lanes in which this was a step of a run, and the signal was true.
    pub fn meets(&self, signal: Signal) -> u64 {
        self.allowed & self.values.get(signal)
    }
}

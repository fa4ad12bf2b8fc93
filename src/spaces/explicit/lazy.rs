//! Evaluates only the gates that a few signals need, in 64 patterns at once.
//!
//! An and-gate whose first operand is false in all patterns needs no second. Of a large table, only
//! the rows that apply are then looked at.

use kripkit_model::circuit::{Gate, Gates, Signal};

pub(super) struct Lazy<'a> {
    gates: &'a Gates,
    /// By node: the pass in which it was last evaluated, and its value then.
    known: Vec<(usize, u64)>,
    pass: usize,
    pending: Vec<Signal>,
    /// The gates that the latest pass has evaluated.
    pub visits: usize,
}

impl<'a> Lazy<'a> {
    pub fn new(gates: &'a Gates) -> Self {
        Self { gates, known: vec![(0, 0); gates.count()], pass: 0, pending: Vec::new(), visits: 0 }
    }

    pub fn values(&mut self, signals: &[Signal], leaves: &[u64]) -> Vec<u64> {
        (self.pass, self.visits) = (self.pass + 1, 0);
        self.pending.extend(signals);
        while let Some(&signal) = self.pending.last() {
            match self.get(signal.plain()).or_else(|_| self.evaluate(signal, leaves)) {
                Ok(value) => {
                    self.known[signal.node()] = (self.pass, value);
                    self.pending.pop();
                    self.visits += 1;
                }
                Err(needed) => self.pending.push(needed),
            }
        }
        signals.iter().flat_map(|&signal| self.get(signal)).collect()
    }

    fn get(&self, signal: Signal) -> Result<u64, Signal> {
        let (pass, value) = self.known[signal.node()];
        if pass == self.pass {
            Ok(value ^ u64::from(signal.is_inverted()).wrapping_neg())
        } else {
            Err(signal)
        }
    }

    /// The value of the signal's node, or what has to be evaluated first.
    fn evaluate(&self, signal: Signal, leaves: &[u64]) -> Result<u64, Signal> {
        Ok(match self.gates[signal] {
            Gate::False => 0,
            Gate::Leaf(leaf) => leaves[leaf as usize],
            Gate::And(left, right) => match self.get(left)? {
                0 => 0,
                left => left & self.get(right)?,
            },
        })
    }
}

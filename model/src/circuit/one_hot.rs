//! Circuits over vectors in which at most one signal is true.

use super::gates::{Gates, Signal};

impl Gates {
    /// That exactly one of the `choices` is true if `condition` is, and otherwise none.
    pub fn one_if(&mut self, condition: Signal, choices: &[Signal]) -> Signal {
        let (mut seen, mut violations) = (Signal::FALSE, Vec::new());
        for &choice in choices {
            violations.push(self.and(seen, choice));
            seen = self.or(seen, choice);
        }
        violations.push(self.xor(seen, condition));
        !self.any(violations)
    }

    /// The value at the position of the choice that is true.
    pub fn pick(&mut self, cases: impl Iterator<Item = (Signal, Signal)>) -> Signal {
        let cases: Vec<Signal> = cases.map(|(choice, value)| self.and(choice, value)).collect();
        self.any(cases)
    }

    /// That the choice in `first` is at a lower position than the one in `second`.
    pub fn lower(&mut self, first: &[Signal], second: &[Signal]) -> Signal {
        let (mut earlier, mut cases) = (Signal::FALSE, Vec::new());
        for (position, &choice) in second.iter().enumerate() {
            cases.push((choice, earlier));
            earlier = self.or(earlier, first.get(position).copied().unwrap_or(Signal::FALSE));
        }
        self.pick(cases.into_iter())
    }

    /// That one list of choices comes strictly before another, as in a dictionary.
    pub fn precedes(&mut self, first: &[Vec<Signal>], second: &[Vec<Signal>]) -> Signal {
        first.iter().zip(second).rev().fold(Signal::FALSE, |by_the_rest, (first, second)| {
            let (lower, equal) = (
                self.lower(first, second),
                self.pick(first.iter().copied().zip(second.iter().copied())),
            );
            let tied = self.and(equal, by_the_rest);
            self.or(lower, tied)
        })
    }
}

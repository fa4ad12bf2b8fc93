//! The loop of a lasso: where it starts, that it closes, and what happens inside it.
//!
//! Steps are compared with one auxiliary copy of the loop's first state, so a longer run only adds
//! constraints.

use kripkit_model::circuit::Signal;

use crate::unrolling::Unrolling;

#[derive(Default)]
pub(super) struct Loop {
    /// For each step, whether the loop starts there. At most one is true.
    pub starts: Vec<Signal>,
    /// Whether the latest step is inside the loop.
    pub inside: Signal,
    /// The latches whose values have to repeat, each with its auxiliary copy.
    stand_ins: Vec<(usize, Signal)>,
    /// Conditions of the circuit, each with whether it has held inside the loop.
    justice: Vec<(Signal, Signal)>,
    compassion: Vec<[(Signal, Signal); 2]>,
}

impl Loop {
    pub fn new(unrolling: &Unrolling<'_>) -> Self {
        let unseen = |signal: Signal| (signal, Signal::FALSE);
        Self {
            justice: unrolling.circuit.justice.iter().copied().map(unseen).collect(),
            compassion: unrolling.circuit.compassion.iter().map(|pair| pair.map(unseen)).collect(),
            ..Self::default()
        }
    }

    /// Makes these latches close too. Returns what that demands of the steps so far.
    pub fn include(
        &mut self,
        unrolling: &mut Unrolling<'_>,
        latches: impl IntoIterator<Item = usize>,
    ) -> Signal {
        let known: rustc_hash::FxHashSet<usize> =
            self.stand_ins.iter().map(|entry| entry.0).collect();
        let added = latches.into_iter().filter(|latch| !known.contains(latch));
        self.stand_ins.extend(added.map(|latch| (latch, unrolling.gates.leaf())));
        let steps: Vec<Signal> = (0..self.starts.len())
            .map(|step| self.equal_if(unrolling, self.starts[step], step, known.len()))
            .collect();
        unrolling.gates.all(steps)
    }

    /// That under `condition` the state at `step` equals the auxiliary copy, in the latches from
    /// `first` on.
    fn equal_if(
        &self,
        unrolling: &mut Unrolling<'_>,
        condition: Signal,
        step: usize,
        first: usize,
    ) -> Signal {
        let mut differences = Vec::new();
        for &(latch, stand_in) in &self.stand_ins[first..] {
            let value = unrolling.at(step, unrolling.circuit.latches[latch].current);
            unrolling.gates.share(value);
            for inverted in [false, true] {
                differences.push(unrolling.gates.all([
                    condition,
                    value.invert_if(inverted),
                    stand_in.invert_if(!inverted),
                ]));
            }
        }
        !unrolling.gates.any(differences)
    }

    /// Adds a step, and returns what that demands.
    pub fn extend(&mut self, unrolling: &mut Unrolling<'_>) -> Signal {
        let (step, selector) = (self.starts.len(), unrolling.gates.leaf());
        let start = unrolling.gates.and(selector, !self.inside);
        self.inside = unrolling.gates.or(self.inside, selector);
        [start, self.inside].into_iter().for_each(|signal| unrolling.gates.share(signal));
        self.starts.push(start);
        for (signal, seen) in self.justice.iter_mut().chain(self.compassion.iter_mut().flatten()) {
            let now = unrolling.at(step, *signal);
            *seen = seen_inside(unrolling, self.inside, *seen, now);
        }
        self.equal_if(unrolling, start, step, 0)
    }

    /// That a loop, if there is one, closes after the latest step and is fair.
    pub fn closes(&self, unrolling: &mut Unrolling<'_>) -> Signal {
        let after = self.starts.len();
        let mut demands = vec![unrolling.at(after - 1, unrolling.circuit.transition)];
        demands.extend(self.justice.iter().map(|entry| entry.1));
        demands.extend(
            self.compassion
                .iter()
                .map(|[premise, response]| unrolling.gates.implies(premise.1, response.1)),
        );
        let demands = unrolling.gates.all(demands);
        let both = [
            unrolling.gates.implies(self.inside, demands),
            self.equal_if(unrolling, self.inside, after, 0),
        ];
        unrolling.gates.all(both)
    }
}

/// The next link in a chain that records whether something held inside the loop.
pub(super) fn seen_inside(
    unrolling: &mut Unrolling<'_>,
    inside: Signal,
    seen: Signal,
    now: Signal,
) -> Signal {
    let here = unrolling.gates.and(inside, now);
    let seen = unrolling.gates.or(seen, here);
    unrolling.gates.share(seen);
    seen
}

//! A whole BMC instance as one graph of gates, for other solvers.

use kripkit_model::circuit::{Circuit, Signal};

use crate::bounded::{Bounded, Violation};
use crate::clauses::{ClauseSink, Literal};
use crate::tseitin::Tseitin;
use crate::unrolling::Start;

/// The runs that count as counterexamples.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Runs {
    Prefixes,
    /// Prefixes whose last state has a successor.
    PrefixesWithExit,
    PrefixesAndLassos,
    /// For a formula that reads inputs, since the inputs of the last step have to allow a
    /// transition too.
    PrefixesWithExitAndLassos,
    FairLassos,
}

impl Runs {
    pub fn has_lassos(self) -> bool {
        !matches!(self, Runs::Prefixes | Runs::PrefixesWithExit)
    }
}

/// What a literal of an [`Instance`] says.
pub enum Meaning {
    /// A bit of the code of the system's variable with that index.
    Bit {
        step: usize,
        variable: usize,
        bit: usize,
    },
    LoopStart {
        step: usize,
    },
    /// If it is true, the run up to this step is a counterexample.
    End {
        step: usize,
    },
}

/// There is a counterexample of at most `bound + 1` states exactly when one of `ends` can be true.
pub struct Instance<'a> {
    pub bounded: Bounded<'a>,
    pub ends: Vec<Signal>,
    /// For each step, whether a run that ends there is a lasso.
    pub looped: Vec<Signal>,
    /// That the run goes on to the last step, and out of it if runs need an exit.
    pub is_whole: Signal,
}

impl<'a> Instance<'a> {
    /// `proceed` is asked before each step, and may end the work.
    pub fn build<E>(
        circuit: &'a Circuit,
        violation: &'a Violation,
        runs: Runs,
        bound: usize,
        proceed: impl Fn() -> Result<(), E>,
    ) -> Result<Self, E> {
        let lassos = runs == Runs::FairLassos || runs.has_lassos() && !violation.is_loop_free();
        let mut bounded = Bounded::new(circuit, Start::Initial, violation, lassos);
        bounded.close_all();
        // A run may end at any step, since it may have reached a deadlock.
        let (mut path, mut is_whole, mut ends, mut looped) =
            (Signal::TRUE, Signal::TRUE, Vec::new(), Vec::new());
        for step in 0..=bound {
            proceed()?;
            let demands = [path, bounded.extend()];
            path = bounded.unrolling.gates.all(demands);
            let extra = match runs {
                Runs::FairLassos => bounded.looped(),
                Runs::PrefixesWithExit | Runs::PrefixesWithExitAndLassos => {
                    bounded.unrolling.at(step, circuit.transition)
                }
                Runs::Prefixes | Runs::PrefixesAndLassos => Signal::TRUE,
            };
            let finished = bounded.finish();
            is_whole = bounded.unrolling.gates.and(path, extra);
            ends.push(bounded.unrolling.gates.and(is_whole, finished));
            looped.push(bounded.looped());
        }
        Ok(Self { bounded, ends, looped, is_whole })
    }

    /// Gives `sink` the clauses, the same ones each time, and says what its literals mean.
    pub fn encode(&self, sink: &mut dyn ClauseSink) -> Vec<(Literal, Meaning)> {
        let (mut tseitin, unrolling) = (Tseitin::default(), &self.bounded.unrolling);
        let ends: Vec<Literal> =
            self.ends.iter().map(|&end| tseitin.literal(&unrolling.gates, sink, end)).collect();
        sink.add(&ends);
        let starts = self.bounded.loop_starts().iter().enumerate();
        let mut named: Vec<(Signal, Meaning)> =
            starts.map(|(step, &start)| (start, Meaning::LoopStart { step })).collect();
        for (step, (variable, code)) in
            itertools::iproduct!(0..ends.len(), unrolling.circuit.variables.iter().enumerate())
        {
            let copies = code
                .iter()
                .enumerate()
                .filter_map(|(bit, &signal)| Some((unrolling.known(step, signal)?, bit)));
            named.extend(copies.map(|(copy, bit)| (copy, Meaning::Bit { step, variable, bit })));
        }
        let ends = ends.into_iter().enumerate().map(|(step, end)| (end, Meaning::End { step }));
        ends.chain(
            named
                .into_iter()
                .map(|(signal, meaning)| (tseitin.exact(&unrolling.gates, sink, signal), meaning)),
        )
        .collect()
    }
}

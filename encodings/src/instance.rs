//! A whole bounded search as one formula, for other solvers.

use kripkit_model::circuit::{Circuit, Signal};

use crate::bounded::{Bounded, Violation};
use crate::clauses::{ClauseSink, Cnf, Literal};
use crate::tseitin::Tseitin;
use crate::unrolling::Start;

/// The runs that count as counterexamples.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Runs {
    Prefixes,
    /// Prefixes whose last state can be left.
    PrefixesWithExit,
    PrefixesAndLassos,
    FairLassos,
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

/// Satisfiable exactly when there is a counterexample of at most `bound + 1` states.
pub struct Instance {
    pub cnf: Cnf,
    pub legend: Vec<(Literal, Meaning)>,
}

impl Instance {
    /// `proceed` is asked before each step, and may end the work.
    pub fn build<E>(
        circuit: &Circuit,
        violation: &Violation,
        runs: Runs,
        bound: usize,
        proceed: impl Fn() -> Result<(), E>,
    ) -> Result<Self, E> {
        let lassos = runs == Runs::FairLassos
            || runs == Runs::PrefixesAndLassos && !violation.is_loop_free();
        let mut bounded = Bounded::new(circuit, Start::Initial, violation, lassos);
        bounded.close_all();
        // A run may end at any step, since it may have reached a dead end.
        let (mut path, mut ends) = (Signal::TRUE, Vec::new());
        for step in 0..=bound {
            proceed()?;
            let demands = [path, bounded.extend()];
            path = bounded.unrolling.gates.all(demands);
            let extra = match runs {
                Runs::FairLassos => bounded.looped(),
                Runs::PrefixesWithExit => bounded.unrolling.at(step, circuit.transition),
                Runs::Prefixes | Runs::PrefixesAndLassos => Signal::TRUE,
            };
            let demands = [path, bounded.finish(), extra];
            ends.push(bounded.unrolling.gates.all(demands));
        }
        let (mut cnf, mut tseitin, unrolling) =
            (Cnf::default(), Tseitin::default(), &bounded.unrolling);
        let ends: Vec<Literal> =
            ends.iter().map(|&end| tseitin.literal(&unrolling.gates, &mut cnf, end)).collect();
        cnf.add(&ends);

        let starts = bounded.loop_starts().iter().enumerate();
        let mut named: Vec<(Signal, Meaning)> =
            starts.map(|(step, &start)| (start, Meaning::LoopStart { step })).collect();
        for step in 0..=bound {
            proceed()?;
            for (variable, code) in circuit.variables.iter().enumerate() {
                let copies = code
                    .iter()
                    .enumerate()
                    .filter_map(|(bit, &signal)| Some((unrolling.known(step, signal)?, bit)));
                named
                    .extend(copies.map(|(copy, bit)| (copy, Meaning::Bit { step, variable, bit })));
            }
        }
        let mut legend: Vec<(Literal, Meaning)> =
            ends.into_iter().enumerate().map(|(step, end)| (end, Meaning::End { step })).collect();
        legend.extend(
            named.into_iter().map(|(signal, meaning)| {
                (tseitin.exact(&unrolling.gates, &mut cnf, signal), meaning)
            }),
        );
        Ok(Self { cnf, legend })
    }
}

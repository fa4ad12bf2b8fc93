//! Bounded LTL in effectively propositional logic, after Navarro-Pérez and Voronkov's "Encodings of
//! Bounded LTL Model Checking in Effectively Propositional Logic".
//!
//! The clauses have constants and variables, and no functions or equality. They are satisfiable
//! exactly when a run of `bound + 1` states is a counterexample. The formula and each module are
//! stated once, whatever the bound and the number of instances.

mod modules;
mod statistics;
mod steps;
mod template;
mod temporal;
mod tptp;
mod writer;

use std::io::{self, Write};

use kripkit_model::formula::Formula;
use kripkit_model::smv::Modular;
use kripkit_model::term::TermId;

pub use statistics::Statistics;
use steps::Steps;
use tptp::Tptp;
pub use tptp::{COLUMNS, wrapped};

use crate::instance::Runs;

/// How steps and eventualities are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    /// Each `F` names the step where it is met.
    Explicit,
    /// Each `F` waits from step to step, once more round the loop if need be.
    Implicit,
    /// Likewise, and a step is a tuple of bits.
    Logarithmic,
}

pub struct Problem<'a> {
    pub model: &'a Modular,
    /// An invariant is given as `G` of it.
    pub formula: &'a Formula<TermId>,
    pub runs: Runs,
    pub bound: usize,
    pub encoding: Encoding,
    /// CNF instead of FOF.
    pub clausal: bool,
}

impl Problem<'_> {
    pub fn write(&self, output: &mut dyn Write) -> io::Result<Statistics> {
        let mut tptp = Tptp::new(output, self.clausal);
        // The step out of the last state is taken like any other.
        let steps = Steps {
            last: self.bound + usize::from(self.runs == Runs::PrefixesWithExit),
            encoding: self.encoding,
        };
        steps.write(&mut tptp, self.runs.has_lassos())?;
        if self.runs == Runs::PrefixesWithExitAndLassos {
            steps.write_exit(&mut tptp)?;
        }
        modules::write(self, steps, &mut tptp)?;
        Ok(tptp.statistics)
    }
}

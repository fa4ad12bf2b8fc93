//! SAT solvers behind one trait.

#[cfg(feature = "cadical")]
mod cadical;
mod cone;
mod gates;
mod relay;
mod varisat;

use kripkit_encodings::clauses::{ClauseSink, Literal};

pub(crate) use cone::ConeSolver;
pub(crate) use gates::GateSolver;

use crate::runtime::limits::{Limits, Stop};

/// The light solver hands over a question that takes this many conflicts.
const HARD: u32 = 10_000;

/// The SAT solver to use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Solver {
    /// CaDiCaL, the default. It needs the `cadical` feature.
    #[cfg(feature = "cadical")]
    #[default]
    Cadical,
    /// varisat, in pure Rust.
    #[cfg_attr(not(feature = "cadical"), default)]
    Varisat,
}

/// An incremental solver. It stays on the thread that made it.
pub(crate) trait SatSolver: ClauseSink {
    /// Whether the clauses can hold together with `assumptions`. A solver that can count conflicts
    /// gives `None` after `conflict_limit` of them. After a [`Stop`] the solver is of no more use.
    fn solve(
        &mut self,
        assumptions: &[Literal],
        conflict_limit: Option<u32>,
    ) -> Result<Option<bool>, Stop>;

    /// The value in the model just found. Adding a clause ends that model.
    fn value(&mut self, literal: Literal) -> bool;

    /// Whether an assumption was needed to show that there is no model.
    fn failed(&mut self, assumption: Literal) -> bool;

    /// A measure of all work so far, or 0 if the solver keeps none.
    fn effort(&self) -> u64 {
        0
    }
}

/// For problems so small that a call need not be interruptible, and start-up is what counts.
pub(crate) fn tiny_solver(limits: &Limits) -> Box<dyn SatSolver> {
    Box::new(varisat::Varisat::on_this_thread(limits))
}

impl Solver {
    /// For many questions about many clauses, most of which need few conflicts.
    pub(crate) fn start_lightly(self, limits: &Limits) -> Box<dyn SatSolver> {
        Box::new(relay::Relay::new(self, HARD, limits))
    }

    pub(crate) fn start(self, limits: &Limits) -> Box<dyn SatSolver> {
        match self {
            #[cfg(feature = "cadical")]
            Solver::Cadical => Box::new(cadical::Cadical::new(limits)),
            Solver::Varisat => Box::new(varisat::Varisat::new(limits)),
        }
    }
}

//! The algorithms that decide properties. Each is written once for its kind of model.

pub(crate) mod beliefs;
pub(crate) mod bmc;
pub(crate) mod branching;
pub(crate) mod circuit_moves;
mod closing;
pub(crate) mod coloured;
pub(crate) mod ctl;
pub(crate) mod ctl_trace;
pub(crate) mod explore;
pub(crate) mod fair;
pub(crate) mod first_order;
pub(crate) mod forcing;
pub(crate) mod game;
pub(crate) mod ic3;
pub(crate) mod induction;
pub(crate) mod ltl;
pub(crate) mod net;
pub(crate) mod refinement;
pub(crate) mod satisfiability;
pub(crate) mod simplify;
pub(crate) mod sketch;
pub(crate) mod star;
pub(crate) mod states;
pub(crate) mod stepper;
pub(crate) mod stimulus;
pub(crate) mod symbolic;
pub(crate) mod three_valued;
pub(crate) mod withholding;

use states::Halt;

use crate::limits::{Limits, Stop};
use crate::solver::{GateSolver, Solver};

/// Why an engine has no answer.
pub(crate) enum Failure {
    Limit(Stop),
    /// It cannot take the question, for this reason.
    Refused(String),
    /// What it found did not pass its check.
    Fault,
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Self {
        Failure::Limit(stop)
    }
}

impl From<Halt> for Failure {
    fn from(halt: Halt) -> Self {
        Failure::Limit(if let Halt::Limit(stop) = halt { stop } else { Stop::Memory })
    }
}

/// What every engine is given.
#[derive(Clone)]
pub(crate) struct Resources {
    pub solver: Solver,
    pub limits: Limits,
}

impl Resources {
    pub fn gate_solver(&self) -> GateSolver {
        GateSolver::new(self.solver.start(&self.limits))
    }

    pub fn unrolling_solver(&self) -> GateSolver {
        GateSolver::new(self.solver.start_lightly(&self.limits))
    }
}

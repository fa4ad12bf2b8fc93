//! SAT solvers, SMT solvers and BDDs, which know nothing of models.

pub(crate) mod bdd;
pub(crate) mod minimise;
pub(crate) mod sat;
pub(crate) mod simplex;
pub(crate) mod smt;

use sat::{GateSolver, Solver};

use crate::runtime::limits::Limits;

/// What a search is given.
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

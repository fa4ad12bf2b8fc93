//! A SAT solver that is asked about the signals of one growing graph.

use kripkit_encodings::clauses::Literal;
use kripkit_encodings::tseitin::Tseitin;
use kripkit_model::circuit::{Gates, Signal};

use super::{SatSolver, Solver};
use crate::limits::{Limits, Stop};

pub(crate) struct GateSolver {
    pub sat: Box<dyn SatSolver>,
    tseitin: Tseitin,
}

impl GateSolver {
    pub fn new(solver: Solver, limits: &Limits) -> Self {
        Self { sat: solver.start(limits), tseitin: Tseitin::default() }
    }

    pub fn require(&mut self, gates: &Gates, signal: Signal) {
        self.tseitin.require(gates, &mut *self.sat, signal);
    }

    /// A literal that implies the signal.
    pub fn literal(&mut self, gates: &Gates, signal: Signal) -> Literal {
        self.tseitin.literal(gates, &mut *self.sat, signal)
    }

    /// A literal that equals the signal.
    pub fn exact(&mut self, gates: &Gates, signal: Signal) -> Literal {
        self.tseitin.exact(gates, &mut *self.sat, signal)
    }

    /// Gives up on a signal that was assumed: it cannot be again.
    pub fn retire(&mut self, signal: Signal) {
        if let Some(literal) = self.tseitin.known(signal) {
            self.sat.add(&[!literal]);
        }
    }

    pub fn solve(&mut self, gates: &Gates, assumptions: &[Signal]) -> Result<bool, Stop> {
        Ok(self.try_solve(gates, assumptions, None)? == Some(true))
    }

    /// See [`SatSolver::solve`].
    pub fn try_solve(
        &mut self,
        gates: &Gates,
        assumptions: &[Signal],
        patience: Option<u32>,
    ) -> Result<Option<bool>, Stop> {
        if assumptions.contains(&Signal::FALSE) {
            return Ok(Some(false));
        }
        let literals: Vec<Literal> =
            assumptions.iter().map(|&signal| self.literal(gates, signal)).collect();
        self.sat.solve(&literals, patience)
    }

    /// The value of a leaf in the model just found, if the solver has seen it.
    pub fn known_value(&mut self, leaf: Signal) -> Option<bool> {
        Some(self.sat.value(self.tseitin.known(leaf)?))
    }

    /// Likewise, with false for a leaf that does not matter.
    pub fn value(&mut self, leaf: Signal) -> bool {
        self.known_value(leaf).unwrap_or(leaf.is_inverted())
    }
}

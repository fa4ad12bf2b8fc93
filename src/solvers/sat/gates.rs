//! A SAT solver that is asked about the signals of one growing graph.

use kripkit_encodings::clauses::Literal;
use kripkit_encodings::tseitin::Tseitin;
use kripkit_model::circuit::{Gates, Signal};

use super::SatSolver;
use crate::runtime::limits::Stop;

pub(crate) struct GateSolver {
    pub sat: Box<dyn SatSolver>,
    tseitin: Tseitin,
}

impl GateSolver {
    pub fn new(sat: Box<dyn SatSolver>) -> Self {
        Self { sat, tseitin: Tseitin::default() }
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
        conflict_limit: Option<u32>,
    ) -> Result<Option<bool>, Stop> {
        if assumptions.contains(&Signal::FALSE) {
            return Ok(Some(false));
        }
        let literals: Vec<Literal> =
            assumptions.iter().map(|&signal| self.literal(gates, signal)).collect();
        self.sat.solve(&literals, conflict_limit)
    }

    /// The value of a leaf in the model just found. One that the solver has not seen is false.
    pub fn value(&mut self, leaf: Signal) -> bool {
        self.tseitin.known(leaf).map_or(leaf.is_inverted(), |literal| self.sat.value(literal))
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::StdRng;
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::runtime::limits::Limits;
    use crate::solvers::sat::tiny_solver;

    #[test]
    fn a_signal_is_possible_just_where_it_is_true_whichever_gates_are_inner() {
        for seed in 0..200 {
            let (random, mut gates) = (&mut StdRng::seed_from_u64(seed), Gates::default());
            let leaves = Vec::from_iter((0..7).map(|_| gates.leaf()));
            let mut signals = leaves.clone();
            for _ in 0..30 {
                let [left, right] = [0; 2].map(|_| {
                    signals[random.random_range(0..signals.len())].invert_if(random.random())
                });
                signals.push(if random.random_ratio(1, 4) {
                    gates.xor(left, right)
                } else {
                    gates.and(left, right)
                });
            }
            for node in (0..gates.count()).filter(|_| random.random_ratio(2, 3)) {
                gates.make_inner(Signal::of_node(node));
            }
            let mut solver = GateSolver::new(tiny_solver(&Limits::default()));
            for &signal in signals.iter().rev().take(12) {
                let (signal, row) = (signal.invert_if(random.random()), random.random::<u32>());
                let is_true = gates.simulate(|leaf| row >> leaf & 1 == 1).get(signal);
                let pins = leaves
                    .iter()
                    .enumerate()
                    .map(|(bit, leaf)| leaf.invert_if(row >> bit & 1 == 0));
                let assumptions = Vec::from_iter(pins.chain([signal]));
                assert_eq!(solver.solve(&gates, &assumptions), Ok(is_true), "seed {seed}");
            }
        }
    }
}

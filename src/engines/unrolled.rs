//! A growing run of a product, in a solver of its own.

use kripkit_encodings::unrolling::{Start, Unrolling};
use kripkit_model::circuit::{Part, Signal, Values};

use crate::runtime::limits::Stop;
use crate::solvers::Resources;
use crate::solvers::sat::GateSolver;
use crate::spaces::circuit::stimulus::Stimulus;

pub(super) struct Unrolled<'a> {
    pub unrolling: Unrolling<'a>,
    solver: GateSolver,
    pub steps: usize,
}

impl<'a> Unrolled<'a> {
    pub fn new(product: &'a Part, start: Start<'a>, resources: &Resources) -> Self {
        Self {
            unrolling: Unrolling::new(&product.circuit, start),
            solver: resources.unrolling_solver(),
            steps: 0,
        }
    }

    pub fn require(&mut self, signal: Signal) {
        self.solver.require(&self.unrolling.gates, signal);
    }

    /// Adds a step. For the bad steps at these positions, gives the signals that it is one.
    pub fn extend(&mut self, positions: impl IntoIterator<Item = usize>) -> Vec<Signal> {
        let (step, bad) = (self.steps, &self.unrolling.circuit.bad);
        let arrival = self.unrolling.arrival(step);
        self.require(arrival);
        self.steps += 1;
        positions.into_iter().map(|position| self.unrolling.at(step, bad[position])).collect()
    }

    pub fn can_meet(&mut self, signal: Signal) -> Result<bool, Stop> {
        self.solver.solve(&self.unrolling.gates, &[signal])
    }

    /// The run just found, and the value of every gate of the unrolling.
    pub fn stimulus(&mut self) -> (Stimulus, Values) {
        Stimulus::of_model(&self.unrolling, &mut self.solver, self.steps)
    }
}

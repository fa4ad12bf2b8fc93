//! A run of a circuit, as the bits that drive it.

use kripkit_encodings::unrolling::{Start, Unrolling};
use kripkit_model::circuit::{Circuit, Signal, Values};
use kripkit_model::system::TransitionSystem;

use crate::problem::run::Run;
use crate::runtime::work;
use crate::solvers::sat::GateSolver;

/// As counted work: the evaluation of a gate.
const GATE_COST: u64 = 2;

#[derive(Clone, Debug)]
pub(crate) struct Stimulus {
    pub first: Vec<bool>,
    /// One row for each step.
    pub inputs: Vec<Vec<bool>>,
    pub loop_start: Option<usize>,
    /// Starts at the state after the last step.
    pub continuation: Option<Box<Stimulus>>,
}

impl Stimulus {
    pub fn new(first: Vec<bool>, inputs: Vec<Vec<bool>>, loop_start: Option<usize>) -> Self {
        Self { first, inputs, loop_start, continuation: None }
    }

    /// The first `steps` of the run in a solver's model, and the value of every gate there.
    pub fn of_model(
        unrolling: &Unrolling<'_>,
        solver: &mut GateSolver,
        steps: usize,
    ) -> (Self, Values) {
        let (circuit, gates) = (unrolling.circuit, &unrolling.gates);
        let values = gates.simulate(|leaf| solver.value(gates.leaves()[leaf]));
        let value = |copy: Option<Signal>| copy.is_some_and(|copy| values.get(copy));
        let inputs: Vec<Vec<bool>> =
            (0..steps).map(|step| unrolling.inputs(step).map(value).collect()).collect();
        let first = match unrolling.start {
            Start::State(state) => state.to_vec(),
            Start::Initial => circuit.first_state(&inputs[0]),
            Start::Free => circuit
                .latches
                .iter()
                .map(|latch| value(unrolling.known(0, latch.current)))
                .collect(),
        };
        (Self::new(first, inputs, None), values)
    }

    /// The state at each step, and the one after the last.
    pub fn states(&self, circuit: &Circuit) -> Vec<Vec<bool>> {
        let mut states = vec![self.first.clone()];
        work::count(self.inputs.len() * circuit.gates.count(), GATE_COST);
        for inputs in &self.inputs {
            states.push(circuit.next_state(&circuit.evaluate(&states[states.len() - 1], inputs)));
        }
        states
    }

    /// The state after the last step, as a run of one step.
    pub fn successor(&self, circuit: &Circuit) -> Self {
        Self::new(
            self.states(circuit).swap_remove(self.inputs.len()),
            vec![vec![false; circuit.input_count()]],
            None,
        )
    }

    /// The same run in the system's own variables.
    pub fn decode(&self, circuit: &Circuit, system: &TransitionSystem) -> Run {
        let mut state = self.first.clone();
        let step = |inputs: &Vec<bool>| {
            let values = circuit.evaluate(&state, inputs);
            state = circuit.next_state(&values);
            circuit.decode(system, &values)
        };
        Run {
            steps: self.inputs.iter().map(step).collect(),
            loop_start: self.loop_start,
            continuation: self
                .continuation
                .as_ref()
                .map(|rest| Box::new(rest.decode(circuit, system))),
        }
    }
}

//! From a run of a simplified part of a circuit back to a run of the whole.

use kripkit_encodings::monitor::is_of_monitor;
use kripkit_model::circuit::{Circuit, Part, Signal};

use super::stepper::{Stepper, pinned};
use super::stimulus::Stimulus;
use crate::problem::run::Lasso;
use crate::runtime::limits::Stop;
use crate::solvers::Resources;

/// What is known of a run: for each step, leaves of the whole circuit that are true there, or their
/// negations.
pub(crate) type PartialTrace = Lasso<Vec<Signal>>;

impl PartialTrace {
    pub fn of(part: &Part, stimulus: &Stimulus) -> Self {
        let step = |(state, inputs): (Vec<bool>, &Vec<bool>)| {
            let mut known =
                pinned(part.names.iter().copied(), state.into_iter().chain(inputs.iter().copied()));
            known.retain(|&name| !is_of_monitor(name));
            known
        };
        let steps =
            stimulus.states(&part.circuit).into_iter().zip(&stimulus.inputs).map(step).collect();
        Self::new(steps, stimulus.loop_start)
    }

    /// A run that fits, with a loop that is sure to close only on the latches that it gives.
    /// `None` if nothing fits.
    pub fn complete(
        &self,
        circuit: &Circuit,
        resources: &Resources,
    ) -> Result<Option<Stimulus>, Stop> {
        let is_latch = |known: &&Signal| known.node() <= circuit.latches.len();
        let known = Vec::from_iter(self.steps[0].iter().filter(is_latch).copied());
        let Some(first) = Stepper::initial_state(circuit, &known, resources)? else {
            return Ok(None);
        };
        let (mut state, mut rows, mut stepper) = (first.clone(), Vec::new(), None);
        for (position, known) in self.steps.iter().enumerate() {
            let mut inputs = vec![false; circuit.input_count()];
            let mut demands = Vec::new();
            for known in known.iter().filter(|known| !is_latch(known)) {
                inputs[known.node() - 1 - state.len()] = !known.is_inverted();
                demands.push(*known);
            }
            if let Some(next) =
                self.steps.get(position + 1).or(self.loop_start.map(|start| &self.steps[start]))
            {
                let later = |known: &Signal| {
                    circuit.latches[known.node() - 1].next.invert_if(known.is_inverted())
                };
                demands.extend(next.iter().filter(is_latch).map(later).chain([circuit.transition]));
            }
            let mut values = circuit.evaluate(&state, &inputs);
            if !demands.iter().chain([&circuit.assumption]).all(|&demand| values.get(demand)) {
                let stepper = stepper.get_or_insert_with(|| Stepper::new(circuit, resources));
                match stepper
                    .inputs(&[stepper.at(state.iter().copied()), demands.clone()].concat())?
                {
                    Some(found) => (values, inputs) = (circuit.evaluate(&state, &found), found),
                    // A run may end in a state where no inputs meet the constraints.
                    None if demands.is_empty() => {}
                    None => return Ok(None),
                }
            }
            state = circuit.next_state(&values);
            rows.push(inputs);
        }
        Ok(Some(Stimulus::new(first, rows, self.loop_start)))
    }
}

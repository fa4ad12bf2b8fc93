//! From a run of a simplified part of a circuit back to a run of the whole.

use kripkit_encodings::monitor::is_of_monitor;
use kripkit_model::circuit::{Circuit, Part, Signal};
use rustc_hash::FxHashMap;

use super::Resources;
use super::stepper::{Stepper, pinned};
use super::stimulus::Stimulus;
use crate::limits::{Limits, Stop};

/// A loop is repeated for up to this many steps, until the rest of the circuit closes too.
const MOST_CLOSING_STEPS: usize = 1 << 14;

/// What is known of a run.
#[derive(Clone, Default)]
pub(crate) struct Sketch {
    /// For each step, leaves of the whole circuit that are true there, or their negations.
    pub steps: Vec<Vec<Signal>>,
    pub loop_start: Option<usize>,
}

impl Sketch {
    pub fn of(part: &Part, stimulus: &Stimulus) -> Self {
        let step = |(state, inputs): (Vec<bool>, &Vec<bool>)| {
            let mut known =
                pinned(part.names.iter().copied(), state.into_iter().chain(inputs.iter().copied()));
            known.retain(|&name| !is_of_monitor(name));
            known
        };
        let steps =
            stimulus.states(&part.circuit).into_iter().zip(&stimulus.inputs).map(step).collect();
        Self { steps, loop_start: stimulus.loop_start }
    }

    /// A run that fits, with a loop that is sure to close only on the latches that were sketched.
    /// `None` if nothing fits.
    pub fn complete(
        &self,
        circuit: &Circuit,
        resources: &Resources,
    ) -> Result<Option<Stimulus>, Stop> {
        let is_latch = |known: &&Signal| known.node() <= circuit.latches.len();
        let Some(first) = first_state(circuit, self.steps[0].iter().filter(is_latch), resources)?
        else {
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

fn first_state<'a>(
    circuit: &Circuit,
    known: impl Iterator<Item = &'a Signal>,
    resources: &Resources,
) -> Result<Option<Vec<bool>>, Stop> {
    if let Some(resets) = circuit.latches.iter().map(|latch| latch.reset()).collect() {
        return Ok(Some(resets));
    }
    let mut stepper = Stepper::new(circuit, resources);
    stepper.restrict_to_initial();
    let leaves = stepper.leaves(&known.copied().collect::<Vec<_>>())?;
    Ok(leaves.map(|leaves| leaves[..circuit.latches.len()].to_vec()))
}

fn projected(state: &[bool], latches: &[usize]) -> Vec<bool> {
    latches.iter().map(|&latch| state[latch]).collect()
}

impl Stimulus {
    /// The same infinite run as a lasso that closes on these `latches`, unless that is too long.
    pub fn closed(
        &self,
        circuit: &Circuit,
        latches: &[usize],
        limits: &Limits,
    ) -> Result<Option<Self>, Stop> {
        let Some(start) = self.loop_start else { return Ok(Some(self.clone())) };
        let mut state = self.states(circuit).swap_remove(start);
        let (mut rows, mut seen) = (self.inputs[..start].to_vec(), FxHashMap::default());
        let most =
            MOST_CLOSING_STEPS.min((1 << 27) / circuit.gates.count()) + 2 * self.inputs.len();
        while rows.len() <= most {
            limits.check()?;
            if let Some(earlier) = seen.insert(projected(&state, latches), rows.len()) {
                return Ok(Some(
                    Self::new(self.first.clone(), rows, Some(earlier)).rolled_up(circuit, latches),
                ));
            }
            for inputs in &self.inputs[start..] {
                state = circuit.next_state(&circuit.evaluate(&state, inputs));
                rows.push(inputs.clone());
            }
        }
        Ok(None)
    }

    /// The same lasso with a loop that goes round only once, and starts as early as it can.
    fn rolled_up(mut self, circuit: &Circuit, latches: &[usize]) -> Self {
        let Some(mut start) = self.loop_start else { return self };
        let states = self.states(circuit);
        let steps: Vec<_> =
            states.iter().map(|state| projected(state, latches)).zip(&self.inputs).collect();
        let length = steps.len() - start;
        let repeats = |&period: &usize| {
            length.is_multiple_of(period)
                && steps[start + period..] == steps[start..steps.len() - period]
        };
        let period = (1..length).find(repeats).unwrap_or(length);
        while start > 0 && steps[start - 1] == steps[start - 1 + period] {
            start -= 1;
        }
        self.inputs.truncate(start + period);
        Self { loop_start: Some(start), ..self }
    }

    /// The start of this run as a lasso, if some `latches` repeat with all justice met in between.
    pub fn fair_lasso(&self, circuit: &Circuit, latches: &[usize]) -> Option<Self> {
        let (mut state, mut seen) = (self.first.clone(), FxHashMap::default());
        // For each condition, one more than the last step that met it.
        let mut met = vec![0; circuit.justice.len()];
        for (step, inputs) in self.inputs.iter().enumerate() {
            let start = *seen.entry(projected(&state, latches)).or_insert(step);
            if start < step && met.iter().all(|&after| after > start) {
                return Some(Self::new(
                    self.first.clone(),
                    self.inputs[..step].to_vec(),
                    Some(start),
                ));
            }
            let values = circuit.evaluate(&state, inputs);
            for (after, _) in
                met.iter_mut().zip(&circuit.justice).filter(|entry| values.get(*entry.1))
            {
                *after = step + 1;
            }
            state = circuit.next_state(&values);
        }
        None
    }
}

//! Makes lassos of a circuit's runs, by looking for a step where some latches repeat.

use kripkit_model::circuit::Circuit;
use rustc_hash::FxHashMap;

use super::stimulus::Stimulus;
use crate::runtime::limits::{Limits, Stop};

/// A loop is repeated until the rest of the circuit closes too: for at most this many steps, and
/// for fewer in a large circuit, where they take more evaluations of gates or values in the trace.
const MOST_CLOSING_STEPS: usize = 1 << 22;
const MOST_EVALUATIONS: usize = 1 << 28;
const MOST_VALUES: usize = 1 << 26;

fn projected(state: &[bool], latches: &[usize]) -> Box<[u64]> {
    let word = |latches: &[usize]| {
        latches.iter().fold(0, |word, &latch| word << 1 | u64::from(state[latch]))
    };
    latches.chunks(64).map(word).collect()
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
        let (cycle, mut seen) = (&self.inputs[start..], FxHashMap::default());
        let most = MOST_CLOSING_STEPS
            .min(MOST_EVALUATIONS / circuit.gates.count())
            .min(MOST_VALUES / circuit.variables.len().max(1));
        for length in (start..=most + 2 * self.inputs.len()).step_by(cycle.len()) {
            limits.check()?;
            if let Some(earlier) = seen.insert(projected(&state, latches), length) {
                let rows = self.inputs[..start].iter().chain(cycle.iter().cycle()).take(length);
                let lasso = Self::new(self.first.clone(), rows.cloned().collect(), Some(earlier));
                return Ok(Some(lasso.rolled_up(circuit, latches)));
            }
            for inputs in cycle {
                state = circuit.next_state(&circuit.evaluate(&state, inputs));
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

//! From a circuit to a Kripke structure, by a breadth-first search that can be resumed.
//!
//! A fairness constraint that reads inputs is true of steps, not of states. Its value on the step
//! that entered a state, its *mark*, becomes part of that state. Marks change no state's future.

use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use kripkit_model::circuit::{Circuit, Gate, Signal};
use kripkit_model::graph::{Adjacency, bit_set};
use kripkit_model::kripke::Structure;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Resources;
use super::stepper::{Stepper, pinned};
use super::stimulus::Stimulus;
use crate::limits::{Limits, Stop};

/// What a call to the solver costs besides its gates, in gates.
const CALL_COST: usize = 300;

pub(crate) struct Explorer<'a> {
    circuit: &'a Circuit,
    resources: Resources,
    /// For each node of the circuit, whether it depends on an input.
    reads_input: Vec<bool>,
    marks: Vec<Signal>,
    /// The latches, then the marks. Initial states come first.
    states: IndexSet<FixedBitSet, FxBuildHasher>,
    initial_count: Option<usize>,
    /// Has a row for each state that was expanded.
    successors: Adjacency,
    /// With marks: the first state expanded for each value of the latches.
    expanded: FxHashMap<FixedBitSet, usize>,
}

fn packed(bits: &[bool]) -> FixedBitSet {
    bit_set(bits.len(), (0..bits.len()).filter(|&position| bits[position]))
}

impl<'a> Explorer<'a> {
    /// Explores from `start`, or from the initial states.
    pub fn new(circuit: &'a Circuit, start: Option<&[bool]>, resources: &Resources) -> Self {
        let mut reads_input: Vec<bool> = Vec::new();
        for gate in circuit.gates.nodes() {
            reads_input.push(match *gate {
                Gate::False => false,
                Gate::Leaf(leaf) => leaf as usize >= circuit.latches.len(),
                Gate::And(left, right) => reads_input[left.node()] || reads_input[right.node()],
            });
        }
        let fairness = circuit.justice.iter().chain(circuit.compassion.iter().flatten());
        let marks = fairness.copied().filter(|signal| reads_input[signal.node()]).collect();
        let (states, successors, expanded) = Default::default();
        let mut explorer = Self {
            circuit,
            resources: resources.clone(),
            reads_input,
            marks,
            states,
            initial_count: None,
            successors,
            expanded,
        };
        if let Some(state) = start {
            explorer.start_from(&[state.to_vec()]);
        }
        explorer
    }

    /// Chooses other marks than the fairness constraints, before the search starts.
    pub fn set_marks(&mut self, marks: Vec<Signal>) {
        self.marks = marks;
    }

    /// The states that were entered by a step where `signal` held, if that is a mark.
    pub fn marked(&self, signal: Signal) -> Option<FixedBitSet> {
        let bit =
            self.circuit.latches.len() + self.marks.iter().position(|&mark| mark == signal)?;
        Some(bit_set(
            self.states.len(),
            (0..self.states.len()).filter(|&state| self.states[state][bit]),
        ))
    }

    fn start_from(&mut self, states: &[Vec<bool>]) {
        let unmarked = vec![false; self.marks.len()];
        self.states.extend(states.iter().map(|state| packed(&[state, &unmarked[..]].concat())));
        self.initial_count = Some(states.len());
    }

    fn is_complete(&self) -> bool {
        self.initial_count.is_some() && self.successors.node_count() == self.states.len()
    }

    pub fn has_marks(&self) -> bool {
        !self.marks.is_empty()
    }

    /// The number of states found, not telling apart those that differ only in marks.
    pub fn distinct_states(&self) -> usize {
        if self.has_marks() { self.expanded.len() } else { self.states.len() }
    }

    /// States `0..` this have all their successors.
    pub fn expanded_count(&self) -> usize {
        self.successors.node_count()
    }

    pub fn latches(&self, state: usize) -> Vec<bool> {
        (0..self.circuit.latches.len()).map(|latch| self.states[state][latch]).collect()
    }

    /// Goes on for about `effort` gate evaluations, and says whether the search is complete.
    pub fn advance(&mut self, effort: usize, limits: &Limits) -> Result<bool, Stop> {
        let (circuit, resources) =
            (self.circuit, &Resources { limits: limits.clone(), ..self.resources });
        let mut calls = effort / (circuit.gates.count() + CALL_COST);
        if self.initial_count.is_none() {
            let mut stepper = Stepper::new(circuit, resources);
            stepper.restrict_to_initial();
            let initial =
                stepper.outcomes(&[], &circuit.gates.leaves()[..circuit.latches.len()], calls)?;
            let Some(left) = calls.checked_sub(initial.len()) else { return Ok(false) };
            self.start_from(&initial);
            calls = left;
        }
        let (mut stepper, watched) = (Stepper::new(circuit, resources), self.watched());
        while !self.is_complete() {
            let state = self.expanded_count();
            let latches = self.latches(state);
            if let Some(&twin) = self.expanded.get(&packed(&latches)) {
                let row = self.successors.successors(twin).to_vec();
                self.successors.push(row);
                continue;
            }
            let mut conditions = stepper.at(latches.iter().copied());
            conditions.push(circuit.transition);
            let targets = stepper.outcomes(&conditions, &watched, calls)?;
            let Some(left) = calls.checked_sub(targets.len() + 1) else { return Ok(false) };
            calls = left;
            self.successors.push(
                targets.iter().map(|target| self.states.insert_full(packed(target)).0 as u32),
            );
            if self.has_marks() {
                self.expanded.insert(packed(&latches), state);
            }
            if state % 1024 == 1023 {
                self.resources.limits.announce(format!("exploring: {state} states"));
            }
        }
        Ok(true)
    }

    fn watched(&self) -> Vec<Signal> {
        self.circuit
            .latches
            .iter()
            .map(|latch| latch.next)
            .chain(self.marks.iter().copied())
            .collect()
    }

    /// What has been found. A state that is not expanded yet has no successors in it.
    pub fn structure(&self) -> Result<Structure, Stop> {
        let (circuit, count) = (self.circuit, self.states.len());
        let mut successors = self.successors.clone();
        (self.expanded_count()..count).for_each(|_| successors.push([]));
        let signals: Vec<Signal> =
            circuit.justice.iter().chain(circuit.compassion.iter().flatten()).copied().collect();
        let mut justice = self.label(&signals)?;
        for (states, signal) in justice.iter_mut().zip(&signals) {
            if let Some(marked) = self.marked(*signal) {
                *states = marked;
            }
        }
        let compassion = justice.split_off(circuit.justice.len()).as_chunks().0.to_vec();
        Ok(Structure {
            successors,
            initial: bit_set(count, 0..self.initial_count.unwrap_or(0)),
            justice,
            compassion,
        })
    }

    /// For each signal, the states where it holds. The signals must not read inputs.
    pub fn label(&self, signals: &[Signal]) -> Result<Vec<FixedBitSet>, Stop> {
        let mut labels = vec![FixedBitSet::with_capacity(self.states.len()); signals.len()];
        let inputs = vec![false; self.circuit.input_count()];
        for state in (0..self.states.len()).take_while(|_| !signals.is_empty()) {
            self.resources.limits.check()?;
            let values = self.circuit.evaluate(&self.latches(state), &inputs);
            labels
                .iter_mut()
                .zip(signals)
                .for_each(|(label, &signal)| label.set(state, values.get(signal)));
        }
        Ok(labels)
    }

    /// The first state found, so a nearest one, where some inputs meet the `conditions`.
    pub fn nearest(&self, conditions: &[Signal]) -> Result<Option<usize>, Stop> {
        let all = [conditions, &[self.circuit.assumption]].concat();
        if all.iter().all(|signal| !self.reads_input[signal.node()]) {
            let labels = self.label(&all)?;
            return Ok(
                (0..self.states.len()).find(|&state| labels.iter().all(|label| label[state]))
            );
        }
        let mut stepper = Stepper::new(self.circuit, &self.resources);
        for state in 0..self.states.len() {
            if stepper.inputs(&[&stepper.at(self.latches(state)), conditions].concat())?.is_some() {
                return Ok(Some(state));
            }
        }
        Ok(None)
    }

    /// Inputs that drive the circuit along `path` and then to `after`, or else meet `last`.
    pub fn stimulus(
        &self,
        path: &[u32],
        after: Option<u32>,
        last: &[Signal],
    ) -> Result<Stimulus, Stop> {
        let (mut stepper, watched) = (Stepper::new(self.circuit, &self.resources), self.watched());
        let mut inputs = Vec::new();
        for (position, &state) in path.iter().enumerate() {
            let mut conditions = stepper.at(self.latches(state as usize));
            match path.get(position + 1).copied().or(after) {
                Some(target) => {
                    let target = &self.states[target as usize];
                    conditions.push(self.circuit.transition);
                    conditions.extend(pinned(
                        watched.iter().copied(),
                        (0..watched.len()).map(|bit| target[bit]),
                    ));
                }
                None => conditions.extend(last),
            }
            // Only a dead end that no input can act in has none.
            inputs.push(
                stepper
                    .inputs(&conditions)?
                    .unwrap_or_else(|| vec![false; self.circuit.input_count()]),
            );
        }
        Ok(Stimulus::new(self.latches(path[0] as usize), inputs, None))
    }

    /// The stimulus of a lasso whose last state leads to the one at `loop_start`.
    pub fn lasso(&self, path: &[u32], loop_start: usize) -> Result<Stimulus, Stop> {
        Ok(Stimulus {
            loop_start: Some(loop_start),
            ..self.stimulus(path, Some(path[loop_start]), &[])?
        })
    }
}

//! Sequential and-inverter circuits, which SAT engines work on.

mod arithmetic;
mod gates;
mod local;
mod lower;
mod one_hot;
mod scalars;

use rustc_hash::FxHashMap;

pub use gates::{Gate, Gates, Signal, Values};
pub use local::{Fact, LocalCircuit};
pub use lower::FreeVariables;

use crate::system::TransitionSystem;
use crate::term::TermId;
use crate::value::Value;

#[derive(Clone, Copy, Debug)]
pub struct Latch {
    pub current: Signal,
    /// Reads only inputs that serve no other purpose.
    pub initial: Signal,
    pub next: Signal,
}

/// Leaves `0..latches.len()` are the latches, and the rest are free inputs. Choices and free
/// variables are functions of such inputs, so only the constraints can end a run.
#[derive(Clone, Debug, Default)]
pub struct Circuit {
    pub gates: Gates,
    pub latches: Vec<Latch>,
    /// These four are the conjunctions of the system's constraints of the same names.
    pub initial: Signal,
    pub invariant: Signal,
    pub assumption: Signal,
    /// Includes the invariant of the next state.
    pub transition: Signal,
    pub justice: Vec<Signal>,
    pub compassion: Vec<[Signal; 2]>,
    /// The code of each variable's value.
    pub variables: Vec<Vec<Signal>>,
    /// The Boolean terms that were asked for.
    pub observed: FxHashMap<TermId, Signal>,
}

impl Circuit {
    pub fn input_count(&self) -> usize {
        self.gates.leaf_count() - self.latches.len()
    }

    pub fn has_fairness(&self) -> bool {
        !self.justice.is_empty() || !self.compassion.is_empty()
    }

    /// Everything that the circuit computes, apart from its latches and variables.
    pub fn conditions(&self) -> impl Iterator<Item = Signal> {
        let fairness = self.justice.iter().chain(self.compassion.iter().flatten()).copied();
        [self.initial, self.invariant, self.assumption, self.transition].into_iter().chain(fairness)
    }

    /// The latches that `roots` depend on, now or through any number of steps.
    pub fn cone(&self, roots: impl IntoIterator<Item = Signal>) -> Vec<usize> {
        let mut pending: Vec<Signal> = roots.into_iter().collect();
        let (mut seen, mut found) = (vec![false; self.gates.count()], Vec::new());
        while let Some(signal) = pending.pop() {
            match self.gates[signal] {
                _ if std::mem::replace(&mut seen[signal.node()], true) => {}
                Gate::And(left, right) => pending.extend([left, right]),
                Gate::Leaf(leaf) if (leaf as usize) < self.latches.len() => {
                    found.push(leaf as usize);
                    pending.push(self.latches[leaf as usize].next);
                }
                Gate::Leaf(_) | Gate::False => {}
            }
        }
        found.sort_unstable();
        found
    }

    /// A copy with only the gates that are read, each made by `and`. Leaves keep their numbers, and
    /// come first. Readers of the first leaves get their `replacements`, which are earlier leaves.
    pub fn rebuilt(
        &self,
        replacements: &[Signal],
        and: &mut dyn FnMut(&mut Gates, Signal, Signal) -> Signal,
    ) -> Circuit {
        let mut copy = Circuit { gates: Gates::default(), ..self.clone() };
        let used = self.gates.below(copy.outputs().map(|signal| *signal));
        let (mut gates, mut copies) = (Gates::default(), vec![Signal::FALSE; self.gates.count()]);
        let copied = |copies: &[Signal], signal: Signal| {
            copies[signal.node()].invert_if(signal.is_inverted())
        };
        for (leaf, signal) in self.gates.leaves().iter().enumerate() {
            copies[signal.node()] = gates.leaf();
            copies[signal.node()] = copied(&copies, *replacements.get(leaf).unwrap_or(signal));
        }
        for (node, gate) in self.gates.nodes().iter().enumerate() {
            if let (true, &Gate::And(left, right)) = (used[node], gate) {
                copies[node] = and(&mut gates, copied(&copies, left), copied(&copies, right));
            }
        }
        copy.outputs().for_each(|signal| *signal = copied(&copies, *signal));
        // A latch's function is read by the next step, besides any gates.
        copy.latches.iter().for_each(|latch| gates.add_reader(latch.next));
        Circuit { gates, ..copy }
    }

    fn outputs(&mut self) -> impl Iterator<Item = &mut Signal> {
        let latches =
            self.latches.iter_mut().flat_map(|latch| [&mut latch.initial, &mut latch.next]);
        let constraints =
            [&mut self.initial, &mut self.invariant, &mut self.assumption, &mut self.transition];
        let fairness = self.justice.iter_mut().chain(self.compassion.iter_mut().flatten());
        latches
            .chain(constraints)
            .chain(fairness)
            .chain(self.variables.iter_mut().flatten())
            .chain(self.observed.values_mut())
    }

    /// The value of every gate at a step.
    pub fn evaluate(&self, state: &[bool], inputs: &[bool]) -> Values {
        self.gates.simulate(|leaf| {
            if leaf < state.len() { state[leaf] } else { inputs[leaf - state.len()] }
        })
    }

    /// The first state that these inputs choose.
    pub fn first_state(&self, inputs: &[bool]) -> Vec<bool> {
        let values = self.evaluate(&vec![false; self.latches.len()], inputs);
        self.latches.iter().map(|latch| values.get(latch.initial)).collect()
    }

    pub fn next_state(&self, values: &Values) -> Vec<bool> {
        self.latches.iter().map(|latch| values.get(latch.next)).collect()
    }

    /// The system's variables at a step.
    pub fn decode(&self, system: &TransitionSystem, values: &Values) -> Vec<Value> {
        decode(system, &self.variables, values)
    }
}

fn decode(system: &TransitionSystem, codes: &[Vec<Signal>], values: &Values) -> Vec<Value> {
    let variables = system.variables.iter().zip(codes);
    variables
        .map(|(variable, bits)| variable.domain.decode(bits.iter().map(|&bit| values.get(bit))))
        .collect()
}

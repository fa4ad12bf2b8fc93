//! Sequential and-inverter circuits, which SAT engines work on.

mod arithmetic;
mod gates;
mod local;
mod lower;
mod one_hot;
mod part;
mod scalars;
mod table;

use rustc_hash::FxHashMap;

pub use gates::{Gate, Gates, Signal, Values};
pub use local::{Fact, LocalCircuit};
pub use lower::FreeVariables;
pub use part::Part;

use crate::system::{Role, TransitionSystem};
use crate::term::TermId;
use crate::value::Value;

#[derive(Clone, Copy, Debug)]
pub struct Latch {
    pub current: Signal,
    /// Reads only inputs that serve no other purpose.
    pub initial: Signal,
    pub next: Signal,
}

impl Latch {
    /// Its first value, if that is always the same.
    pub fn reset(&self) -> Option<bool> {
        self.initial.is_constant().then_some(self.initial == Signal::TRUE)
    }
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
    /// For other terms that were asked for, bits that differ exactly where the term's values do.
    pub codes: FxHashMap<TermId, Vec<Signal>>,
    /// The states that were deadlocks before they were given self-loops.
    pub stuck: Signal,
    /// In a product with a monitor, the steps that a proof has to rule out.
    pub bad: Vec<Signal>,
}

impl Circuit {
    pub fn input_count(&self) -> usize {
        self.gates.leaf_count() - self.latches.len()
    }

    pub fn has_fairness(&self) -> bool {
        !self.justice.is_empty() || !self.compassion.is_empty()
    }

    pub fn constraints(&self) -> [Signal; 4] {
        [self.initial, self.invariant, self.assumption, self.transition]
    }

    pub fn fairness(&self) -> impl Iterator<Item = Signal> {
        self.justice.iter().chain(self.compassion.iter().flatten()).copied()
    }

    /// Everything that decides which runs count.
    pub fn conditions(&self) -> impl Iterator<Item = Signal> {
        self.constraints().into_iter().chain(self.fairness())
    }

    /// The latches that `roots` depend on, now or through any number of steps.
    pub fn cone(&self, roots: impl IntoIterator<Item = Signal>) -> Vec<usize> {
        let used = self.influence(roots);
        (0..self.latches.len()).filter(|&latch| used[self.latches[latch].current.node()]).collect()
    }

    /// Likewise for each node.
    pub fn influence(&self, roots: impl IntoIterator<Item = Signal>) -> Vec<bool> {
        let mut pending: Vec<Signal> = roots.into_iter().collect();
        let mut seen = vec![false; self.gates.count()];
        while let Some(signal) = pending.pop() {
            match self.gates[signal] {
                _ if std::mem::replace(&mut seen[signal.node()], true) => {}
                Gate::And(left, right) => pending.extend([left, right]),
                Gate::Leaf(leaf) => {
                    let latch = self.latches.get(leaf as usize);
                    pending.extend(latch.iter().flat_map(|latch| [latch.initial, latch.next]));
                }
                Gate::False => {}
            }
        }
        seen
    }

    /// What the first state has to meet if latches without a reset start freely, apart from the
    /// invariant. `gates` are this circuit's, and perhaps more.
    pub fn beyond_resets(&self, gates: &mut Gates) -> Signal {
        let mut uses = vec![0; self.gates.count()];
        let functions = || self.latches.iter().map(|latch| latch.initial);
        functions().for_each(|initial| uses[initial.node()] += 1);
        let read = self
            .gates
            .below(functions().filter(|&initial| matches!(self.gates[initial], Gate::And(..))));
        let is_tied = |latch: &&Latch| {
            latch.reset().is_none()
                && (uses[latch.initial.node()] > 1 || read[latch.initial.node()])
        };
        self.latches.iter().filter(is_tied).fold(self.initial, |others, latch| {
            let differs = gates.xor(latch.current, latch.initial);
            gates.and(others, !differs)
        })
    }

    /// Clauses that keep the code of each of the system's variables within its domain.
    pub fn domain_clauses(&self, system: &TransitionSystem) -> Vec<Vec<Signal>> {
        let mut clauses = Vec::new();
        for (index, (variable, code)) in system.variables.iter().zip(&self.variables).enumerate() {
            let is_stored = variable.role != Role::Input && !system.plan.derived[index];
            let Some(last) = variable.domain.last_code().filter(|_| is_stored) else { continue };
            let is_set = |bit: usize| last >> bit & 1 == 1;
            for bit in (0..code.len()).filter(|&bit| !is_set(bit)) {
                let others = (bit..code.len()).filter(|&other| other == bit || is_set(other));
                clauses.push(others.map(|other| !code[other]).collect());
            }
        }
        clauses
    }

    /// The inputs, which are the leaves after the latches.
    pub fn inputs(&self) -> &[Signal] {
        &self.gates.leaves()[self.latches.len()..]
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

    pub fn outputs(&mut self) -> impl Iterator<Item = &mut Signal> {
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
            .chain(self.codes.values_mut().flatten())
            .chain(&mut self.bad)
            .chain([&mut self.stuck])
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

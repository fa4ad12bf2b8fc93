//! A circuit copied step by step into one combinational graph.
//!
//! Copies are made on demand, so only the cone of influence appears. A latch is replaced by its
//! function at the step before, which spreads the first state's constants and lets structural
//! hashing work across steps.

use kripkit_model::circuit::{Circuit, Gate, Gates, Signal};

#[derive(Clone, Copy)]
pub enum Start<'a> {
    Initial,
    /// Any state at all.
    Free,
    State(&'a [bool]),
}

pub struct Unrolling<'a> {
    pub circuit: &'a Circuit,
    pub gates: Gates,
    pub start: Start<'a>,
    /// For each step, the copy of each node.
    frames: Vec<Vec<Signal>>,
}

impl<'a> Unrolling<'a> {
    pub fn new(circuit: &'a Circuit, start: Start<'a>) -> Self {
        Self { circuit, gates: Gates::default(), start, frames: Vec::new() }
    }

    /// The copy of `signal` at `step`, if it has been made.
    pub fn known(&self, step: usize, signal: Signal) -> Option<Signal> {
        let copy = self.frames.get(step)?[signal.node()];
        (copy != Signal::MISSING).then(|| copy.invert_if(signal.is_inverted()))
    }

    pub fn at(&mut self, step: usize, signal: Signal) -> Signal {
        while self.frames.len() <= step {
            self.frames.push(vec![Signal::MISSING; self.circuit.gates.count()]);
        }
        let mut pending = vec![(step, signal.plain())];
        while let Some(&(step, node)) = pending.last() {
            match self.known(step, node).map_or_else(|| self.copy(step, node), Ok) {
                Ok(copy) => {
                    self.frames[step][node.node()] = copy;
                    pending.pop();
                }
                Err((step, needed)) => pending.push((step, needed.plain())),
            }
        }
        self.frames[step][signal.node()].invert_if(signal.is_inverted())
    }

    /// The copy of a node, or what has to be copied first.
    fn copy(&mut self, step: usize, node: Signal) -> Result<Signal, (usize, Signal)> {
        let need = |step: usize, signal: Signal| self.known(step, signal).ok_or((step, signal));
        let copy = match self.circuit.gates[node] {
            Gate::False => Signal::FALSE,
            Gate::And(left, right) => match need(step, left)? {
                // The other operand's cone is then not needed at all.
                Signal::FALSE => Signal::FALSE,
                left => {
                    let (right, count) = (need(step, right)?, self.gates.count());
                    let copy = self.gates.and(left, right);
                    if copy.node() == count && self.circuit.gates.is_inner(node) {
                        self.gates.make_inner(copy);
                    }
                    copy
                }
            },
            Gate::Leaf(leaf) => match (self.circuit.latches.get(leaf as usize), self.start) {
                (Some(latch), _) if step > 0 => need(step - 1, latch.next)?,
                (Some(latch), Start::Initial) => need(0, latch.initial)?,
                (Some(_), Start::State(state)) => Signal::constant(state[leaf as usize]),
                (Some(_), Start::Free) | (None, _) => self.gates.leaf(),
            },
        };
        // Readers at this step may not have been copied yet.
        if self.circuit.gates.is_shared(node) {
            self.gates.share(copy);
        }
        Ok(copy)
    }

    /// The constraints on reaching `step` from the one before and on its inputs. At step 0 the
    /// initial condition takes the place of the transition.
    pub fn arrival(&mut self, step: usize) -> Signal {
        let circuit = self.circuit;
        let entry = match (step, self.start) {
            (0, Start::Initial) => [self.at(0, circuit.initial), self.at(0, circuit.invariant)],
            (0, Start::Free | Start::State(_)) => [Signal::TRUE, self.at(0, circuit.invariant)],
            _ => [Signal::TRUE, self.at(step - 1, circuit.transition)],
        };
        let assumption = self.at(step, circuit.assumption);
        self.gates.all(entry.into_iter().chain([assumption]))
    }

    /// That one of the `latches` differs between two steps.
    pub fn differs(&mut self, steps: [usize; 2], latches: &[Signal]) -> Signal {
        latches.iter().fold(Signal::FALSE, |others, &latch| {
            let [first, second] = steps.map(|step| self.at(step, latch));
            let differs = self.gates.xor(first, second);
            self.gates.or(others, differs)
        })
    }

    /// The copies of the inputs at `step`. Those without one do not matter.
    pub fn inputs(&self, step: usize) -> impl Iterator<Item = Option<Signal>> {
        self.circuit.inputs().iter().map(move |&input| self.known(step, input))
    }
}

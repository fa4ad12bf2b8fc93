//! A circuit and its properties in AIGER's terms: latches with plain resets, one constraint, bad
//! states and justice.
//!
//! An LTL property becomes a monitor in the manner of Clarke, Grumberg and Hamaguchi. It guesses
//! what will hold next and notes a broken promise for good, so it restricts no other property.

use kripkit_model::aiger::{Netlist, NetlistLatch};
use kripkit_model::circuit::{Circuit, Gate, Signal};

use crate::bounded::{Normal, Violation};

pub struct Monitored {
    pub netlist: Netlist,
    /// True in the first state only, once something needs that.
    is_first: Option<Signal>,
}

impl Monitored {
    pub fn new(circuit: &Circuit) -> Self {
        let latches = circuit.latches.iter().map(|latch| {
            let reset = latch.initial.is_constant().then_some(latch.initial == Signal::TRUE);
            NetlistLatch { current: latch.current, next: latch.next, reset }
        });
        let netlist = Netlist {
            gates: circuit.gates.clone(),
            latches: latches.collect(),
            fairness: circuit.justice.clone(),
            ..Netlist::default()
        };
        let mut monitored = Self { netlist, is_first: None };
        monitored.constrain(circuit);
        for &[premise, response] in &circuit.compassion {
            // A run may declare at any time that the premise is over for good.
            let declares = monitored.netlist.gates.leaf();
            let is_over = monitored.sticky(declares);
            let gates = &mut monitored.netlist.gates;
            monitored.netlist.constraints.push(gates.implies(is_over, !premise));
            monitored.netlist.fairness.push(gates.or(is_over, response));
        }
        monitored.netlist.constraints.retain(|&constraint| constraint != Signal::TRUE);
        monitored
    }

    fn constrain(&mut self, circuit: &Circuit) {
        let gates = &mut self.netlist.gates;
        let mut uses = vec![0; gates.count()];
        circuit.latches.iter().for_each(|latch| uses[latch.initial.node()] += 1);
        let read = gates.below(
            circuit
                .latches
                .iter()
                .map(|latch| latch.initial)
                .filter(|&initial| matches!(gates[initial], Gate::And(..))),
        );
        let mut at_start = vec![circuit.initial];
        for latch in circuit.latches.iter().filter(|latch| !latch.initial.is_constant()) {
            if uses[latch.initial.node()] > 1 || read[latch.initial.node()] {
                at_start.push(!gates.xor(latch.current, latch.initial));
            }
        }
        let at_start = gates.all(at_start);
        if at_start != Signal::TRUE {
            let is_first = self.is_first();
            self.netlist.constraints.push(self.netlist.gates.implies(is_first, at_start));
        }
        // AIGER's constraints bind the last step too, but a dead end is still a state.
        if circuit.transition != Signal::TRUE {
            let was_allowed = self.delayed(true, circuit.transition);
            self.netlist.constraints.push(was_allowed);
        }
        self.netlist.constraints.extend([circuit.invariant, circuit.assumption]);
    }

    /// A new latch, and its position.
    fn latch(&mut self, reset: bool) -> (Signal, usize) {
        let current = self.netlist.gates.leaf();
        self.netlist.latches.push(NetlistLatch { current, next: current, reset: Some(reset) });
        (current, self.netlist.latches.len() - 1)
    }

    fn delayed(&mut self, reset: bool, next: Signal) -> Signal {
        let (current, position) = self.latch(reset);
        self.netlist.latches[position].next = next;
        current
    }

    /// That `signal` has been true at some earlier step.
    fn sticky(&mut self, signal: Signal) -> Signal {
        let (current, position) = self.latch(false);
        self.netlist.latches[position].next = self.netlist.gates.or(current, signal);
        current
    }

    fn is_first(&mut self) -> Signal {
        let is_first = self.is_first.unwrap_or_else(|| self.delayed(true, Signal::FALSE));
        *self.is_first.insert(is_first)
    }

    /// Signals that all recur on a run exactly when it can be read as satisfying `violation`.
    pub fn justice(&mut self, violation: &Violation) -> Vec<Signal> {
        let (recurring, roots) = violation.split_recurrences();
        let (mut values, mut broken, mut justice) =
            (vec![Signal::FALSE; violation.count()], Vec::new(), Vec::new());
        for id in violation.below(roots.iter().chain(&recurring).copied()) {
            let node = violation.node(id);
            let operands: Vec<Signal> = node.operands().map(|operand| values[operand]).collect();
            let is_dual = matches!(node, Normal::Release(..) | Normal::Triggered(..));
            let unfolded = |monitored: &mut Self, elsewhere: Signal| {
                let gates = &mut monitored.netlist.gates;
                let waiting =
                    gates.and(operands[0].invert_if(is_dual), elsewhere.invert_if(is_dual));
                gates.or(operands[1].invert_if(is_dual), waiting).invert_if(is_dual)
            };
            values[id] =
                match node {
                    Normal::Literal(signal) => signal,
                    Normal::And(..) => self.netlist.gates.all(operands),
                    Normal::Or(..) => self.netlist.gates.any(operands),
                    Normal::Previous(_, at_first) => self.delayed(at_first, operands[0]),
                    Normal::Since(..) | Normal::Triggered(..) => {
                        let (before, position) = self.latch(is_dual);
                        self.netlist.latches[position].next = unfolded(self, before);
                        self.netlist.latches[position].next
                    }
                    Normal::Next(_) | Normal::Until(..) | Normal::Release(..) => {
                        let promise = self.netlist.gates.leaf();
                        let (was_promised, value) = (
                            self.delayed(false, promise),
                            if operands.len() == 1 { promise } else { unfolded(self, promise) },
                        );
                        let gates = &mut self.netlist.gates;
                        broken.push(gates.and(
                            was_promised,
                            !if operands.len() == 1 { operands[0] } else { value },
                        ));
                        justice.extend(
                            matches!(node, Normal::Until(..))
                                .then(|| gates.implies(was_promised, operands[1])),
                        );
                        value
                    }
                };
        }
        if !roots.is_empty() {
            let (is_first, holds) =
                (self.is_first(), self.netlist.gates.all(roots.iter().map(|&root| values[root])));
            broken.push(self.netlist.gates.and(is_first, !holds));
            let broken = self.netlist.gates.any(broken);
            justice.push(!self.sticky(broken));
        }
        justice.extend(recurring.into_iter().map(|id| values[id]));
        justice
    }
}

//! A circuit and its properties in AIGER's terms: latches with plain resets, constraints, bad states
//! and justice.

use kripkit_model::aiger::{Netlist, NetlistLatch};
use kripkit_model::circuit::{Circuit, Signal};

use super::Monitor;
use super::tableau::shapes;
use crate::bounded::Violation;

impl Monitor {
    /// A monitor that holds the circuit itself, in place of taps.
    pub fn around(circuit: &Circuit) -> Self {
        let latches = circuit.latches.iter().map(|latch| NetlistLatch {
            current: latch.current,
            next: latch.next,
            reset: latch.reset().map(Signal::constant),
        });
        let netlist = Netlist {
            gates: circuit.gates.clone(),
            latches: latches.collect(),
            fairness: circuit.justice.clone(),
            ..Netlist::default()
        };
        let mut monitor = Self { netlist, ..Self::default() };
        let at_start = circuit.beyond_resets(&mut monitor.netlist.gates);
        if at_start != Signal::TRUE {
            let is_first = monitor.is_first();
            monitor.netlist.constraints.push(monitor.netlist.gates.implies(is_first, at_start));
        }
        // AIGER's constraints apply to the last step too, but a deadlock still counts as a
        // reachable state.
        if circuit.transition != Signal::TRUE {
            let was_allowed = monitor.latch(true, |_, _| circuit.transition);
            monitor.netlist.constraints.push(was_allowed);
        }
        monitor.netlist.constraints.extend([circuit.invariant, circuit.assumption]);
        circuit.compassion.iter().for_each(|&pair| monitor.add_compassion(pair));
        monitor.netlist.constraints.retain(|&constraint| constraint != Signal::TRUE);
        monitor
    }

    /// Justice signals, which can all hold infinitely often exactly on the runs that satisfy
    /// `violation`. A broken promise sets a latch instead of violating a constraint, so that this
    /// restricts no other property.
    pub fn justice(&mut self, violation: &Violation) -> Vec<Signal> {
        let (broken, mut justice) = self.tableau(violation, shapes(violation, violation.root));
        let broken = self.netlist.gates.any(broken);
        if broken != Signal::FALSE {
            justice.push(!self.sticky(broken));
        }
        justice
    }
}

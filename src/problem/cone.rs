//! Cone-of-influence reduction, for searches that would otherwise visit every state of the model.
//!
//! The cone has all that the constraints and the fairness read. So the other latches can follow any
//! run of it, and it is bisimilar to the model for every condition that reads only the cone. Module
//! checking and the synthesis of adapters are not invariant under bisimulation, and cannot use it.

use kripkit_model::circuit::{Circuit, Gates, Signal};
use kripkit_model::term::TermId;

use super::Problem;

impl Problem<'_> {
    /// The same problem, with a circuit whose latches are constantly false unless the properties, the
    /// problem's own observations or `roots` depend on them. Latches and inputs keep their numbers.
    /// A Kripke structure or a net stays as it is.
    pub fn on_cone(&self, roots: &[TermId]) -> Problem<'_> {
        let mut reduced = self.asking(std::iter::empty());
        reduced.properties.clone_from(&self.properties);
        reduced.further_atoms.clone_from(&self.further_atoms);
        reduced.counters.clone_from(&self.counters);
        if self.is_proved_total() {
            reduced.note_totality();
        }
        if self.is_system() {
            reduced.circuit = self.reduced_circuit(roots).into();
        }
        reduced
    }

    fn reduced_circuit(&self, terms: &[TermId]) -> Circuit {
        let whole = self.circuit();
        let variables = self.system().cone(terms.iter().copied());
        let codes = variables.iter().map(|&variable| &whole.variables[variable]);
        let roots = codes.chain(whole.codes.values()).flatten().chain(whole.observed.values());
        let is_read =
            whole.influence(roots.copied().chain(whole.conditions()).chain([whole.stuck]));
        let mut circuit = whole.clone();
        if whole.latches.iter().all(|latch| is_read[latch.current.node()]) {
            return circuit;
        }
        for latch in circuit.latches.iter_mut().filter(|latch| !is_read[latch.current.node()]) {
            (latch.initial, latch.next) = (Signal::FALSE, Signal::FALSE);
        }
        circuit.rebuilt(&[], &mut Gates::and)
    }
}

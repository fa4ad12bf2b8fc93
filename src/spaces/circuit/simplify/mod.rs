//! A smaller circuit that behaves the same from its initial states.

mod latches;
mod sweep;

use kripkit_encodings::mapping::mark_inner_gates;
use kripkit_model::circuit::{Circuit, Gates, Part, Signal};

use crate::runtime::limits::{Limits, Stop};

/// What engines work on in place of a whole circuit.
pub(crate) struct Core {
    pub part: Part,
    /// Clauses over the names of latches that are inductive together. They justify the merging.
    pub facts: Vec<Vec<Signal>>,
}

impl Core {
    /// Merges constant and equivalent latches, and then equivalent gates.
    pub fn simplified(&self, limits: &Limits) -> Result<Self, Stop> {
        limits.announce("simplifying".to_owned());
        let (merged, equal) = latches::merge(&self.part.circuit, limits)?;
        let circuit = sweep::sweep(&merged, limits)?;
        let mut facts = self.facts.clone();
        for [first, second] in equal.into_iter().map(|pair| pair.map(|leaf| self.part.name(leaf))) {
            let both = [vec![first, !second], vec![!first, second]];
            facts.extend(both.into_iter().filter(|fact| fact[0] != Signal::TRUE));
        }
        facts.iter_mut().for_each(|fact| fact.retain(|&literal| literal != Signal::FALSE));
        Ok(Self {
            part: Part { circuit, names: self.part.names.clone() }.cone_of_influence(),
            facts,
        })
    }

    /// The facts that speak only of a product's latches, in its own signals.
    pub fn facts_in(&self, product: &Part) -> Vec<Vec<Signal>> {
        product.clauses(&self.facts)
    }
}

/// Merges the latches and gates of a whole circuit that is to be unrolled. Leaves keep their
/// numbers, so a stimulus serves for both.
pub(crate) fn simplify(circuit: &Circuit, limits: &Limits) -> Result<Circuit, Stop> {
    let swept = sweep::sweep(&latches::merge(circuit, limits)?.0, limits)?;
    // Copying once more drops the gates that merging left without readers.
    let mut tidy = swept.rebuilt(&[], &mut Gates::and);
    let functions = tidy.latches.iter().flat_map(|latch| [latch.initial, latch.next]);
    let read = functions.chain(tidy.conditions()).chain(tidy.observed.values().copied());
    let roots = Vec::from_iter(read);
    mark_inner_gates(&mut tidy.gates, &roots);
    Ok(tidy)
}

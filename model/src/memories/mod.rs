//! Systems without memories, made from one that has them.
//!
//! A memory is either expanded into all its words, or abstracted to a few, as in Bjesse's "Word-Level
//! Sequential Memory Abstraction for Model Checking".

mod concretisation;
mod instantiation;

pub use concretisation::Concrete;
pub use instantiation::{Access, Instantiation};

use crate::system::{Memories, TransitionSystem};
use crate::term::{Import, Sort, TermId};
use crate::value::Value;
use crate::value::word::Word;

impl Memories {
    /// The original, and in it the equals of some terms of `system`, which was made from it.
    pub fn restated(
        &self,
        system: &TransitionSystem,
        terms: &[TermId],
    ) -> (TransitionSystem, Vec<TermId>) {
        let (mut original, mut images) = (self.original.clone(), Vec::new());
        for (variable, parts) in self.original.variables.iter().zip(&self.variables) {
            match original.terms.sort(variable.term) {
                Sort::Memory(memory) if parts.len() > 1 => {
                    images.extend((0..parts.len()).map(|address| {
                        let address = original.terms.word(memory.address_width, address);
                        original.terms.read(variable.term, address)
                    }))
                }
                _ => images.push(variable.term),
            }
        }
        // Whoever asks may have added variables, which read only earlier ones and themselves.
        let added = &system.variables[images.len()..];
        for variable in added {
            let id =
                original.declare(variable.name.clone(), variable.domain.clone(), variable.role);
            images.push(original.variables[id.index()].term);
        }
        let mut import = Import::new(&system.terms, images).knowing(self.preimages.clone());
        for (variable, copy) in added.iter().zip(&mut original.variables[self.variables.len()..]) {
            [copy.initial, copy.next] = [variable.initial, variable.next]
                .map(|term| Some(import.term(&mut original.terms, term?)));
        }
        let terms = terms.iter().map(|&term| import.term(&mut original.terms, term)).collect();
        (original, terms)
    }

    /// The values of the system's variables, given those of the original's.
    pub fn expanded(&self, values: Vec<Value>) -> Vec<Value> {
        let mut expanded = Vec::new();
        for (index, value) in values.into_iter().enumerate() {
            let sort =
                self.original.variables.get(index).map(|own| self.original.terms.sort(own.term));
            match (value, sort) {
                (Value::Table(table), Some(Sort::Memory(memory)))
                    if self.variables[index].len() > 1 =>
                {
                    let addresses =
                        (0..memory.size()).map(|own| Word::wrapping(memory.address(), own));
                    expanded.extend(addresses.map(|own| table.at(&[Value::Word(own)]).clone()));
                }
                (value, _) => expanded.push(value),
            }
        }
        expanded
    }
}

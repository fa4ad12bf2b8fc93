//! Copies the terms of one system into another, with terms of that in place of the variables.

use rustc_hash::FxHashMap;

use super::{Term, TermId, Terms};
use crate::stack::deep;

pub struct Import<'a> {
    from: &'a Terms,
    /// What stands for each variable.
    images: Vec<TermId>,
    known: FxHashMap<TermId, TermId>,
}

impl<'a> Import<'a> {
    pub fn new(from: &'a Terms, images: Vec<TermId>) -> Self {
        Self { from, images, known: FxHashMap::default() }
    }

    /// Takes these copies for granted.
    pub fn knowing(self, known: FxHashMap<TermId, TermId>) -> Self {
        Self { known, ..self }
    }

    /// The copy has no checks: those belong to the system that was read.
    pub fn term(&mut self, into: &mut Terms, id: TermId) -> TermId {
        if let Some(&known) = self.known.get(&id) {
            return known;
        }
        let from = self.from;
        let copy = deep(|| match from[id] {
            Term::Variable(variable) => self.images[variable.index()],
            Term::Next(variable) => into.next(self.images[variable.index()]),
            Term::Checked { value, .. } => self.term(into, value),
            ref term => {
                let operands: Vec<TermId> =
                    term.operands().map(|operand| self.term(into, operand)).collect();
                into.like(term, from.sort(id), &operands)
            }
        });
        self.known.insert(id, copy);
        copy
    }
}

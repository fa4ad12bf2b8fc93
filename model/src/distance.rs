//! How many steps of a model it takes for one of its parts to bear on a formula.

use itertools::Itertools;

use crate::petri::{Atom, Net};
use crate::system::TransitionSystem;
use crate::term::{Term, TermId};

/// For each term, label or place. `None` if it has no bearing.
pub type Distances = Vec<Option<usize>>;

impl TransitionSystem {
    /// The terms within `roots` are at distance 0, those that determine their variables at 1, and so on.
    pub fn distances(&self, roots: impl IntoIterator<Item = TermId>) -> Distances {
        let mut readers = vec![Vec::new(); self.variables.len()];
        let constraints = self.invariants.iter().chain(&self.transitions).chain(&self.assumptions);
        for conjunct in constraints.flat_map(|own| self.terms.conjuncts(own.term)) {
            let reads_next = self.terms.facts(conjunct).reads_next;
            for leaf in self.terms.support([conjunct]) {
                match self.terms[leaf] {
                    Term::Variable(_) if reads_next => {}
                    Term::Variable(own) | Term::Next(own) => readers[own.index()].push(conjunct),
                    _ => {}
                }
            }
        }
        let (mut found, mut level) = (vec![None; self.terms.count()], Vec::from_iter(roots));
        for distance in 0.. {
            let mut further = Vec::new();
            while let Some(id) = level.pop() {
                if found[id.index()].is_some() {
                    continue;
                }
                found[id.index()] = Some(distance);
                match self.terms[id] {
                    Term::Next(variable) => level.push(self.variables[variable.index()].term),
                    Term::Variable(variable) => {
                        let own = &self.variables[variable.index()];
                        further.extend([own.initial, own.next, own.always].into_iter().flatten());
                        further.append(&mut readers[variable.index()]);
                    }
                    ref term => level.extend(term.operands()),
                }
            }
            if further.is_empty() {
                break;
            }
            level = further;
        }
        found
    }
}

impl Net {
    /// The places in `atoms` are at distance 0, those that the transitions which change them need at
    /// 1, and so on.
    pub fn distances<'a>(&self, atoms: impl IntoIterator<Item = &'a Atom>) -> Distances {
        let tested = |transition: usize| {
            let own = &self.transitions[transition];
            own.needs.iter().chain(&own.inhibitors).map(|arc| arc.0)
        };
        let mut changers = vec![Vec::new(); self.places.len()];
        for (index, transition) in self.transitions.values().enumerate() {
            let changed = transition.effect.iter().map(|arc| &arc.0).chain(&transition.resets);
            changed.for_each(|&place| changers[place].push(index));
        }
        let places = |atom: &Atom| match atom {
            Atom::Compare(sum, _) => sum.places.iter().map(|term| term.0).collect_vec(),
            Atom::Fireable(listed) => listed.iter().flat_map(|&own| tested(own)).collect(),
            Atom::Deadlock => (0..self.places.len()).collect(),
        };
        let mut level = atoms.into_iter().flat_map(places).collect_vec();
        let (mut found, mut distance) = (vec![None; self.places.len()], 0);
        while !level.is_empty() {
            level.retain(|&place| {
                found[place].is_none() && found[place].replace(distance).is_none()
            });
            level = level
                .iter()
                .flat_map(|&place| &changers[place])
                .flat_map(|&own| tested(own))
                .collect();
            distance += 1;
        }
        found
    }
}

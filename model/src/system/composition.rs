//! The product of components that do not communicate, in the three modes of Chatterjee, Dasgupta
//! and Chakrabarti.

use std::ops::Range;

use itertools::Itertools;

use super::{Constraint, Role, TransitionSystem};
use crate::names::{Array, Binding, Meaning, PROCESS_SELECTOR, Scalar, Type, in_component};
use crate::property::Property;
use crate::stack::deep;
use crate::term::{Import, TermId, Terms};
use crate::value::{Domain, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Composition {
    /// All take each step.
    Synchronous,
    /// One or more do.
    Asynchronous,
    /// Exactly one does.
    Interleaved,
}

#[derive(Clone, Debug)]
pub struct Component {
    pub name: String,
    pub system: TransitionSystem,
}

/// What a product was made of. Its variables are the scheduler's, and then each component's.
#[derive(Clone, Debug)]
pub struct Product {
    pub mode: Composition,
    pub components: Vec<Component>,
}

impl Product {
    /// The scheduler's values at a step that only that component takes.
    pub fn schedule(&self, component: usize) -> Vec<Value> {
        let chosen = Value::Symbol(self.components[component].name.as_str().into());
        match self.mode {
            Composition::Synchronous => Vec::new(),
            Composition::Interleaved => vec![chosen],
            Composition::Asynchronous => {
                [vec![chosen], vec![Value::Boolean(false); self.components.len() - 1]].concat()
            }
        }
    }

    /// The positions of each component's variables among the product's.
    pub fn variables(&self) -> Vec<Range<usize>> {
        let mut end = self.schedule(0).len();
        let own = |component: &Component| {
            let start = end;
            end += component.system.variables.len();
            start..end
        };
        self.components.iter().map(own).collect()
    }

    pub fn system(&self) -> TransitionSystem {
        let mut whole = TransitionSystem::default();
        let running = self.declare_scheduler(&mut whole);
        for (component, &moves) in self.components.iter().zip(&running) {
            let before = whole.extent();
            component.copy_into(&mut whole, moves);
            whole.pause_unless(moves, before, whole.extent());
            whole.define(format!("{}.running", component.name), moves);
        }
        whole.name_variables();
        for Component { name, .. } in &self.components {
            whole.names.table.entry(name.clone()).or_insert(Binding::Instance);
        }
        self.add_short_names(&mut whole);
        whole.finish();
        whole
    }

    /// Gives the condition under which each component moves.
    fn declare_scheduler(&self, whole: &mut TransitionSystem) -> Vec<TermId> {
        if self.mode == Composition::Synchronous {
            return vec![TermId::TRUE; self.components.len()];
        }
        let symbols = (0..self.components.len()).map(|own| self.schedule(own).swap_remove(0));
        let domain = Domain::enumeration(symbols.clone());
        whole.declare(PROCESS_SELECTOR.to_owned(), domain, Role::Input);
        let mut running = Vec::new();
        for symbol in symbols {
            let name = format!("_{symbol}_joins_");
            let symbol = whole.terms.constant(symbol);
            let mut moves = whole.terms.equal(whole.variables[0].term, symbol);
            // The first component of any set can be the one that is selected.
            if self.mode == Composition::Asynchronous && !running.is_empty() {
                let joins = whole.declare(name, Domain::Boolean, Role::Input);
                moves = whole.terms.or(moves, whole.variables[joins.index()].term);
            }
            running.push(moves);
        }
        running
    }

    /// A name that only one component has needs no prefix.
    fn add_short_names(&self, whole: &mut TransitionSystem) {
        let owners = self.components.iter().flat_map(|component| {
            component.system.names.table.keys().map(move |name| (name, component))
        });
        let counts = owners.clone().counts_by(|entry| entry.0);
        for (name, component) in owners.filter(|entry| counts[entry.0] == 1) {
            let names = &mut whole.names;
            if let Some(binding) = names.table.get(&component.qualified(name)).cloned()
                && !names.constants.contains(name.as_str())
            {
                names.table.entry(name.clone()).or_insert(binding);
            }
        }
    }
}

impl Component {
    fn qualified(&self, name: &str) -> String {
        in_component(&self.name, name)
    }

    fn copy_into(&self, whole: &mut TransitionSystem, moves: TermId) {
        let (own, first) = (&self.system, whole.variables.len());
        for variable in &own.variables {
            whole.declare(self.qualified(&variable.name), variable.domain.clone(), variable.role);
        }
        let images = whole.variables[first..].iter().map(|variable| variable.term).collect();
        let (import, terms) = (&mut Import::new(&own.terms, images), &mut whole.terms);
        for (copy, variable) in whole.variables[first..].iter_mut().zip(&own.variables) {
            [copy.initial, copy.next, copy.always] =
                [variable.initial, variable.next, variable.always]
                    .map(|set| set.map(|set| import.term(terms, set)));
        }
        let mut copied =
            |rule: &Constraint| Constraint { term: import.term(terms, rule.term), ..rule.clone() };
        whole.initial.extend(own.initial.iter().map(&mut copied));
        whole.invariants.extend(own.invariants.iter().map(&mut copied));
        whole.assumptions.extend(own.assumptions.iter().map(&mut copied));
        whole.transitions.extend(own.transitions.iter().map(&mut copied));
        whole.justice.extend(own.justice.iter().map(&mut copied));
        whole.compassion.extend(own.compassion.iter().map(|pair| pair.each_ref().map(&mut copied)));
        whole.properties.extend(own.properties.iter().map(|property| Property {
            name: property.name.as_ref().map(|name| format!("{}.{name}", self.name)),
            text: format!("{} IN {}", property.text, self.name),
            ..property.map(|&atom| import.term(terms, atom))
        }));
        let has_processes = own.variables.iter().any(|variable| variable.name == PROCESS_SELECTOR);
        for (name, binding) in &own.names.table {
            let copy = match (binding, binding.meaning()) {
                (Binding::Instance, _) => Binding::Instance,
                (Binding::Variable(own), _) => Binding::Variable(imported(own, import, terms)),
                // A process runs only at the steps that its component takes.
                (_, Some(Meaning::Scalar(own)))
                    if has_processes
                        && name.rsplit('.').next() == Some("running")
                        && self.system.terms.facts(own.term).reads_input
                        && own.kind == Type::Boolean =>
                {
                    let term = import.term(terms, own.term);
                    Binding::Value(Meaning::Scalar(Scalar { term: terms.and(moves, term), ..*own }))
                }
                (_, Some(own)) => Binding::Value(imported(own, import, terms)),
                (_, None) => continue,
            };
            whole.names.table.insert(self.qualified(name), copy);
        }
        whole.names.constants.extend(own.names.constants.iter().cloned());
        whole.names.old_dialect |= own.names.old_dialect;
    }
}

fn imported(meaning: &Meaning, import: &mut Import<'_>, terms: &mut Terms) -> Meaning {
    match meaning {
        Meaning::Scalar(scalar) => {
            Meaning::Scalar(Scalar { term: import.term(terms, scalar.term), ..*scalar })
        }
        Meaning::Array(Array { low, elements }) => {
            let elements = elements.iter().map(|element| deep(|| imported(element, import, terms)));
            Meaning::Array(Array { low: *low, elements: elements.collect() })
        }
    }
}

//! Systems in which a step moves one variable up or down by one level.

use std::sync::Arc;

use itertools::Itertools;

use super::{Constraint, Network, Origin, Role, TransitionSystem, Update};
use crate::term::{TermId, VariableId};
use crate::value::{Domain, Value};

impl TransitionSystem {
    /// The name, with as many underscores as it takes to be new.
    pub(crate) fn unused_name(&self, wanted: &str) -> String {
        let mut name = wanted.to_owned();
        while self.variables.iter().any(|own| own.name == name) {
            name.push('_');
        }
        name
    }

    /// Declares a variable under an unused name, and returns its term.
    pub(crate) fn declare_new(&mut self, wanted: &str, domain: Domain, role: Role) -> TermId {
        let variable = self.declare(self.unused_name(wanted), domain, role);
        self.variables[variable.index()].term
    }

    /// The values of a variable in order, each with the condition that the variable has it.
    pub(crate) fn levels(&mut self, variable: VariableId) -> Vec<[TermId; 2]> {
        let (variable, terms) = (&self.variables[variable.index()], &mut self.terms);
        let (domain, width) = (&variable.domain, variable.domain.width());
        let level = |code: u64| {
            let value = terms.constant(domain.decode((0..width).map(|bit| code >> bit & 1 == 1)));
            [value, terms.equal(variable.term, value)]
        };
        (0..=domain.last_code().unwrap_or_default()).map(level).collect()
    }

    /// Completes the system with the steps of a network. A state where nothing can move repeats.
    pub(crate) fn move_by_levels(&mut self, network: Network) {
        // Formulas are to see a variable under its name, and not that symbol.
        self.name_variables();
        let names =
            network.updates.iter().map(|own| self.variables[own.variable.index()].name.clone());
        let symbols =
            names.chain([self.unused_name("nothing")]).map(|name| Value::Symbol(name.into()));
        let symbols = symbols.collect_vec();
        let chosen = self.declare_new("updated", Domain::enumeration(symbols.clone()), Role::Input);
        let upwards = self.declare_new("upwards", Domain::Boolean, Role::Input);
        let choices = symbols.into_iter().map(|symbol| {
            let symbol = self.terms.constant(symbol);
            self.terms.equal(chosen, symbol)
        });
        let (choices, mut allowed, mut can_move) = (choices.collect_vec(), Vec::new(), Vec::new());
        for (&Update { variable, rises, falls }, &is_chosen) in network.updates.iter().zip(&choices)
        {
            let levels = self.levels(variable);
            let (variable, terms) = (&mut self.variables[variable.index()], &mut self.terms);
            let [mut above, mut below] = [variable.term; 2];
            for (&[low, is_low], &[high, is_high]) in levels.iter().tuple_windows() {
                above = terms.if_then_else(is_low, high, above);
                below = terms.if_then_else(is_high, low, below);
            }
            let moved = terms.if_then_else(upwards, above, below);
            variable.next = Some(terms.if_then_else(is_chosen, moved, variable.term));
            let is_possible = terms.if_then_else(upwards, rises, falls);
            allowed.push(terms.and(is_chosen, is_possible));
            can_move.extend([rises, falls]);
        }
        let terms = &mut self.terms;
        let can_move = terms.any(can_move);
        let is_fixed = terms.not(can_move);
        let rests = terms.or(is_fixed, network.rests);
        allowed.push(terms.and(choices[choices.len() - 1], rests));
        let origin = Origin::Named("a step is one that the model allows".to_owned());
        self.transitions.push(Constraint { term: terms.any(allowed), origin });
        self.define("fixed_point".to_owned(), is_fixed);
        self.network = Some(Arc::new(network));
        self.finish();
    }
}

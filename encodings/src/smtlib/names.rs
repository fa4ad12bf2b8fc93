//! Numbers for a model's symbols, and names for its variables that are safe in a script.

use std::sync::Arc;

use indexmap::IndexSet;
use itertools::Itertools;
use kripkit_model::system::TransitionSystem;
use kripkit_model::term::Sort;
use kripkit_model::value::{Domain, Value, bit_length};

use crate::clauses::one_line;

/// Symbols are numbered from above every bounded integer of the model, so that one value can be
/// either.
pub struct Symbols {
    names: IndexSet<Arc<str>>,
    /// The limits of a symbolic value.
    pub limits: (i64, i64),
}

fn enumerated(domain: &Domain) -> Vec<&Value> {
    match domain {
        Domain::Enumeration(values) => values.iter().collect(),
        Domain::Function(own) => {
            own.arguments.iter().chain([&own.result]).flat_map(enumerated).collect()
        }
        _ => Vec::new(),
    }
}

impl Symbols {
    pub fn of(system: &TransitionSystem) -> Self {
        let (terms, declared) = (&system.terms, system.variables.iter());
        let values = declared
            .flat_map(|variable| enumerated(&variable.domain))
            .chain(terms.ids().filter_map(|id| terms.as_constant(id)));
        let name =
            |value: &Value| if let Value::Symbol(name) = value { Some(name.clone()) } else { None };
        let names: IndexSet<Arc<str>> = values.clone().filter_map(name).collect();
        let limits = terms.ids().flat_map(|id| {
            if let Sort::Integer(low, high) = terms.sort(id) { [low, high] } else { [0, 0] }
        });
        let (low, high) = limits
            .chain(values.filter_map(Value::as_integer))
            .minmax()
            .into_option()
            .unwrap_or_default();
        Self { limits: (low, high + names.len() as i64), names }
    }

    /// For a symbol or an integer.
    pub fn number(&self, value: &Value) -> i64 {
        match value {
            Value::Symbol(name) => {
                self.limits.1 - self.names.get_index_of(name).unwrap_or(0) as i64
            }
            other => other.as_integer().unwrap_or(0),
        }
    }

    /// The width of a bit vector for the values of a finite sort, and whether it is signed. A Boolean
    /// has no width.
    pub fn vector(&self, sort: Sort) -> (usize, bool) {
        let signed = |(low, high): (i64, i64)| {
            (1 + bit_length(high.max(0) as u64).max(bit_length((!low).max(0) as u64)), true)
        };
        match sort {
            Sort::Boolean => (0, false),
            Sort::Integer(low, high) => signed((low, high)),
            Sort::Symbolic => signed(self.limits),
            Sort::Word(shape) => (shape.width as usize, shape.signed),
            _ => unreachable!("the model is finite"),
        }
    }

    /// One line of a comment for each.
    pub fn legend(&self) -> impl Iterator<Item = String> {
        let line = |name: &Arc<str>| {
            format!(
                "the symbol {} is {}",
                one_line(name),
                self.number(&Value::Symbol(name.clone()))
            )
        };
        self.names.iter().map(line)
    }
}

/// The name of the variable with that index, to which `@` and a time are added.
pub fn stem(name: &str, index: usize) -> String {
    let plain =
        name.replace(|letter: char| !letter.is_ascii_graphic() || "|\\@".contains(letter), "_");
    // SMT-LIB keeps names that start with a dot to itself.
    if plain == name && !plain.starts_with('.') { plain } else { format!("_{plain}@{index}") }
}

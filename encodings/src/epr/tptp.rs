//! Clauses in TPTP's syntax, and legal names for them.

use std::io::{self, Write};

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use crate::clauses::one_line;

/// `predicate(arguments)`. An argument may be several, or none.
pub(super) fn atom(predicate: &str, arguments: &[&str]) -> String {
    match arguments.iter().filter(|argument| !argument.is_empty()).join(",") {
        list if list.is_empty() => predicate.to_owned(),
        list => format!("{predicate}({list})"),
    }
}

/// TPTP allows only printable ASCII, even in comments.
pub fn printable(text: &str) -> String {
    let escaped = |letter: char| {
        if letter.is_ascii() { letter.to_string() } else { letter.escape_unicode().to_string() }
    };
    one_line(text).chars().map(escaped).collect()
}

pub(super) struct Tptp<'a> {
    output: &'a mut dyn Write,
    clausal: bool,
    clauses: usize,
    taken: FxHashSet<String>,
    predicates: FxHashSet<String>,
}

impl<'a> Tptp<'a> {
    pub fn new(output: &'a mut dyn Write, clausal: bool) -> Self {
        Self {
            output,
            clausal,
            clauses: 0,
            taken: FxHashSet::default(),
            predicates: FxHashSet::default(),
        }
    }

    pub fn sizes(&self) -> (usize, usize) {
        (self.predicates.len(), self.clauses)
    }

    /// A new name that looks like `first_second`. The fixed names have no underscore.
    pub fn name(&mut self, first: &str, second: &str) -> String {
        let plain: String = format!("{first}_{second}")
            .chars()
            .map(|letter| if letter.is_ascii_alphanumeric() { letter } else { '_' })
            .collect();
        let plain = if plain.starts_with(|first: char| first.is_ascii_lowercase()) {
            plain
        } else {
            format!("m{plain}")
        };
        let name = if self.taken.contains(&plain) {
            (self.taken.len()..)
                .map(|number| format!("{plain}_{number}"))
                .find(|name| !self.taken.contains(name))
        } else {
            None
        };
        let name = name.unwrap_or(plain);
        self.taken.insert(name.clone());
        name
    }

    pub fn comment(&mut self, text: &str) -> io::Result<()> {
        writeln!(self.output, "% {}", printable(text))
    }

    /// That the `premises` imply one of the `conclusions`, for all values of the variables.
    pub fn rule(&mut self, premises: &[&str], conclusions: &[&str]) -> io::Result<()> {
        let premises: Vec<&str> =
            premises.iter().copied().filter(|premise| !premise.is_empty()).collect();
        let atoms = || premises.iter().chain(conclusions);
        for predicate in atoms().filter_map(|atom| atom.split('(').next()) {
            if !self.predicates.contains(predicate) {
                self.predicates.insert(predicate.to_owned());
            }
        }
        self.clauses += 1;
        let either =
            if conclusions.is_empty() { "$false".to_owned() } else { conclusions.join(" | ") };
        if self.clausal {
            let literals = premises
                .iter()
                .map(|premise| format!("~{premise}"))
                .chain((!conclusions.is_empty() || premises.is_empty()).then_some(either));
            return writeln!(
                self.output,
                "cnf(c{},axiom,({})).",
                self.clauses,
                literals.format(" | ")
            );
        }
        let words = atoms().flat_map(|atom| atom.split(['(', ',', ')']));
        let variables: IndexSet<&str> = words
            .filter(|word| word.starts_with(|first: char| first.is_ascii_uppercase()))
            .collect();
        let quantifier = if variables.is_empty() {
            String::new()
        } else {
            format!("![{}]: ", variables.iter().format(","))
        };
        let body = match (premises.is_empty(), conclusions.is_empty()) {
            (true, _) => format!("({either})"),
            (false, true) => format!("(~({}))", premises.join(" & ")),
            (false, false) => format!("(({}) => ({either}))", premises.join(" & ")),
        };
        writeln!(self.output, "fof(c{},axiom,{quantifier}{body}).", self.clauses)
    }
}

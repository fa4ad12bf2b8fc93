//! Clauses in TPTP's syntax, and legal names for them.

use std::io::{self, Write};

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::statistics::{Statistics, variables};
use crate::clauses::one_line;

/// The library's width for comments.
pub const COLUMNS: usize = 80;

/// `predicate(arguments)`. An argument may be several, or none.
pub(super) fn atom(predicate: &str, arguments: &[&str]) -> String {
    match arguments.iter().filter(|argument| !argument.is_empty()).join(",") {
        list if list.is_empty() => predicate.to_owned(),
        list => format!("{predicate}({list})"),
    }
}

/// TPTP allows only printable ASCII, even in comments.
fn printable(text: &str) -> String {
    let escaped = |letter: char| {
        if letter.is_ascii() { letter.to_string() } else { letter.escape_unicode().to_string() }
    };
    one_line(text).chars().map(escaped).collect()
}

/// Text for a comment, in lines of at most that width.
pub fn wrapped(text: &str, width: usize) -> Vec<String> {
    textwrap::wrap(&printable(text), width).into_iter().map(Into::into).collect()
}

pub(super) struct Tptp<'a> {
    output: &'a mut dyn Write,
    clausal: bool,
    taken: FxHashSet<String>,
    pub statistics: Statistics,
}

impl<'a> Tptp<'a> {
    pub fn new(output: &'a mut dyn Write, clausal: bool) -> Self {
        Self { output, clausal, taken: FxHashSet::default(), statistics: Statistics::default() }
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
        wrapped(text, COLUMNS - 2).iter().try_for_each(|line| writeln!(self.output, "% {line}"))
    }

    /// That the `premises` imply one of the `conclusions`, for all values of the variables.
    pub fn rule(&mut self, premises: &[&str], conclusions: &[&str]) -> io::Result<()> {
        let premises: Vec<&str> =
            premises.iter().copied().filter(|premise| !premise.is_empty()).collect();
        self.statistics.add(&premises, conclusions);
        // A formula is named for what it concludes or, failing that, for what it rules out.
        let subject =
            conclusions.first().or(premises.last()).and_then(|atom| atom.split('(').next());
        let name = format!("{}_{}", subject.unwrap_or("false"), self.statistics.clauses);
        let either =
            if conclusions.is_empty() { "$false".to_owned() } else { conclusions.join(" | ") };
        if self.clausal {
            let literals = premises
                .iter()
                .map(|premise| format!("~{premise}"))
                .chain((!conclusions.is_empty() || premises.is_empty()).then_some(either));
            return writeln!(self.output, "cnf({name},axiom,({})).", literals.format(" | "));
        }
        let variables: IndexSet<&str> =
            variables(&premises).chain(variables(conclusions)).collect();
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
        writeln!(self.output, "fof({name},axiom,{quantifier}{body}).")
    }
}

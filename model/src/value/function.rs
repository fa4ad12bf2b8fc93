//! Uninterpreted functions. Each is a frozen variable whose value is a table.

use std::collections::BTreeMap;
use std::fmt;

use itertools::Itertools;

use crate::value::{Domain, Value};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Signature {
    pub arguments: Vec<Domain>,
    pub result: Domain,
}

/// A total function, by its values at a few points.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Table {
    pub entries: BTreeMap<Vec<Value>, Value>,
    pub otherwise: Value,
}

impl Table {
    pub fn at(&self, arguments: &[Value]) -> &Value {
        self.entries.get(arguments).unwrap_or(&self.otherwise)
    }
}

impl Signature {
    pub fn admits(&self, table: &Table) -> bool {
        table.entries.values().chain([&table.otherwise]).all(|value| self.result.contains(value))
    }

    /// The table that prints as `text`.
    pub fn parse(&self, text: &str) -> Option<Table> {
        let mut is_quoted = false;
        let separates = |letter: char| {
            is_quoted ^= letter == '"';
            !is_quoted && " (),;:".contains(letter)
        };
        let words = text.split(separates).filter(|word| !word.is_empty()).collect_vec();
        let [listed @ .., "else", otherwise] = &words[..] else { return None };
        let entry = |words: &[&str]| {
            let (result, arguments) = words.split_last()?;
            let arguments = arguments.iter().zip(&self.arguments);
            // In a branch that is not taken, an argument may lie outside its domain.
            let argument = |(&word, domain): (&&str, &Domain)| {
                let known = domain.parse(word).or_else(|| Domain::Integer.parse(word));
                known.unwrap_or_else(|| Value::Symbol(word.into()))
            };
            let result =
                self.result.parse(result).filter(|_| words.len() > self.arguments.len())?;
            Some((arguments.map(argument).collect(), result))
        };
        let entries = listed.chunks(self.arguments.len() + 1).map(entry).collect::<Option<_>>()?;
        Some(Table { entries, otherwise: self.result.parse(otherwise)? })
    }
}

impl fmt::Display for Signature {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} -> {}", self.arguments.iter().format(" * "), self.result)
    }
}

impl fmt::Display for Table {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (arguments, result) in &self.entries {
            write!(formatter, "({}): {result}; ", arguments.iter().format(", "))?;
        }
        write!(formatter, "else: {}", self.otherwise)
    }
}

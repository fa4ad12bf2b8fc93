//! Memories, which are arrays from words to words. The value of one is a table.

use std::fmt;
use std::sync::Arc;

use itertools::Itertools;

use super::function::{Signature, Table};
use super::word::Shape;
use super::{Domain, Value};

/// The widths of its addresses and of its words.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Memory {
    pub address_width: u32,
    pub word_width: u32,
}

impl Memory {
    pub fn address(self) -> Shape {
        Shape::unsigned(self.address_width)
    }

    pub fn word(self) -> Shape {
        Shape::unsigned(self.word_width)
    }

    /// The number of its words, as far as that can be counted.
    pub fn size(self) -> usize {
        2_usize.saturating_pow(self.address_width)
    }

    pub(super) fn signature(self) -> Signature {
        Signature {
            arguments: vec![Domain::Word(self.address())],
            result: Domain::Word(self.word()),
        }
    }

    pub(super) fn admits(self, table: &Table) -> bool {
        let is_address = |own: &Value| Domain::Word(self.address()).contains(own);
        self.signature().admits(table) && table.entries.keys().flatten().all(is_address)
    }
}

impl fmt::Display for Memory {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "array word[{}] of {}", self.address_width, self.word())
    }
}

impl Table {
    pub fn filled(otherwise: Value) -> Self {
        Self { entries: Default::default(), otherwise }
    }

    /// Without the entries that say nothing, so that the order of writes leaves no mark.
    pub fn normalised(mut self) -> Self {
        self.entries.retain(|_, value| *value != self.otherwise);
        self
    }

    pub(crate) fn written(&self, address: Value, word: Value) -> Self {
        let mut table = self.clone();
        table.entries.insert(vec![address], word);
        table.normalised()
    }

    /// Whether two memories have the same word at every address.
    pub(crate) fn agrees_with(&self, other: &Table) -> bool {
        let listed = self.entries.keys().merge(other.entries.keys()).dedup().collect_vec();
        let is_full = matches!(listed.first().map(|own| &own[..]), Some([Value::Word(address)])
            if 2_usize.checked_pow(address.shape.width) == Some(listed.len()));
        (is_full || self.otherwise == other.otherwise)
            && listed.into_iter().all(|address| self.at(address) == other.at(address))
    }
}

impl From<Table> for Value {
    fn from(table: Table) -> Self {
        Value::Table(Arc::new(table))
    }
}

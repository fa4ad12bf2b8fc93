//! Constructors for the words and the memories of hardware, in which a single bit is a Boolean.

use num_bigint::BigInt;

use super::{Facts, Operation, Sort, Term, TermId, Terms};
use crate::value::memory::Memory;
use crate::value::word::{Shape, Word};
use crate::value::{Domain, Value};

impl Terms {
    /// An unsigned constant, modulo two to the width.
    pub fn word(&mut self, width: u32, number: impl Into<BigInt>) -> TermId {
        self.constant(Value::Word(Word::wrapping(Shape::unsigned(width), number)))
    }

    /// Of a word or a Boolean.
    pub fn width(&self, id: TermId) -> u32 {
        if let Sort::Word(shape) = self.sort(id) { shape.width } else { 1 }
    }

    /// A Boolean becomes a word of one bit.
    pub(crate) fn as_word(&mut self, id: TermId) -> TermId {
        if self.sort(id) != Sort::Boolean {
            return id;
        }
        let (one, zero) = (self.word(1, 1), self.word(1, 0));
        match self[id] {
            Term::Apply(Operation::Equal, word, other) if other == one => word,
            _ => self.if_then_else(id, one, zero),
        }
    }

    /// An unsigned word of one bit becomes a Boolean.
    pub(crate) fn as_bit(&mut self, id: TermId) -> TermId {
        if self.sort(id) != Sort::Word(Shape::unsigned(1)) {
            return id;
        }
        let (one, zero) = (self.word(1, 1), self.word(1, 0));
        match self[id] {
            Term::IfThenElse(condition, then, otherwise) if [then, otherwise] == [one, zero] => {
                condition
            }
            _ => self.equal(id, one),
        }
    }

    pub(crate) fn bit(&mut self, word: TermId, position: u32) -> TermId {
        let bit = self.slice(word, position, Shape::unsigned(1));
        self.as_bit(bit)
    }

    /// From Booleans, least significant first. There is at least one.
    pub(crate) fn of_bits(&mut self, bits: &[TermId]) -> TermId {
        if let [only] = *bits {
            return self.as_word(only);
        }
        let (low, high) = bits.split_at(bits.len() / 2);
        let (low, high) = (self.of_bits(low), self.of_bits(high));
        self.apply(Operation::Concatenate, high, low)
    }

    pub(crate) fn read(&mut self, memory: TermId, address: TermId) -> TermId {
        let Sort::Memory(sort) = self.sort(memory) else { unreachable!("only memories are read") };
        self.call(memory, &[address], &Domain::Word(sort.word()))
    }

    pub(crate) fn write(&mut self, memory: TermId, address: TermId, word: TermId) -> TermId {
        let pair =
            self.intern(Term::Apply(Operation::Pair, address, word), Facts::leaf(Sort::Other));
        self.intern(Term::Apply(Operation::Write, memory, pair), Facts::leaf(self.sort(memory)))
    }

    /// The address and the word in the second operand of a write.
    pub fn written(&self, pair: TermId) -> [TermId; 2] {
        let Term::Apply(Operation::Pair, address, word) = self[pair] else {
            unreachable!("a write has a pair")
        };
        [address, word]
    }

    pub(crate) fn fill(&mut self, sort: Memory, word: TermId) -> TermId {
        let address = self.word(sort.address_width, 0);
        self.intern(Term::Apply(Operation::Fill, word, address), Facts::leaf(Sort::Memory(sort)))
    }
}

//! Numbered lines of BTOR2, each written once.

use std::io::{self, Write};

use kripkit_model::memory::Memory;
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Vector(usize),
    Array(Memory),
}

pub(super) const BIT: Kind = Kind::Vector(1);

pub(super) struct Lines<'a> {
    output: &'a mut dyn Write,
    count: usize,
    /// By their text, the lines that may be used again.
    known: FxHashMap<String, usize>,
}

impl<'a> Lines<'a> {
    pub fn new(output: &'a mut dyn Write) -> Self {
        Self { output, count: 0, known: FxHashMap::default() }
    }

    /// Writes a line, and gives its number. A symbol is one word, which starts no comment.
    pub fn add(&mut self, text: &str, symbol: Option<&str>) -> io::Result<usize> {
        self.count += 1;
        let is_unsafe =
            |letter: char| letter.is_whitespace() || letter.is_control() || letter == ';';
        let symbol =
            symbol.map(|own| format!(" {}", own.replace(is_unsafe, "_"))).unwrap_or_default();
        writeln!(self.output, "{} {text}{symbol}", self.count).map(|()| self.count)
    }

    fn shared(&mut self, text: String) -> io::Result<usize> {
        match self.known.get(&text) {
            Some(&number) => Ok(number),
            None => self.add(&text, None).inspect(|&number| _ = self.known.insert(text, number)),
        }
    }

    pub fn sort(&mut self, kind: Kind) -> io::Result<usize> {
        let text = match kind {
            Kind::Vector(width) => format!("sort bitvec {width}"),
            Kind::Array(memory) => {
                let address = self.sort(Kind::Vector(memory.address_width as usize))?;
                format!(
                    "sort array {address} {}",
                    self.sort(Kind::Vector(memory.word_width as usize))?
                )
            }
        };
        self.shared(text)
    }

    /// An operator, or `init` or `next`.
    pub fn apply(&mut self, operator: &str, kind: Kind, operands: &[usize]) -> io::Result<usize> {
        let operands: String = operands.iter().map(|operand| format!(" {operand}")).collect();
        let text = format!("{operator} {}{operands}", self.sort(kind)?);
        self.shared(text)
    }

    pub fn declare(
        &mut self,
        keyword: &str,
        kind: Kind,
        symbol: Option<&str>,
    ) -> io::Result<usize> {
        let text = format!("{keyword} {}", self.sort(kind)?);
        self.add(&text, symbol)
    }

    /// From bits, least significant first.
    pub fn constant(&mut self, bits: impl DoubleEndedIterator<Item = bool>) -> io::Result<usize> {
        let digits: String = bits.rev().map(|bit| if bit { '1' } else { '0' }).collect();
        let text = format!("const {} {digits}", self.sort(Kind::Vector(digits.len()))?);
        self.shared(text)
    }

    pub fn number(&mut self, number: i64, width: usize) -> io::Result<usize> {
        self.constant((0..width).map(|position| number >> position.min(63) & 1 == 1))
    }

    /// Cuts or extends a vector.
    pub fn resized(
        &mut self,
        line: usize,
        (from, signed): (usize, bool),
        to: usize,
    ) -> io::Result<usize> {
        match to.checked_sub(from) {
            Some(0) => Ok(line),
            Some(more) => {
                self.apply(if signed { "sext" } else { "uext" }, Kind::Vector(to), &[line, more])
            }
            None => self.apply("slice", Kind::Vector(to), &[line, to - 1, 0]),
        }
    }

    /// Joins bits with `and` or `or`.
    pub fn joined(&mut self, operator: &str, bits: &[usize]) -> io::Result<usize> {
        match bits.split_first() {
            Some((&first, rest)) => {
                rest.iter().try_fold(first, |all, &bit| self.apply(operator, BIT, &[all, bit]))
            }
            None => self.number((operator == "and").into(), 1),
        }
    }

    /// A state of one bit, with its first value.
    pub fn latch(&mut self, initial: bool) -> io::Result<usize> {
        // Readers want the value before the state.
        let (value, state) = (self.number(initial.into(), 1)?, self.declare("state", BIT, None)?);
        self.apply("init", BIT, &[state, value]).map(|_| state)
    }
}

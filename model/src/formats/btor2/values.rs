//! The sorts and the values of a BTOR2 file, with the checks on their operands.

use std::sync::Arc;

use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::lines::Line;
use super::operators::{Class, Operators, vector};
use crate::diagnostic::{Diagnostic, Result};
use crate::source::Source;
use crate::term::{Sort, TermId, Terms};
use crate::value::memory::Memory;
use crate::value::word::{MAX_WIDTH, Shape, Word};

#[derive(Clone, Copy)]
pub(super) enum Node {
    Sort(Sort),
    Value(TermId),
    /// A line that no other can refer to.
    Statement,
}

/// What the lines so far have defined, by their numbers.
pub(super) struct Nodes<'a> {
    pub source: &'a Arc<Source>,
    pub by_number: FxHashMap<u64, Node>,
}

fn width_of(sort: Sort) -> Option<u32> {
    match sort {
        Sort::Boolean => Some(1),
        Sort::Word(shape) => Some(shape.width),
        _ => None,
    }
}

fn described(sort: Sort) -> String {
    match sort {
        Sort::Memory(own) => {
            format!("an array from bitvec {} to bitvec {}", own.address_width, own.word_width)
        }
        _ => format!("bitvec {}", width_of(sort).unwrap_or_default()),
    }
}

impl Nodes<'_> {
    pub fn error(&self, word: &str, message: impl Into<String>, hint: &str) -> Diagnostic {
        self.source.error(self.source.span_of(word), message).hint(hint)
    }

    pub fn number(&self, word: &str, least: u64, most: u64) -> Result<u64> {
        word.parse().ok().filter(|number| (least..=most).contains(number)).ok_or_else(|| {
            let hint = format!("it goes from {least} to {most}");
            self.error(word, format!("`{word}` is not a number that can stand here"), &hint)
        })
    }

    fn node(&self, word: &str) -> Result<Node> {
        self.by_number.get(&self.number(word, 1, u64::MAX)?).copied().ok_or_else(|| {
            self.error(
                word,
                format!("no earlier line has the number {word}"),
                "a line is defined before it is used",
            )
        })
    }

    pub fn sort(&self, word: &str) -> Result<Sort> {
        match self.node(word)? {
            Node::Sort(sort) => Ok(sort),
            _ => {
                Err(self.error(word, format!("the line {word} is no sort"), "the sort comes first"))
            }
        }
    }

    /// A minus sign inverts the bits.
    pub fn value(&self, word: &str, terms: &mut Terms) -> Result<TermId> {
        let inverted = word.strip_prefix('-');
        match (self.node(inverted.unwrap_or(word))?, inverted) {
            (Node::Value(term), None) => Ok(term),
            (Node::Value(term), Some(_)) => {
                self.width(word, terms.sort(term)).map(|_| terms.not(term))
            }
            _ => Err(self.error(
                word,
                format!("the line {word} has no value"),
                "an operand is an input, a state, a constant or an operator",
            )),
        }
    }

    pub fn expect(&self, word: &str, wanted: Sort, found: Sort) -> Result<()> {
        let message = || format!("expected {}, found {}", described(wanted), described(found));
        (wanted == found)
            .then_some(())
            .ok_or_else(|| self.error(word, message(), "`uext`, `sext` and `slice` change a width"))
    }

    pub fn value_of(&self, word: &str, wanted: Sort, terms: &mut Terms) -> Result<TermId> {
        let term = self.value(word, terms)?;
        self.expect(word, wanted, terms.sort(term)).map(|()| term)
    }

    fn width(&self, word: &str, sort: Sort) -> Result<u32> {
        width_of(sort).ok_or_else(|| {
            let hint = "arrays take only `read`, `write`, `ite`, `eq` and `neq`, and arrays of arrays are not supported";
            self.error(word, "expected a bit vector, found an array", hint)
        })
    }

    pub fn declared_sort(&self, line: &Line<'_>) -> Result<Sort> {
        match line.arguments[..] {
            ["bitvec", width] => Ok(vector(self.number(width, 1, MAX_WIDTH.into())? as u32)),
            ["array", address, word] => Ok(Sort::Memory(Memory {
                address_width: self.width(address, self.sort(address)?)?,
                word_width: self.width(word, self.sort(word)?)?,
            })),
            _ => Err(self.error(
                line.arguments[0],
                "expected `bitvec` or `array`",
                "these are the two kinds of sort",
            )),
        }
    }

    pub fn constant(&self, line: &Line<'_>, terms: &mut Terms) -> Result<TermId> {
        let width = self.width(line.arguments[0], self.sort(line.arguments[0])?)?;
        let number = match (line.keyword, &line.arguments[1..]) {
            (keyword, &[digits]) => {
                let radix = if keyword == "const" {
                    2
                } else if keyword == "constd" {
                    10
                } else {
                    16
                };
                let magnitude = digits.strip_prefix('-').filter(|_| radix == 10).unwrap_or(digits);
                let is_plain = magnitude.len() <= MAX_WIDTH as usize
                    && magnitude.chars().all(|digit| digit.is_digit(radix))
                    && (radix != 2 || digits.len() == width as usize);
                let fits = |number: &BigInt| {
                    [false, true].iter().any(|&signed| {
                        Word::exact(Shape { width, signed }, number.clone()).is_some()
                    })
                };
                let number =
                    is_plain.then(|| BigInt::parse_bytes(digits.as_bytes(), radix)).flatten();
                number.filter(fits).ok_or_else(|| {
                    let hint = "`const` takes a binary digit for each bit, `constd` a decimal number and `consth` a hexadecimal one";
                    self.error(digits, format!("this is no constant of bitvec {width}"), hint)
                })?
            }
            ("zero", _) => 0.into(),
            ("one", _) => 1.into(),
            _ => (-1).into(),
        };
        let word = terms.word(width, number);
        Ok(terms.as_bit(word))
    }

    pub fn operation(&self, class: Class, line: &Line<'_>, terms: &mut Terms) -> Result<TermId> {
        let (name, words) = (line.keyword, &line.arguments[1..]);
        let (declared, first) = (self.sort(line.arguments[0])?, self.value(words[0], terms)?);
        let sort = terms.sort(first);
        let takes_arrays = matches!(class, Class::Equality | Class::Read | Class::Write);
        let width = if takes_arrays { 0 } else { self.width(words[0], sort)? };
        if matches!(class, Class::Logic | Class::Choice) {
            self.expect(words[0], Sort::Boolean, sort)?;
        }
        let result = match class {
            Class::Unary | Class::Reduction => Operators(terms).unary(name, first),
            Class::Logic | Class::Binary | Class::Equality | Class::Comparison => {
                let second = self.value_of(words[1], sort, terms)?;
                Operators(terms).binary(name, [first, second])
            }
            Class::Concatenation => {
                let second = self.value(words[1], terms)?;
                self.width(words[1], terms.sort(second))?;
                Operators(terms).binary(name, [first, second])
            }
            Class::Extension => match self.number(words[1], 0, MAX_WIDTH.into())? as u32 {
                0 => first,
                more => {
                    let word = Operators(terms).extended(first, name == "sext", 0);
                    terms.slice(word, 0, Shape::unsigned(width + more))
                }
            },
            Class::Slice => {
                let high = self.number(words[1], 0, u64::from(width - 1))?;
                let (low, word) = (self.number(words[2], 0, high)? as u32, terms.as_word(first));
                terms.slice(word, low, Shape::unsigned(high as u32 + 1 - low))
            }
            Class::Read | Class::Write => self.access(first, words, terms)?,
            Class::Choice => {
                let then = self.value(words[1], terms)?;
                let otherwise = self.value_of(words[2], terms.sort(then), terms)?;
                terms.if_then_else(first, then, otherwise)
            }
        };
        let result = terms.as_bit(result);
        self.expect(line.arguments[0], terms.sort(result), declared).map(|()| result)
    }

    /// A read, or with a third operand a write.
    fn access(&self, array: TermId, words: &[&str], terms: &mut Terms) -> Result<TermId> {
        let Sort::Memory(memory) = terms.sort(array) else {
            return Err(self.error(
                words[0],
                "expected an array, found a bit vector",
                "the array comes first",
            ));
        };
        let mut operand = |word: &str, width: u32| {
            self.value_of(word, vector(width), terms).map(|term| terms.as_word(term))
        };
        let address = operand(words[1], memory.address_width)?;
        Ok(match words.get(2).map(|word| operand(word, memory.word_width)).transpose()? {
            Some(word) => terms.write(array, address, word),
            None => terms.read(array, address),
        })
    }
}

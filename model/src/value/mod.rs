//! Values of variables, and the domains that they are declared over.

pub mod function;
pub mod memory;
pub mod number;
pub mod scale;
pub mod word;

use std::fmt;
use std::sync::Arc;

use indexmap::IndexSet;
use itertools::Itertools;
use num_bigint::BigInt;
use rustc_hash::FxBuildHasher;

use self::function::{Signature, Table};
use self::memory::Memory;
use self::number::BigRational;
use self::word::{Shape, Word};

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Value {
    Boolean(bool),
    Integer(i64),
    Symbol(Arc<str>),
    Word(Word),
    /// A fraction, or an integer of more than 32 bits. See [`Value::exact`].
    Number(Arc<BigRational>),
    Table(Arc<Table>),
}

impl Value {
    pub fn is_true(&self) -> bool {
        matches!(self, Value::Boolean(true))
    }

    /// A key that puts whole numbers and words of one type in order.
    pub fn rank(&self) -> BigInt {
        match self {
            Value::Word(word) => word.number(),
            Value::Number(exact) => exact.to_integer(),
            _ => self.as_integer().unwrap_or_default().into(),
        }
    }

    pub fn as_integer(&self) -> Option<i64> {
        match self {
            Value::Integer(number) => Some(*number),
            _ => None,
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Value::Boolean(true) => formatter.write_str("TRUE"),
            Value::Boolean(false) => formatter.write_str("FALSE"),
            Value::Integer(number) => number.fmt(formatter),
            Value::Symbol(symbol) => symbol.fmt(formatter),
            Value::Word(word) => word.fmt(formatter),
            Value::Number(exact) => number::text(exact).fmt(formatter),
            Value::Table(table) => table.fmt(formatter),
        }
    }
}

/// The values that a variable may take. Never empty.
#[derive(Clone, Debug, Eq)]
pub enum Domain {
    Boolean,
    Range(i64, i64),
    Enumeration(Arc<IndexSet<Value, FxBuildHasher>>),
    Word(Shape),
    /// Integers, reals and functions have no encoding in bits, so a model with them has no circuit.
    Integer,
    Real,
    Function(Arc<Signature>),
    /// One that has not been expanded into its words has no circuit either. Its values are tables.
    Memory(Memory),
}

/// Equal domains give each value the same code, so the order of an enumeration matters.
impl PartialEq for Domain {
    fn eq(&self, other: &Domain) -> bool {
        match (self, other) {
            (Domain::Boolean, Domain::Boolean) => true,
            (Domain::Range(low, high), Domain::Range(first, last)) => (low, high) == (first, last),
            (Domain::Enumeration(own), Domain::Enumeration(others)) => {
                own.as_slice() == others.as_slice()
            }
            (Domain::Word(own), Domain::Word(others)) => own == others,
            (Domain::Integer, Domain::Integer) | (Domain::Real, Domain::Real) => true,
            (Domain::Function(own), Domain::Function(others)) => own == others,
            (Domain::Memory(own), Domain::Memory(others)) => own == others,
            _ => false,
        }
    }
}

impl Domain {
    pub(crate) fn enumeration(values: impl IntoIterator<Item = Value>) -> Self {
        Domain::Enumeration(Arc::new(values.into_iter().collect()))
    }

    pub fn contains(&self, value: &Value) -> bool {
        match (self, value) {
            (Domain::Boolean, Value::Boolean(_)) => true,
            (Domain::Range(low, high), Value::Integer(number)) => (low..=high).contains(&number),
            (Domain::Enumeration(values), _) => values.contains(value),
            (Domain::Word(shape), Value::Word(word)) => word.shape == *shape,
            (Domain::Integer | Domain::Real, Value::Integer(_)) => true,
            (Domain::Integer, Value::Number(exact)) => exact.is_integer(),
            (Domain::Real, Value::Number(_)) => true,
            (Domain::Function(signature), Value::Table(table)) => signature.admits(table),
            (Domain::Memory(memory), Value::Table(table)) => memory.admits(table),
            _ => false,
        }
    }

    pub fn is_part_of(&self, other: &Domain) -> bool {
        match (self, other) {
            _ if self == other => true,
            (Domain::Range(low, high), Domain::Range(first, last)) => first <= low && high <= last,
            (Domain::Range(..) | Domain::Integer, Domain::Integer | Domain::Real) => true,
            (&Domain::Range(low, high), _) => {
                (low..=high).all(|number| other.contains(&Value::Integer(number)))
            }
            (Domain::Enumeration(values), _) => values.iter().all(|value| other.contains(value)),
            _ => false,
        }
    }

    /// Whether its values are encoded in bits.
    pub fn has_code(&self) -> bool {
        !matches!(self, Domain::Integer | Domain::Real | Domain::Function(_) | Domain::Memory(_))
    }

    /// The largest code of a value, unless every bit pattern is one.
    pub fn last_code(&self) -> Option<u64> {
        match self {
            Domain::Range(low, high) => Some(high.abs_diff(*low)),
            Domain::Enumeration(values) => Some(values.len() as u64 - 1),
            _ => None,
        }
    }

    /// All values, unless there are more than `most`.
    pub fn values(&self, most: u64) -> Option<Vec<Value>> {
        let (width, last) = match self {
            _ if !self.has_code() => return None,
            _ if self.width() >= 64 => return None,
            _ => (self.width(), self.last_code().unwrap_or((1 << self.width()) - 1)),
        };
        let value = |code: u64| self.decode((0..width).map(|bit| code >> bit & 1 == 1));
        (last < most).then(|| (0..=last).map(value).collect())
    }

    /// The number of bits in a value's code.
    pub fn width(&self) -> usize {
        match self {
            Domain::Word(shape) => shape.width as usize,
            _ => bit_length(self.last_code().unwrap_or(1)),
        }
    }

    /// The value with that code, least significant bit first.
    pub fn decode(&self, bits: impl IntoIterator<Item = bool>) -> Value {
        if let Domain::Word(shape) = self {
            return Value::Word(Word::from_bits(*shape, bits));
        }
        let bits = bits.into_iter().enumerate();
        let code: u64 = bits.map(|(position, bit)| u64::from(bit) << position).sum();
        match self {
            Domain::Range(low, _) => Value::Integer(low + code as i64),
            Domain::Enumeration(values) => values[(code as usize).min(values.len() - 1)].clone(),
            Domain::Boolean | Domain::Word(_) => Value::Boolean(code == 1),
            Domain::Integer | Domain::Real => Value::Integer(0),
            Domain::Function(signature) => {
                Table::filled(signature.result.decode([false; 0])).into()
            }
            Domain::Memory(memory) => Table::filled(Domain::Word(memory.word()).decode([])).into(),
        }
    }

    /// The code of one of a finite domain's values, least significant bit first.
    pub fn encode(&self, value: &Value) -> Option<Vec<bool>> {
        let code = match (self, value) {
            _ if !self.contains(value) => return None,
            (_, Value::Word(word)) => {
                return Some((0..word.shape.width).map(|bit| word.bit(bit)).collect());
            }
            (Domain::Enumeration(values), _) => values.get_index_of(value)? as u64,
            (&Domain::Range(low, _), _) => value.as_integer()?.abs_diff(low),
            _ => u64::from(value.is_true()),
        };
        Some((0..self.width()).map(|bit| code >> bit & 1 == 1).collect())
    }

    /// The member of the domain that prints as `text`.
    pub fn parse(&self, text: &str) -> Option<Value> {
        let value = match (self, text) {
            (Domain::Boolean, "TRUE") => Value::Boolean(true),
            (Domain::Boolean, "FALSE") => Value::Boolean(false),
            (Domain::Word(_), _) => {
                let literal = text.strip_prefix('-');
                Value::Word(Word::parse(literal.unwrap_or(text), literal.is_some()).ok()?)
            }
            (Domain::Integer | Domain::Real, _) => Value::exact(number::parse(text)?),
            (Domain::Function(signature), _) => Value::Table(Arc::new(signature.parse(text)?)),
            (Domain::Memory(memory), _) => memory.signature().parse(text)?.normalised().into(),
            _ => match Value::Symbol(text.into()) {
                symbol if self.contains(&symbol) => symbol,
                _ => Value::Integer(text.parse().ok()?),
            },
        };
        self.contains(&value).then_some(value)
    }
}

impl fmt::Display for Domain {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Domain::Boolean => formatter.write_str("boolean"),
            Domain::Range(low, high) => write!(formatter, "{low}..{high}"),
            Domain::Enumeration(values) => write!(formatter, "{{{}}}", values.iter().format(", ")),
            Domain::Word(shape) => shape.fmt(formatter),
            Domain::Integer => formatter.write_str("integer"),
            Domain::Real => formatter.write_str("real"),
            Domain::Function(signature) => signature.fmt(formatter),
            Domain::Memory(memory) => memory.fmt(formatter),
        }
    }
}

/// The number of bits needed to write `number`; 0 for 0.
pub fn bit_length(number: u64) -> usize {
    (u64::BITS - number.leading_zeros()) as usize
}

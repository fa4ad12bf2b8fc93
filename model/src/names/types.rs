//! The types of expressions, and what an expression evaluates to.

use std::fmt;
use std::sync::Arc;

use crate::term::TermId;
use crate::value::word::Shape;
use crate::value::{Domain, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Type {
    Boolean,
    Integer,
    Real,
    Symbolic,
    /// Integers and symbols.
    Mixed,
    Word(Shape),
}

impl Type {
    pub(crate) fn of_value(value: &Value) -> Self {
        match value {
            Value::Boolean(_) => Type::Boolean,
            Value::Integer(_) => Type::Integer,
            Value::Symbol(_) => Type::Symbolic,
            Value::Word(word) => Type::Word(word.shape),
            Value::Number(exact) if exact.is_integer() => Type::Integer,
            Value::Number(_) => Type::Real,
            Value::Table(_) => unreachable!("a function is no expression"),
        }
    }

    pub fn of_domain(domain: &Domain) -> Self {
        match domain {
            Domain::Boolean => Type::Boolean,
            Domain::Range(..) | Domain::Integer => Type::Integer,
            Domain::Real => Type::Real,
            Domain::Function(signature) => Type::of_domain(&signature.result),
            Domain::Word(shape) => Type::Word(*shape),
            Domain::Memory(memory) => Type::Word(memory.word()),
            Domain::Enumeration(values) => {
                let first = Type::of_value(&values[0]);
                if values.iter().all(|value| Type::of_value(value) == first) {
                    first
                } else {
                    Type::Mixed
                }
            }
        }
    }

    pub(crate) fn is_enumerated(self) -> bool {
        matches!(self, Type::Integer | Type::Symbolic | Type::Mixed)
    }
}

impl fmt::Display for Type {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Type::Boolean => formatter.write_str("a Boolean"),
            Type::Integer => formatter.write_str("an integer"),
            Type::Real => formatter.write_str("a real"),
            Type::Symbolic => formatter.write_str("a symbol"),
            Type::Mixed => formatter.write_str("a symbol or integer"),
            Type::Word(shape) => {
                write!(formatter, "{} {shape}", if shape.signed { "a" } else { "an" })
            }
        }
    }
}

/// A term with its type as written, which folding constants does not narrow.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scalar {
    pub term: TermId,
    pub kind: Type,
    pub is_set: bool,
}

impl Scalar {
    pub fn single(term: TermId, kind: Type) -> Self {
        Self { term, kind, is_set: false }
    }

    pub fn boolean(term: TermId) -> Self {
        Self::single(term, Type::Boolean)
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Meaning {
    Scalar(Scalar),
    Array(Array),
}

impl Meaning {
    /// Itself, or all elements of an array in order.
    pub fn scalars(&self) -> Vec<Scalar> {
        match self {
            Meaning::Scalar(scalar) => vec![*scalar],
            Meaning::Array(array) => array.elements.iter().flat_map(Meaning::scalars).collect(),
        }
    }
}

/// Never empty.
#[derive(Clone, Debug)]
pub(crate) struct Array {
    pub low: i64,
    pub elements: Arc<[Meaning]>,
}

impl Array {
    pub fn high(&self) -> i64 {
        self.low + self.elements.len() as i64 - 1
    }
}

//! The operators of BTOR2 as terms. They mean what they do in SMT-LIB, so each is defined everywhere.

use itertools::Itertools;

use crate::formula::Connective;
use crate::term::{Operation, Sort, TermId, Terms};
use crate::value::bit_length;
use crate::value::word::Shape;

/// Operators whose operands and results have the same sorts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Class {
    Unary,
    Reduction,
    /// On single bits.
    Logic,
    Binary,
    Equality,
    Comparison,
    Concatenation,
    Extension,
    Slice,
    Read,
    Write,
    Choice,
}

const NAMES: [(Class, &str); 12] = [
    (Class::Unary, "not inc dec neg"),
    (Class::Reduction, "redand redor redxor"),
    (Class::Logic, "iff implies"),
    (
        Class::Binary,
        "and nand nor or xnor xor rol ror sll sra srl add mul sdiv udiv smod srem urem sub",
    ),
    (Class::Equality, "eq neq"),
    (
        Class::Comparison,
        "sgt ugt sgte ugte slt ult slte ulte saddo uaddo sdivo udivo smulo umulo ssubo usubo",
    ),
    (Class::Concatenation, "concat"),
    (Class::Extension, "sext uext"),
    (Class::Slice, "slice"),
    (Class::Read, "read"),
    (Class::Write, "write"),
    (Class::Choice, "ite"),
];

impl Class {
    pub fn of(name: &str) -> Option<Self> {
        NAMES.iter().find(|own| own.1.split(' ').contains(&name)).map(|own| own.0)
    }

    pub fn names() -> impl Iterator<Item = &'static str> {
        NAMES.iter().flat_map(|own| own.1.split(' '))
    }

    /// What follows the operator.
    pub fn form(self) -> &'static [&'static str] {
        match self {
            Class::Unary | Class::Reduction => &["SORT", "VALUE"],
            Class::Extension => &["SORT", "VALUE", "BITS"],
            Class::Slice => &["SORT", "VALUE", "HIGH", "LOW"],
            Class::Read => &["SORT", "ARRAY", "ADDRESS"],
            Class::Write => &["SORT", "ARRAY", "ADDRESS", "VALUE"],
            Class::Choice => &["SORT", "CONDITION", "VALUE", "VALUE"],
            _ => &["SORT", "VALUE", "VALUE"],
        }
    }
}

/// The sort of so many bits.
pub(super) fn vector(width: u32) -> Sort {
    if width == 1 { Sort::Boolean } else { Sort::Word(Shape::unsigned(width)) }
}

/// Builds terms over well-typed operands. A result of one bit may still be a word.
pub(super) struct Operators<'a>(pub &'a mut Terms);

impl Operators<'_> {
    /// The bits of a value, read with or without a sign, and extended by some more.
    pub fn extended(&mut self, value: TermId, signed: bool, more: u32) -> TermId {
        let (word, width) = (self.0.as_word(value), self.0.width(value));
        let word = self.0.slice(word, 0, Shape { width, signed });
        self.0.slice(word, 0, Shape { width: width + more, signed })
    }

    fn constant(&mut self, like: TermId, number: i32) -> TermId {
        self.0.word(self.0.width(like), number)
    }

    fn is(&mut self, word: TermId, number: i32) -> TermId {
        let constant = self.constant(word, number);
        self.0.equal(word, constant)
    }

    fn sign(&mut self, word: TermId) -> TermId {
        self.0.bit(word, self.0.width(word) - 1)
    }

    fn negated(&mut self, word: TermId) -> TermId {
        let zero = self.constant(word, 0);
        self.0.apply(Operation::Subtract, zero, word)
    }

    fn negated_if(&mut self, condition: TermId, word: TermId) -> TermId {
        let negated = self.negated(word);
        self.0.if_then_else(condition, negated, word)
    }

    pub fn unary(&mut self, name: &str, value: TermId) -> TermId {
        if name == "not" {
            return self.0.not(value);
        }
        let word = self.0.as_word(value);
        match name {
            "inc" | "dec" => {
                let step = self.constant(word, if name == "inc" { 1 } else { -1 });
                self.0.apply(Operation::Add, word, step)
            }
            "neg" => self.negated(word),
            "redand" => self.is(word, -1),
            "redor" => {
                let is_zero = self.is(word, 0);
                self.0.not(is_zero)
            }
            _ => (0..self.0.width(word)).fold(TermId::FALSE, |parity, position| {
                let bit = self.0.bit(word, position);
                self.0.apply(Operation::Xor, parity, bit)
            }),
        }
    }

    pub fn binary(&mut self, name: &str, [left, right]: [TermId; 2]) -> TermId {
        let (operands, swapped) = ([left, right], [right, left]);
        let mut inverse = |name: &str, operands: [TermId; 2]| {
            let plain = self.binary(name, operands);
            self.0.not(plain)
        };
        match name {
            "nand" => inverse("and", operands),
            "nor" => inverse("or", operands),
            "xnor" | "iff" => inverse("xor", operands),
            "neq" => inverse("eq", operands),
            "ugte" | "sgte" => inverse(&name.replace("gte", "lt"), operands),
            "ulte" | "slte" => inverse(&name[..3], swapped),
            "ugt" | "sgt" => self.binary(&name.replace('g', "l"), swapped),
            "and" => self.0.and(left, right),
            "or" => self.0.or(left, right),
            "xor" => self.0.apply(Operation::Xor, left, right),
            "implies" => self.0.connect(Connective::Implies, left, right),
            "eq" => self.0.equal(left, right),
            _ => {
                let words = operands.map(|own| self.0.as_word(own));
                self.on_words(name, words)
            }
        }
    }

    fn on_words(&mut self, name: &str, operands @ [left, right]: [TermId; 2]) -> TermId {
        let signed = name.starts_with('s');
        match name {
            "concat" => self.0.apply(Operation::Concatenate, left, right),
            "add" => self.0.apply(Operation::Add, left, right),
            "sub" => self.0.apply(Operation::Subtract, left, right),
            "mul" => self.0.apply(Operation::Multiply, left, right),
            "ult" | "slt" => {
                let [left, right] = operands.map(|own| self.extended(own, signed, 0));
                self.0.less(left, right)
            }
            "sll" => self.shift(Operation::ShiftLeft, false, operands),
            "srl" | "sra" => self.shift(Operation::ShiftRight, name == "sra", operands),
            "rol" | "ror" => self.rotation(name == "rol", operands),
            "udiv" | "urem" => {
                let (operation, at_zero) = match name {
                    "udiv" => (Operation::Divide, self.constant(left, -1)),
                    _ => (Operation::Remainder, left),
                };
                let (is_zero, result) = (self.is(right, 0), self.0.apply(operation, left, right));
                self.0.if_then_else(is_zero, at_zero, result)
            }
            "sdiv" | "srem" | "smod" => self.signed_division(name, operands),
            "uaddo" | "saddo" => self.overflow(Operation::Add, signed, operands),
            "usubo" | "ssubo" => self.overflow(Operation::Subtract, signed, operands),
            "umulo" | "smulo" => self.overflow(Operation::Multiply, signed, operands),
            "sdivo" => {
                let negated = self.negated(left);
                let all = [self.sign(left), self.sign(negated), self.is(right, -1)];
                self.0.all(all)
            }
            // An unsigned quotient is never larger than its dividend.
            _ => TermId::FALSE,
        }
    }

    /// Other formats leave a shift by more than the width undefined, so that case stands apart.
    fn shift(
        &mut self,
        operation: Operation,
        signed: bool,
        [word, distance]: [TermId; 2],
    ) -> TermId {
        let (width, value) = (self.0.width(word), self.extended(word, signed, 0));
        let short = Shape::unsigned(bit_length(u64::from(width - 1)).max(1) as u32);
        let (near, limit) = (self.0.slice(distance, 0, short), self.0.word(width, width));
        let (shifted, is_near) =
            (self.0.apply(operation, value, near), self.0.less(distance, limit));
        let [shifted, beyond] = [(shifted, 0), (value, width)]
            .map(|(own, low)| self.0.slice(own, low, Shape::unsigned(width)));
        self.0.if_then_else(is_near, shifted, beyond)
    }

    fn rotation(&mut self, is_left: bool, [word, distance]: [TermId; 2]) -> TermId {
        let width = self.0.word(self.0.width(word), self.0.width(word));
        let distance = self.0.apply(Operation::Remainder, distance, width);
        let rest = self.0.apply(Operation::Subtract, width, distance);
        let [up, down] = if is_left { [distance, rest] } else { [rest, distance] };
        let (high, low) = (self.on_words("sll", [word, up]), self.on_words("srl", [word, down]));
        self.0.or(high, low)
    }

    fn signed_division(&mut self, name: &str, operands @ [_, divisor]: [TermId; 2]) -> TermId {
        let signs = operands.map(|own| self.sign(own));
        let magnitudes = [0, 1].map(|side| self.negated_if(signs[side], operands[side]));
        let signs_differ = self.0.apply(Operation::Xor, signs[0], signs[1]);
        if name == "sdiv" {
            let quotient = self.on_words("udiv", magnitudes);
            return self.negated_if(signs_differ, quotient);
        }
        let magnitude = self.on_words("urem", magnitudes);
        let remainder = self.negated_if(signs[0], magnitude);
        if name == "srem" {
            return remainder;
        }
        let is_left_over = self.unary("redor", magnitude);
        let (wraps, wrapped) =
            (self.0.and(signs_differ, is_left_over), self.on_words("add", [remainder, divisor]));
        self.0.if_then_else(wraps, wrapped, remainder)
    }

    /// Whether the exact result differs from the one that wraps.
    fn overflow(&mut self, operation: Operation, signed: bool, operands: [TermId; 2]) -> TermId {
        let width = self.0.width(operands[0]);
        let more = if operation == Operation::Multiply { width } else { 1 };
        let [left, right] = operands.map(|own| self.extended(own, signed, more));
        let exact = self.0.apply(operation, left, right);
        let wrapped = self.0.slice(exact, 0, Shape::unsigned(width));
        let wrapped = self.extended(wrapped, signed, more);
        self.binary("neq", [exact, wrapped])
    }
}

//! From single-valued terms to gates.

use rustc_hash::FxHashMap;

use super::arithmetic::{constant_bits, inverted, resized};
use super::lower::Lowering;
use super::{Gates, Signal};
use crate::stack::deep;
use crate::term::{Operation, Sort, Term, TermId, VariableId};
use crate::value::{Domain, Value, bit_length};

/// The number `offset + bits`, with the bits unsigned. Adding a constant costs no gate.
pub(super) struct Integer {
    pub bits: Vec<Signal>,
    pub offset: i64,
}

impl Integer {
    /// The number less `offset`, modulo two to the `width`.
    pub(crate) fn rebased(&self, gates: &mut Gates, offset: i64, width: usize) -> Vec<Signal> {
        let bits = resized(&self.bits, width, false);
        if self.offset == offset {
            return bits;
        }
        gates.add(&bits, &constant_bits(self.offset - offset, width), Signal::FALSE)
    }

    pub fn is(&self, gates: &mut Gates, number: i64) -> Signal {
        match u64::try_from(number - self.offset) {
            Ok(code) if bit_length(code) <= self.bits.len() => {
                gates.same(&self.bits, &constant_bits(code as i64, self.bits.len()))
            }
            _ => Signal::FALSE,
        }
    }
}

impl Lowering<'_> {
    fn sort(&self, id: TermId) -> Sort {
        self.system.terms.sort(id)
    }

    fn limits(&self, id: TermId) -> (i64, i64) {
        match self.sort(id) {
            Sort::Integer(low, high) => (low, high),
            _ => (0, 0),
        }
    }

    pub fn as_variable(&self, id: TermId) -> Option<(VariableId, bool)> {
        match self.system.terms[id] {
            Term::Variable(variable) => Some((variable, false)),
            Term::Next(variable) => Some((variable, true)),
            _ => None,
        }
    }

    pub fn truth(&mut self, id: TermId) -> Signal {
        if let Some(&signal) = self.truths.get(&id) {
            return signal;
        }
        let signal = deep(|| match self.system.terms[id] {
            Term::Constant(ref value) => Signal::constant(value.is_true()),
            Term::Variable(variable) => self.code(variable, false)[0],
            Term::Next(variable) => self.code(variable, true)[0],
            Term::Not(operand) => !self.truth(operand),
            Term::Apply(Operation::Equal, left, right) => self.equal(left, right),
            Term::Apply(Operation::Less, left, right) => {
                let [first, second] = self.aligned(left, right);
                let signed = matches!(self.sort(left), Sort::Word(shape) if shape.signed);
                self.gates.less(&first, &second, signed)
            }
            Term::Apply(operation, left, right) => {
                let (left, right) = (self.truth(left), self.truth(right));
                logic_gate(operation)(&mut self.gates, left, right)
            }
            Term::IfThenElse(..) => self.conditional(id, &mut |own, side| vec![own.truth(side)])[0],
            Term::Checked { value, .. } => self.truth(value),
            Term::Slice { .. } | Term::ToInteger(_) | Term::Union(..) | Term::Range(..) => {
                unreachable!("typing lets only a single Boolean stand here")
            }
        });
        self.truths.insert(id, signal);
        signal
    }

    /// Two numbers as bit vectors that are in the same order as the numbers.
    fn aligned(&mut self, left: TermId, right: TermId) -> [Vec<Signal>; 2] {
        if let Sort::Word(_) = self.sort(left) {
            return [left, right].map(|side| self.vector(side));
        }
        let (first, second) = (self.limits(left), self.limits(right));
        let (low, high) = (first.0.min(second.0), first.1.max(second.1));
        [left, right].map(|side| self.rebased(side, low, bit_length(high.abs_diff(low))))
    }

    fn equal(&mut self, left: TermId, right: TermId) -> Signal {
        let key = (left.min(right), left.max(right));
        if let Some(&signal) = self.equalities.get(&key) {
            return signal;
        }
        let signal = deep(|| self.compare(left, right));
        self.equalities.insert(key, signal);
        signal
    }

    fn compare(&mut self, left: TermId, right: TermId) -> Signal {
        let terms = &self.system.terms;
        // Symbols have no arithmetic, so a symbolic term is conditionals over plain leaves.
        for (side, other) in [(left, right), (right, left)] {
            match terms[side] {
                _ if self.sort(side) != Sort::Symbolic => {}
                Term::Checked { value, .. } => return self.equal(value, other),
                Term::IfThenElse(..) => {
                    return self.conditional(side, &mut |own, value| vec![own.equal(value, other)])
                        [0];
                }
                _ => {}
            }
        }
        if let (Some(first), Some(second)) = (self.as_variable(left), self.as_variable(right))
            && self.domain(first.0) == self.domain(second.0)
            && (self.facts.is_none() || self.sort(left) != Sort::Symbolic)
        {
            let (first, second) = (self.code(first.0, first.1), self.code(second.0, second.1));
            return self.gates.same(&first, &second);
        }
        for (side, other) in [(left, right), (right, left)] {
            if let Some(value) =
                terms.as_constant(side).filter(|value| !matches!(value, Value::Word(_)))
            {
                return self.is(other, value);
            }
        }
        for (side, other) in [(left, right), (right, left)] {
            if let Some((variable, _)) = self.as_variable(side)
                && let (Domain::Enumeration(values), Sort::Symbolic) =
                    (self.domain(variable), self.sort(side))
            {
                return values.iter().fold(Signal::FALSE, |any, value| {
                    let both = [side, other].map(|each| self.is(each, value));
                    let both = self.gates.all(both);
                    self.gates.or(any, both)
                });
            }
        }
        let [first, second] = self.aligned(left, right);
        self.gates.same(&first, &second)
    }

    /// Whether any integer or symbolic term has that value.
    pub(crate) fn has_value(
        &mut self,
        id: TermId,
        value: &Value,
        known: &mut FxHashMap<TermId, Signal>,
    ) -> Signal {
        if let Some(&signal) = known.get(&id) {
            return signal;
        }
        let signal = deep(|| match self.system.terms[id] {
            Term::Checked { value: inner, .. } => self.has_value(inner, value, known),
            Term::IfThenElse(..) => {
                self.conditional(id, &mut |own, side| vec![own.has_value(side, value, known)])[0]
            }
            _ => self.is(id, value),
        });
        known.insert(id, signal);
        signal
    }

    /// Whether an integer term, or a symbolic leaf, has that value.
    pub fn is(&mut self, id: TermId, value: &Value) -> Signal {
        if let Some((variable, later)) = self.as_variable(id)
            && let Domain::Enumeration(values) = self.domain(variable)
        {
            if self.facts.is_some() {
                // Looking a leaf up must not cost a copy of all of them.
                if !self.indicators.contains_key(&(variable, later)) {
                    self.indicators(variable, later);
                }
                return values
                    .get_index_of(value)
                    .map_or(Signal::FALSE, |index| self.indicators[&(variable, later)][index]);
            }
            let code = Integer { bits: self.code(variable, later), offset: 0 };
            return values
                .get_index_of(value)
                .map_or(Signal::FALSE, |index| code.is(&mut self.gates, index as i64));
        }
        match (self.system.terms.as_constant(id), value) {
            (Some(constant), _) => Signal::constant(constant == value),
            (None, Value::Integer(number)) => self.integer(id).is(&mut self.gates, *number),
            (None, _) => Signal::FALSE,
        }
    }

    pub fn integer(&mut self, id: TermId) -> Integer {
        Integer { bits: self.vector(id), offset: self.limits(id).0 }
    }

    fn rebased(&mut self, id: TermId, offset: i64, width: usize) -> Vec<Signal> {
        self.integer(id).rebased(&mut self.gates, offset, width)
    }

    /// A word's bits, or an integer's less its lower limit.
    pub(crate) fn vector(&mut self, id: TermId) -> Vec<Signal> {
        if let Some(bits) = self.vectors.get(&id) {
            return bits.clone();
        }
        let bits = deep(|| match self.sort(id) {
            Sort::Word(shape) => self.word_bits(id, shape.width as usize, shape.signed),
            _ => {
                let (low, high) = self.limits(id);
                let width = bit_length(high.abs_diff(low));
                self.integer_modulo(id, low, width).rebased(&mut self.gates, low, width)
            }
        });
        self.vectors.insert(id, bits.clone());
        bits
    }

    /// An integer computed modulo two to the `width`, which is enough for the values within its
    /// limits.
    fn integer_modulo(&mut self, id: TermId, low: i64, width: usize) -> Integer {
        let (bits, offset) = match self.system.terms[id] {
            Term::Variable(variable) | Term::Next(variable) => match self.domain(variable) {
                Domain::Enumeration(values) => {
                    let case = |value: &Value| {
                        (self.is(id, value), value.as_integer().unwrap_or(low) - low)
                    };
                    let cases: Vec<(Signal, i64)> = values.iter().map(case).collect();
                    (self.table(cases.into_iter(), width), low)
                }
                _ => (self.code(variable, self.system.terms.facts(id).reads_next), low),
            },
            Term::Checked { value, .. } => (self.rebased(value, low, width), low),
            Term::IfThenElse(..) => {
                (self.conditional(id, &mut |own, side| own.rebased(side, low, width)), low)
            }
            Term::ToInteger(word) => {
                let signed = matches!(self.sort(word), Sort::Word(shape) if shape.signed);
                (resized(&self.vector(word), width, signed), 0)
            }
            Term::Apply(operation @ (Operation::Add | Operation::Subtract), left, right) => {
                let [first, second] =
                    [left, right].map(|side| resized(&self.vector(side), width, false));
                let (first_low, second_low) = (self.limits(left).0, self.limits(right).0);
                match operation {
                    Operation::Add => {
                        (self.gates.add(&first, &second, Signal::FALSE), first_low + second_low)
                    }
                    _ => (self.gates.subtract(&first, &second), first_low - second_low),
                }
            }
            Term::Apply(Operation::Multiply, left, right) => {
                let [first, second] = [left, right].map(|side| self.rebased(side, 0, width));
                (self.gates.multiply(&first, &second), 0)
            }
            Term::Apply(operation, left, right) => {
                let ends = [left, right].map(|side| self.limits(side));
                let signed = ends.iter().any(|(low, _)| *low < 0);
                let largest = ends
                    .iter()
                    .map(|(low, high)| low.unsigned_abs().max(high.unsigned_abs()))
                    .max();
                let wide = bit_length(largest.unwrap_or(0)) + usize::from(signed);
                let [first, second] = [left, right].map(|side| self.rebased(side, 0, wide));
                let results = self.gates.divide(&first, &second, signed);
                (
                    resized(
                        &results[usize::from(operation == Operation::Remainder)],
                        width,
                        signed,
                    ),
                    0,
                )
            }
            // A constant is its own lower limit.
            Term::Constant(_)
            | Term::Not(_)
            | Term::Slice { .. }
            | Term::Union(..)
            | Term::Range(..) => (Vec::new(), low),
        };
        Integer { bits, offset }
    }

    fn word_bits(&mut self, id: TermId, width: usize, signed: bool) -> Vec<Signal> {
        match self.system.terms[id] {
            Term::Constant(Value::Word(ref word)) => {
                (0..width as u32).map(|position| Signal::constant(word.bit(position))).collect()
            }
            Term::Variable(variable) => self.code(variable, false),
            Term::Next(variable) => self.code(variable, true),
            Term::Not(operand) => inverted(&self.vector(operand)),
            Term::Checked { value, .. } => self.vector(value),
            Term::IfThenElse(..) => self.conditional(id, &mut Self::vector),
            Term::Slice { word, low, .. } => {
                let signed = matches!(self.sort(word), Sort::Word(shape) if shape.signed);
                resized(&self.vector(word), low as usize + width, signed).split_off(low as usize)
            }
            Term::Apply(operation, left, right) => {
                let second = match self.sort(right) {
                    Sort::Word(_) => self.vector(right),
                    _ => self.rebased(right, 0, bit_length(width as u64)),
                };
                let first = self.vector(left);
                word_operation(&mut self.gates, operation, first, second, signed)
            }
            Term::Constant(_) | Term::ToInteger(_) | Term::Union(..) | Term::Range(..) => {
                unreachable!("typing lets only a single word stand here")
            }
        }
    }
}

fn logic_gate(operation: Operation) -> fn(&mut Gates, Signal, Signal) -> Signal {
    match operation {
        Operation::And => Gates::and,
        Operation::Or => Gates::or,
        _ => Gates::xor,
    }
}

fn word_operation(
    gates: &mut Gates,
    operation: Operation,
    mut left: Vec<Signal>,
    right: Vec<Signal>,
    signed: bool,
) -> Vec<Signal> {
    match operation {
        Operation::And | Operation::Or | Operation::Xor => {
            gates.bitwise(&left, &right, logic_gate(operation))
        }
        Operation::Add => gates.add(&left, &right, Signal::FALSE),
        Operation::Subtract => gates.subtract(&left, &right),
        Operation::Multiply => gates.multiply(&left, &right),
        Operation::Divide | Operation::Remainder => {
            let [quotient, remainder] = gates.divide(&left, &right, signed);
            if operation == Operation::Divide { quotient } else { remainder }
        }
        Operation::ShiftRight => gates.shift_down(
            &left,
            &right,
            if signed { left[left.len() - 1] } else { Signal::FALSE },
        ),
        Operation::ShiftLeft => {
            left.reverse();
            gates.shift_down(&left, &right, Signal::FALSE).into_iter().rev().collect()
        }
        Operation::Concatenate => [right, left].concat(),
        Operation::Equal | Operation::Less => unreachable!("a comparison is not a word"),
        Operation::Ratio
        | Operation::Call
        | Operation::Pair
        | Operation::Write
        | Operation::Fill => unreachable!("the model is finite"),
    }
}

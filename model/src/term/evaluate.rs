//! The meaning of terms, on plain values. Evidence is checked with this, and no engine uses it.

use num_bigint::BigInt;
use num_traits::{ToPrimitive, Zero};
use rustc_hash::FxHashSet;

use super::{Operation, Term, TermId, Terms};
use crate::stack::deep;
use crate::value::Value;
use crate::value::function::Table;
use crate::value::word::{Shape, Word};

/// Evaluates terms at one step, given the variables' values now and in the next state.
pub struct Evaluator<'a> {
    terms: &'a Terms,
    now: &'a [Value],
    next: &'a [Value],
    known: Vec<Option<Value>>,
}

impl<'a> Evaluator<'a> {
    pub fn new(terms: &'a Terms, now: &'a [Value], next: &'a [Value]) -> Self {
        Self { terms, now, next, known: vec![None; terms.count()] }
    }

    pub fn holds(&mut self, id: TermId) -> bool {
        self.value(id).is_true()
    }

    /// The value of a term; for a set, one of its members.
    pub fn value(&mut self, id: TermId) -> Value {
        if let Some(value) = &self.known[id.index()] {
            return value.clone();
        }
        let value = deep(|| match self.terms[id] {
            Term::Constant(ref value) => value.clone(),
            Term::Variable(variable) => self.now[variable.index()].clone(),
            Term::Next(variable) => self.next[variable.index()].clone(),
            Term::Not(operand) => complement(&self.value(operand)),
            Term::Apply(Operation::Call, function, list) => {
                let arguments = self.terms.arguments(list).into_iter();
                let arguments: Vec<Value> = arguments.map(|each| self.value(each)).collect();
                match self.value(function) {
                    Value::Table(table) => table.at(&arguments).clone(),
                    _ => unreachable!("only functions are called"),
                }
            }
            Term::Apply(Operation::Write, memory, pair) => {
                let [address, word] = self.terms.written(pair).map(|own| self.value(own));
                match self.value(memory) {
                    Value::Table(table) => table.written(address, word).into(),
                    _ => unreachable!("only memories are written"),
                }
            }
            Term::Apply(Operation::Fill, word, _) => Table::filled(self.value(word)).into(),
            // Arguments have no value of their own.
            Term::Apply(Operation::Pair, first, _) => self.value(first),
            Term::Apply(operation, left, right) => match (operation, self.value(left)) {
                (Operation::And, Value::Boolean(false)) => Value::Boolean(false),
                (Operation::Or, Value::Boolean(true)) => Value::Boolean(true),
                (_, left) => self.terms.compute(operation, &left, &self.value(right)),
            },
            Term::IfThenElse(condition, then, otherwise) => {
                let chosen = if self.holds(condition) { then } else { otherwise };
                self.value(chosen)
            }
            Term::Slice { word, low, shape } => slice(&self.value(word), low, shape),
            Term::ToInteger(word) => to_integer(&self.value(word)),
            Term::Union(member, _) | Term::Checked { value: member, .. } => self.value(member),
            Term::Range(low, _) => Value::Integer(low),
        });
        self.known[id.index()] = Some(value.clone());
        value
    }

    /// Whether `value` is a member of `set`, or equal to it if it is a single value.
    pub fn contains(&mut self, set: TermId, value: &Value) -> bool {
        if !self.terms.facts(set).is_set {
            return self.value(set) == *value;
        }
        self.parts(set).into_iter().any(|part| match self.terms[part] {
            Term::Range(low, high) => {
                value.as_integer().is_some_and(|number| (low..=high).contains(&number))
            }
            _ => self.value(part) == *value,
        })
    }

    /// The single values and ranges that make up a set at this step.
    pub fn parts(&mut self, set: TermId) -> Vec<TermId> {
        let (mut pending, mut seen, mut parts) = (vec![set], FxHashSet::default(), Vec::new());
        while let Some(id) = pending.pop() {
            match self.terms[id] {
                _ if !seen.insert(id) => {}
                Term::Union(left, right) => pending.extend([right, left]),
                Term::IfThenElse(condition, then, otherwise) => {
                    pending.push(if self.holds(condition) { then } else { otherwise });
                }
                Term::Checked { value, .. } => pending.push(value),
                _ => parts.push(id),
            }
        }
        parts
    }
}

impl Terms {
    pub(super) fn compute(&self, operation: Operation, left: &Value, right: &Value) -> Value {
        let exact = self.is_exact.then(|| apply_exactly(operation, left, right)).flatten();
        exact.unwrap_or_else(|| apply(operation, left, right))
    }
}

pub(super) fn complement(value: &Value) -> Value {
    match value {
        Value::Word(word) => Value::Word(Word::wrapping(word.shape, !word.pattern())),
        _ => Value::Boolean(!value.is_true()),
    }
}

pub(super) fn slice(value: &Value, low: u32, shape: Shape) -> Value {
    Value::Word(Word::wrapping(shape, number(value) >> low))
}

pub(super) fn to_integer(value: &Value) -> Value {
    match value {
        Value::Number(exact) => Value::exact(exact.floor()),
        _ => Value::Integer(number(value).to_i64().unwrap_or_default()),
    }
}

fn number(value: &Value) -> BigInt {
    match value {
        Value::Word(word) => word.number(),
        _ => value.as_integer().unwrap_or_default().into(),
    }
}

/// Where a check would fail, as in a division by zero, the result is arbitrary.
fn apply(operation: Operation, left: &Value, right: &Value) -> Value {
    match (operation, left, right) {
        (Operation::Equal, Value::Table(left), Value::Table(right)) => {
            Value::Boolean(left.agrees_with(right))
        }
        (Operation::Equal, ..) => Value::Boolean(left == right),
        (Operation::And, Value::Boolean(left), _) => Value::Boolean(*left && right.is_true()),
        (Operation::Or, Value::Boolean(left), _) => Value::Boolean(*left || right.is_true()),
        (_, Value::Boolean(left), _) => Value::Boolean(*left != right.is_true()),
        (Operation::Less, ..) => Value::Boolean(number(left) < number(right)),
        (Operation::Concatenate, Value::Word(high), Value::Word(low)) => {
            let shape = Shape::unsigned(high.shape.width + low.shape.width);
            Value::Word(Word::wrapping(shape, (high.pattern() << low.shape.width) | low.pattern()))
        }
        (_, Value::Word(word), _) => {
            let exact = arithmetic(operation, word.number(), number(right), word.shape.width);
            Value::Word(Word::wrapping(word.shape, exact))
        }
        _ => {
            let exact = arithmetic(operation, number(left), number(right), 32);
            Value::Integer((exact.to_i64().unwrap_or_default() as i32).into())
        }
    }
}

fn arithmetic(operation: Operation, left: BigInt, right: BigInt, width: u32) -> BigInt {
    let distance = right.to_u32().map_or(width, |distance| distance.min(width));
    match operation {
        Operation::And => left & right,
        Operation::Or => left | right,
        Operation::Xor => left ^ right,
        Operation::Add => left + right,
        Operation::Subtract => left - right,
        Operation::Multiply => left * right,
        Operation::Divide | Operation::Remainder if right.is_zero() => right,
        Operation::Divide => left / right,
        Operation::Remainder => left % right,
        Operation::ShiftLeft => left << distance,
        Operation::ShiftRight => left >> distance,
        Operation::Equal
        | Operation::Less
        | Operation::Concatenate
        | Operation::Ratio
        | Operation::Call
        | Operation::Pair
        | Operation::Write
        | Operation::Fill => {
            unreachable!("{operation:?} is not arithmetic on integers")
        }
    }
}

/// `None` unless both operands are numbers. A division by zero, which a check rules out, gives zero.
fn apply_exactly(operation: Operation, left: &Value, right: &Value) -> Option<Value> {
    let (left, right) = (left.as_exact()?, right.as_exact()?);
    Some(Value::exact(match operation {
        Operation::Less => return Some(Value::Boolean(left < right)),
        Operation::Add => left + right,
        Operation::Subtract => left - right,
        Operation::Multiply => left * right,
        Operation::Ratio | Operation::Divide | Operation::Remainder if right.is_zero() => right,
        Operation::Ratio => left / right,
        Operation::Divide => (left / right).trunc(),
        Operation::Remainder => &left - (&left / &right).trunc() * right,
        _ => return None,
    }))
}

//! Built-in functions, and bit selection.

use super::{Elaborator, checked_width};
use crate::diagnostic::Result;
use crate::names::{Meaning, Scalar, Scope, Type};
use crate::syntax::{ExpressionId, Function};
use crate::term::{Operation, TermId};
use crate::value::Value;
use crate::value::word::{Shape, Word};

impl Elaborator<'_> {
    pub(super) fn call(
        &mut self,
        id: ExpressionId,
        function: Function,
        arguments: &[ExpressionId],
        scope: &Scope,
    ) -> Result<Meaning> {
        let first = arguments[0];
        let scalar = match function {
            Function::Next => return self.next(id, first, scope),
            Function::Read => return self.element(id, first, arguments[1], scope),
            Function::Write => return self.write(id, arguments, scope),
            Function::ConstantArray => return self.filled(first, arguments[1], scope),
            Function::Absolute => {
                let value = self.number(first, scope)?;
                let (zero, negated) = (self.zero(value.kind), self.negated(value));
                let negative = self.system.terms.less(value.term, zero);
                Scalar {
                    term: self.system.terms.if_then_else(negative, negated.term, value.term),
                    ..value
                }
            }
            Function::Minimum | Function::Maximum => {
                let [left, right] = self.numbers(id, [first, arguments[1]], scope)?;
                let less = self.system.terms.less(left.term, right.term);
                let (then, otherwise) =
                    if function == Function::Minimum { (left, right) } else { (right, left) };
                Scalar {
                    term: self.system.terms.if_then_else(less, then.term, otherwise.term),
                    ..left
                }
            }
            Function::Count => self.count(arguments, scope)?,
            Function::ToBoolean => self.cast_to_boolean(first, scope)?,
            Function::ToInteger => self.cast_to_integer(first, scope)?,
            Function::ToWord => {
                let condition = self.condition(first, scope)?;
                let [zero, one] = [0, 1]
                    .map(|bit| self.constant(Value::Word(Word::wrapping(Shape::unsigned(1), bit))));
                Scalar {
                    term: self.system.terms.if_then_else(condition, one.term, zero.term),
                    ..one
                }
            }
            Function::Signed | Function::Unsigned => {
                let (word, shape) = self.word(first, scope)?;
                self.slice(word, 0, Shape { signed: function == Function::Signed, ..shape })
            }
            Function::Extend | Function::Resize => {
                self.resize(function, first, arguments[1], scope)?
            }
            Function::SizeOf => {
                let (_, shape) = self.word(first, scope)?;
                self.constant(Value::Integer(shape.width.into()))
            }
            Function::SignedConstant | Function::UnsignedConstant => {
                let number = self.fixed_integer(first, scope)?;
                let width = checked_width(self.fixed_integer(arguments[1], scope)?, id, scope)?;
                let shape = Shape { width, signed: function == Function::SignedConstant };
                // NuSMV lets any natural number through as a single signed bit.
                let number = if shape == (Shape { width: 1, signed: true }) && number > 0 {
                    -(number & 1)
                } else {
                    number
                };
                let word = Word::exact(shape, number).ok_or_else(|| {
                    scope
                        .error(id, format!("{number} does not fit in {shape}"))
                        .hint("give it more bits")
                })?;
                self.constant(Value::Word(word))
            }
        };
        Ok(Meaning::Scalar(scalar))
    }

    fn next(&mut self, id: ExpressionId, operand: ExpressionId, scope: &Scope) -> Result<Meaning> {
        let meaning = self.meaning(operand, scope)?;
        self.map(&meaning, &mut |elaborator, value| {
            let facts = elaborator.system.terms.facts(value.term);
            if facts.reads_next {
                return Err(scope
                    .error(id, "`next` cannot be nested")
                    .hint("keep the value in a variable for a step"));
            }
            if facts.reads_input {
                let message =
                    format!("the input `{}` has no next value", elaborator.input_in(value.term));
                return Err(scope.error(id, message).hint("declare it with VAR instead of IVAR"));
            }
            Ok(Scalar { term: elaborator.system.terms.next(value.term), ..value })
        })
    }

    fn count(&mut self, arguments: &[ExpressionId], scope: &Scope) -> Result<Scalar> {
        let mut summands: Vec<TermId> = Vec::new();
        for &argument in arguments {
            let condition = self.condition(argument, scope)?;
            summands.push(self.boolean_to_integer(condition));
        }
        // A balanced sum keeps most adders narrow.
        while summands.len() > 1 {
            let terms = &mut self.system.terms;
            let sum = |pair: &[TermId]| {
                pair.get(1).map_or(pair[0], |&second| terms.apply(Operation::Add, pair[0], second))
            };
            summands = summands.chunks(2).map(sum).collect();
        }
        Ok(Scalar::single(summands[0], Type::Integer))
    }

    fn cast_to_boolean(&mut self, id: ExpressionId, scope: &Scope) -> Result<Scalar> {
        let value = self.single(id, scope)?;
        match value.kind {
            Type::Boolean => Ok(value),
            Type::Integer | Type::Word(Shape { width: 1, .. }) => {
                let zero = self.zero(value.kind);
                let is_zero = self.system.terms.equal(value.term, zero);
                Ok(Scalar::boolean(self.system.terms.not(is_zero)))
            }
            other => Err(scope
                .error(id, format!("`bool` cannot convert {other}"))
                .hint("it takes an integer or a word of one bit")),
        }
    }

    fn cast_to_integer(&mut self, id: ExpressionId, scope: &Scope) -> Result<Scalar> {
        let value = self.single(id, scope)?;
        let small = self.known_integer(value).filter(|&number| i32::try_from(number).is_ok());
        let term = match (value.kind, small) {
            (Type::Integer, _) => value.term,
            (Type::Boolean, _) => self.boolean_to_integer(value.term),
            (Type::Word(_), Some(number)) => self.system.terms.integer(number),
            (Type::Word(shape), None) if shape.width - u32::from(shape.signed) < 32 => {
                self.system.terms.word_to_integer(value.term, shape)
            }
            (other, _) => {
                let hint = "it takes a Boolean, or a word of up to 31 bits (32 if signed)";
                return Err(scope.error(id, format!("`toint` cannot convert {other}")).hint(hint));
            }
        };
        Ok(Scalar::single(term, Type::Integer))
    }

    fn slice(&mut self, word: TermId, low: u32, shape: Shape) -> Scalar {
        Scalar::single(self.system.terms.slice(word, low, shape), Type::Word(shape))
    }

    fn resize(
        &mut self,
        function: Function,
        operand: ExpressionId,
        amount: ExpressionId,
        scope: &Scope,
    ) -> Result<Scalar> {
        let ((word, shape), bits) =
            (self.word(operand, scope)?, self.fixed_integer(amount, scope)?);
        if bits < 0 {
            return Err(scope
                .error(amount, format!("{bits} is not a number of bits"))
                .hint("shorten a word with `resize`"));
        }
        let added = if function == Function::Extend { shape.width } else { 0 };
        let target = Shape {
            width: checked_width(bits.saturating_add(added.into()), amount, scope)?,
            ..shape
        };
        if !shape.signed || target.width >= shape.width {
            return Ok(self.slice(word, 0, target));
        }
        // A shortened signed word keeps its sign.
        let mut kept = self.slice(word, shape.width - 1, Shape::unsigned(1)).term;
        if target.width > 1 {
            let low = self.slice(word, 0, Shape::unsigned(target.width - 1)).term;
            kept = self.system.terms.apply(Operation::Concatenate, kept, low);
        }
        Ok(self.slice(kept, 0, target))
    }

    pub(super) fn bits(
        &mut self,
        id: ExpressionId,
        operand: ExpressionId,
        high: ExpressionId,
        low: ExpressionId,
        scope: &Scope,
    ) -> Result<Scalar> {
        let (word, shape) = self.word(operand, scope)?;
        let (high, low) = (self.fixed_integer(high, scope)?, self.fixed_integer(low, scope)?);
        if !(0 <= low && low <= high && high < shape.width.into()) {
            let error = scope.error(id, format!("{shape} has no bits [{high}:{low}]"));
            return Err(error.hint(format!(
                "write the high bit first; they go from {} down to 0",
                shape.width - 1
            )));
        }
        Ok(self.slice(word, low as u32, Shape::unsigned((high - low + 1) as u32)))
    }
}

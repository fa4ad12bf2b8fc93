//! Prefix and infix operators.

use super::Elaborator;
use crate::diagnostic::Result;
use crate::formula::Connective;
use crate::names::{Meaning, Scalar, Scope, Type};
use crate::syntax::{ExpressionId, Operator};
use crate::system::Hazard;
use crate::term::{Operation, Sort, TermId};
use crate::value::Value;
use crate::value::word::{MAX_WIDTH, Shape, Word};

/// The most values of a range that `in` goes through one by one.
const MAX_ENUMERATED: u64 = 1 << 16;

impl Elaborator<'_> {
    pub(super) fn not(&mut self, operand: ExpressionId, scope: &Scope) -> Result<Scalar> {
        let value = self.logical(operand, scope)?;
        Ok(Scalar { term: self.system.terms.not(value.term), ..value })
    }

    /// A Boolean or a word.
    fn logical(&mut self, id: ExpressionId, scope: &Scope) -> Result<Scalar> {
        let value = self.single(id, scope)?;
        match value.kind {
            Type::Word(_) => Ok(value),
            _ => self.convert(value, Type::Boolean, id, scope),
        }
    }

    pub(super) fn connective(
        &mut self,
        id: ExpressionId,
        connective: Connective,
        [left, right]: [ExpressionId; 2],
        scope: &Scope,
    ) -> Result<Scalar> {
        let operands = [self.logical(left, scope)?, self.logical(right, scope)?];
        let [left, right] = self.unify(operands, false, id, scope)?;
        let term = self.system.terms.connect(connective, left.term, right.term);
        Ok(Scalar::single(term, left.kind))
    }

    pub(super) fn zero(&mut self, kind: Type) -> TermId {
        match kind {
            Type::Word(shape) => self.system.terms.constant(Value::Word(Word::wrapping(shape, 0))),
            _ => self.system.terms.integer(0),
        }
    }

    pub(super) fn negated(&mut self, value: Scalar) -> Scalar {
        let zero = self.zero(value.kind);
        Scalar { term: self.system.terms.apply(Operation::Subtract, zero, value.term), ..value }
    }

    /// Two numbers of one type.
    pub(super) fn numbers(
        &mut self,
        id: ExpressionId,
        [left, right]: [ExpressionId; 2],
        scope: &Scope,
    ) -> Result<[Scalar; 2]> {
        let operands = [self.number(left, scope)?, self.number(right, scope)?];
        self.unify(operands, false, id, scope)
    }

    pub(super) fn infix(
        &mut self,
        id: ExpressionId,
        operator: Operator,
        operands: [ExpressionId; 2],
        scope: &Scope,
    ) -> Result<Scalar> {
        if let Some(truth) = self.on_scale(operator, operands, scope)? {
            return Ok(Scalar::boolean(truth));
        }
        let [left, right] = operands;
        let truth = match operator {
            Operator::Equal | Operator::NotEqual => {
                let sides = [self.meaning(left, scope)?, self.meaning(right, scope)?];
                self.equality(&sides[0], &sides[1], id, scope)?
            }
            Operator::Less
            | Operator::GreaterOrEqual
            | Operator::Greater
            | Operator::LessOrEqual => {
                let [left, right] = self.numbers(id, operands, scope)?;
                match operator {
                    Operator::Less | Operator::GreaterOrEqual => {
                        self.system.terms.less(left.term, right.term)
                    }
                    _ => self.system.terms.less(right.term, left.term),
                }
            }
            Operator::In => self.inclusion(id, operands, scope)?,
            Operator::Union => return self.union(id, &operands, scope),
            Operator::Range => {
                let (low, high) = self.fixed_range(id, left, right, scope)?;
                return Ok(Scalar {
                    term: self.system.terms.range(low, high),
                    kind: Type::Integer,
                    is_set: true,
                });
            }
            Operator::ShiftLeft => return self.shift(id, Operation::ShiftLeft, operands, scope),
            Operator::ShiftRight => return self.shift(id, Operation::ShiftRight, operands, scope),
            Operator::Add => return self.arithmetic(id, Operation::Add, operands, scope),
            Operator::Subtract => return self.arithmetic(id, Operation::Subtract, operands, scope),
            Operator::Multiply => return self.arithmetic(id, Operation::Multiply, operands, scope),
            Operator::Divide => return self.arithmetic(id, Operation::Divide, operands, scope),
            Operator::Modulo => return self.arithmetic(id, Operation::Remainder, operands, scope),
            Operator::Concatenate => {
                let ((high, high_shape), (low, low_shape)) =
                    (self.word(left, scope)?, self.word(right, scope)?);
                let width = checked_width((high_shape.width + low_shape.width).into(), id, scope)?;
                let term = self.system.terms.apply(Operation::Concatenate, high, low);
                return Ok(Scalar::single(term, Type::Word(Shape::unsigned(width))));
            }
        };
        self.lint_comparison(id, scope);
        let inverted = matches!(
            operator,
            Operator::NotEqual | Operator::GreaterOrEqual | Operator::LessOrEqual
        );
        Ok(Scalar::boolean(if inverted { self.system.terms.not(truth) } else { truth }))
    }

    pub(crate) fn fixed_range(
        &mut self,
        id: ExpressionId,
        low: ExpressionId,
        high: ExpressionId,
        scope: &Scope,
    ) -> Result<(i64, i64)> {
        let (low, high) = (self.fixed_integer(low, scope)?, self.fixed_integer(high, scope)?);
        if low > high {
            return Err(scope
                .error(id, format!("the range {low}..{high} is empty"))
                .hint("write the smaller end first"));
        }
        if i32::try_from(low).is_err() || i32::try_from(high).is_err() {
            return Err(scope
                .error(id, "the ends of a range must fit in 32 bits")
                .hint("use a word"));
        }
        Ok((low, high))
    }

    fn equality(
        &mut self,
        left: &Meaning,
        right: &Meaning,
        id: ExpressionId,
        scope: &Scope,
    ) -> Result<TermId> {
        let mut all = TermId::TRUE;
        self.zip(left, right, id, scope, &mut |elaborator, pair| {
            let pair = [pair[0].not_a_set(id, scope)?, pair[1].not_a_set(id, scope)?];
            let [left, right] = elaborator.unify(pair, false, id, scope)?;
            let equal = elaborator.system.terms.equal(left.term, right.term);
            all = elaborator.system.terms.and(all, equal);
            Ok(left)
        })?;
        Ok(all)
    }

    fn inclusion(
        &mut self,
        id: ExpressionId,
        [left, right]: [ExpressionId; 2],
        scope: &Scope,
    ) -> Result<TermId> {
        let operands = [self.scalar(left, scope)?, self.scalar(right, scope)?];
        let [inner, outer] = self.unify(operands, false, id, scope)?;
        let terms = &mut self.system.terms;
        let enumerated = inner.is_set && terms.widest_range(inner.term) > MAX_ENUMERATED
            || terms.sort(inner.term) == Sort::Symbolic
                && terms.widest_range(outer.term) > MAX_ENUMERATED;
        if enumerated {
            let message =
                format!("this would compare more than {MAX_ENUMERATED} values one by one");
            return Err(scope.error(id, message).hint("compare the ends of the range instead"));
        }
        Ok(terms.subset(inner.term, outer.term))
    }

    pub(super) fn union(
        &mut self,
        id: ExpressionId,
        members: &[ExpressionId],
        scope: &Scope,
    ) -> Result<Scalar> {
        let mut set = self.scalar(members[0], scope)?;
        for &member in &members[1..] {
            let member = self.scalar(member, scope)?;
            let [earlier, member] = self.unify([set, member], true, id, scope)?;
            set = Scalar {
                term: self.system.terms.union(earlier.term, member.term),
                is_set: true,
                ..member
            };
        }
        // NuSMV reads `{x}` as plain `x`.
        Ok(set)
    }

    fn arithmetic(
        &mut self,
        id: ExpressionId,
        operation: Operation,
        operands: [ExpressionId; 2],
        scope: &Scope,
    ) -> Result<Scalar> {
        let numbers = self.numbers(id, operands, scope)?;
        self.calculate(id, operation, numbers, scope)
    }

    /// Arithmetic on two numbers of one type.
    pub(super) fn calculate(
        &mut self,
        id: ExpressionId,
        operation: Operation,
        [left, right]: [Scalar; 2],
        scope: &Scope,
    ) -> Result<Scalar> {
        let operation = match (operation, left.kind) {
            (Operation::Divide, Type::Real) => Operation::Ratio,
            (Operation::Remainder, Type::Real) => {
                return Err(scope
                    .error(id, "`mod` does not take reals")
                    .hint("convert with `floor`"));
            }
            _ => operation,
        };
        let mut term = self.system.terms.apply(operation, left.term, right.term);
        if self.system.terms.as_constant(term).is_some_and(Value::is_enormous) {
            let error = scope.error(id, "this constant has more than 100,000 digits");
            return Err(error.hint("use a frozen variable with bounds in its place"));
        }
        if matches!(operation, Operation::Divide | Operation::Remainder | Operation::Ratio) {
            let zero = self.zero(right.kind);
            let violation = self.system.terms.equal(right.term, zero);
            term = self.guarded(term, violation, scope.location(id), Hazard::DivisionByZero);
        }
        Ok(Scalar::single(term, left.kind))
    }

    fn shift(
        &mut self,
        id: ExpressionId,
        operation: Operation,
        [left, right]: [ExpressionId; 2],
        scope: &Scope,
    ) -> Result<Scalar> {
        let ((word, shape), distance) = (self.word(left, scope)?, self.whole_number(right, scope)?);
        if matches!(distance.kind, Type::Word(Shape { signed: true, .. })) {
            return Err(scope
                .error(right, "the distance of a shift cannot be a signed word")
                .hint("convert with `unsigned`"));
        }
        let violation = self.outside(distance, 0, shape.width.into());
        let term = self.system.terms.apply(operation, word, distance.term);
        let hazard = Hazard::Shift { distance: distance.term, width: shape.width };
        Ok(Scalar::single(
            self.guarded(term, violation, scope.location(id), hazard),
            Type::Word(shape),
        ))
    }

    /// Whether an integer or a word lies outside `low..high`.
    pub(super) fn outside(&mut self, value: Scalar, low: i64, high: i64) -> TermId {
        let terms = &mut self.system.terms;
        let Type::Word(shape) = value.kind else {
            let inside = terms.between(value.term, low, high);
            return terms.not(inside);
        };
        // A limit that the word cannot represent is below all of its values if it is negative.
        let [below, above] =
            [(low, true), (high, false)].map(|(limit, is_low)| match Word::exact(shape, limit) {
                Some(limit) => {
                    let limit = terms.constant(Value::Word(limit));
                    if is_low {
                        terms.less(value.term, limit)
                    } else {
                        terms.less(limit, value.term)
                    }
                }
                None if (limit < 0) == is_low => TermId::FALSE,
                None => TermId::TRUE,
            });
        terms.or(below, above)
    }

    pub(super) fn word(&mut self, id: ExpressionId, scope: &Scope) -> Result<(TermId, Shape)> {
        match self.single(id, scope)? {
            Scalar { term, kind: Type::Word(shape), .. } => Ok((term, shape)),
            other => {
                let error = scope.error(id, format!("expected a word, found {}", other.kind));
                Err(error.hint("make one with `word1`, `uwconst` or a constant such as `0ud8_5`"))
            }
        }
    }
}

pub(crate) fn checked_width(width: i64, id: ExpressionId, scope: &Scope) -> Result<u32> {
    u32::try_from(width).ok().filter(|width| (1..=MAX_WIDTH).contains(width)).ok_or_else(|| {
        scope
            .error(id, format!("a word cannot have {width} bits"))
            .hint(format!("widths go from 1 to {MAX_WIDTH}"))
    })
}

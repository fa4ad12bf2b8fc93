//! Arrays, and the conditionals that may choose between them. An array is just its elements.

use super::Elaborator;
use crate::diagnostic::Result;
use crate::names::{Array, Meaning, Scalar, Scope, Type};
use crate::stack::deep;
use crate::syntax::ExpressionId;
use crate::system::Hazard;
use crate::term::TermId;
use crate::value::Value;
use crate::value::word::Word;

type Combine<'a, 'system> = dyn FnMut(&mut Elaborator<'system>, [Scalar; 2]) -> Result<Scalar> + 'a;

impl<'system> Elaborator<'system> {
    /// Applies `change` to every scalar inside `meaning`.
    pub(super) fn map(
        &mut self,
        meaning: &Meaning,
        change: &mut dyn FnMut(&mut Self, Scalar) -> Result<Scalar>,
    ) -> Result<Meaning> {
        match meaning {
            Meaning::Scalar(scalar) => change(self, *scalar).map(Meaning::Scalar),
            Meaning::Array(array) => {
                let elements = deep(|| {
                    array
                        .elements
                        .iter()
                        .map(|element| self.map(element, change))
                        .collect::<Result<_>>()
                })?;
                Ok(Meaning::Array(Array { low: array.low, elements }))
            }
        }
    }

    /// Combines two meanings of one shape, scalar by scalar.
    pub fn zip(
        &mut self,
        left: &Meaning,
        right: &Meaning,
        id: ExpressionId,
        scope: &Scope,
        combine: &mut Combine<'_, 'system>,
    ) -> Result<Meaning> {
        match (left, right) {
            (Meaning::Scalar(left), Meaning::Scalar(right)) => {
                combine(self, [*left, *right]).map(Meaning::Scalar)
            }
            (Meaning::Array(left), Meaning::Array(right))
                if (left.low, left.high()) == (right.low, right.high()) =>
            {
                let pairs = left.elements.iter().zip(right.elements.iter());
                let elements = deep(|| {
                    pairs
                        .map(|(left, right)| self.zip(left, right, id, scope, combine))
                        .collect::<Result<_>>()
                })?;
                Ok(Meaning::Array(Array { low: left.low, elements }))
            }
            _ => {
                let [left, right] = [left, right].map(|side| match side {
                    Meaning::Scalar(scalar) => scalar.kind.to_string(),
                    Meaning::Array(array) => format!("an array {}..{}", array.low, array.high()),
                });
                Err(scope
                    .error(id, format!("expected {left}, found {right}"))
                    .hint("both sides need the same indices"))
            }
        }
    }

    fn choose(
        &mut self,
        condition: TermId,
        then: &Meaning,
        otherwise: &Meaning,
        id: ExpressionId,
        scope: &Scope,
    ) -> Result<Meaning> {
        self.zip(otherwise, then, id, scope, &mut |elaborator, pair| {
            let [otherwise, then] = elaborator.unify(pair, true, id, scope)?;
            let term = elaborator.system.terms.if_then_else(condition, then.term, otherwise.term);
            Ok(Scalar { term, kind: then.kind, is_set: then.is_set || otherwise.is_set })
        })
    }

    fn guard_all(
        &mut self,
        meaning: &Meaning,
        violation: TermId,
        hazard: &Hazard,
        id: ExpressionId,
        scope: &Scope,
    ) -> Result<Meaning> {
        self.map(meaning, &mut |elaborator, value| {
            Ok(Scalar {
                term: elaborator.guarded(value.term, violation, scope.location(id), hazard.clone()),
                ..value
            })
        })
    }

    /// A `case`, or with `otherwise` a `?:`.
    pub(super) fn case(
        &mut self,
        id: ExpressionId,
        branches: &[(ExpressionId, ExpressionId)],
        otherwise: Option<ExpressionId>,
        scope: &Scope,
    ) -> Result<Meaning> {
        let mut evaluated = Vec::new();
        for &(guard, value) in branches {
            evaluated.push((self.condition(guard, scope)?, self.meaning(value, scope)?, value));
        }
        if let Some(value) = otherwise {
            evaluated.push((TermId::TRUE, self.meaning(value, scope)?, value));
        }
        // A separate obligation checks that the cases are exhaustive, so the last branch can serve
        // as the default.
        let (last_guard, last, _) = evaluated.pop().expect("the parser reads at least one branch");
        let covered =
            self.system.terms.any(evaluated.iter().map(|branch| branch.0).chain([last_guard]));
        let uncovered = self.system.terms.not(covered);
        let mut result = last;
        for (guard, value, place) in evaluated.iter().rev() {
            result = self.choose(*guard, value, &result, *place, scope)?;
        }
        self.guard_all(&result, uncovered, &Hazard::UncoveredCase, id, scope)
    }

    pub(super) fn array_literal(
        &mut self,
        id: ExpressionId,
        members: &[ExpressionId],
        scope: &Scope,
    ) -> Result<Meaning> {
        let elements: Vec<Meaning> =
            members.iter().map(|&member| self.meaning(member, scope)).collect::<Result<_>>()?;
        for pair in elements.windows(2) {
            self.choose(TermId::TRUE, &pair[1], &pair[0], id, scope)?;
        }
        Ok(Meaning::Array(Array { low: 0, elements: elements.into() }))
    }

    /// `base[index]`, which may be a name of its own.
    pub(super) fn indexed(
        &mut self,
        id: ExpressionId,
        base: ExpressionId,
        index: ExpressionId,
        scope: &Scope,
    ) -> Result<Meaning> {
        if let Some(name) = self.spelled(id, scope)?
            && let Some(meaning) = self.lookup(&name, id, scope)?
        {
            return Ok(meaning);
        }
        self.selected(base, index, scope)?.map_or_else(|| self.element(id, base, index, scope), Ok)
    }

    fn array(&mut self, id: ExpressionId, scope: &Scope) -> Result<Array> {
        match self.meaning(id, scope)? {
            Meaning::Array(array) => Ok(array),
            Meaning::Scalar(scalar) => {
                let error = scope.error(id, format!("expected an array, found {}", scalar.kind));
                Err(error.hint("only arrays take one subscript; a bit of a word is `w[3:3]`"))
            }
        }
    }

    pub(super) fn element(
        &mut self,
        id: ExpressionId,
        base: ExpressionId,
        index: ExpressionId,
        scope: &Scope,
    ) -> Result<Meaning> {
        let (array, index) = (self.array(base, scope)?, self.subscript(index, scope)?);
        let offset = self
            .known_integer(index)
            .and_then(|index| usize::try_from(index.checked_sub(array.low)?).ok());
        if let Some(element) = offset.and_then(|offset| array.elements.get(offset)) {
            return Ok(element.clone());
        }
        let mut result = array.elements[0].clone();
        for (position, element) in (array.low..).zip(array.elements.iter()).skip(1) {
            let here = self.selects(index, position);
            result = self.choose(here, element, &result, id, scope)?;
        }
        self.in_bounds(&result, &array, index, id, scope)
    }

    pub(super) fn write(
        &mut self,
        id: ExpressionId,
        arguments: &[ExpressionId],
        scope: &Scope,
    ) -> Result<Meaning> {
        let (array, index) =
            (self.array(arguments[0], scope)?, self.subscript(arguments[1], scope)?);
        let value = self.meaning(arguments[2], scope)?;
        let mut elements = Vec::new();
        for (position, element) in (array.low..).zip(array.elements.iter()) {
            let here = self.selects(index, position);
            elements.push(self.choose(here, &value, element, arguments[2], scope)?);
        }
        let written = Meaning::Array(Array { low: array.low, elements: elements.into() });
        self.in_bounds(&written, &array, index, id, scope)
    }

    pub(super) fn filled(
        &mut self,
        like: ExpressionId,
        value: ExpressionId,
        scope: &Scope,
    ) -> Result<Meaning> {
        let (array, value) = (self.array(like, scope)?, self.meaning(value, scope)?);
        Ok(Meaning::Array(Array {
            low: array.low,
            elements: vec![value; array.elements.len()].into(),
        }))
    }

    fn in_bounds(
        &mut self,
        result: &Meaning,
        array: &Array,
        index: Scalar,
        id: ExpressionId,
        scope: &Scope,
    ) -> Result<Meaning> {
        let (low, high) = (array.low, array.high());
        let violation = self.outside(index, low, high);
        self.guard_all(
            result,
            violation,
            &Hazard::Index { index: index.term, low, high },
            id,
            scope,
        )
    }

    fn selects(&mut self, index: Scalar, position: i64) -> TermId {
        let position = match index.kind {
            Type::Word(shape) => Word::exact(shape, position).map(Value::Word),
            _ => Some(Value::Integer(position)),
        };
        position.map_or(TermId::FALSE, |position| {
            let position = self.system.terms.constant(position);
            self.system.terms.equal(index.term, position)
        })
    }
}

//! The conversions between NuSMV's types.

use super::Elaborator;
use crate::diagnostic::{Diagnostic, Errors, Result};
use crate::names::{Scalar, Scope, Type};
use crate::syntax::ExpressionId;
use crate::term::{Sort, Term, TermId};

impl Scalar {
    pub(super) fn not_a_set(self, id: ExpressionId, scope: &Scope) -> Result<Self> {
        if self.is_set {
            let hint = "a set can be assigned, or tested with `in`, as in `x in {1, 2}`";
            return Err(scope.error(id, "expected one value, found a set").hint(hint));
        }
        Ok(self)
    }
}

/// An expression of the wrong type.
pub(super) struct Mismatch {
    found: Type,
    wanted: Type,
    id: ExpressionId,
    scope: Scope,
}

impl Mismatch {
    pub(super) fn error(&self) -> Diagnostic {
        let Self { found, wanted, id, ref scope } = *self;
        let hint = match (found, wanted) {
            (Type::Word(_), Type::Word(_)) => {
                "convert with `resize`, `extend`, `signed` or `unsigned`"
            }
            (Type::Integer, Type::Word(_)) => "write a word constant, such as `0ud8_5`",
            (Type::Boolean, Type::Word(_)) => "convert with `word1`",
            (Type::Boolean | Type::Word(_), Type::Integer) => "convert with `toint`",
            (Type::Real, Type::Integer) => "convert with `floor`",
            (_, Type::Boolean) => "compare it with a value, using `=` or `!=`",
            _ => "check the declared types",
        };
        let has_boolean = [found, wanted].contains(&Type::Boolean);
        let grouping = has_boolean.then(|| scope.document.tree.grouping_hint(id)).flatten();
        let error = scope.error(id, format!("expected {wanted}, found {found}"));
        error.hint(grouping.unwrap_or_else(|| hint.to_owned()))
    }
}

impl Elaborator<'_> {
    /// `value` as a `wanted`, where NuSMV or its older dialect allows that.
    pub fn convert(
        &mut self,
        value: Scalar,
        wanted: Type,
        id: ExpressionId,
        scope: &Scope,
    ) -> Result<Scalar> {
        let mismatch = || Mismatch { found: value.kind, wanted, id, scope: scope.clone() };
        let is_bit = matches!(self.system.terms.sort(value.term), Sort::Integer(0..=1, 0..=1));
        let term = match (value.kind, wanted) {
            _ if value.kind == wanted => return Ok(value),
            (Type::Integer, Type::Mixed)
                if self.system.terms.sort(value.term) == Sort::Unbounded =>
            {
                let error = scope.error(id, "an unbounded integer cannot be mixed with symbols");
                return Err(error.hint("keep the symbols in a variable of their own"));
            }
            (Type::Integer | Type::Symbolic, Type::Mixed) | (Type::Integer, Type::Real) => {
                value.term
            }
            (Type::Integer, Type::Boolean) if is_bit => {
                if self.has_constant_leaf(value.term) {
                    self.old_constant.get_or_insert_with(|| scope.location(id));
                } else {
                    self.defer(mismatch);
                }
                let (zero, one) = (self.system.terms.integer(0), self.system.terms.integer(1));
                self.recode(value.term, [zero, one], [TermId::FALSE, TermId::TRUE])
            }
            (Type::Boolean, Type::Integer | Type::Mixed) => {
                self.defer(mismatch);
                self.boolean_to_integer(value.term)
            }
            _ => return Err(mismatch().error()),
        };
        Ok(Scalar { term, kind: wanted, ..value })
    }

    fn defer(&mut self, mixture: impl FnOnce() -> Mismatch) {
        if self.old_mixtures.len() < Errors::MOST_FAILURES {
            self.old_mixtures.push(mixture());
        }
    }

    pub(super) fn boolean_to_integer(&mut self, term: TermId) -> TermId {
        let bits = [0, 1].map(|number| self.system.terms.integer(number));
        self.recode(term, [TermId::FALSE, TermId::TRUE], bits)
    }

    /// Maps a value or a set over two constants onto two others.
    fn recode(&mut self, term: TermId, from: [TermId; 2], to: [TermId; 2]) -> TermId {
        let terms = &mut self.system.terms;
        let has_second = terms.subset(from[1], term);
        if !terms.facts(term).is_set {
            return terms.if_then_else(has_second, to[1], to[0]);
        }
        let (has_first, both) = (terms.subset(from[0], term), terms.union(to[0], to[1]));
        let with_second = terms.if_then_else(has_first, both, to[1]);
        terms.if_then_else(has_second, with_second, to[0])
    }

    fn has_constant_leaf(&self, mut term: TermId) -> bool {
        loop {
            term = match self.system.terms[term] {
                Term::Constant(_) | Term::Range(..) => return true,
                Term::IfThenElse(_, branch, _)
                | Term::Union(branch, _)
                | Term::Checked { value: branch, .. } => branch,
                _ => return false,
            };
        }
    }

    /// Brings two values to one type. Only `widen` lets a symbol meet an integer, as in a set.
    pub(super) fn unify(
        &mut self,
        [left, right]: [Scalar; 2],
        widen: bool,
        id: ExpressionId,
        scope: &Scope,
    ) -> Result<[Scalar; 2]> {
        if left.kind != right.kind
            && let Some(widened) = self.widened([left, right])
        {
            return Ok(widened);
        }
        let is_bit = |value: Scalar| {
            matches!(self.system.terms.sort(value.term), Sort::Integer(0..=1, 0..=1))
        };
        let common = match (left.kind, right.kind) {
            (first, second) if first == second => first,
            (Type::Boolean, Type::Integer) if is_bit(right) => Type::Boolean,
            (Type::Integer, Type::Boolean) if is_bit(left) => Type::Boolean,
            (Type::Boolean, other @ (Type::Integer | Type::Mixed))
            | (other @ (Type::Integer | Type::Mixed), Type::Boolean) => other,
            (Type::Mixed, other) | (other, Type::Mixed) if other.is_enumerated() => Type::Mixed,
            (first, second) if widen && first.is_enumerated() && second.is_enumerated() => {
                Type::Mixed
            }
            (Type::Integer, other @ (Type::Word(_) | Type::Real)) => other,
            (first, _) => first,
        };
        Ok([self.convert(left, common, id, scope)?, self.convert(right, common, id, scope)?])
    }
}

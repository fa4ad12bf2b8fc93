//! Comparisons of a real quantity, of which a model knows only the interval.

use itertools::Itertools;

use super::Elaborator;
use crate::diagnostic::Result;
use crate::names::Scope;
use crate::stack::deep;
use crate::syntax::{Expression, ExpressionId, Operator};
use crate::term::{Term, TermId};
use crate::value::number::{self, BigRational};
use crate::value::scale::exact;

fn literal(id: ExpressionId, scope: &Scope) -> Option<BigRational> {
    match &scope.document.tree[id] {
        Expression::Constant(value) => value.as_exact(),
        Expression::Exact(text) if text.len() <= number::MAX_DIGITS => number::parse(text),
        &Expression::Negate(operand) => deep(|| literal(operand, scope)).map(|own| -own),
        _ => None,
    }
}

impl Elaborator<'_> {
    /// `None` unless the operands are such a quantity and a number.
    pub(super) fn on_scale(
        &mut self,
        operator: Operator,
        [left, right]: [ExpressionId; 2],
        scope: &Scope,
    ) -> Result<Option<TermId>> {
        use Operator::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual};
        let is_comparison =
            [Equal, NotEqual, Less, LessOrEqual, Greater, GreaterOrEqual].contains(&operator);
        let Some(network) = self.system.network.clone().filter(|_| is_comparison) else {
            return Ok(None);
        };
        let (quantity, other, end) = match [left, right].map(|own| literal(own, scope)) {
            [None, Some(end)] => (left, right, end),
            [Some(end), None] => (right, left, end),
            _ => return Ok(None),
        };
        let name = scope.document.tree.text(quantity);
        let name = name.trim_matches('"');
        let (Some(scale), Some(term)) = (network.scales.get(name), self.system.named(name)) else {
            return Ok(None);
        };
        let Term::Variable(variable) = self.system.terms[term] else { return Ok(None) };
        let [reaches, exceeds] = scale.codes_from(&end).ok_or_else(|| {
            let next = scale.ends.partition_point(|own| *own < end);
            let nearest =
                scale.ends[next.saturating_sub(1)..].iter().take(2).map(exact).join(" and ");
            let error = scope.error(other, format!("this is no threshold of `{name}`"));
            error.hint(match scale.has_points {
                true => {
                    format!("the model's behaviour changes at {nearest}; compare with one of those")
                }
                false => {
                    format!("the nearest are {nearest}; add yours to the line `THRES: {name}:`")
                }
            })
        })?;
        let (codes, is_inverted) = match (operator, quantity == left) {
            (Less, true) | (Greater, false) => (0..reaches, false),
            (GreaterOrEqual, true) | (LessOrEqual, false) => (0..reaches, true),
            (LessOrEqual, true) | (GreaterOrEqual, false) => (0..exceeds, false),
            (Greater, true) | (Less, false) => (0..exceeds, true),
            (Equal | NotEqual, _) if scale.has_points => (reaches..exceeds, operator == NotEqual),
            _ => {
                let error =
                    scope.error(quantity, format!("only the interval of `{name}` is known"));
                return Err(error.hint("compare it with a threshold, by `<` or `>`"));
            }
        };
        let levels = self.system.levels(variable);
        let is_within = self.system.terms.any(levels[codes].iter().map(|level| level[1]));
        Ok(Some(if is_inverted { self.system.terms.not(is_within) } else { is_within }))
    }
}

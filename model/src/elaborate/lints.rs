//! Warnings about valid text that is probably a mistake, and that can make a property hold for the
//! wrong reason.

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use super::Elaborator;
use crate::diagnostic::{Remark, Result};
use crate::names::{Meaning, Scalar, Scope, Type};
use crate::source::Location;
use crate::syntax::{Expression, ExpressionId, Function, Operator};
use crate::system::Variable;
use crate::term::{Sort, Term};
use crate::value::{Domain, Value};

const CONSTANT_COMPARISON: &str = "constant-comparison";
const UNREACHABLE_BRANCH: &str = "unreachable-branch";

/// The most warnings of each kind, for a model or for one property.
const MOST_REPORTED: usize = 5;

#[derive(Clone)]
struct Lint {
    code: &'static str,
    place: Location,
    message: String,
}

/// The warnings for one text. A module's expression is read once for each instance, and gets a
/// warning only if that applies in every instance.
#[derive(Default)]
pub(crate) struct Lints {
    is_property: bool,
    found: IndexMap<(&'static str, ExpressionId), Option<Lint>, FxBuildHasher>,
}

impl Lints {
    pub(crate) fn remarks(self) -> Vec<Remark> {
        let all =
            self.found.into_values().flatten().sorted_by_key(|lint| lint.place.span.range().start);
        let mut by_code = all.into_group_map_by(|lint| lint.code);
        let mut remarks = Vec::new();
        for code in [CONSTANT_COMPARISON, UNREACHABLE_BRANCH] {
            let mut lints = by_code.remove(code).unwrap_or_default();
            if let Some(more @ 1..) = lints.len().checked_sub(MOST_REPORTED) {
                lints.truncate(MOST_REPORTED);
                lints[MOST_REPORTED - 1].message += &format!(" (and {more} more like it)");
            }
            remarks.extend(lints.iter().map(|lint| lint.place.remark(code, &lint.message)));
        }
        remarks
    }
}

impl Elaborator<'_> {
    /// Does the work on a property, and gives the warnings about its own text too.
    pub(crate) fn linting<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<(T, Vec<Remark>)> {
        self.property_lints = Some(Lints { is_property: true, ..Lints::default() });
        let outcome = work(self);
        let remarks = self.property_lints.take().map(Lints::remarks).unwrap_or_default();
        outcome.map(|value| (value, remarks))
    }

    /// Where warnings are collected, if they are wanted. Those in a definition belong to the model,
    /// even when a property uses it.
    fn current_lints(&mut self) -> Option<&mut Lints> {
        self.property_lints.as_mut().filter(|_| self.open.is_empty()).or(self.model_lints.as_mut())
    }

    fn lint(
        &mut self,
        code: &'static str,
        id: ExpressionId,
        message: Option<String>,
        scope: &Scope,
    ) {
        let Some(lints) = self.current_lints() else { return };
        let lint = message.map(|message| Lint { code, place: scope.location(id), message });
        match lint {
            Some(_) => _ = lints.found.entry((code, id)).or_insert(lint),
            None => _ = lints.found.insert((code, id), None),
        }
    }

    pub(super) fn lint_branches(
        &mut self,
        branches: &[(ExpressionId, ExpressionId)],
        scope: &Scope,
    ) {
        let tree = &scope.document.tree;
        let is_true = |guard: ExpressionId| {
            matches!(tree[guard], Expression::Constant(Value::Boolean(true) | Value::Integer(1)))
        };
        let mut after_true = branches.iter().skip_while(|branch| !is_true(branch.0)).skip(1);
        if let Some(&(guard, _)) = after_true.next() {
            let message =
                "this branch is never taken, because the one before it has the condition `TRUE`";
            self.lint(UNREACHABLE_BRANCH, guard, Some(message.to_owned()), scope);
        }
    }

    /// Looks at a comparison whose operands have been read without error.
    pub(super) fn lint_comparison(&mut self, id: ExpressionId, scope: &Scope) {
        let Some(is_property) = self.current_lints().map(|lints| lints.is_property) else { return };
        let tree = &scope.document.tree;
        let Expression::Infix(operator, left, right) = tree[id] else { return };
        // Only the old dialect lets `0 <= n <= 3` pass, as a comparison of 0 or 1 with 3.
        let is_order = !matches!(operator, Operator::Equal | Operator::NotEqual | Operator::In);
        if is_order && tree.comparison(left).is_some() {
            return self.lint(CONSTANT_COMPARISON, id, tree.grouping_hint(id), scope);
        }
        let pairs = match (operator, &tree[right]) {
            (Operator::In, Expression::Set(members)) => {
                members.iter().map(|&member| (member, Operator::Equal)).collect()
            }
            (Operator::In, _) => vec![(right, Operator::Equal)],
            _ => vec![(right, operator)],
        };
        for (other, relation) in pairs {
            let Some(sides) = self.operand(left, scope).zip(self.operand(other, scope)) else {
                continue;
            };
            let message =
                decided(sides, relation, is_property).map(|(truth, reason)| match operator {
                    Operator::In => format!("this member never matches: {reason}"),
                    _ => format!("`{}` is always {truth}: {reason}", tree.excerpt(id)),
                });
            self.lint(
                CONSTANT_COMPARISON,
                if operator == Operator::In { other } else { id },
                message,
                scope,
            );
        }
    }

    /// A variable, or a constant that is written out. One that comes through a name is a setting of
    /// the model, and may well be out of range in one configuration.
    fn operand(&mut self, id: ExpressionId, scope: &Scope) -> Option<Operand> {
        let named = match scope.document.tree[id] {
            Expression::Constant(ref value) => return Some(Operand::Literal(value.clone())),
            Expression::Name(ref name)
                if let Some(symbol) = self.system.names.constants.get(&**name) =>
            {
                return Some(Operand::Literal(Value::Symbol(symbol.clone())));
            }
            Expression::Call(Function::Next, ref operands) => operands[0],
            _ => id,
        };
        if !matches!(
            scope.document.tree[named],
            Expression::Name(_) | Expression::Field(..) | Expression::Index(..)
        ) {
            return None;
        }
        let name = self.spelled(named, scope).ok()??;
        let Meaning::Scalar(Scalar { term, .. }) =
            *self.system.names.table.get(&name)?.meaning()?
        else {
            return None;
        };
        let Term::Variable(variable) = self.system.terms[term] else { return None };
        let Variable { name, domain, .. } = &self.system.variables[variable.index()];
        Some(Operand::Variable(name.clone(), domain.clone()))
    }
}

enum Operand {
    Variable(String, Domain),
    Literal(Value),
}

/// The truth value that a comparison has by its types alone, and the reason, if that looks like a
/// mistake.
fn decided(
    sides: (Operand, Operand),
    operator: Operator,
    is_property: bool,
) -> Option<(bool, String)> {
    let is_equality = matches!(operator, Operator::Equal | Operator::NotEqual);
    let (name, domain, value, is_swapped) = match sides {
        (Operand::Variable(name, domain), Operand::Literal(value)) => (name, domain, value, false),
        (Operand::Literal(value), Operand::Variable(name, domain)) => (name, domain, value, true),
        (
            Operand::Variable(first, Domain::Enumeration(values)),
            Operand::Variable(second, other),
        ) => {
            let is_apart = is_equality && !values.iter().any(|value| other.contains(value));
            let reason = || format!("`{first}` and `{second}` have no value in common");
            return (is_apart && matches!(other, Domain::Enumeration(_)))
                .then(|| (operator == Operator::NotEqual, reason()));
        }
        _ => return None,
    };
    if !matches!(domain, Domain::Range(..) | Domain::Enumeration(_))
        || Type::of_value(&value) == Type::Boolean
    {
        return None;
    }
    let truth = if is_equality {
        (!domain.contains(&value)).then_some(operator == Operator::NotEqual)?
    } else {
        let (Sort::Integer(low, high), bound) = (Sort::of_domain(&domain), value.as_integer()?)
        else {
            return None;
        };
        let holds = |own: i64| {
            let (left, right) = if is_swapped { (bound, own) } else { (own, bound) };
            match operator {
                Operator::Less => left < right,
                Operator::LessOrEqual => left <= right,
                Operator::Greater => left > right,
                _ => left >= right,
            }
        };
        // A comparison with the end of a range, as in `0 <= n`, is usually a deliberate guard.
        let is_slip = !(low..=high).contains(&bound) || is_property && !holds(low);
        (holds(low) == holds(high) && is_slip).then_some(holds(low))?
    };
    Some((truth, format!("`{name}` has the type {}", shortened(&domain))))
}

fn shortened(domain: &Domain) -> String {
    const MOST_VALUES: usize = 8;
    match domain {
        Domain::Enumeration(values) if values.len() > MOST_VALUES => {
            format!("{{{}, ...}}", values[..MOST_VALUES].iter().format(", "))
        }
        _ => domain.to_string(),
    }
}

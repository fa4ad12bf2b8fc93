//! What nuXmv adds to expressions: exact numbers, `floor`, `pow` and uninterpreted functions.

use std::sync::Arc;

use super::Elaborator;
use crate::diagnostic::Result;
use crate::names::{Binding, Scalar, Scope, Type};
use crate::syntax::{ExpressionId, INEXACT, not_finite};
use crate::system::Hazard;
use crate::term::Operation;
use crate::value::number::{self, MAX_DIGITS, MAX_EXPONENT};
use crate::value::word::Word;
use crate::value::{Domain, Value};

/// A power is written out factor by factor.
const MAX_POWER: u64 = 1024;

impl Elaborator<'_> {
    pub(super) fn exact(
        &mut self,
        id: ExpressionId,
        literal: &str,
        scope: &Scope,
    ) -> Result<Scalar> {
        if !self.system.is_infinite() {
            return Err(not_finite(&scope.location(id)));
        }
        if literal.len() > MAX_DIGITS {
            let error = scope.error(id, format!("this has more than {MAX_DIGITS} digits"));
            return Err(error.hint("write it with an exponent"));
        }
        let number = number::parse(literal).ok_or_else(|| {
            let hint = format!("a denominator cannot be 0, nor an exponent above {MAX_EXPONENT}");
            scope.error(id, format!("`{literal}` is not a number")).hint(hint)
        })?;
        // `2.0` is a real, so that `1 / 2.0` is not truncated.
        let is_whole = literal.trim_start_matches('-').bytes().all(|byte| byte.is_ascii_digit());
        let kind = if is_whole { Type::Integer } else { Type::Real };
        Ok(Scalar { kind, ..self.constant(Value::exact(number)) })
    }

    /// `pow`, as a product.
    fn power(
        &mut self,
        id: ExpressionId,
        base: ExpressionId,
        exponent: ExpressionId,
        scope: &Scope,
    ) -> Result<Scalar> {
        let (mut value, times) = (
            self.number(base, scope)?,
            self.without_stand_ins(|elaborator| elaborator.number(exponent, scope))?,
        );
        if times.kind == Type::Real {
            value = self.convert(value, Type::Real, base, scope)?;
        }
        let count = self.known_integer(Scalar { kind: Type::Integer, ..times });
        let Some(count) = count.filter(|count| count.unsigned_abs() <= MAX_POWER) else {
            let message =
                format!("the exponent has to be a whole constant, at most {MAX_POWER} in size");
            return Err(scope.error(exponent, message).hint("list the powers in a `case`"));
        };
        if count < 0 && value.kind != Type::Real {
            let error = scope.error(exponent, format!("{} has no negative powers", value.kind));
            return Err(error.hint("divide by the positive power, or use a `real`"));
        }
        let constant = self.known_integer(value).filter(|_| value.kind == Type::Integer);
        let fits = |base: i64| {
            base.checked_pow(count as u32).is_some_and(|power| i32::try_from(power).is_ok())
        };
        if !self.system.terms.is_exact && !constant.is_none_or(fits) {
            return Err(scope.error(id, "this power does not fit in 32 bits").hint("use a word"));
        }
        let one = match value.kind {
            Type::Word(shape) => self.constant(Value::Word(Word::wrapping(shape, 1))).term,
            _ => self.system.terms.integer(1),
        };
        let mut product = None;
        for _ in 0..count.unsigned_abs() {
            let multiplied =
                |product| self.calculate(id, Operation::Multiply, [product, value], scope);
            product = Some(product.map_or(Ok(value), multiplied)?);
        }
        let one = Scalar::single(one, value.kind);
        match product {
            Some(product) if count < 0 => {
                self.calculate(id, Operation::Divide, [one, product], scope)
            }
            _ => Ok(product.unwrap_or(one)),
        }
    }

    pub(super) fn invoke(
        &mut self,
        id: ExpressionId,
        function: ExpressionId,
        arguments: &[ExpressionId],
        scope: &Scope,
    ) -> Result<Scalar> {
        let (written, name) = (scope.document.tree.text(function), self.referent(function, scope)?);
        let declared = match name.and_then(|name| self.system.names.table.get(&name)) {
            Some(Binding::Function(variable)) => Some(&self.system.variables[variable.index()]),
            _ => None,
        };
        let (term, signature) = match (declared.map(|own| (own.term, &own.domain)), arguments) {
            (Some((term, Domain::Function(signature))), _) => (term, Arc::clone(signature)),
            (_, &[only]) if written == "floor" => {
                let value = self.single(only, scope)?;
                let real = self.convert(value, Type::Real, only, scope)?;
                return Ok(Scalar::single(self.system.terms.floor(real.term), Type::Integer));
            }
            (_, &[base, exponent]) if written == "pow" => {
                return self.power(id, base, exponent, scope);
            }
            _ if INEXACT.contains(&written.as_str()) => {
                let error = scope.error(function, format!("`{written}` is not supported"));
                return Err(
                    error.hint("write it out, or leave it uninterpreted by declaring a FUN")
                );
            }
            _ => {
                let message =
                    format!("`{written}` is not a function of {} argument(s)", arguments.len());
                return Err(scope
                    .error(function, message)
                    .hint("declare it with FUN, or add an operator"));
            }
        };
        if arguments.len() != signature.arguments.len() {
            let message = format!("`{written}` is given {} argument(s)", arguments.len());
            return Err(scope.error(id, message).hint(format!("its type is {signature}")));
        }
        let mut terms = Vec::new();
        for (&argument, domain) in arguments.iter().zip(&signature.arguments) {
            let value = self.single(argument, scope)?;
            let term = self.convert(value, Type::of_domain(domain), argument, scope)?.term;
            let variables = &self.system.variables;
            let fits =
                self.system.terms.within(term, domain, &|own| &variables[own.index()].domain);
            let (violation, hazard) =
                (self.system.terms.not(fits), Hazard::Argument(domain.clone()));
            terms.push(self.guarded(term, violation, scope.location(argument), hazard));
        }
        let call = self.system.terms.call(term, &terms, &signature.result);
        Ok(Scalar::single(call, Type::of_domain(&signature.result)))
    }
}

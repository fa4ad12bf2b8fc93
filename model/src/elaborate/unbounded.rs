//! What nuXmv adds to expressions: exact numbers, `floor` and uninterpreted functions.

use std::sync::Arc;

use super::{Binding, Elaborator, Scalar, Scope, Type};
use crate::diagnostic::Result;
use crate::number::{self, MAX_DIGITS, MAX_EXPONENT};
use crate::syntax::{ExpressionId, INEXACT, not_finite};
use crate::system::Hazard;
use crate::value::{Domain, Value};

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

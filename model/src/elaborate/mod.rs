//! Gives expressions their meaning: resolves names, checks types and builds terms.

mod arrays;
mod functions;
mod hardware;
mod lints;
mod names;
mod operators;
mod parts;
mod properties;
mod recovery;
mod scales;
mod types;
mod unbounded;

use std::sync::Arc;

use rustc_hash::FxHashMap;

pub(crate) use lints::Lints;
pub(crate) use operators::checked_width;
pub(crate) use properties::Sight;

use crate::diagnostic::{Diagnostic, Remark, Result};
use crate::names::{Meaning, Mentions, Scalar, Scope, Type};
use crate::source::Location;
use crate::stack::deep;
use crate::syntax::{Expression, ExpressionId};
use crate::system::{Hazard, Site, TransitionSystem};
use crate::term::{Sort, TermId};
use crate::value::Value;

pub(crate) struct Elaborator<'a> {
    pub system: &'a mut TransitionSystem,
    /// The first 0 or 1 that stood for a Boolean.
    old_constant: Option<Location>,
    /// The first other mixes of Booleans and numbers: errors, unless the file is in the old dialect.
    old_mixtures: Vec<types::Mismatch>,
    /// What has been read since this was last cleared.
    mentions: Mentions,
    /// Definitions being evaluated, outermost first.
    open: Vec<String>,
    /// The error of each definition that has failed, so that its further uses cost nothing.
    failures: FxHashMap<String, Diagnostic>,
    /// Subscripts are needed both to spell a name and to pick an element.
    subscripts: FxHashMap<(usize, ExpressionId, Arc<str>, bool), Scalar>,
    /// Present while warnings about the model's text are wanted.
    pub model_lints: Option<Lints>,
    /// Present while a property is read.
    property_lints: Option<Lints>,
    /// If present, these placeholders take precedence over the table of names.
    pub stand_ins: Option<FxHashMap<String, Meaning>>,
}

impl<'a> Elaborator<'a> {
    pub fn new(system: &'a mut TransitionSystem) -> Self {
        Self {
            system,
            old_constant: None,
            old_mixtures: Vec::new(),
            mentions: [None; 2],
            open: Vec::new(),
            failures: FxHashMap::default(),
            subscripts: FxHashMap::default(),
            model_lints: None,
            property_lints: None,
            stand_ins: None,
        }
    }

    pub(crate) fn without_stand_ins<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let stand_ins = self.stand_ins.take();
        let result = work(self);
        self.stand_ins = stand_ins;
        result
    }

    /// Settles which dialect was read.
    pub fn finish(self) -> Result<Option<Remark>> {
        self.system.names.old_dialect |= self.old_constant.is_some();
        self.refuse_mixtures()?;
        Ok(self.old_constant.map(|place| Remark {
            code: "old-dialect",
            message: format!("{place}: 0 and 1 are read as FALSE and TRUE, as before NuSMV 2.5.1"),
        }))
    }

    pub fn meaning(&mut self, id: ExpressionId, scope: &Scope) -> Result<Meaning> {
        let meaning = self.evaluate(id, scope)?;
        if let Meaning::Scalar(Scalar { term, .. }) = meaning {
            let facts = self.system.terms.facts(term);
            self.mention([facts.reads_input, facts.reads_next].map(|reads| reads.then_some(term)));
        }
        Ok(meaning)
    }

    fn mention(&mut self, more: Mentions) {
        self.mentions = [0, 1].map(|kind| self.mentions[kind].or(more[kind]));
    }

    fn evaluate(&mut self, id: ExpressionId, scope: &Scope) -> Result<Meaning> {
        deep(|| {
            let scalar = match scope.document.tree[id] {
                Expression::Fireable(_) => {
                    return Err(scope
                        .error(id, "`fireable` is about a Petri net")
                        .hint("check it on a .pnml file"));
                }
                Expression::Name(_) | Expression::Field(..) => return self.named(id, scope),
                Expression::Index(base, index) => return self.indexed(id, base, index, scope),
                Expression::Array(ref members) => return self.array_literal(id, members, scope),
                Expression::Call(function, ref arguments) => {
                    return self.call(id, function, arguments, scope);
                }
                Expression::Case(ref branches) => {
                    self.lint_branches(branches, scope);
                    return self.case(id, branches, None, scope);
                }
                Expression::Conditional(condition, then, otherwise) => {
                    return self.case(id, &[(condition, then)], Some(otherwise), scope);
                }
                Expression::Constant(ref value) => self.constant(value.clone()),
                Expression::Exact(ref literal) => self.exact(id, literal, scope)?,
                Expression::Invoke(function, ref arguments) => {
                    self.invoke(id, function, arguments, scope)?
                }
                Expression::Bits(word, high, low) => self.bits(id, word, high, low, scope)?,
                Expression::Not(operand) => self.not(operand, scope)?,
                Expression::Negate(operand) => {
                    let value = self.number(operand, scope)?;
                    self.negated(value)
                }
                Expression::Connective(connective, left, right) => {
                    self.connective(id, connective, [left, right], scope)?
                }
                Expression::Infix(operator, left, right) => {
                    self.infix(id, operator, [left, right], scope)?
                }
                Expression::Set(ref members) => self.union(id, members, scope)?,
                Expression::Unary(..)
                | Expression::Binary(..)
                | Expression::Path(..)
                | Expression::Knows(..) => {
                    let hint = "temporal operators belong in properties, and only under connectives and each other";
                    return Err(scope
                        .error(id, "a temporal operator cannot stand here")
                        .hint(hint));
                }
            };
            Ok(Meaning::Scalar(scalar))
        })
    }

    pub fn constant(&mut self, value: Value) -> Scalar {
        let kind = Type::of_value(&value);
        Scalar::single(self.system.terms.constant(value), kind)
    }

    /// A value or a set of values.
    fn scalar(&mut self, id: ExpressionId, scope: &Scope) -> Result<Scalar> {
        match self.meaning(id, scope)? {
            Meaning::Scalar(scalar) => Ok(scalar),
            Meaning::Array(_) => Err(scope
                .error(id, "an array cannot stand here")
                .hint("pick an element, as in `a[0]`")),
        }
    }

    /// One value.
    fn single(&mut self, id: ExpressionId, scope: &Scope) -> Result<Scalar> {
        let scalar = self.scalar(id, scope)?;
        scalar.not_a_set(id, scope)
    }

    pub fn condition(&mut self, id: ExpressionId, scope: &Scope) -> Result<TermId> {
        let value = self.single(id, scope)?;
        Ok(self.convert(value, Type::Boolean, id, scope)?.term)
    }

    /// An integer, a real or a word.
    fn number(&mut self, id: ExpressionId, scope: &Scope) -> Result<Scalar> {
        let value = self.single(id, scope)?;
        match value.kind {
            Type::Word(_) | Type::Real => Ok(value),
            _ => self.convert(value, Type::Integer, id, scope),
        }
    }

    /// An integer or a word.
    fn whole_number(&mut self, id: ExpressionId, scope: &Scope) -> Result<Scalar> {
        let value = self.number(id, scope)?;
        if value.kind == Type::Real {
            self.convert(value, Type::Integer, id, scope)
        } else {
            Ok(value)
        }
    }

    /// An integer that is known without running the model.
    pub(crate) fn fixed_integer(&mut self, id: ExpressionId, scope: &Scope) -> Result<i64> {
        let value = self.without_stand_ins(|elaborator| elaborator.single(id, scope))?;
        self.known_integer(value).ok_or_else(|| {
            scope
                .error(id, "expected an integer constant")
                .hint("use literals, parameters and DEFINEs that read no variable")
        })
    }

    fn known_integer(&self, value: Scalar) -> Option<i64> {
        let terms = &self.system.terms;
        match (terms.sort(value.term), terms.as_constant(value.term)) {
            _ if value.kind == Type::Real => None,
            // A variable with one value counts too.
            (Sort::Integer(low, high), _) if low == high && !terms.facts(value.term).has_checks => {
                Some(low)
            }
            (_, Some(Value::Word(word))) => word.number().try_into().ok(),
            _ => None,
        }
    }

    /// `value`, with the obligation that `violation` never holds where it is used.
    pub fn guarded(
        &mut self,
        value: TermId,
        violation: TermId,
        location: Location,
        hazard: Hazard,
    ) -> TermId {
        if violation == TermId::FALSE {
            return value;
        }
        self.system.sites.push(Site { location, hazard });
        self.system.terms.checked(value, violation, self.system.sites.len() as u32 - 1)
    }
}

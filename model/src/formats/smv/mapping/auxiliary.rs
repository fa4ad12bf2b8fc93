//! History, prophecy and stuttering variables, after Lamport and Merz. They are made from
//! templates, which ensures that every run of the model remains a run, apart from added stuttering
//! steps.

use itertools::Itertools;

use super::syntax::{Entry, Moment, Name};
use crate::diagnostic::Result;
use crate::elaborate::{Elaborator, Sight};
use crate::formats::smv::declarations::evaluate_element;
use crate::formula::Connective;
use crate::names::{Meaning, Scope, Type};
use crate::syntax::ExpressionId;
use crate::system::{Constraint, Hazard, Origin, Role};
use crate::term::{Operation, TermId, VariableId};
use crate::value::{Domain, Value};

pub(super) struct Extender<'a, 'system> {
    pub elaborator: &'a mut Elaborator<'system>,
    pub scope: &'a Scope,
}

impl Extender<'_, '_> {
    pub fn add(&mut self, entry: &Entry) -> Result<()> {
        match *entry {
            Entry::History { ref name, ref declared, first, next } => {
                let domain = evaluate_element(self.elaborator, declared, self.scope)?;
                self.elaborator.system.names.add_symbols_of(&domain);
                self.history(name, domain, [first, next])
            }
            Entry::Prophecy(ref name, ref cases) => self.prophecy(name, cases),
            Entry::Stutter { ref name, steps, action, moment } => {
                self.stutter(name, steps, action, moment)
            }
            Entry::Map(..) | Entry::Invariant(_) => Ok(()),
        }
    }

    pub fn condition(&mut self, id: ExpressionId, sight: Sight) -> Result<TermId> {
        let term = self.elaborator.condition(id, self.scope)?;
        self.elaborator.restrict(term, sight, "a condition on a state", id, self.scope)
    }

    /// One value, of the type that a domain has.
    pub fn value(&mut self, id: ExpressionId, domain: &Domain, sight: Sight) -> Result<TermId> {
        let value = match self.elaborator.meaning(id, self.scope)? {
            Meaning::Scalar(value) if !value.is_set => value,
            _ => {
                let error = self.scope.error(id, "expected one value, found a set or an array");
                return Err(error.hint("give each variable, and each element, a value of its own"));
            }
        };
        let term = self.elaborator.convert(value, Type::of_domain(domain), id, self.scope)?.term;
        self.elaborator.restrict(term, sight, "a value in a state", id, self.scope)
    }

    fn declare(&mut self, (name, span): &Name, domain: Domain, role: Role) -> Result<VariableId> {
        let system = &mut *self.elaborator.system;
        if system.names.table.contains_key(name) || system.names.constants.contains(name.as_str()) {
            let error = self.scope.document.source.error(*span, format!("`{name}` is taken"));
            return Err(error.hint("choose a name that neither model has"));
        }
        system.terms.is_exact |= matches!(domain, Domain::Integer | Domain::Real);
        let variable = system.declare(name.clone(), domain, role);
        system.name_variables();
        Ok(variable)
    }

    fn require(&mut self, (name, _): &Name, term: TermId) {
        let origin = Origin::Named(format!("the rule of {name}"));
        self.elaborator.system.transitions.push(Constraint { term, origin });
    }

    fn history(&mut self, name: &Name, domain: Domain, values: [ExpressionId; 2]) -> Result<()> {
        // Neither value may read the one that it defines.
        let first = self.value(values[0], &domain, Sight::State)?;
        let variable = self.declare(name, domain.clone(), Role::State)?;
        let next = self.value(values[1], &domain, Sight::NextState)?;
        let system = &mut *self.elaborator.system;
        let own = system.terms.next(system.variables[variable.index()].term);
        if system.terms.support([next]).contains(&own) {
            let message = format!("`next({})` is defined in terms of itself", name.0);
            return Err(self.scope.error(values[1], message).hint("read its present value"));
        }
        let [first, next] = [(first, values[0]), (next, values[1])].map(|(value, id)| {
            let fits = self.elaborator.system.fits(value, variable);
            let (violation, place) =
                (self.elaborator.system.terms.not(fits), self.scope.location(id));
            self.elaborator.guarded(value, violation, place, Hazard::Assignment { variable })
        });
        let declared = &mut self.elaborator.system.variables[variable.index()];
        (declared.initial, declared.next) = (Some(first), Some(next));
        Ok(())
    }

    fn prophecy(&mut self, name: &Name, cases: &[(Name, ExpressionId)]) -> Result<()> {
        let actions: Vec<TermId> =
            cases.iter().map(|case| self.condition(case.1, Sight::NextState)).try_collect()?;
        let symbols = cases.iter().map(|case| Value::Symbol(case.0.0.as_str().into()));
        let variable = self.declare(name, Domain::enumeration(symbols.clone()), Role::State)?;
        let system = &mut *self.elaborator.system;
        let (own, terms) = (system.variables[variable.index()].term, &mut system.terms);
        let mut is_foreseen = TermId::FALSE;
        for (symbol, &action) in symbols.zip(&actions) {
            let symbol = terms.constant(symbol);
            let both = [terms.equal(own, symbol), action];
            let fulfils = terms.all(both);
            is_foreseen = terms.or(is_foreseen, fulfils);
        }
        let acts = terms.any(actions);
        let rule = terms.connect(Connective::Implies, acts, is_foreseen);
        system.keep_unless(acts, variable);
        self.require(name, rule);
        Ok(())
    }

    fn stutter(
        &mut self,
        name: &Name,
        steps: ExpressionId,
        action: ExpressionId,
        moment: Moment,
    ) -> Result<()> {
        let count = self.elaborator.fixed_integer(steps, self.scope)?;
        if count < 1 {
            return Err(self
                .scope
                .error(steps, "there are no steps to insert")
                .hint("give 1 or more"));
        }
        let action = self.condition(action, Sight::NextState)?;
        let guard = match moment {
            Moment::Before(Some(guard)) => self.condition(guard, Sight::State)?,
            Moment::Before(None) | Moment::After => TermId::TRUE,
        };
        let extent = self.elaborator.system.extent();
        let counter = self.declare(name, Domain::Range(0, count), Role::State)?.index();
        let waits = matches!(moment, Moment::Before(_))
            .then(|| {
                self.declare(&(format!("{}_waits", name.0), name.1), Domain::Boolean, Role::Input)
            })
            .transpose()?;
        let system = &mut *self.elaborator.system;
        let (own, terms) = (system.variables[counter].term, &mut system.terms);
        let [zero, one, last] = [0, 1, count].map(|number| terms.integer(number));
        let (is_zero, is_last) = (terms.equal(own, zero), terms.equal(own, last));
        let (moves, next, rule) = match waits {
            None => {
                let started = terms.if_then_else(action, last, zero);
                let less = terms.apply(Operation::Subtract, own, one);
                (is_zero, terms.if_then_else(is_zero, started, less), TermId::TRUE)
            }
            Some(waits) => {
                let moves = terms.not(system.variables[waits.index()].term);
                let (acts, has_room) = (terms.and(action, guard), terms.not(is_last));
                let (is_due, may_wait) =
                    (terms.if_then_else(acts, is_last, is_zero), terms.and(guard, has_room));
                let (more, resets) =
                    (terms.apply(Operation::Add, own, one), terms.or(moves, is_last));
                let rule = terms.if_then_else(moves, is_due, may_wait);
                (moves, terms.if_then_else(resets, zero, more), rule)
            }
        };
        (system.variables[counter].initial, system.variables[counter].next) =
            (Some(zero), Some(next));
        system.pause_unless(moves, [0; 4], extent);
        self.require(name, rule);
        Ok(())
    }
}

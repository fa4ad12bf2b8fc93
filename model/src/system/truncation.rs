//! A finite stand-in for the declarations of an infinite system.

use super::{Constraint, Role, TransitionSystem};
use crate::term::{Import, Operation, Term, TermId};
use crate::value::{Domain, Value};

/// Products of two such numbers still fit in 32 bits.
const WIDEST: i64 = 1 << 14;

impl TransitionSystem {
    /// The variables, `x := e` and `INVAR`s, with each unbounded number cut down to the integers up to
    /// well beyond the constants, and the copy of each of some `conditions`. One that needs a function
    /// or a fraction becomes a variable of its own. What holds here need not hold in the system.
    pub fn truncated(&self, conditions: &[TermId]) -> (Self, Vec<TermId>) {
        let constants = self.terms.ids().filter_map(|id| self.terms.as_constant(id)?.as_integer());
        let limit = (4 * constants.map(i64::abs).max().unwrap_or(0) + 16).min(WIDEST);
        let mut copy = Self::default();
        for variable in &self.variables {
            let domain = match variable.domain {
                Domain::Integer | Domain::Real | Domain::Function(_) => {
                    Domain::Range(-limit, limit)
                }
                ref finite => finite.clone(),
            };
            copy.declare(variable.name.clone(), domain, variable.role);
        }
        let mut import =
            Import::new(&self.terms, copy.variables.iter().map(|own| own.term).collect());
        let mut imported = |copy: &mut Self, root: TermId| {
            let is_exact = |id: TermId| match self.terms[id] {
                Term::Constant(Value::Integer(number)) => number.abs() >= limit,
                Term::Constant(Value::Number(_))
                | Term::Apply(Operation::Ratio | Operation::Call, ..)
                | Term::ToInteger(_) => true,
                _ => false,
            };
            (!self.terms.subterms([root]).into_iter().any(is_exact))
                .then(|| import.term(&mut copy.terms, root))
        };
        for (position, variable) in self.variables.iter().enumerate() {
            copy.variables[position].always =
                variable.always.and_then(|term| imported(&mut copy, term));
        }
        for Constraint { term, origin } in &self.invariants {
            let term = imported(&mut copy, *term);
            copy.invariants.extend(term.map(|term| Constraint { term, origin: origin.clone() }));
        }
        let condition = |&term: &TermId| {
            imported(&mut copy, term).unwrap_or_else(|| {
                let free = copy.declare(String::new(), Domain::Boolean, Role::State);
                copy.variables[free.index()].term
            })
        };
        let conditions = conditions.iter().map(condition).collect();
        (copy, conditions)
    }
}

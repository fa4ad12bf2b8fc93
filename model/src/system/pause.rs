//! Makes a part of a system stand still at some steps.

use super::{Constraint, Origin, Role, TransitionSystem};
use crate::formula::Connective;
use crate::term::{TermId, VariableId};
use crate::value::Domain;

/// How many variables, transition constraints, justice constraints and compassion pairs a system has.
pub(crate) type Extent = [usize; 4];

impl TransitionSystem {
    pub(crate) fn extent(&self) -> Extent {
        [self.variables.len(), self.transitions.len(), self.justice.len(), self.compassion.len()]
    }

    /// Makes the part that was added between two extents move only at the steps where `moves`
    /// holds, and keep its state otherwise. Its assumptions always apply, since they also say which
    /// states exist.
    pub(crate) fn pause_unless(&mut self, moves: TermId, from: Extent, to: Extent) {
        let [variables, transitions, justice, compassion] =
            std::array::from_fn(|section| from[section]..to[section]);
        let terms = &mut self.terms;
        for rule in &mut self.transitions[transitions] {
            rule.term = terms.connect(Connective::Implies, moves, rule.term);
        }
        let pairs = self.compassion[compassion].iter_mut().flatten();
        for fairness in self.justice[justice].iter_mut().chain(pairs) {
            if terms.facts(fairness.term).reads_input {
                fairness.term = terms.and(moves, fairness.term);
            }
        }
        variables.for_each(|index| self.keep_unless(moves, VariableId(index as u32)));
    }

    pub(crate) fn keep_unless(&mut self, moves: TermId, id: VariableId) {
        let (variable, terms) = (&mut self.variables[id.index()], &mut self.terms);
        let is_derived = variable.always.is_some_and(|value| !terms.facts(value).is_set);
        if variable.role != Role::State || is_derived || moves == TermId::TRUE {
            return;
        }
        // An assignment is used because, unlike with a constraint, the syntax then shows that there
        // is no deadlock.
        let choices = match variable.domain {
            _ if variable.next.is_some() || variable.always.is_some() => variable.next,
            Domain::Range(low, high) => Some(terms.range(low, high)),
            Domain::Boolean => Some(terms.union(TermId::FALSE, TermId::TRUE)),
            Domain::Enumeration(ref values) => {
                let members: Vec<TermId> =
                    values.iter().map(|value| terms.constant(value.clone())).collect();
                members.into_iter().reduce(|set, member| terms.union(set, member))
            }
            Domain::Word(_)
            | Domain::Integer
            | Domain::Real
            | Domain::Function(_)
            | Domain::Memory(_) => None,
        };
        if let Some(choices) = choices {
            variable.next = Some(terms.if_then_else(moves, choices, variable.term));
            return;
        }
        let origin = Origin::Named(format!("{} keeps its value", variable.name));
        let kept = self.unchanged(id);
        self.transitions.push(Constraint { term: self.terms.or(moves, kept), origin });
    }
}

//! From a Kripke structure to a transition system with the one variable `state`.

use super::{Condition, DeadEnds, Kripke};
use crate::system::{Constraint, Origin, Role, TransitionSystem};
use crate::term::{TermId, Terms};
use crate::value::{Domain, Value};

impl Kripke {
    /// The system, and the term of each label. An undecided label counts as false.
    pub fn to_system(&self, dead_ends: DeadEnds) -> (TransitionSystem, Vec<TermId>) {
        let mut system = TransitionSystem::default();
        let symbols: Vec<Value> =
            self.states.iter().map(|name| Value::Symbol(name.as_str().into())).collect();
        system.declare(
            "state".to_owned(),
            Domain::enumeration(symbols.iter().cloned()),
            Role::State,
        );
        let (terms, state) = (&mut system.terms, system.variables[0].term);
        let constants: Vec<TermId> =
            symbols.into_iter().map(|symbol| terms.constant(symbol)).collect();
        let here: Vec<TermId> =
            constants.iter().map(|&constant| terms.equal(state, constant)).collect();
        let set = |terms: &mut Terms, members: &[u32]| {
            members
                .iter()
                .map(|&member| constants[member as usize])
                .reduce(|set, member| terms.union(set, member))
        };
        let (mut next, mut deadlocked) = (state, TermId::FALSE);
        for (source, &is_here) in here.iter().enumerate().rev() {
            match set(terms, self.successors.successors(source)) {
                Some(targets) => next = terms.if_then_else(is_here, targets, next),
                None => deadlocked = terms.or(deadlocked, is_here),
            }
        }
        (system.variables[0].initial, system.variables[0].next) =
            (set(terms, &self.initial), Some(next));
        system.stuck = (dead_ends != DeadEnds::Ignore).then_some(deadlocked);
        if dead_ends == DeadEnds::Ignore {
            system.transitions.push(Constraint {
                term: terms.not(deadlocked),
                origin: Origin::Named("deadlocks".to_owned()),
            });
        }
        let labels: Vec<TermId> = self
            .labels
            .values()
            .map(|label| terms.any(label.holds.iter().map(|&state| here[state as usize])))
            .collect();
        let mut constraint = |condition: &Condition| Constraint {
            term: terms.of_formula(&condition.formula.map(|&label| labels[label])),
            origin: Origin::Named(condition.text.clone()),
        };
        system.justice = self.justice.iter().map(&mut constraint).collect();
        system.compassion =
            self.compassion.iter().map(|pair| pair.each_ref().map(&mut constraint)).collect();
        system.properties =
            self.properties.iter().map(|property| property.map(|&label| labels[label])).collect();
        self.labels.keys().zip(&labels).for_each(|(name, &term)| system.define(name.clone(), term));
        system.finish();
        (system, labels)
    }
}

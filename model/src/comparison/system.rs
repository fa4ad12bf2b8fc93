//! That all behaviour of one transition system is behaviour of another with the same variables.
//!
//! The other's rules are restated over this one's variables, and those that are not this one's
//! own have to hold wherever it goes. If that is so both ways round then, by induction on the
//! length of a run, both have the same runs.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::recurrence;
use crate::diagnostic::{Diagnostic, Result};
use crate::formula::{Formula, Node};
use crate::names::{Meaning, Scalar, Type};
use crate::property::{Goal, Kind, Property};
use crate::system::{Constraint, Role, TransitionSystem, Variable};
use crate::term::{Import, TermId, Terms};
use crate::value::Domain;

/// Definitions that are sets are compared value by value, so their ranges may be no wider than this.
const WIDEST_RANGE: u64 = 1 << 12;

/// Both systems in one store of terms, where what they have in common is the same term.
struct Pair<'a> {
    systems: [&'a TransitionSystem; 2],
    imports: [Import<'a>; 2],
    terms: &'a mut Terms,
}

impl TransitionSystem {
    /// This system, with properties that all hold exactly if its initial states, steps and fair runs
    /// are `other`'s too and, if that is asked, the definitions of both agree on those.
    /// `None` if the two do not even have the same variables.
    pub fn within(&self, other: &Self, with_definitions: bool) -> Result<Option<Self>> {
        let declarations =
            [self, other].map(|own| own.variables.iter().map(|own| (&own.name, &own.domain)));
        if !declarations[0].clone().eq(declarations[1].clone()) {
            return Ok(None);
        }
        let (mut system, images) =
            (self.clone(), self.variables.iter().map(|own| own.term).collect_vec());
        let imports = [self, other].map(|own| Import::new(&own.terms, images.clone()));
        let mut pair = Pair { systems: [self, other], imports, terms: &mut system.terms };
        let at_first = pair.rules(|own| &own.initial, |own| own.initial, |_, now| now);
        let on_steps = pair.rules(|own| &own.transitions, |own| own.next, Terms::next);
        let mut always = vec![
            pair.rules(|own| &own.invariants, |own| own.always, |_, now| now),
            pair.rules(|own| &own.assumptions, |_| None, |_, now| now),
        ];
        always.extend(
            with_definitions.then(|| pair.definitions()).transpose()?.into_iter().flatten(),
        );
        system.properties = pair.fairness();
        let (mut steps, mut states): (Vec<_>, Vec<_>) =
            always.into_iter().partition(|&term| system.needs_transition(term));
        steps.push(on_steps);
        let on_steps = system.terms.all(steps);
        // A variable records these, since a condition that reads no next value would otherwise be
        // asked of deadlocks as well.
        if [at_first, on_steps] != [TermId::TRUE; 2] {
            let id = system.declare("agrees".to_owned(), Domain::Boolean, Role::State);
            let flag = &mut system.variables[id.index()];
            (flag.initial, flag.next) = (Some(at_first), Some(on_steps));
            states.push(flag.term);
        }
        let invariant = system.terms.all(states);
        if invariant != TermId::TRUE {
            let goal = Goal::Formula(Formula::atom(invariant));
            system.properties.push(Property::new(Kind::Invariant, String::new(), goal));
        }
        system.finish();
        Ok(Some(system))
    }
}

impl Pair<'_> {
    fn term(&mut self, side: usize, id: TermId) -> TermId {
        self.imports[side].term(self.terms, id)
    }

    /// The other's constraints and assignments of one kind, less those that both have.
    fn rules(
        &mut self,
        constraints: fn(&TransitionSystem) -> &Vec<Constraint>,
        set: fn(&Variable) -> Option<TermId>,
        assigned: fn(&mut Terms, TermId) -> TermId,
    ) -> TermId {
        let [own, other] = [0, 1].map(|side| {
            let (system, mut rules) = (self.systems[side], Vec::new());
            for constraint in constraints(system) {
                let term = self.term(side, constraint.term);
                rules.extend(self.terms.conjuncts(term).into_iter().map(|rule| (None, rule)));
            }
            for (variable, shared) in system.variables.iter().zip(&self.systems[0].variables) {
                rules.extend(set(variable).map(|set| (Some(shared.term), self.term(side, set))));
            }
            rules
        });
        let (own, mut all) = (FxHashSet::from_iter(own), Vec::new());
        for (variable, rule) in other.into_iter().filter(|rule| !own.contains(rule)) {
            let value = variable.map(|now| assigned(self.terms, now));
            all.push(value.map_or(rule, |value| self.terms.subset(value, rule)));
        }
        self.terms.all(all)
    }

    /// That each name has the same value in both. Parameters count too, since properties can read them.
    fn definitions(&mut self) -> Result<Vec<TermId>> {
        let ([own, other], mut all) = (self.systems.map(|system| &system.names.table), Vec::new());
        for (name, binding) in own {
            let meanings = binding.meaning().zip(other.get(name).and_then(|its| its.meaning()));
            let Some(meanings) = meanings else { continue };
            let [own, other] = <[_; 2]>::from(meanings).map(Meaning::scalars);
            if own.len() != other.len() {
                return Ok(vec![TermId::FALSE]);
            }
            for scalars in own.into_iter().zip(other) {
                let too_wide =
                    || Diagnostic::new(format!("the set `{name}` is too large to compare"));
                all.push(self.agreement(scalars.into()).ok_or_else(too_wide)?);
            }
        }
        Ok(all)
    }

    fn agreement(&mut self, scalars: [Scalar; 2]) -> Option<TermId> {
        let [own, other] = [0, 1].map(|side| self.term(side, scalars[side].term));
        let are_comparable = match scalars.map(|scalar| scalar.kind) {
            [Type::Mixed, kind] | [kind, Type::Mixed] => kind.is_enumerated(),
            [Type::Integer, Type::Real] | [Type::Real, Type::Integer] => true,
            [first, second] => first == second,
        };
        Some(match () {
            () if own == other => TermId::TRUE,
            () if !are_comparable => TermId::FALSE,
            () if !scalars.iter().any(|scalar| scalar.is_set) => self.terms.equal(own, other),
            () if [own, other].iter().any(|&set| self.terms.widest_range(set) > WIDEST_RANGE) => {
                return None;
            }
            () => {
                let inclusions = [self.terms.subset(own, other), self.terms.subset(other, own)];
                self.terms.all(inclusions)
            }
        })
    }

    /// That every fair run meets those of the other's fairness constraints that are not its own.
    fn fairness(&mut self) -> Vec<Property<TermId>> {
        let [own, other] = [0, 1].map(|side| {
            let system = self.systems[side];
            let justice = system.justice.iter().map(std::slice::from_ref);
            let all = justice.chain(system.compassion.iter().map(|pair| &pair[..]));
            all.map(|parts| parts.iter().map(|part| self.term(side, part.term)).collect_vec())
                .collect_vec()
        });
        let is_new =
            |parts: &&Vec<TermId>| !own.contains(parts) && parts.last() != Some(&TermId::TRUE);
        let stated =
            |parts: &Vec<TermId>| recurrence(parts, |builder, &term| builder.add(Node::Atom(term)));
        other.iter().filter(is_new).map(stated).collect()
    }
}

//! Derived systems that decide whether a run reaches an undefined expression, for a model in which
//! some valuation of the variables does.

use rustc_hash::FxHashMap;

use super::guards::definedness;
use super::obligation::{FailureConditions, failure_condition};
use super::{Constraint, Obligation, Origin, Phase, Place, Role, TransitionSystem};
use crate::formula::Formula;
use crate::property::{Goal, Kind, Property};
use crate::term::{TermId, VariableId};
use crate::value::Domain;

fn derived(term: TermId) -> Constraint {
    Constraint { term, origin: Origin::Named("that all values are defined".to_owned()) }
}

impl TransitionSystem {
    /// Keeps every variable within its type where an obligation is violated, since engines rely on
    /// that in unreachable states too. Runs that violate none stay as they are.
    pub fn guard(&mut self, open: &[Obligation]) {
        let cleaned = &mut FxHashMap::default();
        for obligation in open {
            let violation = self.terms.unchecked(obligation.violation, cleaned);
            match obligation.place {
                Place::Assignment(phase, variable) => {
                    let set = self.terms.unchecked(obligation.root, cleaned);
                    self.assign_unless(violation, phase, variable, set);
                }
                Place::Constraints(phase) => {
                    let is_defined = self.terms.not(violation);
                    self.constraints(phase).push(derived(is_defined));
                }
                Place::Condition | Place::Property(_) => {}
            }
        }
        self.finish();
    }

    fn assign_unless(&mut self, violation: TermId, phase: Phase, id: VariableId, set: TermId) {
        let some_value = self.terms.constant(self.variables[id.index()].domain.decode([]));
        *self.assignment(phase, id) = Some(self.terms.if_then_else(violation, some_value, set));
    }

    /// A system whose one invariant fails when a run violates one of the obligations. It has one
    /// more variable, which comes last.
    ///
    /// What is undefined may have any value here, so that no constraint hides the step that reads it.
    pub fn monitoring(&self, open: &[Obligation]) -> Self {
        let (mut system, cleaned) = (self.clone(), &mut FxHashMap::default());
        let mut violations = [TermId::FALSE; 3];
        for &obligation in open {
            let (violation, phase) = (obligation.violation, self.phase_of(obligation));
            violations[phase as usize] = system.terms.or(violations[phase as usize], violation);
            match obligation.place {
                Place::Assignment(_, id) if self.may_constrain(phase) => {
                    let now = system.variables[id.index()].term;
                    let target =
                        if phase == Phase::Transition { system.terms.later(id, now) } else { now };
                    let is_assigned = system.terms.subset(target, obligation.root);
                    let relaxed = derived(system.terms.or(violation, is_assigned));
                    *system.assignment(phase, id) = None;
                    system.constraints(phase).push(relaxed);
                }
                Place::Assignment(_, id) => {
                    system.assign_unless(violation, phase, id, obligation.root)
                }
                Place::Constraints(_) | Place::Condition | Place::Property(_) => {}
            }
        }
        let failures = &mut FailureConditions::default();
        for obligation in open {
            let Place::Constraints(phase) = obligation.place else { continue };
            // The constraints that stand for assignments were added after the model's own.
            let own = [&self.initial, &self.invariants, &self.transitions][phase as usize].len();
            let relaxed = system.terms.conjuncts(obligation.root).into_iter().map(|conjunct| {
                let undefined = failure_condition(&mut system.terms, conjunct, failures);
                derived(system.terms.or(undefined, conjunct))
            });
            let relaxed = Vec::from_iter(relaxed);
            system.constraints(phase).splice(..own, relaxed);
        }
        let [at_first, in_state, on_step] = violations;
        let id = system.declare("undefined".to_owned(), Domain::Boolean, Role::State);
        let flag = &mut system.variables[id.index()];
        (flag.initial, flag.next) = (Some(at_first), Some(on_step));
        let is_violated = system.terms.or(flag.term, in_state);
        let invariant = Formula::atom(system.terms.not(is_violated));
        (system.justice, system.compassion) = Default::default();
        system.asking(Kind::Invariant, &invariant, cleaned)
    }

    /// Whether constraints may rule out some of the values that are assigned in a phase.
    fn may_constrain(&self, phase: Phase) -> bool {
        !self.invariants.is_empty()
            || phase != Phase::Transition && !self.initial.is_empty()
            || phase != Phase::Initial && !self.transitions.is_empty()
    }

    /// A system whose one property holds when the temporal one at `position` reads no undefined atom.
    pub fn monitoring_property(&self, open: &[Obligation], position: usize) -> Self {
        let (mut system, property) = (self.clone(), &self.properties[position]);
        system.guard(open);
        let formula = property.formulas().next().expect("the property has a temporal formula");
        let formula = definedness(&mut system.terms, formula);
        system.asking(property.kind, &formula, &mut FxHashMap::default())
    }

    /// With that property alone, and with no checks left to make.
    fn asking(
        mut self,
        kind: Kind,
        formula: &Formula<TermId>,
        cleaned: &mut FxHashMap<TermId, TermId>,
    ) -> Self {
        let formula = formula.map(|&atom| self.terms.unchecked(atom, cleaned));
        self.properties = vec![Property::new(kind, String::new(), Goal::Formula(formula))];
        let variables = self.variables.iter_mut();
        let assigned =
            variables.flat_map(|each| [&mut each.initial, &mut each.always, &mut each.next]);
        let sections =
            [&mut self.initial, &mut self.invariants, &mut self.transitions, &mut self.justice];
        let constraints =
            sections.into_iter().flatten().chain(self.compassion.iter_mut().flatten());
        for term in assigned.flatten().chain(constraints.map(|constraint| &mut constraint.term)) {
            *term = self.terms.unchecked(*term, cleaned);
        }
        self.finish();
        self
    }
}

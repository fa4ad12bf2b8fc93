//! The checks on a model that need a solver: that no run evaluates an undefined expression.
//!
//! An expression is not evaluated where its guard is false, so `x != 0 -> 6 / x > 0` is always
//! defined.

use rustc_hash::FxHashMap;

use super::{Constraint, TransitionSystem};
use crate::property::Goal;
use crate::stack::deep;
use crate::term::{Operation, Sort, Term, TermId, Terms, VariableId};

/// The model is in error if a run makes `violation` true at a step where `place` is evaluated.
#[derive(Clone, Copy, Debug)]
pub struct Obligation {
    pub violation: TermId,
    pub place: Place,
    pub(super) root: TermId,
}

/// When an assignment or a constraint applies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    Initial,
    Invariant,
    Transition,
}

impl Phase {
    pub(super) const ALL: [Phase; 3] = [Phase::Initial, Phase::Invariant, Phase::Transition];
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Assignment(Phase, VariableId),
    /// All constraints of a phase, since one may guard another.
    Constraints(Phase),
    /// A condition that is read at every step.
    Condition,
    /// An atom of the temporal property at this position, which may not read it at every step.
    Property(usize),
}

pub(super) type FailureConditions = FxHashMap<TermId, TermId>;

impl TransitionSystem {
    /// What the behaviour and the properties have to pass.
    pub fn obligations(&mut self) -> Vec<Obligation> {
        let mut roots = Vec::new();
        for variable in (0..self.variables.len() as u32).map(VariableId) {
            for phase in Phase::ALL {
                let set = *self.assignment(phase, variable);
                roots.extend(set.map(|set| (Place::Assignment(phase, variable), set)));
            }
        }
        for phase in Phase::ALL {
            let terms = Vec::from_iter(self.constraints(phase).iter().map(|each| each.term));
            roots.push((Place::Constraints(phase), self.terms.all(terms)));
        }
        let fairness = self.justice.iter().chain(self.compassion.iter().flatten());
        roots.extend(fairness.map(|constraint| (Place::Condition, constraint.term)));
        [self.obligations_at(roots), self.obligations_of_properties()].concat()
    }

    /// For conditions that are read at every step.
    pub fn obligations_of(&mut self, roots: impl IntoIterator<Item = TermId>) -> Vec<Obligation> {
        self.obligations_at(roots.into_iter().map(|root| (Place::Condition, root)))
    }

    pub fn obligations_of_properties(&mut self) -> Vec<Obligation> {
        let (mut found, failures) = (Vec::new(), &mut FailureConditions::default());
        for position in 0..self.properties.len() {
            let property = &self.properties[position];
            match &property.goal {
                _ if !property.atoms().any(|&atom| self.terms.facts(atom).has_checks) => {}
                Goal::Formula(formula) if !formula.is_propositional() => {
                    let violations = super::guards::violations(&mut self.terms, formula, failures);
                    found.extend(violations.into_iter().map(|(root, violation)| Obligation {
                        violation,
                        place: Place::Property(position),
                        root,
                    }));
                }
                _ => found.extend(self.obligations_of(Vec::from_iter(property.atoms().copied()))),
            }
        }
        found
    }

    fn obligations_at(
        &mut self,
        roots: impl IntoIterator<Item = (Place, TermId)>,
    ) -> Vec<Obligation> {
        let failures = &mut FailureConditions::default();
        let all = roots.into_iter().map(|(place, root)| Obligation {
            violation: failure_condition(&mut self.terms, root, failures),
            place,
            root,
        });
        all.filter(|obligation| obligation.violation != TermId::FALSE).collect()
    }

    /// When an obligation applies.
    pub fn phase_of(&self, obligation: Obligation) -> Phase {
        match obligation.place {
            Place::Assignment(phase, _) | Place::Constraints(phase) => phase,
            _ if self.is_about_steps(obligation.violation) => Phase::Transition,
            Place::Condition | Place::Property(_) => Phase::Invariant,
        }
    }

    pub(super) fn assignment(&mut self, phase: Phase, variable: VariableId) -> &mut Option<TermId> {
        let variable = &mut self.variables[variable.index()];
        match phase {
            Phase::Initial => &mut variable.initial,
            Phase::Invariant => &mut variable.always,
            Phase::Transition => &mut variable.next,
        }
    }

    pub(super) fn constraints(&mut self, phase: Phase) -> &mut Vec<Constraint> {
        match phase {
            Phase::Initial => &mut self.initial,
            Phase::Invariant => &mut self.invariants,
            Phase::Transition => &mut self.transitions,
        }
    }
}

/// The condition under which evaluating `id` runs into a failed check.
pub(super) fn failure_condition(
    terms: &mut Terms,
    id: TermId,
    failures: &mut FailureConditions,
) -> TermId {
    if !terms.facts(id).has_checks {
        return TermId::FALSE;
    }
    if let Some(&known) = failures.get(&id) {
        return known;
    }
    let operands: Vec<TermId> = terms[id].operands().collect();
    let below: Vec<TermId> = deep(|| {
        operands.iter().map(|&operand| failure_condition(terms, operand, failures)).collect()
    });
    let condition = match terms[id] {
        Term::Apply(operation @ (Operation::And | Operation::Or), ..)
            if terms.sort(id) == Sort::Boolean =>
        {
            // One operand may be undefined if the other is defined and decides the result.
            let open = [0, 1].map(|side| {
                let unsettled = if operation == Operation::And {
                    operands[side]
                } else {
                    terms.not(operands[side])
                };
                terms.or(below[side], unsettled)
            });
            let sides = [terms.and(below[0], open[1]), terms.and(below[1], open[0])];
            terms.any(sides)
        }
        Term::IfThenElse(condition, ..) => {
            let chosen = terms.if_then_else(condition, below[1], below[2]);
            terms.or(below[0], chosen)
        }
        Term::Checked { violation, .. } => terms.any([below[0], below[1], violation]),
        _ => terms.any(below),
    };
    failures.insert(id, condition);
    condition
}

//! A system's behaviour as functions where it can be, and as constraints elsewhere.
//!
//! A conjunct such as `next(x) = e` becomes the function for `x`, so that engines substitute it
//! instead of solving for it. No function depends on itself, and no term holds a check.

use rustc_hash::FxHashMap;

use super::{Constraint, Phase, Role, TransitionSystem, cyclic_variables};
use crate::term::{Operation, Sort, Term, TermId, Terms, VariableId};

#[derive(Clone, Debug, Default)]
pub struct Plan {
    /// For each variable, the set that its first value is chosen from, if it is not free.
    pub first: Vec<Option<TermId>>,
    /// Likewise for its value after a step.
    pub next: Vec<Option<TermId>>,
    /// Variables that equal their `first` term in every state, and so need no memory.
    pub derived: Vec<bool>,
    pub initial: Vec<TermId>,
    pub invariants: Vec<TermId>,
    pub transitions: Vec<TermId>,
}

/// A conjunct that is used as a function. It becomes a constraint again if it is part of a circular
/// dependency.
struct Extracted {
    phase: Phase,
    conjunct: TermId,
    variable: VariableId,
    value: TermId,
}

impl Plan {
    pub(super) fn derive(system: &mut TransitionSystem) -> Self {
        let mut plan = Self::default();
        let (terms, cleaned) = (&mut system.terms, &mut FxHashMap::default());
        for variable in &system.variables {
            let [initial, next, always] = [variable.initial, variable.next, variable.always]
                .map(|term| term.map(|term| terms.unchecked(term, cleaned)));
            plan.first.push(initial.or(always));
            plan.next.push(next.or(always.map(|term| terms.next(term))));
            plan.derived.push(always.is_some_and(|term| !terms.facts(term).is_set));
        }
        let mut conjuncts = |constraints: &[Constraint]| {
            let all = terms.all(constraints.iter().map(|constraint| constraint.term));
            let all = terms.unchecked(all, cleaned);
            terms.conjuncts(all)
        };
        let phases = [
            (Phase::Transition, conjuncts(&system.transitions)),
            (Phase::Invariant, conjuncts(&system.invariants)),
            (Phase::Initial, conjuncts(&system.initial)),
        ];
        let mut extracted = Vec::new();
        for (phase, conjuncts) in phases {
            for conjunct in conjuncts {
                match plan.extract(system, phase, conjunct) {
                    Some(definition) => extracted.push(definition),
                    None => plan.constraints(phase).push(conjunct),
                }
            }
        }
        plan.break_cycles(system, extracted);
        plan
    }

    fn constraints(&mut self, phase: Phase) -> &mut Vec<TermId> {
        match phase {
            Phase::Initial => &mut self.initial,
            Phase::Invariant => &mut self.invariants,
            Phase::Transition => &mut self.transitions,
        }
    }

    fn extract(
        &mut self,
        system: &mut TransitionSystem,
        phase: Phase,
        conjunct: TermId,
    ) -> Option<Extracted> {
        let (variable, value) =
            equations(&mut system.terms, conjunct).into_iter().find_map(|(side, value)| {
                let variable = match system.terms[side] {
                    Term::Variable(variable) if phase != Phase::Transition => variable,
                    Term::Next(variable) => variable,
                    _ => return None,
                };
                let free = (phase == Phase::Transition || self.first[variable.index()].is_none())
                    && (phase == Phase::Initial || self.next[variable.index()].is_none());
                // A symbolic or a real value has no cheap test for lying in a range of integers.
                let comparable = ![Sort::Symbolic, Sort::Real].contains(&system.terms.sort(value))
                    || system.terms.sort(side) == system.terms.sort(value);
                let is_state = system.variables[variable.index()].role != Role::Input;
                (free && comparable && is_state).then_some((variable, value))
            })?;
        let index = variable.index();
        match phase {
            Phase::Initial => self.first[index] = Some(value),
            Phase::Transition => self.next[index] = Some(value),
            Phase::Invariant => {
                (self.first[index], self.next[index]) =
                    (Some(value), Some(system.terms.next(value)));
                self.derived[index] = true;
            }
        }
        Some(Extracted { phase, conjunct, variable, value })
    }

    fn break_cycles(&mut self, system: &mut TransitionSystem, extracted: Vec<Extracted>) {
        let cyclic = |plan: &Plan, terms: &Terms| -> rustc_hash::FxHashSet<TermId> {
            let groups =
                cyclic_variables(terms, |id| plan.first[id.index()], |id| plan.next[id.index()]);
            groups.into_iter().flatten().collect()
        };
        let circular = cyclic(self, &system.terms);
        for Extracted { phase, conjunct, variable, value } in extracted {
            let (index, declared) = (variable.index(), &system.variables[variable.index()]);
            let now = phase != Phase::Transition && circular.contains(&declared.term);
            let later =
                phase != Phase::Initial && circular.contains(&system.terms.next(declared.term));
            let residue = if now || later {
                if phase != Phase::Transition {
                    (self.first[index], self.derived[index]) = (None, false);
                }
                if phase != Phase::Initial {
                    self.next[index] = None;
                }
                conjunct
            } else {
                system.fits(value, variable)
            };
            if residue != TermId::TRUE {
                self.constraints(phase).push(residue);
            }
        }
        if circular.is_empty() {
            return;
        }
        // Some circular assignments are legal, such as those of two processes in opposite orders.
        let mut remaining: Vec<TermId> = cyclic(self, &system.terms).into_iter().collect();
        remaining.sort_unstable();
        for id in remaining {
            if let Term::Next(variable) = system.terms[id]
                && system.variables[variable.index()].next.is_some()
                && let Some(set) = self.next[variable.index()].take()
            {
                self.transitions.push(system.terms.subset(id, set));
            }
        }
    }
}

impl TransitionSystem {
    /// Whether every member of `set` is a value that `variable` can take.
    pub(crate) fn fits(&mut self, set: TermId, variable: VariableId) -> TermId {
        let (variables, domain) = (&self.variables, &self.variables[variable.index()].domain);
        self.terms.within(set, domain, &|other| &variables[other.index()].domain)
    }
}

/// The ways to read a conjunct as `side = value`.
fn equations(terms: &mut Terms, conjunct: TermId) -> Vec<(TermId, TermId)> {
    match terms[conjunct] {
        Term::Apply(Operation::Equal, left, right) => vec![(left, right), (right, left)],
        Term::Apply(Operation::Xor, left, right) => {
            vec![(left, terms.not(right)), (right, terms.not(left))]
        }
        Term::Not(operand) => match terms[operand] {
            Term::Apply(Operation::Xor, left, right) => vec![(left, right), (right, left)],
            _ => vec![(operand, TermId::FALSE)],
        },
        _ => vec![(conjunct, TermId::TRUE)],
    }
}

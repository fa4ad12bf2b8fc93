//! A transition system as SMT formulas over integers, reals, words and functions.

mod expressions;
mod induction;
mod instance;
mod live;
mod product;
mod script;
mod search;
mod tptp;

use kripkit_model::system::{Constraint, Role, TransitionSystem};
use kripkit_model::term::{Term, TermId, Terms, VariableId};
use kripkit_model::value::Domain;
use rustc_hash::FxHashMap;

pub use crate::smtlib::skeleton::Skeleton;
pub use crate::smtlib::{all, any};
pub use induction::Induction;
pub use product::{Goal, Product, signal_at};
pub use script::{Script, Time};
pub use search::Search;

use crate::smtlib::names::Symbols;

/// A system's behaviour as four Boolean terms. They leave the variables' domains unsaid.
pub struct Relations {
    pub system: TransitionSystem,
    /// Indices of variables.
    pub state: Vec<usize>,
    pub inputs: Vec<usize>,
    pub functions: Vec<usize>,
    initial: TermId,
    valid: TermId,
    assumption: TermId,
    transition: TermId,
    symbols: Symbols,
}

/// The variables that a formula can speak of.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Group {
    State,
    Inputs,
    Next,
}

const STEP: [Group; 3] = [Group::State, Group::Inputs, Group::Next];

impl Relations {
    pub fn of(mut system: TransitionSystem) -> Self {
        let (mut state, mut inputs, mut functions) = (Vec::new(), Vec::new(), Vec::new());
        let conditions = |all: &[Constraint]| Vec::from_iter(all.iter().map(|own| own.term));
        let [mut initial, mut valid, mut transition, assumption] =
            [&system.initial, &system.invariants, &system.transitions, &system.assumptions]
                .map(|section| conditions(section));
        let terms = &mut system.terms;
        for (index, variable) in system.variables.iter().enumerate() {
            match (&variable.domain, variable.role) {
                (Domain::Function(_), _) => functions.push(index),
                (_, Role::Input) => inputs.push(index),
                (_, Role::State | Role::Frozen) => {
                    state.push(index);
                    let later = terms.later(VariableId(index as u32), variable.term);
                    initial.extend(variable.initial.map(|set| terms.subset(variable.term, set)));
                    valid.extend(variable.always.map(|set| terms.subset(variable.term, set)));
                    transition.extend(variable.next.map(|set| terms.subset(later, set)));
                }
            }
        }
        let [initial, valid, transition, assumption] =
            [initial, valid, transition, assumption].map(|members| terms.all(members));
        let symbols = Symbols::of(&system);
        Self { system, state, inputs, functions, initial, valid, assumption, transition, symbols }
    }

    fn members(&self, group: Group) -> &[usize] {
        if group == Group::Inputs { &self.inputs } else { &self.state }
    }

    /// What a step has to meet, apart from the domains and the constraints on the next state.
    pub fn step_conditions(&self) -> [TermId; 3] {
        [self.valid, self.assumption, self.transition]
    }

    /// The terms of the behaviour and those below `more`, operands first.
    pub fn subterms(&self, more: &[TermId]) -> Vec<TermId> {
        let roots = [&[self.initial, self.valid, self.assumption, self.transition], more].concat();
        uses(&self.system.terms, roots).into_iter().map(|entry| entry.0).collect()
    }
}

/// The terms below some, operands first, each with the number of its users. Checks are left out.
fn uses(terms: &Terms, mut pending: Vec<TermId>) -> Vec<(TermId, usize)> {
    let mut counts: FxHashMap<TermId, usize> = FxHashMap::default();
    while let Some(id) = pending.pop() {
        let count = counts.entry(id).or_default();
        *count += 1;
        match terms[id] {
            _ if *count > 1 => {}
            Term::Checked { value, .. } => pending.push(value),
            ref term => pending.extend(term.operands()),
        }
    }
    let mut found = Vec::from_iter(counts);
    found.sort_unstable();
    found
}

//! A model's states as the vocabulary sees them, and where conditions and consequents hold.

use std::cell::RefCell;

use kripkit_model::formula::Formula;
use rustc_hash::FxHashMap;

use super::rule::{Condition, Consequent, Literal};
use crate::logic::ctl::Labelling;
use crate::runtime::limits::{Limits, Stop};
use crate::spaces::sets::Sampling;

/// The most consequents whose states are kept.
const MOST_KEPT: usize = 4096;

pub(crate) struct Observed<'a, S: Sampling> {
    pub sets: &'a S,
    /// The initial states that start a fair run, and all reachable states that do.
    pub starts: S::Set,
    pub states: S::Set,
    pub atoms: Vec<S::Set>,
    known: RefCell<FxHashMap<Consequent, S::Set>>,
}

impl<'a, S: Sampling> Observed<'a, S> {
    pub fn new(sets: &'a S, atoms: Vec<S::Set>) -> Result<Self, Stop> {
        let [starts, states] = sets.starts_and_states()?;
        Ok(Self { sets, starts, states, atoms, known: RefCell::default() })
    }

    pub fn literal(&self, literal: Literal) -> S::Set {
        let atom = &self.atoms[literal.atom()];
        if literal.is_negated() { self.sets.complement(atom) } else { atom.clone() }
    }

    pub fn condition(&self, condition: &Condition) -> Result<S::Set, Stop> {
        let sets = self.sets;
        condition.0.iter().try_fold(sets.constant(true), |all, clause| {
            let either = |some: S::Set, &literal: &Literal| sets.or(&some, &self.literal(literal));
            sets.and(&all, &clause.iter().try_fold(sets.constant(false), either)?)
        })
    }

    fn satisfying(&self, formula: &Formula<S::Set>, limits: &Limits) -> Result<S::Set, Stop> {
        Ok(self.sets.label(formula, limits)?.swap_remove(formula.root().index()))
    }

    /// Whether a formula of CTL holds. Under `AG`, it is enough to look at the reachable states.
    pub fn satisfies(&self, formula: &Formula<S::Set>, limits: &Limits) -> Result<bool, Stop> {
        let (body, starts) = formula
            .under_always()
            .map_or((formula.root(), &self.starts), |body| (body, &self.states));
        let holding = self.satisfying(&formula.below(body), limits)?;
        Ok(!self.sets.meets(starts, &self.sets.complement(&holding))?)
    }

    /// The reachable states where a consequent fails.
    pub fn failing(&self, consequent: &Consequent, limits: &Limits) -> Result<S::Set, Stop> {
        if let Some(known) = self.known.borrow().get(consequent) {
            return Ok(known.clone());
        }
        let formula = consequent.formula().map(|&atom| self.atoms[atom].clone());
        let failing = self.sets.without(&self.states, &self.satisfying(&formula, limits)?)?;
        let known = &mut *self.known.borrow_mut();
        if known.len() == MOST_KEPT {
            known.clear();
        }
        known.insert(consequent.clone(), failing.clone());
        Ok(failing)
    }

    pub fn is_empty(&self, states: &S::Set) -> Result<bool, Stop> {
        Ok(!self.sets.meets(states, &self.states)?)
    }
}

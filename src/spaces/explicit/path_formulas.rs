//! LTL over sets of explicit states, through a Büchi automaton.

use fixedbitset::FixedBitSet;
use itertools::Itertools;
use kripkit_model::formula::Formula;
use kripkit_model::graph::bit_set;
use kripkit_model::kripke::Structure;
use rustc_hash::FxHashSet;

use super::ctl::CtlChecker;
use super::ltl::{Automaton, Explored, Question, accepted_from, counterexample};
use crate::problem::reason::Reason;
use crate::runtime::limits::{Limits, Stop};
use crate::spaces::sets::{Path, PathFormulas, Projection};

fn automaton(structure: &Structure, formula: &Formula<FixedBitSet>) -> Result<Automaton, Reason> {
    let counts = [formula.atoms().count(), structure.justice.len(), structure.compassion.len()];
    let mut bits = 0..;
    let formula = formula.map(|_| (bits.next().unwrap_or(0), false));
    Automaton::new(&Question { formula, counts }).map_err(Reason::Unsupported)
}

impl PathFormulas for CtlChecker {
    fn start_among(&self, states: &FixedBitSet) -> Result<Option<u32>, Stop> {
        Ok(self.fair_initial().intersection(states).next().map(|state| state as u32))
    }

    fn path_from_start(
        &self,
        starts: &FixedBitSet,
        goal: &FixedBitSet,
    ) -> Result<Option<Vec<u32>>, Stop> {
        let starts = &self.fair_initial() & starts;
        let starts = starts.ones().map(|state| state as u32);
        Ok(self.structure.successors.path(starts, |state| self.fair[state], |state| goal[state]))
    }

    fn violating_states(
        &self,
        formula: &Formula<FixedBitSet>,
        limits: &Limits,
    ) -> Result<FixedBitSet, Reason> {
        let model =
            Explored { structure: &self.structure, atoms: formula.atoms().cloned().collect() };
        Ok(accepted_from(&model, &mut automaton(&self.structure, formula)?, limits)?)
    }

    fn violating_lasso(
        &self,
        formula: &Formula<FixedBitSet>,
        &from: &u32,
        limits: &Limits,
    ) -> Result<Option<Path<u32>>, Reason> {
        let initial = bit_set(self.structure.state_count(), [from as usize]);
        let structure = &Structure { initial, ..self.structure.clone() };
        let mut model = Explored { structure, atoms: formula.atoms().cloned().collect() };
        Ok(counterexample(
            &mut model,
            &mut automaton(structure, formula)?,
            false,
            usize::MAX,
            limits,
        )?)
    }
}

impl Projection for CtlChecker {
    /// A number for each state. States with one number look alike.
    type View = Vec<u32>;

    fn indistinguishable(
        &self,
        states: &FixedBitSet,
        view: &Vec<u32>,
    ) -> Result<FixedBitSet, Stop> {
        let possible = &self.structure.reachable() & &self.fair;
        let seen: FxHashSet<u32> = possible.intersection(states).map(|state| view[state]).collect();
        Ok(bit_set(view.len(), view.iter().positions(|class| seen.contains(class))))
    }
}

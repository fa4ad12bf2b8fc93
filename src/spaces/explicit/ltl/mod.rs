//! LTL on explicit states: a search of the product with a Büchi automaton for the negated formula,
//! which builds both only as far as it goes (Couvreur, "On-the-fly Verification of Linear Temporal
//! Logic").

mod automaton;
mod buchi;
mod everywhere;
mod numbers;
mod product;
mod unfolding;

use fixedbitset::FixedBitSet;
use kripkit_model::kripke::Structure;

pub(crate) use automaton::{Automaton, Question};
pub(crate) use buchi::{Buchi, Edge};
pub(crate) use everywhere::accepted_from;
pub(crate) use product::counterexample;
pub(crate) use unfolding::{CircuitSource, NetSource, Reduction, Shunned, Source, Unfolding};

use crate::spaces::states::Halt;

/// A model's states, by number.
pub(crate) trait Runs {
    fn initial(&self) -> Vec<u32>;

    /// Takes what it spends from `effort`.
    fn successors(&mut self, state: u32, effort: &mut usize) -> Result<&[u32], Halt>;

    /// The truth of the [`Question`]'s atoms, and then of its fairness conditions.
    fn letter(&self, state: u32, letter: &mut FixedBitSet);
}

/// States that have all been found already.
pub(crate) struct Explored<'a> {
    pub structure: &'a Structure,
    pub atoms: Vec<FixedBitSet>,
}

impl Runs for Explored<'_> {
    fn initial(&self) -> Vec<u32> {
        self.structure.initial.ones().map(|state| state as u32).collect()
    }

    fn successors(&mut self, state: u32, _: &mut usize) -> Result<&[u32], Halt> {
        Ok(self.structure.successors.successors(state as usize))
    }

    fn letter(&self, state: u32, letter: &mut FixedBitSet) {
        let sets = self
            .atoms
            .iter()
            .chain(&self.structure.justice)
            .chain(self.structure.compassion.iter().flatten());
        sets.enumerate().for_each(|(bit, states)| letter.set(bit, states[state as usize]));
    }
}

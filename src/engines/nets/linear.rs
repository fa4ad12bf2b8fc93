//! A search for a counterexample to LTL that follows only a few transitions from each marking.

use std::ops::ControlFlow;

use fixedbitset::FixedBitSet;
use itertools::Itertools;
use kripkit_model::formula::Formula;
use kripkit_model::net::Atom;

use crate::problem::run::Run;
use crate::runtime::limits::Limits;
use crate::runtime::work;
use crate::spaces::explicit::ltl::{
    Automaton, Question, Reduction, Shunned, Source, Unfolding, counterexample,
};
use crate::spaces::explicit::runs::{MOST_VALUES, net_run, packed};
use crate::spaces::net::NetMoves;
use crate::spaces::net::seeking::scrambled;
use crate::spaces::states::{Generator, Halt, Rows, Store};

/// What a word of a marking or an enabled transition costs, in nanoseconds.
const UNIT_COST: u64 = 8;

/// The first few enabled transitions in an order that a seed decides.
struct Sample<'a> {
    moves: &'a NetMoves<'a>,
    atoms: &'a [&'a Atom],
    seed: u64,
}

impl Source for Sample<'_> {
    fn expand(
        &mut self,
        state: &[u64],
        _: Shunned<'_>,
        _: usize,
        rows: &mut Rows,
    ) -> Result<bool, Halt> {
        let (salt, mut enabled) = (scrambled(self.seed, 0), Vec::new());
        // Where the same transitions go first in every marking, a cycle soon closes.
        let varying = [0, u64::MAX >> 2, u64::MAX][self.seed as usize % 3];
        let local = scrambled(salt, Store::hash(state) as usize);
        let _ = self.moves.each_enabled(state, |transition| {
            enabled.push((
                scrambled(salt, transition) ^ scrambled(local, transition) & varying,
                transition,
            ));
            ControlFlow::<()>::Continue(())
        });
        work::count(enabled.len() + state.len(), UNIT_COST);
        rows.effort += 8 * enabled.len();
        for (_, transition) in
            enabled.into_iter().k_smallest([1, 2, 4, 64][self.seed as usize / 3 % 4])
        {
            self.moves.fire(state, transition, &mut rows.targets)?;
        }
        rows.end_row();
        Ok(false)
    }

    fn letter(&self, state: &[u64], letter: &mut FixedBitSet) {
        self.atoms
            .iter()
            .enumerate()
            .for_each(|(bit, atom)| letter.set(bit, self.moves.satisfies(state, atom, 0)));
    }
}

/// A formula with its automaton, which grows from one search to the next.
pub(super) struct Sampler<'a> {
    atoms: Vec<&'a Atom>,
    automaton: Automaton,
    /// Whether a prefix that violates the formula will do.
    takes_prefixes: bool,
}

impl<'a> Sampler<'a> {
    pub fn new(formula: &Formula<&'a Atom>, takes_prefixes: bool) -> Option<Self> {
        let (atoms, mut bits) = (formula.atoms().copied().collect_vec(), 0..);
        let formula = formula.map(|_| (bits.next().unwrap_or(0), false));
        let automaton = Automaton::new(&Question { formula, counts: [atoms.len(), 0, 0] }).ok()?;
        Some(Self { atoms, automaton, takes_prefixes })
    }

    /// To find none shows nothing.
    pub fn search(
        &mut self,
        moves: &NetMoves<'_>,
        seed: u64,
        effort: usize,
        limits: &Limits,
    ) -> Result<Option<Run>, Halt> {
        let (source, start) =
            (Sample { moves, atoms: &self.atoms, seed }, moves.layout.pack(&moves.net.initial));
        let mut runs = Unfolding::new(source, moves.words(), &start, true, Reduction::Nothing);
        let found =
            counterexample(&mut runs, &mut self.automaton, self.takes_prefixes, effort, limits)?;
        Ok(found.filter(|own| own.0.len() * moves.net.places.len() <= MOST_VALUES).map(
            |(path, loop_start)| Run {
                loop_start,
                ..net_run(moves, packed(&runs.store, &path, loop_start.map(|start| path[start])))
            },
        ))
    }
}

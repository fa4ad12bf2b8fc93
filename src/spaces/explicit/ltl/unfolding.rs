//! A model's states, found as a search asks for them.

use std::ops::{ControlFlow, Range};

use fixedbitset::FixedBitSet;
use kripkit_model::circuit::Signal;
use kripkit_model::net::Atom;

use super::Runs;
use crate::spaces::explicit::circuit_moves::CircuitMoves;
use crate::spaces::net::{NetMoves, Stubborn};
use crate::spaces::states::{Expander, Halt, Rows, Store};

/// If successors may be left out: the states that must not be among those that stay.
pub(crate) type Shunned<'a> = Option<&'a dyn Fn(&[u64]) -> bool>;

pub(crate) trait Source {
    /// Makes `rows` the successors of a state, or enough of them. Says whether any were left out.
    fn expand(
        &mut self,
        state: &[u64],
        shunned: Shunned<'_>,
        effort: usize,
        rows: &mut Rows,
    ) -> Result<bool, Halt>;

    fn letter(&self, state: &[u64], letter: &mut FixedBitSet);
}

/// What leaving out successors has to preserve.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reduction {
    Nothing,
    Deadlocks,
    /// Every run, up to stuttering. For that, each cycle needs a state where nothing is left out.
    Runs,
}

pub(crate) struct Unfolding<S> {
    source: S,
    pub store: Store,
    initial: u32,
    repeats: bool,
    reduction: Reduction,
    /// For each expanded state, where its successors are in `targets`, and whether any are left out.
    expanded: Vec<Option<(Range<usize>, bool)>>,
    targets: Vec<u32>,
    rows: Rows,
}

impl<S: Source> Unfolding<S> {
    /// With `repeats`, a deadlock is its own successor.
    pub fn new(
        source: S,
        words: usize,
        initial: &[u64],
        repeats: bool,
        reduction: Reduction,
    ) -> Self {
        let store = Store::of(words, initial);
        let (initial, expanded) = (store.count() as u32, vec![None; store.count()]);
        Self {
            source,
            store,
            initial,
            repeats,
            reduction,
            expanded,
            targets: Vec::new(),
            rows: Rows::default(),
        }
    }

    fn expand(&mut self, state: u32, effort: &mut usize) -> Result<Range<usize>, Halt> {
        // In a cycle of reduced states, the last to be expanded would have one as its successor.
        let is_reduced =
            |known: u32| known == state || matches!(self.expanded[known as usize], Some((_, true)));
        let is_shunned = |target: &[u64]| {
            self.reduction == Reduction::Runs
                && self.store.find(target, Store::hash(target)).is_ok_and(is_reduced)
        };
        let shunned: Shunned<'_> = (self.reduction != Reduction::Nothing).then_some(&is_shunned);
        self.rows.clear();
        let is_reduced =
            self.source.expand(self.store.get(state), shunned, *effort, &mut self.rows)?;
        let spent = self.rows.effort + 64 * self.rows.targets.len();
        *effort =
            effort.checked_sub(spent).filter(|_| !self.rows.ends.is_empty()).ok_or(Halt::Effort)?;
        let start = self.targets.len();
        self.targets.extend(
            self.rows.targets.chunks_exact(self.store.words()).map(|target| self.store.add(target)),
        );
        self.targets.extend((self.repeats && self.rows.targets.is_empty()).then_some(state));
        self.expanded.resize(self.store.count(), None);
        self.expanded[state as usize] = Some((start..self.targets.len(), is_reduced));
        Ok(start..self.targets.len())
    }
}

impl<S: Source> Runs for Unfolding<S> {
    fn initial(&self) -> Vec<u32> {
        (0..self.initial).collect()
    }

    fn successors(&mut self, state: u32, effort: &mut usize) -> Result<&[u32], Halt> {
        let range = match &self.expanded[state as usize] {
            Some((range, _)) => range.clone(),
            None => self.expand(state, effort)?,
        };
        Ok(&self.targets[range])
    }

    fn letter(&self, state: u32, letter: &mut FixedBitSet) {
        self.source.letter(self.store.get(state), letter);
    }
}

pub(crate) struct NetSource<'a> {
    pub moves: &'a NetMoves<'a>,
    pub atoms: &'a [&'a Atom],
    pub stubborn: Stubborn,
}

impl Source for NetSource<'_> {
    fn expand(
        &mut self,
        state: &[u64],
        shunned: Shunned<'_>,
        _: usize,
        rows: &mut Rows,
    ) -> Result<bool, Halt> {
        let mut enabled = Vec::new();
        let _ = self.moves.each_enabled(state, |transition| {
            enabled.push(transition);
            ControlFlow::<()>::Continue(())
        });
        let chosen = shunned.and_then(|is_shunned| {
            let unwanted = |transition: usize| {
                let mut target = Vec::new();
                self.moves.fire(state, transition, &mut target).is_ok() && is_shunned(&target)
            };
            self.stubborn.choose(self.moves, state, &enabled, &unwanted)
        });
        chosen
            .as_ref()
            .unwrap_or(&enabled)
            .iter()
            .try_for_each(|&transition| self.moves.fire(state, transition, &mut rows.targets))?;
        rows.effort += std::mem::take(&mut self.stubborn.effort);
        rows.end_row();
        Ok(chosen.is_some())
    }

    fn letter(&self, state: &[u64], letter: &mut FixedBitSet) {
        self.atoms
            .iter()
            .enumerate()
            .for_each(|(bit, atom)| letter.set(bit, self.moves.satisfies(state, atom, 0)));
    }
}

pub(crate) struct CircuitSource<'a> {
    pub moves: &'a CircuitMoves<'a>,
    pub expander: Expander<'a>,
    /// For each bit of the letter, its signal and whether that is read from a mark.
    pub signals: Vec<(Signal, bool)>,
}

impl Source for CircuitSource<'_> {
    fn expand(
        &mut self,
        state: &[u64],
        _: Shunned<'_>,
        effort: usize,
        rows: &mut Rows,
    ) -> Result<bool, Halt> {
        rows.effort += self.moves.circuit.gates.count();
        (self.expander)(state, effort, rows).map(|()| false)
    }

    fn letter(&self, state: &[u64], letter: &mut FixedBitSet) {
        let values = self.moves.simulate(state);
        for (bit, &(signal, is_marked)) in self.signals.iter().enumerate() {
            let mark = self.moves.mark(signal).filter(|_| is_marked);
            letter.set(
                bit,
                mark.map_or(values.get(signal), |mark| self.moves.spread(state, mark, 1)) & 1 == 1,
            );
        }
    }
}

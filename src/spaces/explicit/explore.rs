//! From a circuit to a Kripke structure.

use fixedbitset::FixedBitSet;
use itertools::Itertools;
use kripkit_model::circuit::Signal;
use kripkit_model::kripke::Structure;

use super::circuit_moves::CircuitMoves;
use crate::runtime::limits::{Limits, Stop};
use crate::spaces::circuit::stepper::Stepper;
use crate::spaces::circuit::stimulus::Stimulus;
use crate::spaces::states::{Generator, Graph, Halt, Keep};

pub(crate) struct Explorer<'a> {
    pub moves: CircuitMoves<'a>,
    pub graph: Graph,
    /// Present until the initial states have been found.
    unstarted: Option<Keep>,
}

impl<'a> Explorer<'a> {
    pub fn new(moves: CircuitMoves<'a>, keep: Keep) -> Self {
        Self { graph: Graph::new(moves.words(), &[], keep), moves, unstarted: Some(keep) }
    }

    pub fn from_state(moves: CircuitMoves<'a>, latches: &[bool]) -> Self {
        let mut start = Vec::new();
        moves.pack(latches.iter().copied(), &mut start);
        Self { graph: Graph::new(moves.words(), &start, Keep::Edges), moves, unstarted: None }
    }

    pub fn latches(&self, state: usize) -> Vec<bool> {
        self.moves.latches(self.graph.store.get(state as u32))
    }

    /// Goes on for about `effort` gate evaluations, and says whether the search is complete.
    pub fn advance(&mut self, mut effort: usize, limits: &Limits) -> Result<bool, Stop> {
        let mut advance = || {
            if let Some(keep) = self.unstarted {
                self.graph =
                    Graph::new(self.moves.words(), &self.moves.initial(&mut effort, limits)?, keep);
                self.unstarted = None;
            }
            self.graph.advance(&self.moves, &mut effort, limits)
        };
        match advance() {
            Err(Halt::Limit(stop)) => Err(stop),
            outcome => Ok(outcome.is_ok()),
        }
    }

    /// What has been found. A state that is not expanded yet has no successors in it.
    pub fn structure(&self) -> Result<Structure, Stop> {
        let states = |signal: Signal| {
            if self.moves.reads_input(signal) { self.marked(signal) } else { self.label(signal) }
        };
        let mut justice: Vec<FixedBitSet> =
            self.moves.circuit.fairness().map(states).collect::<Result<_, _>>()?;
        let compassion = justice.split_off(self.moves.circuit.justice.len()).as_chunks().0.to_vec();
        Ok(Structure { justice, compassion, ..self.graph.structure() })
    }

    /// The states where a signal holds that reads no input.
    pub fn label(&self, signal: Signal) -> Result<FixedBitSet, Stop> {
        self.graph
            .select(&self.moves.resources.limits, |states| self.moves.simulate(states).get(signal))
    }

    /// The states that were entered by a step where a marked signal held.
    pub fn marked(&self, signal: Signal) -> Result<FixedBitSet, Stop> {
        let position = self.moves.mark(signal).expect("the signal was made a mark");
        self.graph
            .select(&self.moves.resources.limits, |states| self.moves.spread(states, position, 1))
    }

    /// The first state found, so a nearest one, where some inputs meet the `conditions`.
    pub fn nearest(&self, conditions: &[Signal]) -> Result<Option<usize>, Stop> {
        let (moves, all) = (&self.moves, [conditions, &[self.moves.circuit.assumption]].concat());
        if all.iter().all(|&signal| !moves.reads_input(signal)) {
            let meets = |states: &[u64]| {
                let values = moves.simulate(states);
                all.iter().fold(u64::MAX, |lanes, &signal| lanes & values.get(signal))
            };
            return Ok(self.graph.select(&moves.resources.limits, meets)?.minimum());
        }
        let mut stepper = Stepper::new(moves.circuit, &moves.resources);
        for state in 0..self.graph.store.count() {
            if stepper.inputs(&[&stepper.at(self.latches(state)), conditions].concat())?.is_some() {
                return Ok(Some(state));
            }
        }
        Ok(None)
    }

    /// The states in which no inputs meet the assumption, so that no run can even end there.
    pub fn forbidden(&self) -> Result<FixedBitSet, Stop> {
        let (circuit, mut found) =
            (self.moves.circuit, FixedBitSet::with_capacity(self.graph.store.count()));
        if circuit.assumption != Signal::TRUE {
            let mut stepper = Stepper::new(circuit, &self.moves.resources);
            for state in self.graph.dead_ends.ones() {
                found.set(state, stepper.inputs(&stepper.at(self.latches(state)))?.is_none());
            }
        }
        Ok(found)
    }

    /// Inputs that drive the circuit along `path` and then back to `loop_start`, or else meet `last`.
    pub fn stimulus(
        &self,
        path: &[u32],
        loop_start: Option<usize>,
        last: &[Signal],
    ) -> Result<Stimulus, Stop> {
        let states = path.iter().map(|&state| self.graph.store.get(state)).collect_vec();
        let inputs =
            self.moves.inputs_along(&states, loop_start.map(|start| states[start]), last)?;
        Ok(Stimulus::new(self.moves.latches(states[0]), inputs, loop_start))
    }
}

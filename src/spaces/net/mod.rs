//! The reachable markings of a Petri net.

pub(crate) mod conditions;
mod covering;
pub(crate) mod diagrams;
pub(crate) mod dominance;
pub(crate) mod incidence;
mod invariants;
mod layout;
mod moves;
pub(crate) mod reduction;
pub(crate) mod seeking;
mod stubborn;
pub(crate) mod walk;

use fixedbitset::FixedBitSet;
use kripkit_model::net::{Atom, Net, Sum};

pub(crate) use covering::SelfCovering;
pub(crate) use moves::NetMoves;
pub(crate) use stubborn::Stubborn;

use super::states::{Generator, Graph, Halt, Keep};
use crate::runtime::limits::{Limits, Stop};
use crate::solvers::Resources;

/// The effort before the first look for a sign that the net is unbounded. It doubles each time.
const FIRST_ROUND: usize = 1 << 14;

pub(crate) struct NetExplorer<'a> {
    pub moves: NetMoves<'a>,
    pub graph: Graph,
    /// There once the net is known to be unbounded.
    pub self_covering: Option<SelfCovering>,
    round: usize,
}

impl<'a> NetExplorer<'a> {
    pub fn new(net: &'a Net, keep: Keep, resources: &Resources) -> Self {
        let moves = NetMoves::new(net, resources);
        let graph = Graph::new(moves.words(), &moves.layout.pack(&net.initial), keep);
        Self { moves, graph, self_covering: None, round: FIRST_ROUND }
    }

    /// Says whether all markings are found. It stops early when it finds that there is no end to them.
    pub fn advance(&mut self, mut effort: usize, limits: &Limits) -> Result<bool, Stop> {
        while effort > 0 {
            let allowed = self.round.min(effort);
            let mut left = allowed;
            match self.graph.advance(&self.moves, &mut left, limits) {
                Ok(()) => return Ok(true),
                Err(Halt::Limit(stop)) => return Err(stop),
                Err(Halt::Overflow(place)) => {
                    let wider = self.moves.widened(place)?;
                    self.graph.repack(wider.words(), |state| {
                        wider.layout.pack(&self.moves.layout.unpack(state))
                    });
                    self.moves = wider;
                }
                Err(Halt::Effort) => (self.round, left) = (self.round.saturating_mul(2), 0),
            }
            effort -= allowed - left;
            if self.self_covering.is_none() {
                self.self_covering = covering::find(&self.moves, &self.graph);
                effort = if self.self_covering.is_some() { 0 } else { effort };
            }
        }
        Ok(false)
    }

    pub fn marking(&self, state: u32) -> Vec<i64> {
        self.moves.layout.unpack(self.graph.store.get(state))
    }

    /// For each place, the most tokens in a marking found.
    pub fn capacities(&self) -> Vec<i64> {
        let most = |slot: &layout::Slot| {
            (0..self.graph.store.count() as u32)
                .map(|state| slot.tokens(self.graph.store.get(state)))
                .max()
                .unwrap_or(0)
        };
        self.moves.layout.slots.iter().map(most).collect()
    }

    /// The markings where an atom holds, with `offset` as what its parameters add.
    pub fn label(&self, atom: &Atom, offset: i128, limits: &Limits) -> Result<FixedBitSet, Stop> {
        self.graph.select(limits, |states| self.moves.satisfying(states, atom, offset))
    }

    /// The first marking found where a sum is greatest.
    pub fn maximum(&self, sum: &Sum, limits: &Limits) -> Result<u32, Stop> {
        let mut best = (0, i128::MIN);
        for state in 0..self.graph.store.count() as u32 {
            if state % (1 << 16) == 0 {
                limits.check()?;
            }
            let value = self.moves.layout.sum(self.graph.store.get(state), sum);
            best = if value > best.1 { (state, value) } else { best };
        }
        Ok(best.0)
    }
}

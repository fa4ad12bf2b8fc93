//! The unlabelled graph that explicit-state engines work on.

use std::sync::Arc;

use fixedbitset::FixedBitSet;

use crate::graph::{Adjacency, bit_set};

/// What happens at a deadlock, which is a state without successors.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DeadEnds {
    /// Only infinite runs count, though invariants see every state.
    Ignore,
    /// The state repeats for ever.
    Repeat,
    /// In CTL the path ends there. In LTL the state repeats.
    Stop,
}

impl DeadEnds {
    pub const ALL: [DeadEnds; 3] = [DeadEnds::Ignore, DeadEnds::Repeat, DeadEnds::Stop];

    pub fn name(self) -> &'static str {
        match self {
            DeadEnds::Ignore => "ignore",
            DeadEnds::Repeat => "repeat",
            DeadEnds::Stop => "stop",
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Structure {
    pub successors: Arc<Adjacency>,
    /// The deadlocks that have been given a self-loop. This set may have fewer bits than there are
    /// states.
    pub repeating: FixedBitSet,
    pub initial: FixedBitSet,
    pub justice: Vec<FixedBitSet>,
    pub compassion: Vec<[FixedBitSet; 2]>,
}

impl Structure {
    pub fn state_count(&self) -> usize {
        self.successors.node_count()
    }

    pub fn is_dead_end(&self, state: usize) -> bool {
        self.successors.successors(state).is_empty() || self.repeating.contains(state)
    }

    pub fn reachable(&self) -> FixedBitSet {
        self.successors.closure(&self.initial, &self.successors.everything())
    }

    /// A shortest run from an initial state to a `goal`.
    pub fn run_to(&self, goal: impl Fn(usize) -> bool) -> Option<Vec<u32>> {
        self.successors.path(self.initial.ones().map(|state| state as u32), |_| true, goal)
    }

    /// The same structure with a self-loop at each deadlock.
    pub fn with_repeats(&self) -> Self {
        let (count, graph) = (self.state_count(), &self.successors);
        let repeating = bit_set(count, (0..count).filter(|&state| self.is_dead_end(state)));
        let lacks_loop = |state: usize| graph.successors(state).is_empty();
        let row = |state: usize| {
            graph.successors(state).iter().copied().chain(lacks_loop(state).then_some(state as u32))
        };
        let successors = if repeating.ones().any(lacks_loop) {
            Arc::new((0..count).map(row).collect())
        } else {
            Arc::clone(graph)
        };
        Self { successors, repeating, ..self.clone() }
    }
}

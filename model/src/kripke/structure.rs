//! The bare graph that explicit engines work on.

use fixedbitset::FixedBitSet;

use crate::graph::Adjacency;

/// What happens at a state without successors.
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
    pub successors: Adjacency,
    pub initial: FixedBitSet,
    pub justice: Vec<FixedBitSet>,
    pub compassion: Vec<[FixedBitSet; 2]>,
}

impl Structure {
    pub fn state_count(&self) -> usize {
        self.successors.node_count()
    }

    pub fn is_dead_end(&self, state: usize) -> bool {
        self.successors.successors(state).is_empty()
    }

    pub fn reachable(&self) -> FixedBitSet {
        self.successors.closure(&self.initial, &self.successors.everything())
    }

    /// A shortest run from an initial state to a `goal`.
    pub fn run_to(&self, goal: impl Fn(usize) -> bool) -> Option<Vec<u32>> {
        self.successors.path(self.initial.ones().map(|state| state as u32), |_| true, goal)
    }

    /// The edges, with a loop at each dead end.
    pub fn with_repeats(&self) -> Adjacency {
        let row = |state: usize| {
            let repeat = self.is_dead_end(state).then_some(state as u32);
            self.successors.successors(state).iter().copied().chain(repeat)
        };
        (0..self.state_count()).map(row).collect()
    }
}

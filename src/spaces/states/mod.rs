//! Explicit search over packed states, for any model that can generate a state's successors.

mod graph;
mod store;

pub(crate) use graph::{Graph, Keep};
pub(crate) use store::Store;

use crate::problem::reason::Reason;
use crate::runtime::limits::{Limits, Stop};

/// As counted work: a unit of effort.
pub(crate) const EFFORT_COST: u64 = 2;

/// Why a search cannot go on as it is.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Halt {
    Limit(Stop),
    /// The effort that was allowed is spent.
    Effort,
    /// This place of a net needs more bits.
    Overflow(usize),
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Self {
        Halt::Limit(stop)
    }
}

/// The successors of some states.
#[derive(Default)]
pub(crate) struct Rows {
    /// Packed, one after the other.
    pub targets: Vec<u64>,
    /// For each state, the length of `targets` after its successors.
    pub ends: Vec<usize>,
    /// In units of about one gate's evaluation.
    pub effort: usize,
}

impl Rows {
    pub fn end_row(&mut self) {
        self.ends.push(self.targets.len());
    }

    pub fn clear(&mut self) {
        self.targets.clear();
        self.ends.clear();
        self.effort = 0;
    }
}

/// Adds a row for each of the packed states, or for fewer if that would pass the effort given.
pub(crate) type Expander<'a> = Box<dyn FnMut(&[u64], usize, &mut Rows) -> Result<(), Halt> + 'a>;

pub(crate) trait Generator: Sync {
    /// The length of a packed state; at least 1.
    fn words(&self) -> usize;

    /// One for each thread.
    fn expander(&self, limits: &Limits) -> Expander<'_>;
}

impl From<Halt> for Reason {
    fn from(halt: Halt) -> Self {
        Reason::Limit(if let Halt::Limit(stop) = halt { stop } else { Stop::Memory })
    }
}

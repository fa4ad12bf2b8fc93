//! Pastva's coloured model checking, on states that are shared out among processes by their hashes.
//!
//! A *colour* is a choice of values for the parameters. Each state is stored once, with a set of colours
//! for each formula. Without parameters there is one colour. All processes make the same calls in the
//! same order.

mod ctl;
mod explore;
mod paths;
mod sets;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

pub(crate) use ctl::Checker;
pub(crate) use explore::Fragment;
pub(crate) use sets::Sets;

/// The most colours.
pub(crate) const MOST_COLOURS: usize = 1 << 16;

/// For a model whose steps depend on the colour: the bits of a packed state that hold the parameters,
/// and their values in each colour. States are stored without them.
pub(crate) struct Colouring {
    pub mask: Vec<u64>,
    pub codes: IndexSet<Vec<u64>, FxBuildHasher>,
}

impl Colouring {
    pub fn none(words: usize) -> Self {
        Self { mask: vec![0; words], codes: IndexSet::from_iter([vec![0; words]]) }
    }

    /// Of some packed states, the bits in the mask or those outside it.
    pub fn part<'a>(&'a self, states: &'a [u64], is_dye: bool) -> impl Iterator<Item = u64> + 'a {
        let masks = self.mask.iter().cycle();
        states.iter().zip(masks).map(move |(word, mask)| word & if is_dye { *mask } else { !mask })
    }

    pub fn coloured<'a>(
        &'a self,
        states: &'a [u64],
        colour: usize,
    ) -> impl Iterator<Item = u64> + 'a {
        states.iter().zip(self.codes[colour].iter().cycle()).map(|(word, code)| word | code)
    }

    /// A packed state as it is stored, and its colour.
    pub fn split(&self, state: &[u64]) -> (Vec<u64>, usize) {
        let colour = self.codes.get_index_of(&Vec::from_iter(self.part(state, true)));
        (self.part(state, false).collect(), colour.unwrap_or_default())
    }
}

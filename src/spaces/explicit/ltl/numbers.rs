//! A number for each state of a product, in pages, so that a sparse product takes little memory.

const PAGE: usize = 256;

/// A state of the model, and one of the automaton.
pub(super) type Node = (u32, u32);

/// Every number starts as 0.
#[derive(Default)]
pub(super) struct Numbers(Vec<Vec<Option<Box<[u32; PAGE]>>>>);

impl Numbers {
    #[inline]
    pub fn get(&self, (state, claim): Node) -> u32 {
        let page =
            self.0.get(claim as usize).and_then(|pages| pages.get(state as usize / PAGE)?.as_ref());
        page.map_or(0, |page| page[state as usize % PAGE])
    }

    #[inline]
    pub fn set(&mut self, (state, claim): Node, number: u32) {
        let (state, claim) = (state as usize, claim as usize);
        if self.0.len() <= claim {
            self.0.resize(claim + 1, Vec::new());
        }
        if self.0[claim].len() <= state / PAGE {
            self.0[claim].resize(state / PAGE + 1, None);
        }
        self.0[claim][state / PAGE].get_or_insert_with(|| Box::new([0; PAGE]))[state % PAGE] =
            number;
    }
}

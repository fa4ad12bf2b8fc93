//! A partition of a set of states into BDDs, which remembers how each block came about.
//!
//! The splits form a binary tree. A state's block is found by walking down it, which makes no BDD
//! nodes, so a split costs only as much as the blocks that it touches.

use crate::runtime::limits::Stop;
use crate::solvers::bdd::Bdd;

/// A position in the tree. It is a block until it is split.
pub(super) type Block = usize;

pub(super) struct Partition {
    /// The states of each node, with its two halves once it has been split.
    nodes: Vec<(Bdd, Option<[Block; 2]>)>,
}

impl Partition {
    /// One block, numbered 0.
    pub fn new(states: Bdd) -> Self {
        Self { nodes: vec![(states, None)] }
    }

    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    pub fn block_count(&self) -> usize {
        self.nodes.len().div_ceil(2)
    }

    /// A block's states, unless it has been split.
    pub fn states(&self, block: Block) -> Option<&Bdd> {
        let (states, halves) = &self.nodes[block];
        halves.is_none().then_some(states)
    }

    /// The blocks that one has become.
    pub fn parts(&self, block: Block) -> Vec<Block> {
        let (mut pending, mut parts) = (vec![block], Vec::new());
        while let Some(node) = pending.pop() {
            match self.nodes[node].1 {
                Some(halves) => pending.extend(halves),
                None => parts.push(node),
            }
        }
        parts
    }

    /// Splits each block that a set cuts. Gives the blocks that the set then consists of.
    pub fn split(&mut self, set: &Bdd) -> Result<Vec<Block>, Stop> {
        let (mut rest, mut inside) = (set.and(&self.nodes[0].0)?, Vec::new());
        while let Some(state) = rest.example() {
            set.manager().limits().check()?;
            let mut block = 0;
            while let Some([first, second]) = self.nodes[block].1 {
                block = if self.nodes[first].0.holds(&state) { first } else { second };
            }
            let states = self.nodes[block].0.clone();
            let (own, others) = (states.and(set)?, states.without(set)?);
            rest = rest.without(&own)?;
            if !others.is_false() {
                let first = self.nodes.len();
                self.nodes.extend([(own, None), (others, None)]);
                (self.nodes[block].1, block) = (Some([first, first + 1]), first);
            }
            inside.push(block);
        }
        Ok(inside)
    }
}

//! Multi-valued decision diagrams, with a level for each place and an edge for each number of tokens.
//!
//! No path skips a level, and no edge leads to the empty set. Nodes are never freed.

use std::hash::BuildHasher;

use itertools::{EitherOrBoth, Itertools};
use kripkit_model::deep;
use num_bigint::BigUint;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::runtime::limits::{Limits, Stop};
use crate::runtime::work;

pub(crate) type Node = u32;
/// A number of tokens, and the rest of the markings that have it.
pub(super) type Edge = (u32, Node);

pub(super) const EMPTY: Node = 0;
/// What is below the last level.
pub(super) const END: Node = 1;

/// What a new entry in a table costs, in nanoseconds.
const STEP_COST: u64 = 60;
/// This stands for about 2 GB.
const MOST_STEPS: usize = 1 << 26;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Operation {
    Union,
    Intersection,
    Difference,
}

pub(super) struct Forest {
    edges: Vec<Edge>,
    /// For each node: where its edges end, and an earlier node with the same hash.
    nodes: Vec<(u32, Node)>,
    latest: FxHashMap<u32, Node>,
    results: [FxHashMap<(Node, Node), Node>; 3],
    steps: usize,
    /// Beyond this many steps, it stops as if memory had run out.
    most_steps: usize,
    pub limits: Limits,
}

impl Forest {
    pub fn new(most_steps: usize, limits: &Limits) -> Self {
        let (edges, latest, results) = Default::default();
        let (nodes, most_steps) = (vec![(0, EMPTY); 2], most_steps.min(MOST_STEPS));
        Self { edges, nodes, latest, results, steps: 0, most_steps, limits: limits.clone() }
    }

    pub fn lift_bound(&mut self) {
        self.most_steps = MOST_STEPS;
    }

    /// Accounts for work on a node with so many edges.
    pub fn spend(&mut self, edges: usize) -> Result<(), Stop> {
        let (before, steps) = (self.steps, 1 + edges / 8);
        self.steps += steps;
        work::count(steps, STEP_COST);
        match before >> 10 == self.steps >> 10 {
            true => Ok(()),
            false if self.steps > self.most_steps => Err(Stop::Memory),
            false => self.limits.check(),
        }
    }

    /// Where a node's edges are, in rising order of their tokens.
    pub fn positions(&self, node: Node) -> std::ops::Range<usize> {
        self.nodes[node.saturating_sub(1) as usize].0 as usize..self.nodes[node as usize].0 as usize
    }

    pub fn edge(&self, position: usize) -> Edge {
        self.edges[position]
    }

    pub fn edges(&self, node: Node) -> &[Edge] {
        &self.edges[self.positions(node)]
    }

    pub fn child(&self, node: Node, tokens: u32) -> Node {
        let edges = self.edges(node);
        edges.binary_search_by_key(&tokens, |edge| edge.0).map_or(EMPTY, |found| edges[found].1)
    }

    pub fn node(&mut self, mut edges: Vec<Edge>) -> Result<Node, Stop> {
        edges.retain(|edge| edge.1 != EMPTY);
        self.spend(edges.len())?;
        if edges.is_empty() {
            return Ok(EMPTY);
        }
        let hash = FxBuildHasher.hash_one(&edges) as u32;
        let latest = self.latest.get(&hash).copied().unwrap_or(EMPTY);
        let earlier = |&node: &Node| (node != EMPTY).then(|| self.nodes[node as usize].1);
        if let Some(known) =
            std::iter::successors(Some(latest), earlier).find(|&own| self.edges(own) == edges)
        {
            return Ok(known);
        }
        self.edges.extend(edges);
        self.nodes.push((self.edges.len() as u32, latest));
        self.latest.insert(hash, self.nodes.len() as u32 - 1);
        Ok(self.nodes.len() as u32 - 1)
    }

    /// The node whose children are made from those of another.
    pub fn mapped(
        &mut self,
        node: Node,
        mut child: impl FnMut(&mut Self, Edge) -> Result<Node, Stop>,
    ) -> Result<Node, Stop> {
        let mut edges = self.edges(node).to_vec();
        deep(|| edges.iter_mut().try_for_each(|edge| child(self, *edge).map(|new| edge.1 = new)))?;
        self.node(edges)
    }

    pub fn apply(&mut self, operation: Operation, left: Node, right: Node) -> Result<Node, Stop> {
        let key = match operation {
            Operation::Difference if left == right => return Ok(EMPTY),
            Operation::Difference if left == EMPTY || right == EMPTY => return Ok(left),
            Operation::Difference => (left, right),
            Operation::Union if left == right || left.min(right) == EMPTY => {
                return Ok(left.max(right));
            }
            _ if left == right || left.min(right) == EMPTY => return Ok(left.min(right)),
            _ => (left.min(right), left.max(right)),
        };
        if let Some(&known) = self.results[operation as usize].get(&key) {
            return Ok(known);
        }
        let pairs = self
            .edges(left)
            .iter()
            .merge_join_by(self.edges(right), |own, other| own.0.cmp(&other.0));
        let pairs = pairs.map(|pair| match pair {
            EitherOrBoth::Left(own) => (own.0, own.1, EMPTY),
            EitherOrBoth::Right(other) => (other.0, EMPTY, other.1),
            EitherOrBoth::Both(own, other) => (own.0, own.1, other.1),
        });
        let pairs = pairs.collect_vec().into_iter();
        let edges = deep(|| {
            pairs
                .map(|own| Ok((own.0, self.apply(operation, own.1, own.2)?)))
                .collect::<Result<_, Stop>>()
        })?;
        let result = self.node(edges)?;
        self.results[operation as usize].insert(key, result);
        Ok(result)
    }

    /// The nodes below one, level by level, down to [`END`].
    pub fn levels(&self, root: Node) -> Vec<Vec<Node>> {
        let below = |level: &Vec<Node>| {
            let children = level.iter().flat_map(|&node| self.edges(node)).map(|edge| edge.1);
            Some(children.sorted_unstable().dedup().collect_vec()).filter(|own| !own.is_empty())
        };
        std::iter::successors(Some(vec![root]), below).collect()
    }

    /// How far an unfinished search has come: the logarithm of the most paths below any node.
    pub fn progress(&self) -> f64 {
        let mut counts = vec![0.0, 1.0];
        for node in 2..self.nodes.len() as Node {
            counts.push(self.edges(node).iter().map(|edge| counts[edge.1 as usize]).sum());
        }
        counts.into_iter().fold(1.0, f64::max).ln()
    }

    pub fn count(&self, root: Node) -> BigUint {
        let mut counts = FxHashMap::from_iter([(END, BigUint::from(1_u8))]);
        for level in self.levels(root).iter().rev().skip(1) {
            let count = |node: Node| self.edges(node).iter().map(|edge| &counts[&edge.1]).sum();
            counts = level.iter().map(|&node| (node, count(node))).collect();
        }
        counts.remove(&root).unwrap_or_default()
    }
}

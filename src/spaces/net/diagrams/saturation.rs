//! Firing on decision diagrams, and its closure by Ciardo, Lüttgen and Siminiceanu's saturation.
//!
//! A node is saturated if no transition that starts at its level or below adds a marking to it.

use std::collections::BTreeMap;

use indexmap::IndexSet;
use itertools::Itertools;
use kripkit_model::deep;
use kripkit_model::net::Transition;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::forest::{EMPTY, END, Edge, Forest, Node, Operation};
use crate::runtime::limits::Stop;

/// In place of a set to stay within: all markings.
pub(super) const ANYWHERE: Node = Node::MAX;
/// In place of a step: the transition leaves the remaining levels alone.
const DONE: u32 = u32::MAX;

/// What a transition does at one level. Transitions share the steps with which they end.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Step {
    level: usize,
    /// It needs at least the first number of tokens, and fewer than the second.
    range: [i64; 2],
    change: i64,
    next: u32,
}

impl Step {
    /// The tokens after it at a level, and what is then left to do.
    fn after(&self, own: u32, level: usize, tokens: u32) -> Result<Option<(u32, u32)>, Stop> {
        if level < self.level {
            return Ok(Some((tokens, own)));
        }
        let after = || u32::try_from(i64::from(tokens) + self.change).map_err(|_| Stop::Memory);
        let applies = (self.range[0]..self.range[1]).contains(&tokens.into());
        applies.then(|| Ok((after()?, self.next))).transpose()
    }
}

/// The transitions of a net, in one direction.
#[derive(Default)]
pub(super) struct Relation {
    steps: IndexSet<Step, FxBuildHasher>,
    /// For each level, the steps with which transitions start there.
    starts: Vec<Vec<u32>>,
    closures: FxHashMap<(Node, Node), Node>,
    /// By node, step, and the set to stay within, or [`EMPTY`] for a single firing.
    firings: FxHashMap<(Node, u32, Node), Node>,
    images: FxHashMap<Node, Node>,
}

impl Relation {
    /// `order` has each place with an arc, from the top down, and is not empty.
    pub fn new(transitions: &[Transition], order: &[usize], is_backward: bool) -> Self {
        let levels: FxHashMap<usize, usize> = order.iter().copied().zip(0..).collect();
        let mut relation = Self { starts: vec![Vec::new(); order.len()], ..Self::default() };
        for Transition { needs, inhibitors, effect, .. } in transitions {
            let idle = |level: usize| Step { level, range: [0, 1 << 40], change: 0, next: DONE };
            let mut steps = BTreeMap::new();
            for (arcs, kind) in [needs, inhibitors, effect].into_iter().zip(0..) {
                for &(place, number) in arcs {
                    let step = steps.entry(levels[&place]).or_insert(idle(levels[&place]));
                    *step.range.get_mut(kind).unwrap_or(&mut step.change) = number;
                }
            }
            // A transition without arcs still keeps a marking from being dead.
            let top = steps.keys().next().copied().unwrap_or(0);
            steps.entry(top).or_insert(idle(top));
            let first = steps.into_values().rfold(DONE, |next, mut step: Step| {
                if is_backward {
                    (step.range, step.change) =
                        (step.range.map(|own| own + step.change), -step.change);
                }
                relation.steps.insert_full(Step { next, ..step }).0 as u32
            });
            relation.starts[top].push(first);
        }
        relation.starts.iter_mut().for_each(|own| *own = own.drain(..).unique().collect());
        relation
    }

    /// All that firing leads to from a set, without leaving a larger one.
    pub fn closure(
        &mut self,
        forest: &mut Forest,
        level: usize,
        node: Node,
        within: Node,
    ) -> Result<Node, Stop> {
        if node <= END || node == within {
            return Ok(node);
        }
        if let Some(&known) = self.closures.get(&(node, within)) {
            return Ok(known);
        }
        let mut edges = forest.edges(node).to_vec();
        for (tokens, child) in &mut edges {
            let below = part(forest, within, *tokens);
            *child = deep(|| self.closure(forest, level + 1, *child, below))?;
        }
        let result = self.saturated(forest, level, edges, within)?;
        self.closures.insert((node, within), result);
        Ok(result)
    }

    /// The children are saturated already.
    fn saturated(
        &mut self,
        forest: &mut Forest,
        level: usize,
        mut edges: Vec<Edge>,
        within: Node,
    ) -> Result<Node, Stop> {
        let is_idle = self.starts[level].is_empty();
        let mut pending = edges.iter().map(|edge| edge.0).filter(|_| !is_idle).collect_vec();
        let find = |edges: &[Edge], tokens: u32| edges.binary_search_by_key(&tokens, |edge| edge.0);
        while let Some(tokens) = pending.pop() {
            forest.spend(self.starts[level].len() + edges.len() / 16)?;
            for position in 0..self.starts[level].len() {
                let step = self.starts[level][position];
                let Some((after, next)) = self.steps[step as usize].after(step, level, tokens)?
                else {
                    continue;
                };
                let (from, below) = (
                    find(&edges, tokens).map_or(EMPTY, |own| edges[own].1),
                    part(forest, within, after),
                );
                let found = if below == EMPTY {
                    EMPTY
                } else {
                    self.fired(forest, level + 1, from, next, below)?
                };
                match find(&edges, after) {
                    _ if found == EMPTY => continue,
                    Err(slot) => edges.insert(slot, (after, found)),
                    Ok(slot) => {
                        let all = forest.apply(Operation::Union, edges[slot].1, found)?;
                        if std::mem::replace(&mut edges[slot].1, all) == all {
                            continue;
                        }
                    }
                }
                pending.extend((!pending.contains(&after)).then_some(after));
            }
        }
        forest.node(edges)
    }

    /// What the rest of a transition makes of a node. That is saturated `within` a set, or left as it
    /// is if the set is [`EMPTY`].
    fn fired(
        &mut self,
        forest: &mut Forest,
        level: usize,
        node: Node,
        step: u32,
        within: Node,
    ) -> Result<Node, Stop> {
        match (step, within) {
            (DONE, EMPTY | ANYWHERE) => return Ok(node),
            (DONE, _) => {
                let inside = forest.apply(Operation::Intersection, node, within)?;
                return self.closure(forest, level, inside, within);
            }
            _ => {}
        }
        if let Some(&known) = self.firings.get(&(node, step, within)) {
            return Ok(known);
        }
        let (own, mut edges) = (self.steps[step as usize], Vec::new());
        for position in forest.positions(node) {
            let (tokens, child) = forest.edge(position);
            let Some((after, next)) = own.after(step, level, tokens)? else { continue };
            let below = part(forest, within, after);
            if below != EMPTY || within == EMPTY {
                let child = deep(|| self.fired(forest, level + 1, child, next, below))?;
                edges.extend((child != EMPTY).then_some((after, child)));
            }
        }
        let result = if within == EMPTY {
            forest.node(edges)
        } else {
            self.saturated(forest, level, edges, within)
        }?;
        self.firings.insert((node, step, within), result);
        Ok(result)
    }

    /// All that one firing leads to.
    pub fn image(&mut self, forest: &mut Forest, level: usize, node: Node) -> Result<Node, Stop> {
        if node <= END {
            return Ok(EMPTY);
        }
        if let Some(&known) = self.images.get(&node) {
            return Ok(known);
        }
        let mut all = forest.mapped(node, |forest, edge| self.image(forest, level + 1, edge.1))?;
        for position in 0..self.starts[level].len() {
            let found = self.fired(forest, level, node, self.starts[level][position], EMPTY)?;
            all = forest.apply(Operation::Union, all, found)?;
        }
        self.images.insert(node, all);
        Ok(all)
    }
}

fn part(forest: &Forest, within: Node, tokens: u32) -> Node {
    if within == ANYWHERE { ANYWHERE } else { forest.child(within, tokens) }
}

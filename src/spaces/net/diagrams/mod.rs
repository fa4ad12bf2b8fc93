//! The reachable markings of a net as a decision diagram, and CTL on it.

mod forest;
mod order;
mod saturation;
mod sets;

use std::cell::RefCell;

use itertools::Itertools;
use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::reduction::Reduced;
use crate::runtime::limits::{Limits, Stop};
use crate::solvers::simplex::Terms;
use forest::{EMPTY, END, Forest, Node, Operation};
use saturation::{ANYWHERE, Relation};
pub(crate) use sets::{Markings, Set};

/// The steps that the first order gets at first. Each round has four times as many.
const FIRST_STEPS: usize = 1 << 17;
const ROUNDS: usize = 6;

pub(crate) struct Diagram<'a> {
    net: &'a Reduced<'a>,
    /// The place at each level. Any other keeps its tokens.
    order: Vec<usize>,
    reachable: Node,
    work: RefCell<Work>,
}

struct Work {
    forest: Forest,
    forward: Relation,
    backward: Relation,
}

impl<'a> Diagram<'a> {
    /// Tries several orders of the places in turn, each for longer in every round. `related` are sets
    /// of places that depend on each other. Gives `None` if the diagram is too large in all of them.
    pub fn new(
        net: &'a Reduced<'a>,
        related: Vec<Vec<usize>>,
        limits: &Limits,
    ) -> Result<Option<Self>, Stop> {
        let mut orders = order::candidates(net.initial.len(), &net.transitions, related, limits)?;
        orders.iter_mut().for_each(|own| own.extend(own.is_empty().then_some(0)));
        for round in 0..ROUNDS * usize::from(!net.initial.is_empty()) {
            let mut progress = Vec::new();
            for order in &orders {
                let forest = Forest::new(FIRST_STEPS << (2 * round), limits);
                let [forward, backward] =
                    [false, true].map(|own| Relation::new(&net.transitions, order, own));
                let mut work = Work { forest, forward, backward };
                let start = single(&mut work.forest, order, net.initial)?;
                match work.forward.closure(&mut work.forest, 0, start, ANYWHERE) {
                    Ok(reachable) => {
                        work.forest.lift_bound();
                        return Ok(Some(Self {
                            net,
                            order: order.clone(),
                            reachable,
                            work: work.into(),
                        }));
                    }
                    Err(Stop::Memory) if limits.check().is_ok() => {
                        progress.push(work.forest.progress())
                    }
                    Err(stop) => return Err(stop),
                }
            }
            let ranked = progress
                .into_iter()
                .zip(orders.clone())
                .sorted_by(|own, other| other.0.total_cmp(&own.0));
            orders = ranked.map(|own| own.1).take(orders.len().div_ceil(2)).collect();
        }
        Ok(None)
    }

    pub fn set_limits(&self, limits: &Limits) {
        self.work.borrow_mut().forest.limits = limits.clone();
    }

    pub fn count(&self) -> BigUint {
        self.work.borrow().forest.count(self.reachable)
    }

    /// By level, the factors of a sum. Also what the places without a level add to it.
    fn factors(&self, terms: &Terms) -> (Vec<i128>, i128) {
        let mut rest: FxHashMap<usize, i64> = terms.iter().copied().collect();
        let factors =
            self.order.iter().map(|place| rest.remove(place).unwrap_or(0).into()).collect();
        (
            factors,
            rest.into_iter()
                .map(|own| i128::from(own.1) * i128::from(self.net.initial[own.0]))
                .sum(),
        )
    }

    /// For each node below a set, the least and the greatest sum on a path from it.
    fn extremes(&self, root: Node, factors: &[i128]) -> FxHashMap<Node, [i128; 2]> {
        let (forest, mut found) =
            (&self.work.borrow().forest, FxHashMap::from_iter([(END, [0; 2])]));
        for (nodes, factor) in forest.levels(root).iter().zip(factors).rev() {
            for &node in nodes {
                let sums = forest.edges(node).iter().flat_map(|edge| {
                    found[&edge.1].map(|own: i128| own + factor * i128::from(edge.0))
                });
                found.insert(node, sums.minmax().into_option().unwrap_or_default().into());
            }
        }
        found
    }

    /// The greatest value of a sum in a reachable marking.
    pub fn maximum(&self, terms: &Terms) -> i128 {
        let (factors, rest) = self.factors(terms);
        rest + self.extremes(self.reachable, &factors)[&self.reachable][1]
    }

    /// A shortest firing sequence into the `goal` that stays `within` a set. There is one, unless the goal is empty.
    pub fn sequence_to(&self, within: &Set, goal: &Set) -> Result<Option<Vec<usize>>, Stop> {
        let (within, goal) = (self.node_of(*within)?, self.node_of(*goal)?);
        let Work { forest, backward, .. } = &mut *self.work.borrow_mut();
        let has = |forest: &Forest, set: Node, marking: &[i64]| {
            self.order.iter().fold(set, |node, &place| forest.child(node, marking[place] as u32))
                == END
        };
        let (mut layers, mut marking) = (vec![goal], self.net.initial.to_vec());
        while let Some(&near) =
            layers.last().filter(|&&own| own != EMPTY && !has(forest, own, &marking))
        {
            let before = backward.image(forest, 0, near)?;
            let before = forest.apply(Operation::Intersection, before, within)?;
            layers.push(forest.apply(Operation::Union, near, before)?);
        }
        let step = |&nearer: &Node| {
            let mut enabled =
                self.net.transitions.iter().enumerate().filter(|own| own.1.is_enabled(&marking));
            let (position, after) = enabled.find_map(|(position, transition)| {
                let mut after = marking.clone();
                transition.fire(&mut after);
                has(forest, nearer, &after).then_some((position, after))
            })?;
            marking = after;
            Some(position)
        };
        Ok(layers.iter().rev().skip(1).map(step).collect::<Option<_>>().filter(|_| goal != EMPTY))
    }
}

fn single(forest: &mut Forest, order: &[usize], marking: &[i64]) -> Result<Node, Stop> {
    order.iter().try_rfold(END, |below, &place| forest.node(vec![(marking[place] as u32, below)]))
}

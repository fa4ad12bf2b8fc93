//! Some separating formula, of no particular size: a decision tree over the formulas at hand.

use kripkit_model::deep;
use kripkit_model::formula::CtlOperator::*;
use kripkit_model::formula::Line;

use super::beam::{Part, root};
use super::dag::Dag;
use super::sample::TraceSample;
use super::vectors::Layout;
use crate::runtime::limits::Limits;

/// No more `X` than this are put in front of an atom to tell two traces apart.
const FURTHEST: usize = 1000;

pub(super) struct Splitter<'a> {
    pub sample: &'a TraceSample<'a>,
    pub layout: &'a Layout,
    pub parts: &'a [Part],
    pub dag: &'a mut Dag,
    /// How many more traces may be put in the wrong class.
    pub allowed_errors: u32,
    pub limits: &'a Limits,
}

#[derive(Clone, Copy, PartialEq)]
enum Tree {
    Leaf(bool),
    Formula(u32),
}

fn among(traces: &[u64], others: &[u64]) -> u32 {
    traces.iter().zip(others).map(|own| (own.0 & own.1).count_ones()).sum()
}

/// Gini's measure of how mixed some traces are, times their number.
fn impurity([negatives, positives]: [u32; 2]) -> f64 {
    f64::from(negatives) * f64::from(positives) / f64::from((negatives + positives).max(1))
}

impl Splitter<'_> {
    pub fn separator(&mut self) -> Option<u32> {
        let is_boolean = [Not, And, Or].into_iter().all(|own| self.sample.grammar.has(own));
        match is_boolean.then(|| self.tree(self.layout.classes.clone()))?? {
            Tree::Formula(node) => Some(node),
            Tree::Leaf(_) => None,
        }
    }

    /// For some negative and some positive traces.
    fn tree(&mut self, classes: [Vec<u64>; 2]) -> Option<Tree> {
        self.limits.check().ok()?;
        let counts = classes.each_ref().map(|own| among(own, own));
        let (fewer, leaf) = (counts[0].min(counts[1]), Tree::Leaf(counts[1] > counts[0]));
        let is_negligible = fewer <= self.allowed_errors
            && 8 * fewer <= counts[0] + counts[1]
            && counts != self.layout.counts;
        let test = (!is_negligible)
            .then(|| self.best_part(&classes, counts).or_else(|| self.first_difference(&classes)));
        let Some((node, signature)) = test.flatten() else {
            self.allowed_errors = self.allowed_errors.checked_sub(fewer)?;
            return Some(leaf);
        };
        let mut side = |flip: u64| {
            let part = |own: &Vec<u64>| {
                own.iter().zip(&signature).map(|own| own.0 & (own.1 ^ flip)).collect()
            };
            deep(|| self.tree(classes.each_ref().map(part)))
        };
        let (then, otherwise, dag) = (side(0)?, side(u64::MAX)?, &mut *self.dag);
        let opposite = match dag.line(node) {
            Line::Apply(Not, inner, _) => inner,
            _ => dag.apply(Not, node, node),
        };
        Some(Tree::Formula(match (then, otherwise) {
            _ if then == otherwise => return Some(then),
            (Tree::Leaf(value), Tree::Leaf(_)) => {
                if value {
                    node
                } else {
                    opposite
                }
            }
            (Tree::Leaf(true), Tree::Formula(rest)) => dag.apply(Or, node, rest),
            (Tree::Leaf(false), Tree::Formula(rest)) => dag.apply(And, opposite, rest),
            (Tree::Formula(rest), Tree::Leaf(true)) => dag.apply(Or, opposite, rest),
            (Tree::Formula(rest), Tree::Leaf(false)) => dag.apply(And, node, rest),
            (Tree::Formula(then), Tree::Formula(otherwise)) => {
                let cases = [dag.apply(And, node, then), dag.apply(And, opposite, otherwise)];
                dag.apply(Or, cases[0], cases[1])
            }
        }))
    }

    /// The one that purifies the traces most for its size.
    fn best_part(&self, classes: &[Vec<u64>; 2], counts: [u32; 2]) -> Option<(u32, Vec<u64>)> {
        let worth = |part: &Part| {
            let inside = classes.each_ref().map(|own| among(own, &part.signature));
            let gain = impurity(counts)
                - impurity(inside)
                - impurity([0, 1].map(|own| counts[own] - inside[own]));
            gain / (part.formula.len() + 8) as f64
        };
        let best = self
            .parts
            .iter()
            .map(|own| (worth(own), own))
            .max_by(|first, second| first.0.total_cmp(&second.0));
        best.filter(|own| own.0 > 1e-9).map(|own| (root(own.1), own.1.signature.to_vec()))
    }

    /// A formula for the first step at which some of the traces differ.
    fn first_difference(&mut self, classes: &[Vec<u64>; 2]) -> Option<(u32, Vec<u64>)> {
        let (sample, runs) = (self.sample, &self.layout.runs);
        let is_member =
            |&lane: &usize| (classes[0][lane / 64] | classes[1][lane / 64]) >> (lane % 64) & 1 == 1;
        let members: Vec<usize> = (0..runs.len()).filter(is_member).collect();
        let mut steps: Vec<Option<usize>> =
            members.iter().map(|&lane| Some(sample.runs[runs[lane]].steps.start)).collect();
        for distance in 0..if sample.grammar.has(ExistsNext) { FURTHEST } else { 1 } {
            for (atom, value) in itertools::iproduct!(0..sample.atoms.len(), [true, false]) {
                let meets = |step: &Option<usize>| {
                    step.is_some_and(|step| sample.atoms[atom][step] == value)
                };
                if steps.iter().any(meets) && !steps.iter().all(meets) {
                    let mut signature = vec![0; classes[0].len()];
                    members
                        .iter()
                        .zip(&steps)
                        .filter(|own| meets(own.1))
                        .for_each(|own| signature[own.0 / 64] |= 1 << (own.0 % 64));
                    let operators =
                        (!value).then_some(Not).into_iter().chain(vec![ExistsNext; distance]);
                    let atom = self.dag.add(Line::Atom(atom as u32));
                    return Some((
                        operators.fold(atom, |node, own| self.dag.apply(own, node, node)),
                        signature,
                    ));
                }
            }
            steps.iter_mut().zip(&members).for_each(|(step, &lane)| {
                *step = step.and_then(|own| sample.runs[runs[lane]].after(own))
            });
        }
        None
    }
}

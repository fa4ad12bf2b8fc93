//! The negation of an LTL formula, in negation normal form and without bounded operators.

use indexmap::IndexSet;
use itertools::{Either, Itertools};
use kripkit_model::circuit::Signal;
use kripkit_model::formula::{Formula, NormalFormBuilder, NormalOperator};
use rustc_hash::FxBuildHasher;

/// An atom of a formula, in a circuit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Probe {
    pub signal: Signal,
    /// Whether it reads the next state, and so has no value at the last state of a finite run.
    pub reads_next: bool,
}

/// Operands are positions of earlier nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Normal {
    Literal(Signal),
    And(usize, usize),
    Or(usize, usize),
    Next(usize),
    Until(usize, usize),
    Release(usize, usize),
    /// The flag is its value at the first step, which has no previous one.
    Previous(usize, bool),
    Since(usize, usize),
    Triggered(usize, usize),
}

impl Normal {
    pub fn operands(self) -> impl Iterator<Item = usize> {
        let operands = match self {
            Normal::Literal(_) => [None, None],
            Normal::Next(only) | Normal::Previous(only, _) => [Some(only), None],
            Normal::And(left, right)
            | Normal::Or(left, right)
            | Normal::Until(left, right)
            | Normal::Release(left, right)
            | Normal::Since(left, right)
            | Normal::Triggered(left, right) => [Some(left), Some(right)],
        };
        operands.into_iter().flatten()
    }

    pub fn is_past(self) -> bool {
        matches!(self, Normal::Previous(..) | Normal::Since(..) | Normal::Triggered(..))
    }

    fn is_future(self) -> bool {
        matches!(self, Normal::Next(_) | Normal::Until(..) | Normal::Release(..))
    }
}

pub(crate) const FALSE: usize = 0;
pub(crate) const TRUE: usize = 1;

/// What a counterexample has to satisfy.
#[derive(Clone)]
pub struct Violation {
    nodes: IndexSet<Normal, FxBuildHasher>,
    /// For each node, how deeply past operators nest in it, and whether it has a future one.
    traits: Vec<(usize, bool)>,
    pub root: usize,
}

impl Violation {
    /// Path quantifiers are skipped, which for an ACTL formula gives a weaker LTL one.
    pub fn of(formula: &Formula<Probe>) -> Self {
        let mut violation = Self::of_nothing();
        violation.root =
            formula.without_quantifiers().negated().negation_normal_form(&mut violation);
        violation
    }

    /// Satisfied by every infinite run, and by no finite one.
    pub fn any_lasso() -> Self {
        let mut violation = Self::of_nothing();
        let eventually = violation.add(Normal::Until(TRUE, TRUE));
        violation.root = violation.add(Normal::Release(FALSE, eventually));
        violation
    }

    fn of_nothing() -> Self {
        let mut violation = Self { nodes: IndexSet::default(), traits: Vec::new(), root: FALSE };
        violation.add(Normal::Literal(Signal::FALSE));
        violation.add(Normal::Literal(Signal::TRUE));
        violation
    }

    pub fn node(&self, id: usize) -> Normal {
        self.nodes[id]
    }

    pub fn count(&self) -> usize {
        self.nodes.len()
    }

    pub(crate) fn past_depth(&self, id: usize) -> usize {
        self.traits[id].0
    }

    pub(crate) fn has_future(&self, id: usize) -> bool {
        self.traits[id].1
    }

    pub fn is_propositional(&self, id: usize) -> bool {
        self.traits[id] == (0, false)
    }

    /// Whether cutting the loop off a violating lasso always leaves a violating prefix.
    pub fn is_loop_free(&self) -> bool {
        let mut free: Vec<bool> = Vec::new();
        for (id, &node) in self.nodes.iter().enumerate() {
            free.push(match node {
                Normal::And(left, right) | Normal::Or(left, right) => free[left] && free[right],
                Normal::Until(left, right) => {
                    self.is_propositional(left) && self.is_propositional(right)
                }
                _ => !self.has_future(id),
            });
        }
        free[self.root]
    }

    /// The nodes under `roots`, operands first.
    pub fn below(&self, roots: impl IntoIterator<Item = usize>) -> Vec<usize> {
        let mut used = vec![false; self.count()];
        roots.into_iter().for_each(|root| used[root] = true);
        for id in (0..self.count()).rev() {
            if used[id] {
                self.node(id).operands().for_each(|operand| used[operand] = true);
            }
        }
        (0..self.count()).filter(|&id| used[id]).collect()
    }

    /// For each node, the one that is its negation on infinite runs, if that is there in the same shape.
    pub(crate) fn duals(&self) -> Vec<Option<usize>> {
        let mut duals: Vec<Option<usize>> = Vec::new();
        for &node in &self.nodes {
            let dual = || {
                self.nodes.get_index_of(&match node {
                    Normal::Literal(signal) => Normal::Literal(!signal),
                    Normal::And(left, right) => Normal::Or(duals[left]?, duals[right]?),
                    Normal::Or(left, right) => Normal::And(duals[left]?, duals[right]?),
                    Normal::Next(only) => Normal::Next(duals[only]?),
                    Normal::Until(left, right) => Normal::Release(duals[left]?, duals[right]?),
                    Normal::Release(left, right) => Normal::Until(duals[left]?, duals[right]?),
                    Normal::Previous(only, at_first) => Normal::Previous(duals[only]?, !at_first),
                    Normal::Since(left, right) => Normal::Triggered(duals[left]?, duals[right]?),
                    Normal::Triggered(left, right) => Normal::Since(duals[left]?, duals[right]?),
                })
            };
            duals.push(dual());
        }
        duals
    }

    /// The members of a node, taken as a conjunction.
    pub fn conjuncts(&self, root: usize) -> Vec<usize> {
        let (mut seen, mut found) = (IndexSet::<usize>::from([root]), Vec::new());
        for position in 0.. {
            let Some(&id) = seen.get_index(position) else { break };
            match self.node(id) {
                Normal::And(left, right) => seen.extend([left, right]),
                _ => found.push(id),
            }
        }
        found
    }

    /// Splits the root's conjuncts into the `p` of each `G F p`, and the rest.
    pub(super) fn split_recurrences(&self) -> (Vec<usize>, Vec<usize>) {
        self.conjuncts(self.root).into_iter().partition_map(|id| match self.node(id) {
            Normal::Release(FALSE, inner)
                if let Normal::Until(TRUE, goal) = self.node(inner)
                    && self.is_propositional(goal) =>
            {
                Either::Left(goal)
            }
            _ => Either::Right(id),
        })
    }

    fn add(&mut self, node: Normal) -> usize {
        match node {
            Normal::And(TRUE, other)
            | Normal::And(other, TRUE)
            | Normal::Or(FALSE, other)
            | Normal::Or(other, FALSE) => return other,
            _ => {}
        }
        let (id, is_new) = self.nodes.insert_full(node);
        if is_new {
            let depth = node.operands().map(|operand| self.past_depth(operand)).max().unwrap_or(0);
            let future =
                node.is_future() || node.operands().any(|operand| self.has_future(operand));
            self.traits.push((depth + usize::from(node.is_past()), future));
        }
        id
    }
}

impl NormalFormBuilder<Probe> for Violation {
    fn literal(&mut self, probe: &Probe, holds: bool) -> usize {
        let literal = self.add(Normal::Literal(probe.signal.invert_if(!holds)));
        let has_next_step = if probe.reads_next { self.add(Normal::Next(TRUE)) } else { TRUE };
        self.add(Normal::And(literal, has_next_step))
    }

    fn operator(&mut self, operator: NormalOperator) -> usize {
        self.add(match operator {
            NormalOperator::And(left, right) => Normal::And(left, right),
            NormalOperator::Or(left, right) => Normal::Or(left, right),
            NormalOperator::Next(_, operand) => Normal::Next(operand),
            NormalOperator::Until(_, left, right) => Normal::Until(left, right),
            NormalOperator::Release(_, left, right) => Normal::Release(left, right),
            NormalOperator::Previous(operand, at_first) => Normal::Previous(operand, at_first),
            NormalOperator::Since(left, right) => Normal::Since(left, right),
            NormalOperator::Triggered(left, right) => Normal::Triggered(left, right),
        })
    }
}

//! The nondeterministic automaton of a sequence expression, with conditions on its edges.
//!
//! No edge is empty, and none leads back to state 0, where a match starts.

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::formula::Window;
use crate::syntax::tree::ExpressionId;

const MOST_EDGES: usize = 100_000;

/// The conditions that a step has to meet, in order, and the state that it leads to.
pub(super) type Edge = (Vec<ExpressionId>, usize);

/// An operation gives `None` if its result would be too large.
#[derive(Clone)]
pub(super) struct Automaton {
    pub edges: Vec<Vec<Edge>>,
    /// In order.
    accepting: Vec<usize>,
    size: usize,
}

fn both(left: &[ExpressionId], right: &[ExpressionId]) -> Vec<ExpressionId> {
    left.iter().merge(right).dedup().copied().collect()
}

impl Automaton {
    /// It matches no steps at all.
    fn empty() -> Self {
        Self { edges: vec![Vec::new()], accepting: vec![0], size: 0 }
    }

    /// It matches one step, which has to meet the condition if there is one.
    pub fn step(condition: Option<ExpressionId>) -> Self {
        Self {
            edges: vec![vec![(Vec::from_iter(condition), 1)], Vec::new()],
            accepting: vec![1],
            size: 1,
        }
    }

    /// Any number of such steps.
    pub fn steps(condition: Option<ExpressionId>) -> Self {
        let edges = vec![vec![(Vec::from_iter(condition), 1)]; 2];
        Self { edges, accepting: vec![0, 1], size: 2 }
    }

    pub fn accepts(&self, state: usize) -> bool {
        self.accepting.binary_search(&state).is_ok()
    }

    fn add(&mut self, state: usize, edges: impl IntoIterator<Item = Edge>) -> Option<()> {
        let before = self.edges[state].len();
        self.edges[state].extend(edges);
        self.size += self.edges[state].len() - before;
        (self.size <= MOST_EDGES).then_some(())
    }

    /// Takes in the states of another but its first. Gives the edges of that, and its other
    /// accepting states.
    fn include(&mut self, other: &Self) -> (Vec<Edge>, Vec<usize>) {
        let offset = self.edges.len() - 1;
        let moved =
            |edges: &Vec<Edge>| edges.iter().map(|own| (own.0.clone(), own.1 + offset)).collect();
        self.edges.extend(other.edges[1..].iter().map(moved));
        self.size += other.size;
        let accepting = other.accepting.iter().filter(|&&state| state > 0);
        (moved(&other.edges[0]), accepting.map(|state| state + offset).collect())
    }

    /// `self ; other`.
    pub fn then(mut self, other: &Self) -> Option<Self> {
        let (first, accepting) = self.include(other);
        for end in self.accepting.clone() {
            self.add(end, first.iter().cloned())?;
        }
        self.accepting.retain(|_| other.accepts(0));
        self.accepting.extend(accepting);
        Some(self)
    }

    /// `self : other`, where the last step of one is the first of the other.
    pub fn fused(mut self, other: &Self) -> Option<Self> {
        let (count, (first, accepting)) = (self.edges.len(), self.include(other));
        for state in 0..count {
            let last = self.edges[state].iter().filter(|edge| self.accepts(edge.1));
            for (guard, _) in last.cloned().collect_vec() {
                self.add(state, first.iter().map(|own| (both(&guard, &own.0), own.1)))?;
            }
        }
        Some(Self { accepting, ..self })
    }

    /// `self | other`.
    pub fn or(mut self, other: &Self) -> Option<Self> {
        let (first, accepting) = self.include(other);
        self.add(0, first)?;
        if other.accepts(0) && !self.accepts(0) {
            self.accepting.insert(0, 0);
        }
        self.accepting.extend(accepting);
        Some(self)
    }

    /// `self && other`, where both match the same steps.
    pub fn together(self, other: &Self) -> Option<Self> {
        let mut product = Self { edges: Vec::new(), accepting: Vec::new(), size: 0 };
        let mut pairs = IndexSet::from([(0, 0)]);
        while let Some(&(left, right)) = pairs.get_index(product.edges.len()) {
            let state = product.edges.len();
            product.edges.push(Vec::new());
            product.accepting.extend((self.accepts(left) && other.accepts(right)).then_some(state));
            for (own, its) in itertools::iproduct!(&self.edges[left], &other.edges[right]) {
                product
                    .add(state, [(both(&own.0, &its.0), pairs.insert_full((own.1, its.1)).0)])?;
            }
        }
        Some(product)
    }

    /// `self & other`, where both start together, and the longer one ends the match.
    pub fn beside(self, other: &Self) -> Option<Self> {
        let padded = |own: &Self| own.clone().then(&Self::steps(None));
        padded(&self)?.together(other)?.or(&self.together(&padded(other)?)?)
    }

    /// `self[*m:n]`.
    pub fn repeated(&self, Window { first, last }: Window) -> Option<Self> {
        let mut whole = (0..first).try_fold(Self::empty(), |whole, _| whole.then(self))?;
        let Some(last) = last else { return whole.then(&self.clone().starred()?) };
        let mut ends = whole.accepting.clone();
        for _ in first..last {
            whole = whole.then(self)?;
            ends.extend(&whole.accepting);
        }
        Some(Self { accepting: ends.into_iter().sorted_unstable().dedup().collect(), ..whole })
    }

    /// Accepting states with the same edges are merged, so that `{{a} | {b}}[*]` is a single loop.
    fn starred(mut self) -> Option<Self> {
        let (mut by_edges, mut merged) =
            (FxHashMap::default(), Vec::from_iter(0..self.edges.len()));
        self.accepting.retain(|&state| state > 0);
        for end in self.accepting.clone() {
            self.add(end, self.edges[0].clone())?;
            let edges = self.edges[end].iter().cloned().sorted().dedup().collect_vec();
            merged[end] = *by_edges.entry(edges).or_insert(end);
        }
        for edges in &mut self.edges {
            *edges =
                edges.drain(..).map(|(guard, target)| (guard, merged[target])).unique().collect();
        }
        self.accepting.insert(0, 0);
        Some(self)
    }
}

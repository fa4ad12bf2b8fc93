//! The search for a short separating formula, in rounds that each look at larger parts.

use std::sync::{Mutex, PoisonError};

use itertools::Itertools;
use kripkit_model::formula::Line;

use super::annealing::{Setting, Walker};
use super::beam::{Beam, Part, root};
use super::dag::Dag;
use super::pool::{Pool, Recipe};
use super::sample::TraceSample;
use super::shortlist::{Entry, admit};
use super::splitting::Splitter;
use super::vectors::Layout;
use crate::runtime::limits::{Limits, Stop};

/// The first round stores formulas until a size would take this many words, and no round more than the second.
const FIRST_WORDS: usize = 1 << 17;
const MOST_WORDS: usize = 1 << 27;
/// A pool that grows this slowly is about to close, or else is of little use.
const LARGEST_SIZE: usize = 64;
/// Annealing would take too long over a larger formula.
const LARGEST_ANNEALED: usize = 200;

pub(super) struct Heuristics<'a> {
    sample: &'a TraceSample<'a>,
    layout: &'a Layout,
    allowed_errors: u32,
    pool: Pool<'a>,
    dag: Dag,
    /// The best of the stored formulas, and then those of the larger ones.
    parts: Vec<Part>,
    stored_parts: usize,
    seeds: Vec<Vec<Line>>,
    rounds: usize,
    walks: u64,
    /// Whether the pool will grow no further.
    pub is_full: bool,
    /// The smallest separating formula so far.
    pub best: Option<Vec<Line>>,
}

impl<'a> Heuristics<'a> {
    pub fn new(sample: &'a TraceSample<'a>, layout: &'a Layout, allowed_errors: u32) -> Self {
        let (dag, parts, stored_parts, seeds, rounds, walks, is_full, best) = Default::default();
        let pool = Pool::new(layout, &sample.grammar);
        Self {
            sample,
            layout,
            allowed_errors,
            pool,
            dag,
            parts,
            stored_parts,
            seeds,
            rounds,
            walks,
            is_full,
            best,
        }
    }

    /// Whether the pool has a formula for all the values that any has.
    pub fn has_seen_all(&self) -> bool {
        self.pool.is_closed()
    }

    fn propose(&mut self, node: Option<u32>) {
        let program = node.map(|node| self.dag.program(node));
        self.best = self.best.take().into_iter().chain(program).min_by_key(Vec::len);
    }

    fn add_parts(&mut self, entries: Vec<Entry<Recipe>>) {
        let first = self.parts.len();
        let part = |Entry { formula, errors, signature }| {
            let (node, mut formula) = (self.pool.build(formula, &mut self.dag), Vec::new());
            self.dag.below(node, &mut formula);
            Part { formula, errors, signature }
        };
        let parts = entries.into_iter().map(part).collect_vec();
        let is_answer = |own: &&Part| own.errors[0] + own.errors[1] <= self.allowed_errors;
        self.propose(parts.iter().filter(is_answer).min_by_key(|own| own.formula.len()).map(root));
        admit(self.layout, &mut self.parts, parts);
        self.parts[first..].sort_by_key(|own| own.formula.len());
    }

    /// Stores larger formulas, looks beyond them, and combines the best.
    pub fn widen(&mut self, limits: &Limits) -> Result<(), Stop> {
        self.rounds += 1;
        let most = limits.memory().map_or(MOST_WORDS, |bytes| MOST_WORDS.min(bytes / 64));
        let wanted = FIRST_WORDS.max(self.pool.next_words()).min(most);
        self.parts.truncate(self.stored_parts);
        while self.pool.next_words() <= wanted
            && !self.pool.is_closed()
            && self.pool.largest_size() < LARGEST_SIZE
        {
            let entries = self.pool.grow(limits)?;
            self.add_parts(entries);
            // Only sharing could make a formula smaller now, which the exact search soon settles.
            if self.rounds == 1 && self.best.is_some() {
                self.stored_parts = self.parts.len();
                return Ok(());
            }
        }
        self.stored_parts = self.parts.len();
        self.is_full = self.pool.next_words() > most
            || self.pool.is_closed()
            || self.pool.largest_size() == LARGEST_SIZE;
        // The first round does without threads, so that a small sample always gets the same answer.
        if self.rounds > 1 || self.is_full {
            self.pool.look_ahead(limits).into_iter().for_each(|entries| self.add_parts(entries));
        }
        self.combine(limits)
    }

    fn combine(&mut self, limits: &Limits) -> Result<(), Stop> {
        let (&Self { sample, layout, allowed_errors, .. }, parts) = (&*self, &self.parts);
        let tree = Splitter { sample, layout, parts, dag: &mut self.dag, allowed_errors, limits }
            .separator();
        self.propose(tree);
        let shape = (2 * self.rounds, self.best.as_ref().map_or(usize::MAX, Vec::len));
        let mut beam = Beam::new(layout, &mut self.dag, shape, allowed_errors);
        let (kept, found) = (beam.run(&self.parts, &sample.grammar, limits), beam.found);
        self.propose(found);
        self.seeds = kept?.iter().map(|own| self.dag.program(root(own))).collect();
        Ok(())
    }

    /// Anneals on all threads until a limit is reached, or the best formula has `least` nodes.
    pub fn anneal(&mut self, least: usize, limits: &Limits, tell: &(dyn Fn(&[Line]) + Sync)) {
        let size = self.best.as_ref().map_or(LARGEST_ANNEALED, Vec::len);
        let seeds = self.seeds.iter().filter(|own| own.len() < size).cloned().collect_vec();
        let Self { layout, allowed_errors, .. } = *self;
        let setting =
            Setting { layout, grammar: &self.sample.grammar, allowed_errors, seeds: &seeds };
        let shared = Mutex::new((self.best.take(), self.walks));
        let state = || shared.lock().unwrap_or_else(PoisonError::into_inner);
        _ = limits.in_parallel(
            usize::MAX / 2,
            || Walker::new(&setting),
            |walker, _| {
                let (best, number) = {
                    let mut state = state();
                    state.1 += 1;
                    (state.0.clone().filter(|own| own.len() <= LARGEST_ANNEALED), state.1)
                };
                let found = walker.walk(number, best.as_deref(), limits);
                let mut state = state();
                if let Some(found) =
                    found.filter(|own| state.0.as_ref().is_none_or(|best| own.len() < best.len()))
                {
                    tell(state.0.insert(found));
                }
                if state.0.as_ref().is_some_and(|own| own.len() <= least) {
                    Err(Stop::Time)
                } else {
                    limits.check()
                }
            },
        );
        (self.best, self.walks) = shared.into_inner().unwrap_or_else(PoisonError::into_inner);
    }
}

//! All small formulas, by the size of their syntax trees, with one for each vector of values.
//!
//! Two sizes beyond those that are stored can be gone through as well, for their signatures alone.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use itertools::Itertools;
use kripkit_model::formula::{CtlOperator, Grammar, Line};
use rustc_hash::FxHashSet;

use super::dag::Dag;
use super::shortlist::{Entry, Shortlist};
use super::vectors::{Layout, fingerprint};
use crate::runtime::limits::{Limits, Stop};

/// About how many words of vectors a thread works out between two looks at the limits.
const TASK_WORDS: usize = 1 << 20;

/// A line over stored formulas, perhaps under one more operator.
pub(super) type Recipe = (Line, Option<CtlOperator>);

/// An operator on each pair of some stored formulas.
type Task = (CtlOperator, Range<u32>, Range<u32>);

pub(super) struct Pool<'a> {
    layout: &'a Layout,
    grammar: &'a Grammar,
    lines: Vec<Line>,
    vectors: Vec<u64>,
    /// The formulas of each size, from 1.
    sizes: Vec<Range<u32>>,
    seen: FxHashSet<u64>,
}

/// What a thread needs, and has found.
struct Worker<'a> {
    vectors: [Vec<u64>; 2],
    signature: Vec<u64>,
    shortlists: [Shortlist<'a, Recipe>; 2],
}

impl<'a> Pool<'a> {
    pub fn new(layout: &'a Layout, grammar: &'a Grammar) -> Self {
        let (lines, vectors, sizes, seen) = Default::default();
        Self { layout, grammar, lines, vectors, sizes, seen }
    }

    pub fn largest_size(&self) -> usize {
        self.sizes.len()
    }

    /// Whether no larger formula can have new values.
    pub fn is_closed(&self) -> bool {
        let last = self.sizes.iter().rposition(|own| !own.is_empty()).map_or(0, |own| own + 1);
        self.sizes.len() > 2 * last
    }

    /// The words of all the vectors of the next size, before equal ones are dropped.
    pub fn next_words(&self) -> usize {
        let count = |task: &Task| task.1.len() * if task.0.is_binary() { task.2.len() } else { 1 };
        self.tasks(self.sizes.len() + 1, |_| true).iter().map(count).sum::<usize>()
            * self.layout.words()
    }

    fn vector(&self, formula: u32) -> &[u64] {
        &self.vectors[formula as usize * self.layout.words()..][..self.layout.words()]
    }

    /// All lines of a size whose operands are stored.
    fn tasks(&self, size: usize, is_wanted: impl Fn(CtlOperator) -> bool) -> Vec<Task> {
        let (mut tasks, most) = (Vec::new(), (TASK_WORDS / self.layout.words()).max(1));
        let stored =
            |size: usize| self.sizes.get(size.wrapping_sub(1)).cloned().unwrap_or_default();
        let pieces = |all: Range<u32>, most: usize| {
            all.clone().step_by(most).map(move |own| own..all.end.min(own + most as u32))
        };
        for &operator in self.grammar.operators.iter().filter(|&&own| is_wanted(own)) {
            if !operator.is_binary() {
                tasks.extend(pieces(stored(size - 1), most).map(|own| (operator, own, 0..1)));
            }
            for left in (1..size.saturating_sub(1)).filter(|_| operator.is_binary()) {
                let right = size - 1 - left;
                for rights in pieces(stored(right), most)
                    .filter(|_| left <= right || !operator.is_commutative())
                {
                    tasks.extend(
                        pieces(stored(left), most / rights.len())
                            .map(|own| (operator, own, rights.clone())),
                    );
                }
            }
        }
        tasks
    }

    fn lines_of(
        &self,
        (operator, lefts, rights): Task,
    ) -> impl Iterator<Item = (CtlOperator, u32, u32)> {
        let pairs = lefts.cartesian_product(rights);
        pairs
            .map(move |own| (operator, own.0, if operator.is_binary() { own.1 } else { own.0 }))
            .filter(|&(operator, left, right)| match self.lines[left as usize] {
                _ if operator.is_commutative() => left < right,
                Line::Apply(inner, ..) => !operator.adds_nothing_to(inner),
                Line::Atom(_) => true,
            })
    }

    /// Stores the formulas of the next size, and gives the best of them.
    pub fn grow(&mut self, limits: &Limits) -> Result<Vec<Entry<Recipe>>, Stop> {
        let (layout, first, mut best) =
            (self.layout, self.lines.len() as u32, Shortlist::new(self.layout));
        let (mut vector, mut signature) =
            (vec![0; layout.words()], vec![0; layout.signature_words()]);
        for (atom, own) in
            layout.atoms.iter().zip(0..).filter(|_| self.sizes.is_empty()).collect_vec()
        {
            layout.sign(atom, &mut signature);
            if self.store(Line::Atom(own), atom) {
                best.offer(
                    (Line::Atom(own), None),
                    layout.errors(signature.iter().copied()),
                    &signature,
                );
            }
        }
        for task in self.tasks(self.sizes.len() + 1, |_| true) {
            limits.check()?;
            for (operator, left, right) in self.lines_of(task).collect_vec() {
                let errors = layout.apply(
                    operator,
                    [self.vector(left), self.vector(right)],
                    &mut vector,
                    &mut signature,
                );
                if self.store(Line::Apply(operator, left, right), &vector) {
                    best.offer((Line::Apply(operator, left, right), None), errors, &signature);
                }
            }
        }
        self.sizes.push(first..self.lines.len() as u32);
        Ok(best.finish())
    }

    fn store(&mut self, line: Line, vector: &[u64]) -> bool {
        let is_new = self.seen.insert(fingerprint(vector));
        if is_new {
            self.lines.push(line);
            self.vectors.extend_from_slice(vector);
        }
        is_new
    }

    /// The best formulas of each of the next two sizes, of those that were reached within the limits.
    /// A connective at the root is left to the search that combines them.
    pub fn look_ahead(&self, limits: &Limits) -> [Vec<Entry<Recipe>>; 2] {
        let (layout, size) = (self.layout, self.sizes.len() + 1);
        let nearer = self.tasks(size, |_| true).into_iter().map(|task| (task, 0));
        let further = self
            .tasks(size + 1, |own| own == CtlOperator::ExistsUntil)
            .into_iter()
            .map(|task| (task, 1));
        let (tasks, idle) = (nearer.chain(further).collect_vec(), Mutex::new(Vec::new()));
        let workers = || idle.lock().unwrap_or_else(PoisonError::into_inner);
        _ = limits.in_parallel(
            tasks.len(),
            || (),
            |(), index| {
                let known = workers().pop();
                let mut worker = known.unwrap_or_else(|| Worker {
                    vectors: [(); 2].map(|()| vec![0; layout.words()]),
                    signature: vec![0; layout.signature_words()],
                    shortlists: [(); 2].map(|()| Shortlist::new(layout)),
                });
                self.go_through(tasks[index].0.clone(), tasks[index].1, &mut worker);
                workers().push(worker);
                limits.check()
            },
        );
        let mut found: [Vec<Entry<Recipe>>; 2] = Default::default();
        for worker in workers().drain(..) {
            found.iter_mut().zip(worker.shortlists).for_each(|(all, own)| all.extend(own.finish()));
        }
        found
    }

    /// `beyond` is 0 for lines of the next size, which get a further operator too.
    fn go_through(&self, task: Task, beyond: usize, worker: &mut Worker<'_>) {
        let Worker { vectors: [inner, outer], signature, shortlists } = worker;
        let tops = self
            .grammar
            .operators
            .iter()
            .copied()
            .filter(|own| beyond == 0 && !own.is_binary())
            .collect_vec();
        for (operator, left, right) in self.lines_of(task) {
            let line = Line::Apply(operator, left, right);
            let errors = self.layout.apply(
                operator,
                [self.vector(left), self.vector(right)],
                inner,
                signature,
            );
            shortlists[beyond].offer((line, None), errors, signature);
            for &top in tops.iter().filter(|top| !top.adds_nothing_to(operator)) {
                let errors = self.layout.apply(top, [inner, inner], outer, signature);
                shortlists[1].offer((line, Some(top)), errors, signature);
            }
        }
    }

    pub fn build(&self, (line, top): Recipe, dag: &mut Dag) -> u32 {
        let node = match line {
            Line::Apply(operator, left, right) => {
                let left_node = self.build((self.lines[left as usize], None), dag);
                let right_node = if left == right {
                    left_node
                } else {
                    self.build((self.lines[right as usize], None), dag)
                };
                dag.apply(operator, left_node, right_node)
            }
            atom => dag.add(atom),
        };
        top.map_or(node, |top| dag.apply(top, node, node))
    }
}

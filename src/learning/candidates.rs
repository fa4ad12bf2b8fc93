//! Lists every formula up to a size that holds in the model and rejects enough mutants.
//!
//! Formulas that agree on the model and its mutants need not be equivalent, so nothing is left out
//! for its values. Each syntax DAG comes up once, smaller ones first.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use kripkit_model::formula::{CtlOperator, Grammar, Line};
use multiversion::multiversion;

use super::block::{Block, fill_row};
use crate::logic::lanes::Lanes;
use crate::logic::sliced::Sliced;
use crate::runtime::error::Result;
use crate::runtime::limits::Limits;

/// Threads share the work by the first so many lines.
const TASK_LINES: usize = 4;

pub(crate) struct Candidates<'a> {
    pub block: &'a Block,
    pub grammar: &'a Grammar,
    pub size: usize,
    /// The mutants that count towards a score.
    pub scored: Lanes,
    pub limits: &'a Limits,
}

/// The best candidates.
#[derive(Default)]
pub(crate) struct Harvest {
    /// By score. Each level has all of its formulas, unless the search was stopped.
    pub levels: BTreeMap<usize, Vec<Vec<Line>>>,
    /// The best score, if it has too many formulas to keep, and one of them.
    pub crowded: Option<(usize, Vec<Line>)>,
    count: usize,
}

type Visit<'a> = dyn FnMut(&[Line], usize) -> Result<()> + 'a;

impl Candidates<'_> {
    /// The highest levels from `least` up that have at most `most` formulas together.
    pub fn harvest(&self, least: usize, most: usize) -> (Harvest, Result<()>) {
        let (harvest, threshold) = (Mutex::new(Harvest::default()), AtomicUsize::new(least));
        let keep = |program: &[Line], score: usize| {
            let mut harvest = harvest.lock().unwrap_or_else(PoisonError::into_inner);
            if score >= threshold.load(Ordering::Relaxed) {
                harvest.levels.entry(score).or_default().push(program.to_vec());
                (harvest.count, harvest.crowded) = (harvest.count + 1, None);
                if let Some((dropped, programs)) =
                    (harvest.count > most).then(|| harvest.levels.pop_first()).flatten()
                {
                    harvest.count -= programs.len();
                    harvest.crowded = programs
                        .into_iter()
                        .next()
                        .filter(|_| harvest.levels.is_empty())
                        .map(|program| (dropped, program));
                    threshold.store(dropped + 1, Ordering::Relaxed);
                }
            }
            Ok(())
        };
        let search = |size: usize| {
            let tasks = self.tasks(size);
            self.limits.in_parallel(
                tasks.len(),
                || Walker::new(self, size),
                |walker, index| {
                    self.limits.announce(format!(
                        "enumerating formulas of size {size}: {}%",
                        100 * index / tasks.len()
                    ));
                    walker.run(&tasks[index], &threshold, &mut { keep })
                },
            )
        };
        let outcome = (1..=self.size).try_for_each(search);
        (harvest.into_inner().unwrap_or_else(PoisonError::into_inner), outcome)
    }

    /// Visits the candidates with at least that score, in order.
    pub fn for_each(&self, least: usize, visit: &mut Visit<'_>) -> Result<()> {
        (1..=self.size)
            .try_for_each(|size| Walker::new(self, size).run(&[], &AtomicUsize::new(least), visit))
    }

    fn tasks(&self, size: usize) -> Vec<Vec<Line>> {
        let mut walker = Walker::new(self, size);
        (0..TASK_LINES.min(size.saturating_sub(2))).fold(vec![Vec::new()], |shorter, _| {
            let longer = |program: Vec<Line>| {
                walker.program = program.clone();
                walker
                    .next_lines(unused(&program))
                    .map(|(line, _)| [&program[..], &[line]].concat())
                    .collect::<Vec<_>>()
            };
            shorter.into_iter().flat_map(longer).collect()
        })
    }
}

fn after(unused: u32, position: usize, line: Line) -> u32 {
    1 << position
        | match line {
            Line::Atom(_) => unused,
            Line::Apply(_, left, right) => unused & !(1 << left | 1 << right),
        }
}

/// A bit for each line that no other uses.
fn unused(program: &[Line]) -> u32 {
    program.iter().enumerate().fold(0, |unused, (position, &line)| after(unused, position, line))
}

struct Walker<'a> {
    candidates: &'a Candidates<'a>,
    size: usize,
    /// For each position, all the lines that might stand there.
    choices: Vec<Vec<Line>>,
    /// For each set of unused lines, the roots that use them up.
    roots: rustc_hash::FxHashMap<u32, Vec<Line>>,
    program: Vec<Line>,
    rows: Vec<Lanes>,
}

impl<'a> Walker<'a> {
    fn new(candidates: &'a Candidates<'a>, size: usize) -> Self {
        let lines = |position: u32| {
            let operators = candidates
                .grammar
                .lines_after(position)
                .into_iter()
                .map(|(operator, left, right)| Line::Apply(operator, left, right));
            (0..candidates.block.labels.len() as u32).map(Line::Atom).chain(operators).collect()
        };
        let rows = vec![Lanes::NONE; size * candidates.block.state_count()];
        Self {
            candidates,
            size,
            choices: (0..size as u32).map(lines).collect(),
            roots: Default::default(),
            program: Vec::new(),
            rows,
        }
    }

    /// The lines that can come next, each with what is then unused.
    fn next_lines(&self, unused: u32) -> impl Iterator<Item = (Line, u32)> {
        let position = self.program.len();
        let lines =
            self.choices[position].iter().map(move |&line| (line, after(unused, position, line)));
        // Each later line can use up at most one more line than it adds.
        lines.filter(move |&(line, unused)| {
            unused.count_ones() as usize <= self.size - position
                && fits(self.candidates.grammar, &self.program, line)
        })
    }

    fn push(&mut self, line: Line) {
        self.program.push(line);
        fill_row(
            self.candidates.block,
            line,
            &mut self.rows[..self.program.len() * self.candidates.block.state_count()],
        );
    }

    fn run(
        &mut self,
        start: &[Line],
        threshold: &AtomicUsize,
        visit: &mut Visit<'_>,
    ) -> Result<()> {
        self.program.clear();
        start.iter().for_each(|&line| self.push(line));
        self.extend(unused(start), threshold, visit)
    }

    fn extend(
        &mut self,
        unused: u32,
        threshold: &AtomicUsize,
        visit: &mut Visit<'_>,
    ) -> Result<()> {
        let position = self.program.len();
        if position + 1 == self.size {
            let is_root = |line: &Line| after(unused, position, *line) == 1 << position;
            let roots = self.roots.entry(unused).or_insert_with(|| {
                self.choices[position].iter().copied().filter(is_root).collect()
            });
            let found = score_roots(
                self.candidates,
                &self.program,
                roots,
                &mut self.rows,
                threshold.load(Ordering::Relaxed),
            );
            return found.into_iter().try_for_each(|(root, score)| {
                visit(&[&self.program[..], &[root]].concat(), score)
            });
        }
        self.candidates.limits.check()?;
        for (line, unused) in self.next_lines(unused).collect::<Vec<_>>() {
            self.push(line);
            self.extend(unused, threshold, visit)?;
            self.program.pop();
        }
        Ok(())
    }
}

#[inline(always)]
fn fits(grammar: &Grammar, program: &[Line], line: Line) -> bool {
    let is_pointless = match line {
        Line::Apply(operator, left, _) => match program[left as usize] {
            Line::Apply(inner, ..) => {
                operator.adds_nothing_to(inner)
                    || operator == CtlOperator::Not && grammar.negates_atoms_only
            }
            Line::Atom(_) => false,
        },
        Line::Atom(_) => false,
    };
    !is_pointless && program.last().is_none_or(|&previous| line.may_follow(previous))
}

/// The roots that hold in the model, which is lane 0, and score at least `threshold`.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512bw+avx512dq+popcnt", "x86_64+avx2+popcnt"))]
fn score_roots(
    candidates: &Candidates<'_>,
    program: &[Line],
    roots: &[Line],
    rows: &mut [Lanes],
    threshold: usize,
) -> Vec<(Line, usize)> {
    let (block, states, mut found) = (candidates.block, candidates.block.state_count(), Vec::new());
    let (earlier, row) = rows.split_at_mut(program.len() * states);
    for &root in roots {
        let holds = match root {
            _ if !fits(candidates.grammar, program, root) => continue,
            Line::Atom(atom) => block.holds(&block.labels[atom as usize]),
            Line::Apply(operator, left, right) => {
                let (left, right) = (
                    &earlier[left as usize * states..][..states],
                    &earlier[right as usize * states..][..states],
                );
                let (sure, possible) = block.limits(operator, left, right);
                // Every state of the model is reachable.
                let breaks_somewhere =
                    operator == CtlOperator::AllGlobally && !left.iter().all(|value| value.has(0));
                if !possible.has(0)
                    || breaks_somewhere
                    || (candidates.scored & !sure).count() < threshold
                {
                    continue;
                } else if (sure ^ possible).is_empty() {
                    sure
                } else {
                    block.evaluate(operator, left, right, row, sure ^ possible);
                    sure | possible & block.holds(row)
                }
            }
        };
        let score = (candidates.scored & !holds).count();
        if holds.has(0) && score >= threshold {
            found.push((root, score));
        }
    }
    found
}

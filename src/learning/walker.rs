//! Goes through the programs of one size, and scores those that may be strongest.
//!
//! A program is first judged on the model alone, by its [`Meaning`]s. Only one that passes is
//! evaluated on the mutants.

use std::sync::atomic::{AtomicUsize, Ordering};

use kripkit_model::formula::{CtlOperator, Grammar, Line};
use kripkit_model::kripke::Labelled;
use multiversion::multiversion;

use super::block::{Block, fill_row};
use super::dominance::{Meaning, Meanings};
use super::mutants::Scoring;
use super::places::{Choices, Group, Places, after};
use super::values::ValueId;
use crate::logic::lanes::Lanes;
use crate::logic::sliced::Sliced;
use crate::runtime::error::Result;
use crate::runtime::limits::Limits;

pub(super) type Visit<'a> = dyn FnMut(&[Line], usize) -> Result<()> + 'a;

/// What programs are listed for.
#[derive(Clone, Copy)]
pub(crate) struct Setting<'a> {
    pub model: &'a Labelled,
    /// The model and its mutants.
    pub block: &'a Block,
    pub grammar: &'a Grammar,
    pub scoring: Scoring,
    pub limits: &'a Limits,
}

#[derive(Clone, Copy, Default)]
struct Node {
    value: ValueId,
    /// Those of the line itself and of all below it.
    places: Places,
    /// Those that the lines so far must get, so that none of them can be replaced.
    needed: Places,
    /// A bit for each line so far that no other uses.
    unused: u32,
}

pub(super) struct Walker<'a> {
    setting: Setting<'a>,
    size: usize,
    meanings: Meanings<'a>,
    choices: Choices<'a>,
    program: Vec<Line>,
    nodes: Vec<Node>,
    rows: Vec<Lanes>,
    /// How many of the rows belong to the program.
    filled: usize,
}

impl<'a> Walker<'a> {
    pub fn new(setting: Setting<'a>, size: usize) -> Self {
        let meanings = Meanings::new(setting.model, setting.grammar);
        let roots =
            setting.grammar.operators.iter().copied().filter(|&own| meanings.allows_root(own));
        let choices =
            Choices::new(setting.grammar, roots.collect(), setting.model.labels.len(), size);
        let rows = vec![Lanes::NONE; size * setting.block.state_count()];
        Self {
            setting,
            size,
            meanings,
            choices,
            program: Vec::new(),
            nodes: Vec::new(),
            rows,
            filled: 0,
        }
    }

    /// Makes the program start with these lines.
    pub fn start(&mut self, lines: &[Line]) {
        self.program.clear();
        self.nodes.clear();
        self.filled = 0;
        lines.iter().for_each(|&line| self.push(line, self.places(&Group::of(line))));
    }

    fn last(&self) -> Node {
        self.nodes.last().copied().unwrap_or_default()
    }

    /// The lines that can come next.
    pub fn next_lines(&mut self) -> Vec<Line> {
        let groups = self.choices.after(self.last().unused);
        let lines = groups.iter().flat_map(|group| &group.lines).copied();
        lines.filter(|&line| self.is_in_order(line) && self.fits(line)).collect()
    }

    #[inline(always)]
    fn is_in_order(&self, line: Line) -> bool {
        self.program.last().is_none_or(|&previous| line.may_follow(previous))
    }

    #[inline(always)]
    fn fits(&self, line: Line) -> bool {
        let Line::Apply(operator, left, _) = line else { return true };
        let Line::Apply(inner, ..) = self.program[left as usize] else { return true };
        !(operator.adds_nothing_to(inner)
            || operator == CtlOperator::Not && self.setting.grammar.negates_atoms_only)
    }

    #[inline(always)]
    fn meaning_of(&mut self, line: Line) -> Meaning {
        match line {
            Line::Atom(atom) => self.meanings.of_atom(atom),
            Line::Apply(operator, left, right) => self.meanings.of(
                operator,
                self.nodes[left as usize].value,
                self.nodes[right as usize].value,
            ),
        }
    }

    #[inline(always)]
    fn places(&self, group: &Group) -> Places {
        group.places(|line| self.nodes[line as usize].places)
    }

    /// `below` are the places that the line gives to earlier ones.
    #[inline(always)]
    fn push(&mut self, line: Line, below: Places) {
        let (Meaning { value, is_replaceable, .. }, last) = (self.meaning_of(line), self.last());
        let position = self.program.len();
        // A stronger line will not do in a negative place, nor a weaker one in a positive place.
        let needed =
            (u64::from(is_replaceable[0]) << 32 | u64::from(is_replaceable[1])) << position;
        let unused = after(last.unused, position, line);
        self.nodes.push(Node {
            value,
            places: below | 1 << position,
            needed: last.needed | needed,
            unused,
        });
        self.program.push(line);
        self.filled = self.filled.min(position);
    }

    /// Visits the ways to finish the program that score at least `threshold`.
    pub fn extend(&mut self, threshold: &AtomicUsize, visit: &mut Visit<'_>) -> Result<()> {
        if self.size == 1 {
            return self
                .next_lines()
                .into_iter()
                .try_for_each(|atom| self.try_root(atom, threshold, visit));
        }
        self.setting.limits.check()?;
        let (Node { needed, unused, .. }, position) = (self.last(), self.program.len());
        let (groups, mut roots) = (self.choices.after(unused), Vec::new());
        for group in groups.iter() {
            if !group.lines.last().is_some_and(|&line| self.is_in_order(line)) {
                continue;
            }
            if position + 2 == self.size {
                // The lines of a group give the earlier ones the same places, so most fail together.
                let own = self.places(group) | 1 << position;
                let placed = |root: &Group| {
                    let of =
                        |line: u32| self.nodes.get(line as usize).map_or(own, |node| node.places);
                    root.places(of)
                };
                roots.clear();
                roots.extend(
                    group
                        .roots
                        .iter()
                        .map(|root| (root, placed(root)))
                        .filter(|own| needed & !own.1 == 0),
                );
                if roots.is_empty() {
                    continue;
                }
            }
            for &line in &group.lines {
                if self.is_in_order(line) && self.fits(line) {
                    self.push(line, self.places(group));
                    match position + 2 == self.size {
                        true => self.finish(&roots, threshold, visit)?,
                        false => self.extend(threshold, visit)?,
                    }
                    self.pop()?;
                }
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn pop(&mut self) -> Result<()> {
        self.program.pop();
        self.nodes.pop();
        if self.meanings.is_full {
            self.setting.limits.check()?;
            self.meanings = Meanings::new(self.setting.model, self.setting.grammar);
            self.start(&self.program.clone());
        }
        Ok(())
    }

    #[inline(always)]
    fn finish(
        &mut self,
        roots: &[(&Group, Places)],
        threshold: &AtomicUsize,
        visit: &mut Visit<'_>,
    ) -> Result<()> {
        let needed = self.last().needed;
        for (group, _) in roots.iter().filter(|own| needed & !own.1 == 0) {
            group.lines.iter().try_for_each(|&root| self.try_root(root, threshold, visit))?;
        }
        Ok(())
    }

    #[inline(always)]
    fn try_root(
        &mut self,
        root: Line,
        threshold: &AtomicUsize,
        visit: &mut Visit<'_>,
    ) -> Result<()> {
        if !self.fits(root) || !self.meaning_of(root).may_be_root {
            return Ok(());
        }
        let (block, states) = (self.setting.block, self.setting.block.state_count());
        for position in self.filled..self.program.len() {
            fill_row(block, self.program[position], &mut self.rows[..(position + 1) * states]);
        }
        self.filled = self.program.len();
        match score(&self.setting, root, &mut self.rows, threshold.load(Ordering::Relaxed)) {
            Some(score) => visit(&[&self.program[..], &[root]].concat(), score),
            None => Ok(()),
        }
    }
}

/// A root's score, if that is at least `threshold`. The last of the `rows` is scratch.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512bw+avx512dq+popcnt", "x86_64+avx2+popcnt"))]
fn score(setting: &Setting<'_>, root: Line, rows: &mut [Lanes], threshold: usize) -> Option<usize> {
    let (block, states) = (setting.block, setting.block.state_count());
    let (earlier, row) = rows.split_at_mut(rows.len() - states);
    let holds = match root {
        Line::Atom(atom) => block.holds(&block.labels[atom as usize]),
        Line::Apply(operator, left, right) => {
            let (left, right) = (
                &earlier[left as usize * states..][..states],
                &earlier[right as usize * states..][..states],
            );
            let (sure, possible) = block.limits(operator, left, right);
            if setting.scoring.of(!sure) < threshold {
                return None;
            } else if (sure ^ possible).is_empty() {
                sure
            } else {
                block.evaluate(operator, left, right, row, sure ^ possible);
                sure | possible & block.holds(row)
            }
        }
    };
    Some(setting.scoring.of(!holds)).filter(|&score| score >= threshold)
}

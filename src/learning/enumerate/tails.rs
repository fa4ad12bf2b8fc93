//! The last lines of programs: every way to use up what a batch's prefixes leave unused.

use kripkit_model::formula::{CtlOperator, Grammar, Line};

use super::Found;
use super::batch::Batch;
use crate::logic::lanes::Lanes;
use crate::runtime::limits::{Limits, Stop};

pub(super) struct Tails<'a, 'batch> {
    batch: &'a mut Batch<'batch>,
    grammar: &'a Grammar,
    size: usize,
    all: bool,
    limits: &'a Limits,
    /// For each number of earlier lines, the lines that can come next.
    choices: Vec<Vec<(CtlOperator, u32, u32)>>,
    /// For each line of the prefixes, the lanes where it is an atom.
    atoms: Vec<Lanes>,
    found: Vec<Vec<Line>>,
}

impl<'a, 'batch> Tails<'a, 'batch> {
    pub fn search(
        batch: &'a mut Batch<'batch>,
        grammar: &'a Grammar,
        size: usize,
        all: bool,
        limits: &'a Limits,
    ) -> Found {
        let prefixes = batch.prefixes;
        let is_atom = |line: usize| {
            prefixes
                .iter()
                .map(|prefix| matches!(prefix.lines[prefix.order[line] as usize], Line::Atom(_)))
                .collect()
        };
        let (choices, atoms) = (
            (0..size as u32).map(|count| grammar.lines_after(count)).collect(),
            (0..batch.line_count()).map(is_atom).collect(),
        );
        let mut tails =
            Self { batch, grammar, size, all, limits, choices, atoms, found: Vec::new() };
        let stop = tails.extend(prefixes[0].unused, prefixes.iter().map(|_| true).collect()).err();
        (tails.found, stop)
    }

    fn extend(&mut self, unused: u32, lanes: Lanes) -> Result<(), Stop> {
        let count = self.batch.line_count();
        let is_root = count + 1 == self.size;
        if is_root {
            self.limits.check()?;
        }
        for choice in 0..self.choices[count].len() {
            let (operator, left, right) = self.choices[count][choice];
            let still_unused = unused & !(1 << left | 1 << right);
            if still_unused.count_ones() as usize >= self.size - count
                || self.is_redundant(operator, left, right)
            {
                continue;
            }
            let lanes = match operator {
                CtlOperator::Not if self.grammar.negates_atoms_only => {
                    lanes & self.atoms.get(left as usize).copied().unwrap_or(Lanes::NONE)
                }
                _ => lanes,
            };
            let line = Line::Apply(operator, left, right);
            if lanes.is_empty() {
                continue;
            } else if is_root {
                let survivors = self.batch.survivors(operator, left, right, lanes);
                if !survivors.is_empty() {
                    self.found
                        .extend(survivors.members().map(|lane| self.batch.program(lane, line)));
                }
            } else {
                self.batch.push(line);
                self.extend(still_unused | 1 << count, lanes)?;
                self.batch.pop();
            }
            if !self.all && !self.found.is_empty() {
                break;
            }
        }
        Ok(())
    }

    /// Whether the line is pointless, or the same program comes up with its lines in another order.
    fn is_redundant(&self, operator: CtlOperator, left: u32, right: u32) -> bool {
        let previous = self.batch.tail_line(self.batch.line_count() as u32 - 1);
        previous.is_some_and(|previous| !Line::Apply(operator, left, right).may_follow(previous))
            || matches!(self.batch.tail_line(left), Some(Line::Apply(inner, ..)) if operator.adds_nothing_to(inner))
    }
}

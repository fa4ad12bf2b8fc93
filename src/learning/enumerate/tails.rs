//! The last lines of programs: every way to use up what a batch's prefixes leave unused.

use std::rc::Rc;

use itertools::Itertools;
use kripkit_model::formula::{CtlOperator, Grammar, Line};
use rustc_hash::FxHashMap;

use super::Found;
use super::batch::Batch;
use super::prefixes::Prefix;
use super::roles::demanded;
use crate::logic::lanes::Lanes;
use crate::runtime::limits::{Limits, Stop};

type Choice = (CtlOperator, u32, u32);

pub(super) struct Tails<'a> {
    batch: Batch<'a>,
    grammar: &'a Grammar,
    size: usize,
    all: bool,
    limits: &'a Limits,
    /// By the lines that are unused, those that can come next.
    choices: FxHashMap<u32, Rc<[Choice]>>,
    /// For each line of the prefixes, the lanes where it is an atom.
    atoms: Vec<Lanes>,
    found: Vec<Vec<Line>>,
}

impl<'a> Tails<'a> {
    pub fn new(
        batch: Batch<'a>,
        grammar: &'a Grammar,
        size: usize,
        all: bool,
        limits: &'a Limits,
    ) -> Self {
        let (choices, atoms, found) = Default::default();
        Self { batch, grammar, size, all, limits, choices, atoms, found }
    }

    pub fn search(&mut self, prefixes: &'a [Prefix]) -> Found {
        self.batch.load(prefixes);
        let is_atom = |line: usize| {
            prefixes
                .iter()
                .map(|prefix| matches!(prefix.lines[prefix.order[line] as usize], Line::Atom(_)))
                .collect()
        };
        self.atoms = (0..self.batch.line_count()).map(is_atom).collect();
        let stop = self.extend(prefixes[0].unused, &prefixes.iter().map(|_| true).collect()).err();
        (std::mem::take(&mut self.found), stop)
    }

    /// The lines that leave no more unused than the later ones can use up. The last line is always
    /// unused, so `unused` also tells how many there are.
    fn choices(&mut self, unused: u32) -> Rc<[Choice]> {
        let count = self.batch.line_count();
        let fits = |&(_, left, right): &Choice| {
            ((unused & !(1 << left | 1 << right)).count_ones() as usize) < self.size - count
        };
        let listed =
            || self.grammar.lines_after(count as u32).into_iter().filter(fits).collect_vec().into();
        Rc::clone(self.choices.entry(unused).or_insert_with(listed))
    }

    fn extend(&mut self, unused: u32, lanes: &Lanes) -> Result<(), Stop> {
        let count = self.batch.line_count();
        let is_root = count + 1 == self.size;
        if !is_root || self.batch.is_large() {
            self.limits.check()?;
        }
        for &(operator, left, right) in self.choices(unused).iter() {
            let line = Line::Apply(operator, left, right);
            if self.is_pointless(operator, left) || !is_root && self.is_out_of_order(line) {
                continue;
            }
            let lanes = match operator {
                CtlOperator::Not if self.grammar.negates_atoms_only => {
                    &(*lanes & self.atoms.get(left as usize).copied().unwrap_or(Lanes::NONE))
                }
                _ => lanes,
            };
            if is_root {
                self.try_root((operator, left, right), *lanes);
            } else if !lanes.is_empty() {
                self.batch.push(line);
                self.extend(unused & !(1 << left | 1 << right) | 1 << count, lanes)?;
                self.batch.pop();
            }
            if !self.all && !self.found.is_empty() {
                break;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn try_root(&mut self, (operator, left, right): Choice, mut lanes: Lanes) {
        let roles = demanded(operator);
        // The earlier operand goes first, since its roles are mostly known.
        for side in if left < right { [0, 1] } else { [1, 0] } {
            if let Some(role) = roles[side] {
                lanes = lanes & self.batch.with_role([left, right][side], role);
                if lanes.is_empty() {
                    return;
                }
            }
        }
        let survivors = self.batch.survivors(operator, left, right, lanes);
        if !survivors.is_empty() {
            let root = Line::Apply(operator, left, right);
            self.found.extend(survivors.members().map(|lane| self.batch.program(lane, root)));
        }
    }

    fn is_pointless(&self, operator: CtlOperator, operand: u32) -> bool {
        matches!(self.batch.tail_line(operand), Some(Line::Apply(inner, ..)) if operator.adds_nothing_to(inner))
    }

    /// Whether the same program comes up with its lines in another order.
    fn is_out_of_order(&self, line: Line) -> bool {
        let previous = self.batch.tail_line(self.batch.line_count() as u32 - 1);
        previous.is_some_and(|previous| !line.may_follow(previous))
    }
}

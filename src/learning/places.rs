//! The lines that can continue a program, grouped by the places that they give to earlier lines.
//!
//! A line is in a negative place if it is under an odd number of negations and premises, and else in
//! a positive one. One that is shared can be in both.

use std::rc::Rc;

use itertools::Itertools;
use kripkit_model::formula::{CtlOperator, Grammar, Line};
use rustc_hash::FxHashMap;

/// A bit for each line in a positive place, and 32 further up one for each in a negative place.
pub(super) type Places = u64;

/// Lines with the same operands in the same places.
pub(super) struct Group {
    /// Each with how far its places are rotated. Atoms have none.
    operands: Option<[(u32, u32); 2]>,
    /// In the order that programs keep to.
    pub lines: Vec<Line>,
    /// If only the root can follow them, the groups of those that use up every line.
    pub roots: Vec<Group>,
}

impl Group {
    /// The group of a line, without any lines in it.
    pub fn of(line: Line) -> Self {
        let operands = match line {
            Line::Atom(_) => None,
            Line::Apply(CtlOperator::Not, operand, _) => Some([(operand, 32); 2]),
            Line::Apply(CtlOperator::Implies, left, right) => Some([(left, 32), (right, 0)]),
            Line::Apply(_, left, right) => Some([(left.min(right), 0), (left.max(right), 0)]),
        };
        Self { operands, lines: Vec::new(), roots: Vec::new() }
    }

    /// The places of all lines below one of these, given the places from each operand down.
    #[inline(always)]
    pub fn places(&self, from: impl Fn(u32) -> Places) -> Places {
        let rotated = |(line, rotation): (u32, u32)| from(line).rotate_left(rotation);
        self.operands.map_or(0, |[left, right]| rotated(left) | rotated(right))
    }
}

/// A bit for each line that no other uses, once `line` is added at `position`.
#[inline(always)]
pub(super) fn after(unused: u32, position: usize, line: Line) -> u32 {
    1 << position
        | match line {
            Line::Atom(_) => unused,
            Line::Apply(_, left, right) => unused & !(1 << left | 1 << right),
        }
}

pub(super) struct Choices<'a> {
    grammar: &'a Grammar,
    /// The operators that a root may have.
    roots: Vec<CtlOperator>,
    atoms: usize,
    size: usize,
    known: FxHashMap<u32, Rc<[Group]>>,
}

impl<'a> Choices<'a> {
    pub fn new(grammar: &'a Grammar, roots: Vec<CtlOperator>, atoms: usize, size: usize) -> Self {
        Self { grammar, roots, atoms, size, known: FxHashMap::default() }
    }

    /// What can follow a program with these `unused` lines, of which its last is always one.
    pub fn after(&mut self, unused: u32) -> Rc<[Group]> {
        if let Some(known) = self.known.get(&unused) {
            return Rc::clone(known);
        }
        let groups: Rc<[Group]> = self.groups(unused).into();
        self.known.insert(unused, Rc::clone(&groups));
        groups
    }

    fn groups(&self, unused: u32) -> Vec<Group> {
        let position = (u32::BITS - unused.leading_zeros()) as usize;
        let mut applied = self.grammar.lines_after(position as u32);
        applied.retain(|own| position + 1 < self.size || self.roots.contains(&own.0));
        let applied =
            applied.into_iter().map(|(operator, left, right)| Line::Apply(operator, left, right));
        let mut lines = (0..self.atoms as u32).map(Line::Atom).chain(applied).collect_vec();
        // Each later line can use up at most one more line than it adds.
        lines.retain(|&line| {
            after(unused, position, line).count_ones() as usize <= self.size - position
        });
        lines.sort_by_key(|&line| (Group::of(line).operands, line));
        let group = |lines: &[Line]| {
            let roots =
                (position + 2 == self.size).then(|| self.groups(after(unused, position, lines[0])));
            Group { lines: lines.to_vec(), roots: roots.unwrap_or_default(), ..Group::of(lines[0]) }
        };
        lines
            .chunk_by(|&first, &second| Group::of(first).operands == Group::of(second).operands)
            .map(group)
            .collect()
    }
}

//! The first lines of programs, a line at a time.
//!
//! In a smallest formula no two lines have one value, and any prefix with the same values would do
//! as well. So one prefix is kept for each set of values and of lines that nothing uses yet.

use itertools::Itertools;
use kripkit_model::formula::{CtlOperator, Line};
use rustc_hash::{FxHashMap, FxHashSet};

use super::roles;
use crate::learning::reduced::ReducedSample;
use crate::learning::values::{ValueId, Values};
use crate::runtime::limits::{Limits, Stop};

/// Lines are marked in the bits of one word.
pub(crate) const MAX_SIZE: usize = 32;

/// The memory for prefixes and their values, unless the limit leaves less.
const MEMORY: usize = 1 << 30;
/// Roughly how many more prefixes there are with one more line.
const GROWTH: usize = 40;
const PREFIX_BYTES: usize = 440;

#[derive(Clone, Default)]
pub(super) struct Prefix {
    pub lines: Vec<Line>,
    pub values: Vec<ValueId>,
    /// What makes two lines the same: their values, or their spellings when all are wanted.
    identities: Vec<u32>,
    /// A bit for each line that no other line uses.
    pub unused: u32,
    /// For each line, the position that the tails know it by. Unused lines come last.
    pub order: Vec<u32>,
    /// The roles that the line at each of those positions can have, a bit for each.
    pub roles: Vec<u8>,
}

struct Builder<'a, 'graph> {
    reduced: &'a ReducedSample,
    values: &'a mut Values<'graph>,
    /// Present when formulas that agree on the sample are to be told apart.
    spellings: Option<FxHashMap<Line, u32>>,
    seen: FxHashSet<Vec<u32>>,
    longer: Vec<Prefix>,
}

/// Prefixes of one length for programs of `size` lines, sorted by their number of unused lines.
/// Their `unused` is then in terms of their `order`.
pub(super) fn prefixes(
    reduced: &ReducedSample,
    values: &mut Values<'_>,
    size: usize,
    all: bool,
    limits: &Limits,
) -> Result<Vec<Prefix>, Stop> {
    let most_atoms = values.atoms.len().min(size.div_ceil(2));
    let wanted = if size <= 3 { size } else { (size - 3).max(3) };
    let mut builder = Builder {
        reduced,
        values,
        spellings: all.then(FxHashMap::default),
        seen: FxHashSet::default(),
        longer: Vec::new(),
    };
    let mut level = vec![Prefix::default()];
    for length in 1..=wanted.max(most_atoms) {
        let fits =
            level.len().saturating_mul(GROWTH * prefix_bytes(builder.values)) <= memory(limits);
        if length > most_atoms && !fits {
            break;
        }
        for prefix in &level {
            limits.check()?;
            // Each later line can use up at most one more line than it adds.
            builder.extend(prefix, (size - length + 1) as u32);
        }
        builder.seen.clear();
        level = std::mem::take(&mut builder.longer);
    }
    let roles = (0..values.count() as ValueId)
        .map(|value| roles::of_value(reduced, values, value))
        .collect_vec();
    for prefix in &mut level {
        let roles = |line: u32| roles[prefix.values[line as usize] as usize];
        prefix.order = (0..prefix.lines.len() as u32)
            .sorted_by_key(|&line| (prefix.unused >> line & 1, roles(line)))
            .collect();
        prefix.roles = prefix.order.iter().map(|&line| roles(line)).collect();
        let count = prefix.unused.count_ones();
        prefix.unused = ((1 << count) - 1) << (prefix.lines.len() as u32 - count);
    }
    // Where no prefix of a batch has a line for a role, the roots that need it are skipped.
    level
        .sort_by(|first, second| (first.unused, &first.roles).cmp(&(second.unused, &second.roles)));
    Ok(level)
}

fn memory(limits: &Limits) -> usize {
    limits.memory().map_or(MEMORY, |limit| MEMORY.min(limit / 2))
}

/// Whether enumeration beats SAT at this size, which it does while the prefixes fit in memory.
/// With many atoms they do not, because a prefix has to be long enough to hold a formula's atoms.
pub(crate) fn is_quicker(values: &Values<'_>, size: usize, limits: &Limits) -> bool {
    let (atoms, length) = (values.atoms.len(), values.atoms.len().min(size.div_ceil(2)));
    // So many atoms, and then operators.
    let with_atoms = |count: usize| {
        let choices: f64 =
            (0..count).map(|taken| (atoms - taken) as f64 / (taken + 1) as f64).product();
        choices * (count..length).map(|line| (5 * line + 2 * line * line) as f64).product::<f64>()
    };
    (1..=length).map(with_atoms).sum::<f64>() * prefix_bytes(values) as f64 <= memory(limits) as f64
}

fn prefix_bytes(values: &Values<'_>) -> usize {
    PREFIX_BYTES + values.bytes_each() / 4
}

impl Builder<'_, '_> {
    fn extend(&mut self, prefix: &Prefix, most_unused: u32) {
        let (grammar, count) = (&self.reduced.grammar, prefix.lines.len() as u32);
        // Atoms come first, so that no other line can keep one out by having its value.
        if prefix.unused.count_ones() == count && count < most_unused {
            for atom in 0..self.values.atoms.len() {
                self.add(prefix, Line::Atom(atom as u32), self.values.atoms[atom], prefix.unused);
            }
        }
        for &operator in &grammar.operators {
            for (left, right) in operator.operand_pairs(count) {
                let unused = prefix.unused & !(1 << left | 1 << right);
                let misplaced = operator == CtlOperator::Not
                    && grammar.negates_atoms_only
                    && !matches!(prefix.lines[left as usize], Line::Atom(_));
                if unused.count_ones() < most_unused && !misplaced {
                    let value = self.values.apply(
                        operator,
                        prefix.values[left as usize],
                        prefix.values[right as usize],
                    );
                    if self.spellings.is_some() || !self.values.is_atom(value) {
                        self.add(prefix, Line::Apply(operator, left, right), value, unused);
                    }
                }
            }
        }
    }

    fn add(&mut self, prefix: &Prefix, line: Line, value: ValueId, unused: u32) {
        if prefix.values.contains(&value) {
            return;
        }
        let identity = self.spellings.as_mut().map_or(value, |spellings| {
            let spelling = match line {
                Line::Apply(operator, left, right) => {
                    let (left, right) =
                        (prefix.identities[left as usize], prefix.identities[right as usize]);
                    if operator.is_commutative() && left > right {
                        Line::Apply(operator, right, left)
                    } else {
                        Line::Apply(operator, left, right)
                    }
                }
                atom => atom,
            };
            let fresh = spellings.len() as u32;
            *spellings.entry(spelling).or_insert(fresh)
        });
        let unused = unused | 1 << prefix.lines.len();
        let identities = [&prefix.identities[..], &[identity]].concat();
        let key = identities
            .iter()
            .enumerate()
            .map(|(line, identity)| 2 * identity + (unused >> line & 1))
            .sorted_unstable();
        if self.seen.insert(key.collect()) {
            let (lines, values) =
                ([&prefix.lines[..], &[line]].concat(), [&prefix.values[..], &[value]].concat());
            self.longer.push(Prefix { lines, values, identities, unused, ..Prefix::default() });
        }
    }
}

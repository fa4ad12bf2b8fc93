//! A long `case` that tests a variable against constants, as a decision tree on that variable's bits.
//!
//! Generated models have tables with thousands of rows. As a chain of multiplexers such a table is
//! as deep as it is long, and every row's partial result is a function of its own.

use super::Signal;
use super::arithmetic::constant_bits;
use super::lower::Lowering;
use crate::term::{Operation, Term, TermId, VariableId};
use crate::value::{Domain, Value};

/// A `case` that a person wrote is left as it is.
const FEWEST_ROWS: usize = 32;
/// So few rows are not split on a further variable.
const FEWEST_TO_SPLIT: usize = 4;

/// A variable, and whether its next value is meant.
type Key = (VariableId, bool);

/// Gives the bits of one of a table's values.
pub(super) type Branch<'a, 'b> = dyn FnMut(&mut Lowering<'b>, TermId) -> Vec<Signal> + 'a;

struct Row {
    /// The conjuncts of its condition, each with the code that it asks of a variable if it does.
    conjuncts: Vec<(TermId, Option<(Key, u64)>)>,
    value: TermId,
    bits: Vec<Signal>,
}

impl Row {
    fn keys(&self) -> impl Iterator<Item = Key> {
        self.conjuncts.iter().filter_map(|conjunct| Some(conjunct.1?.0))
    }

    /// Removes its test of the variable, and gives the code that it asked for.
    fn take_test(&mut self, key: Key) -> Option<u64> {
        let position =
            self.conjuncts.iter().position(|own| own.1.is_some_and(|test| test.0 == key));
        self.conjuncts.remove(position?).1.map(|test| test.1)
    }
}

impl<'a> Lowering<'a> {
    /// The bits of a conditional, from those of its branches.
    pub fn conditional(&mut self, id: TermId, branch: &mut Branch<'_, 'a>) -> Vec<Signal> {
        let Term::IfThenElse(condition, then, otherwise) = self.system.terms[id] else {
            return branch(self, id);
        };
        self.decision_tree(id, branch).unwrap_or_else(|| {
            let condition = self.truth(condition);
            let [then, otherwise] = [then, otherwise].map(|side| branch(self, side));
            self.gates.select(condition, &then, &otherwise)
        })
    }

    /// The bits of a conditional, if it starts with enough branches that all test one variable.
    fn decision_tree(&mut self, id: TermId, branch: &mut Branch<'_, 'a>) -> Option<Vec<Signal>> {
        let (terms, mut rest) = (&self.system.terms, id);
        let (mut rows, mut shared): (Vec<Row>, Vec<Key>) = Default::default();
        // A local circuit has a leaf for each value, in place of a code.
        while let (None, &Term::IfThenElse(condition, value, otherwise)) =
            (&self.facts, &terms[rest])
        {
            let conjuncts = terms.conjuncts(condition).into_iter().map(|own| (own, self.test(own)));
            let row = Row { conjuncts: conjuncts.collect(), value, bits: Vec::new() };
            shared = row.keys().filter(|key| rows.is_empty() || shared.contains(key)).collect();
            if shared.is_empty() {
                break;
            }
            rows.push(row);
            rest = otherwise;
        }
        if rows.len() < FEWEST_ROWS {
            return None;
        }
        rows.iter_mut().for_each(|row| row.bits = branch(self, row.value));
        let default = branch(self, rest);
        Some(self.first_match(rows, &default))
    }

    fn test(&self, condition: TermId) -> Option<(Key, u64)> {
        let terms = &self.system.terms;
        let Term::Apply(Operation::Equal, left, right) = terms[condition] else { return None };
        [(left, right), (right, left)].into_iter().find_map(|(side, other)| {
            let (key, value) = (self.as_variable(side)?, terms.as_constant(other)?);
            let code = match self.domain(key.0) {
                Domain::Enumeration(values) => values.get_index_of(value)? as u64,
                &Domain::Range(low, high) => {
                    value.as_integer().filter(|own| (low..=high).contains(own))?.abs_diff(low)
                }
                Domain::Word(shape) if let (Value::Word(word), ..64) = (value, shape.width) => {
                    word.pattern().try_into().ok()?
                }
                _ => return None,
            };
            Some((key, code))
        })
    }

    /// The value of the first row whose condition holds.
    fn first_match(&mut self, rows: Vec<Row>, default: &[Signal]) -> Vec<Signal> {
        let is_shared = |key: &Key| rows.iter().all(|row| row.keys().any(|own| own == *key));
        let key = rows.first().filter(|_| rows.len() >= FEWEST_TO_SPLIT);
        let Some(key) = key.and_then(|first| first.keys().find(is_shared)) else {
            return rows.iter().rev().fold(default.to_vec(), |otherwise, row| {
                let condition = self.conjunction(row.conjuncts.iter().map(|own| own.0));
                self.gates.select(condition, &row.bits, &otherwise)
            });
        };
        let mut groups = std::collections::BTreeMap::<u64, Vec<Row>>::new();
        for mut row in rows {
            groups.entry(row.take_test(key).expect("every row tests it")).or_default().push(row);
        }
        let leaves = groups.into_iter().map(|(code, rows)| (code, self.first_match(rows, default)));
        let (leaves, code) = (leaves.collect::<Vec<_>>(), self.code(key.0, key.1));
        self.by_code(&code, &leaves, default)
    }

    /// The value beside the number that `code` spells. The numbers are sorted, and differ in those bits.
    fn by_code(
        &mut self,
        code: &[Signal],
        leaves: &[(u64, Vec<Signal>)],
        default: &[Signal],
    ) -> Vec<Signal> {
        match (leaves, code) {
            ([(number, bits)], _) => {
                let is_it = self.gates.same(code, &constant_bits(*number as i64, code.len()));
                self.gates.select(is_it, bits, default)
            }
            ([_, ..], [lower @ .., top]) => {
                let middle = leaves.partition_point(|leaf| leaf.0 >> lower.len() & 1 == 0);
                let [low, high] = [&leaves[..middle], &leaves[middle..]]
                    .map(|half| self.by_code(lower, half, default));
                self.gates.select(*top, &high, &low)
            }
            _ => default.to_vec(),
        }
    }
}

//! Place invariants, by Farkas's elimination as Martínez and Silva apply it to nets.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::{Arcs, Net};

/// There may be exponentially many, so only this many candidates for each place are kept.
const ROWS_PER_PLACE: usize = 8;
/// The elimination gives up after it has looked at this many rows.
const MOST_EFFORT: usize = 1 << 24;

/// A weighted sum of places, and what each transition adds to it. Neither has a zero.
#[derive(Clone, Default)]
struct Row {
    weights: Arcs,
    changes: Vec<(usize, i64)>,
}

fn combined(factors: [i64; 2], lists: [&[(usize, i64)]; 2]) -> Option<Vec<(usize, i64)>> {
    let mut sum = BTreeMap::<usize, i64>::new();
    for (factor, list) in factors.into_iter().zip(lists) {
        for &(key, value) in list {
            let entry = sum.entry(key).or_default();
            *entry = entry.checked_add(factor.checked_mul(value)?)?;
        }
    }
    Some(sum.into_iter().filter(|entry| entry.1 != 0).collect())
}

fn common_divisor(left: i64, right: i64) -> i64 {
    if right == 0 { left } else { common_divisor(right, left % right) }
}

impl Row {
    /// The sum of the two that their first transition does not change.
    fn cancelling(&self, other: &Self) -> Option<Self> {
        let factors = [other, self].map(|row| row.changes[0].1.abs());
        let mut weights = combined(factors, [&self.weights, &other.weights])?;
        let mut changes = combined(factors, [&self.changes, &other.changes])?;
        let divisor = weights.iter().map(|entry| entry.1).fold(0, common_divisor);
        weights.iter_mut().chain(&mut changes).for_each(|entry| entry.1 /= divisor);
        Some(Self { weights, changes })
    }

    fn covers(&self, other: &Self) -> bool {
        let has = |place: usize| self.weights.binary_search_by_key(&place, |own| own.0).is_ok();
        other.weights.iter().all(|entry| has(entry.0))
    }
}

impl Net {
    /// Weighted sums of at most `longest` places that no firing changes, of which none has all the
    /// places of another. A large net may have more than these.
    pub fn place_invariants(&self, longest: usize) -> Vec<Arcs> {
        let unit = |place: usize| Some(Row { weights: vec![(place, 1)], ..Row::default() });
        let mut rows = (0..self.places.len()).map(unit).collect_vec();
        for (position, transition) in self.transitions.values().enumerate() {
            transition.resets.iter().for_each(|&place| rows[place] = None);
            for &(place, change) in &transition.effect {
                rows[place].iter_mut().for_each(|row| row.changes.push((position, change)));
            }
        }
        let (mut rows, mut effort) = (rows.into_iter().flatten().collect_vec(), 0);
        for position in 0..self.transitions.len() {
            let is_changed =
                |row: &mut Row| row.changes.first().is_some_and(|own| own.0 == position);
            let (gaining, losing): (Vec<Row>, Vec<Row>) =
                rows.extract_if(.., is_changed).partition(|row| row.changes[0].1 > 0);
            effort += rows.len() * (1 + gaining.len() * losing.len());
            if effort > MOST_EFFORT {
                break;
            }
            let sums = gaining.iter().cartesian_product(&losing);
            let sums = sums.filter_map(|(left, right)| left.cancelling(right));
            let short = sums.filter(|row| row.weights.len() <= longest);
            for row in short.sorted_by_key(|row| row.weights.len()) {
                let has_room = rows.len() < ROWS_PER_PLACE * self.places.len();
                if has_room && !rows.iter().any(|other| row.covers(other)) {
                    rows.push(row);
                }
            }
        }
        rows.into_iter().filter(|row| row.changes.is_empty()).map(|row| row.weights).collect()
    }
}

//! Conjunctions of literals that hold in none of some sampled states, and need each literal for that.

use fixedbitset::FixedBitSet;
use indexmap::IndexMap;
use itertools::Itertools;

use super::literals::Literals;
use super::rule::{Condition, Literal};
use super::sample::Columns;
use super::wording::Wording;
use crate::runtime::limits::{Limits, Stop};

/// A search ends once it has this many.
const MOST_CUBES: usize = 100_000;

pub(super) struct CubeSearch<'a> {
    pub literals: &'a Literals<'a>,
    pub columns: &'a Columns,
    /// For each length from 1 on, how many of the cheapest literals a cube may choose from.
    pub widths: &'a [usize],
    pub avoided: &'a FixedBitSet,
    /// If given, a cube has to hold in one of these states.
    pub wanted: Option<&'a FixedBitSet>,
    pub limits: &'a Limits,
}

impl CubeSearch<'_> {
    pub fn run(&self) -> Result<Vec<Vec<Literal>>, Stop> {
        let mut found = Vec::new();
        let ends =
            self.widths.iter().map(|&width| self.literals.cheapest(width).len()).collect_vec();
        self.extend((&mut Vec::new(), 0), &ends, (self.avoided, self.wanted), &mut found)?;
        found.retain(|cube| !self.has_better_form(cube));
        Ok(found)
    }

    /// `avoided` and `wanted` are the states of those in which the cube holds.
    fn extend(
        &self,
        (cube, first): (&mut Vec<Literal>, usize),
        ends: &[usize],
        (avoided, wanted): (&FixedBitSet, Option<&FixedBitSet>),
        found: &mut Vec<Vec<Literal>>,
    ) -> Result<(), Stop> {
        self.limits.check()?;
        for (position, &literal) in self.literals.kept[..ends[0]].iter().enumerate().skip(first) {
            let column = self.columns.of(literal);
            let (is_done, can_grow) =
                (column.is_disjoint(avoided), ends.get(1).is_some_and(|&end| position + 1 < end));
            if !is_done && (!can_grow || avoided.is_subset(column))
                || wanted.is_some_and(|wanted| column.is_disjoint(wanted))
                || !cube.is_empty() && column.is_disjoint(self.avoided)
                || cube.iter().any(|&other| self.literals.share_subject(literal, other))
                || found.len() >= MOST_CUBES
            {
                continue;
            }
            cube.push(literal);
            if !is_done {
                let (avoided, wanted) =
                    (narrowed(avoided, column), wanted.map(|own| narrowed(own, column)));
                self.extend((cube, position + 1), &ends[1..], (&avoided, wanted.as_ref()), found)?;
            } else if cube.len() < 3 || self.is_prime(cube) {
                found.push(cube.clone());
            }
            cube.pop();
        }
        Ok(())
    }

    fn others(&self, cube: &[Literal], left_out: Literal) -> FixedBitSet {
        self.columns.cube(cube.iter().copied().filter(|&literal| literal != left_out))
    }

    fn is_prime(&self, cube: &[Literal]) -> bool {
        cube.iter().all(|&literal| !self.others(cube, literal).is_disjoint(self.avoided))
    }

    /// Whether another literal on the same name says more, or says as much more sharply.
    fn has_better_form(&self, cube: &[Literal]) -> bool {
        cube.iter().any(|&literal| {
            let own = self.columns.of(literal);
            self.literals.relatives(literal).any(|other| {
                let theirs = self.columns.of(other);
                if own.is_subset(theirs) == theirs.is_subset(own) {
                    return false;
                }
                let rest = self.others(cube, literal);
                let gains = |wanted: &FixedBitSet| {
                    narrowed(&rest, wanted).intersection_count(&(own ^ theirs)) > 0
                };
                let differs = self.wanted.is_none_or(gains);
                match own.is_subset(theirs) {
                    true => differs && narrowed(&rest, theirs).is_disjoint(self.avoided),
                    false => !differs,
                }
            })
        })
    }
}

pub(super) fn narrowed(states: &FixedBitSet, to: &FixedBitSet) -> FixedBitSet {
    let mut both = states.clone();
    both.intersect_with(to);
    both
}

/// Makes one condition of the cubes that differ only in the value of one variable.
pub(super) fn merged(wording: Wording<'_>, cubes: &[Vec<Literal>]) -> Vec<Condition> {
    let mut conditions = cubes.iter().map(|cube| Condition::cube(cube)).collect_vec();
    for name in cubes.iter().flatten().filter_map(|&literal| wording.valued(literal)).unique() {
        let (mut groups, mut others) = (IndexMap::<Condition, Vec<Literal>>::new(), Vec::new());
        for mut condition in conditions {
            match condition.0.iter().position(|clause| wording.valued(clause[0]) == Some(name)) {
                Some(position) => {
                    let values = condition.0.remove(position);
                    condition.0.sort();
                    groups.entry(condition).or_default().extend(values);
                }
                None => others.push(condition),
            }
        }
        others.extend(groups.into_iter().map(|(mut condition, values)| {
            condition.0.push(values.into_iter().sorted().collect());
            condition
        }));
        conditions = others;
    }
    conditions.iter_mut().for_each(|condition| condition.0.sort());
    conditions
}

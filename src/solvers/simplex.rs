//! Linear inequalities over the rationals, by Dutertre and de Moura's incremental simplex method.
//!
//! The arithmetic is exact, and a conflict comes with the factors that prove it by Farkas's lemma.
//! The crates for linear programs round, and give no such proof.

use itertools::{EitherOrBoth, Itertools};
use num_integer::Integer;

use crate::runtime::limits::{Limits, Stop};
use crate::runtime::work;

/// Variables in rising order, each with a factor other than 0.
pub(crate) type Terms = Vec<(usize, i64)>;

/// After this many pivots for each row, Bland's rule takes over. It is slower, and cannot cycle.
const FREE_PIVOTS: usize = 4;
/// What a visit to a row or a term costs, in nanoseconds.
const STEP_COST: u64 = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Lower,
    Upper,
}

#[derive(Debug)]
pub(crate) enum Failure {
    /// Bounds that contradict each other when they are added up with these factors.
    Conflict(Vec<(usize, Side, i64)>),
    /// A number has grown beyond 64 bits. The solver is of no further use.
    Overflow,
    Limit(Stop),
}

/// That `denominator` times the variable `basic` is a sum of variables that are not basic.
struct Row {
    basic: usize,
    denominator: i64,
    terms: Terms,
    /// The value of that sum.
    numerator: i128,
}

#[derive(Clone, Default)]
struct Variable {
    bounds: [Option<i64>; 2],
    row: Option<usize>,
    /// While it is not basic: its value, and the number of rows that it is in.
    value: i64,
    uses: usize,
}

#[derive(Default)]
pub(crate) struct Simplex {
    variables: Vec<Variable>,
    rows: Vec<Row>,
}

impl Row {
    fn factor(&self, variable: usize) -> Option<i64> {
        let position = self.terms.binary_search_by_key(&variable, |term| term.0).ok()?;
        Some(self.terms[position].1)
    }

    /// Puts the sum of another row in place of its variable, which has that factor here.
    fn substitute(&mut self, other: &Row, factor: i64) -> Result<(), Failure> {
        let scaled = |number: i64, by: i64| i128::from(number) * i128::from(by);
        let kept = self.terms.iter().filter(|term| term.0 != other.basic);
        let merged = kept.merge_join_by(&other.terms, |left, right| left.0.cmp(&right.0));
        let terms = merged.map(|pair| match pair {
            EitherOrBoth::Left(own) => (own.0, scaled(own.1, other.denominator)),
            EitherOrBoth::Right(new) => (new.0, scaled(new.1, factor)),
            EitherOrBoth::Both(own, new) => {
                (own.0, scaled(own.1, other.denominator) + scaled(new.1, factor))
            }
        });
        let terms = terms.filter(|term| term.1 != 0).collect_vec();
        let denominator = scaled(self.denominator, other.denominator);
        let shrink = |divisor: i128, term: &(usize, i128)| match divisor {
            1 => 1,
            _ => divisor.gcd(&term.1),
        };
        let divisor = terms.iter().fold(denominator, shrink);
        let reduced = |number: i128| {
            let number = if divisor == 1 { number } else { number / divisor };
            i64::try_from(number).ok().filter(|own| own.unsigned_abs() < 1 << 62)
        };
        let terms = terms.iter().map(|term| Some((term.0, reduced(term.1)?)));
        self.terms = terms.collect::<Option<_>>().ok_or(Failure::Overflow)?;
        self.denominator = reduced(denominator).ok_or(Failure::Overflow)?;
        Ok(())
    }

    fn evaluate(&mut self, variables: &[Variable]) -> Result<(), Failure> {
        work::count(self.terms.len(), STEP_COST);
        let add = |sum: i128, &(variable, factor): &(usize, i64)| {
            sum.checked_add(i128::from(variables[variable].value) * i128::from(factor))
        };
        self.numerator = self.terms.iter().try_fold(0, add).ok_or(Failure::Overflow)?;
        Ok(())
    }
}

impl Simplex {
    /// So many variables without bounds.
    pub fn new(count: usize) -> Self {
        Self { variables: vec![Variable::default(); count], rows: Vec::new() }
    }

    /// A new variable that equals a sum of others.
    pub fn define(&mut self, terms: Terms) -> Result<usize, Failure> {
        let basic = self.variables.len();
        let known = terms.iter().filter_map(|term| self.variables[term.0].row).collect_vec();
        let mut row = Row { basic, denominator: 1, terms, numerator: 0 };
        for other in known.into_iter().map(|position| &self.rows[position]) {
            row.factor(other.basic).map(|factor| row.substitute(other, factor)).transpose()?;
        }
        row.terms.iter().for_each(|term| self.variables[term.0].uses += 1);
        self.variables.push(Variable { row: Some(self.rows.len()), ..Variable::default() });
        self.rows.push(row);
        Ok(basic)
    }

    pub fn bound(&mut self, variable: usize, side: Side) -> &mut Option<i64> {
        &mut self.variables[variable].bounds[side as usize]
    }

    /// In the last solution, as a numerator and a positive denominator.
    pub fn value(&self, variable: usize) -> (i128, i128) {
        let Variable { row, value, .. } = self.variables[variable];
        let of_row = |row: &Row| (row.numerator, row.denominator.into());
        row.map_or((value.into(), 1), |position| of_row(&self.rows[position]))
    }

    /// Looks for values within all bounds, starting from the last ones.
    pub fn solve(&mut self, limits: &Limits) -> Result<(), Failure> {
        for (position, variable) in self.variables.iter_mut().enumerate() {
            let [lower, upper] = variable.bounds;
            if lower.zip(upper).is_some_and(|(lower, upper)| lower > upper) {
                let sides = [Side::Lower, Side::Upper].map(|side| (position, side, 1));
                return Err(Failure::Conflict(sides.into()));
            }
            variable.value =
                variable.value.clamp(lower.unwrap_or(i64::MIN), upper.unwrap_or(i64::MAX));
        }
        self.rows.iter_mut().try_for_each(|row| row.evaluate(&self.variables))?;
        for pivots in 0.. {
            limits.check().map_err(Failure::Limit)?;
            work::count(2 * self.rows.len(), STEP_COST);
            let weight = usize::from(pivots < FREE_PIVOTS * self.rows.len());
            let broken = self.rows.iter().enumerate();
            let broken =
                broken.filter_map(|(position, row)| Some((position, row, self.broken(row)?)));
            let Some((position, row, side)) =
                broken.min_by_key(|(_, row, _)| (weight * row.terms.len(), row.basic))
            else {
                break;
            };
            // The bound that keeps a variable of the row from mending it.
            let obstacle = |factor: i64| match (factor > 0) == (side == Side::Lower) {
                true => Side::Upper,
                false => Side::Lower,
            };
            let is_free = |&&(variable, factor): &&(usize, i64)| {
                let own = &self.variables[variable];
                own.bounds[obstacle(factor) as usize] != Some(own.value)
            };
            let free = row.terms.iter().filter(is_free);
            match free.min_by_key(|term| (weight * self.variables[term.0].uses, term.0)) {
                Some(&entering) => self.pivot(position, entering, side)?,
                None => {
                    let others = row.terms.iter().map(|own| (own.0, obstacle(own.1), own.1.abs()));
                    let own = (row.basic, side, row.denominator);
                    return Err(Failure::Conflict(others.chain([own]).collect()));
                }
            }
        }
        Ok(())
    }

    /// The bound that a row's variable is beyond.
    fn broken(&self, row: &Row) -> Option<Side> {
        let scaled = |bound: i64| i128::from(bound) * i128::from(row.denominator);
        match self.variables[row.basic].bounds {
            [Some(lower), _] if row.numerator < scaled(lower) => Some(Side::Lower),
            [_, Some(upper)] if row.numerator > scaled(upper) => Some(Side::Upper),
            _ => None,
        }
    }

    /// Solves a row for one of its terms, and leaves its old variable at a bound.
    fn pivot(
        &mut self,
        position: usize,
        (entering, factor): (usize, i64),
        side: Side,
    ) -> Result<(), Failure> {
        let (Self { variables, rows }, sign) = (self, factor.signum());
        let Row { basic: leaving, denominator, ref terms, .. } = rows[position];
        let others = terms.iter().filter(|term| term.0 != entering);
        let terms =
            others.map(|term| (term.0, -sign * term.1)).merge([(leaving, sign * denominator)]);
        let mut solved = Row {
            basic: entering,
            denominator: factor.abs(),
            terms: terms.collect(),
            numerator: 0,
        };
        let old = &mut variables[leaving];
        (old.row, old.value, old.uses) = (None, old.bounds[side as usize].unwrap_or(0), 1);
        for row in rows.iter_mut().filter(|row| row.basic != leaving) {
            let Some(factor) = row.factor(entering) else { continue };
            row.terms.iter().for_each(|term| variables[term.0].uses -= 1);
            row.substitute(&solved, factor)?;
            row.terms.iter().for_each(|term| variables[term.0].uses += 1);
            row.evaluate(variables)?;
        }
        solved.evaluate(variables)?;
        (variables[entering].row, rows[position]) = (Some(position), solved);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::StdRng;
    use rand::{RngExt, SeedableRng};

    use super::*;

    /// Both kinds of answer carry their own proof, so no second solver is needed.
    #[test]
    fn a_solution_meets_every_bound_and_a_conflict_adds_up() {
        let mut counts = [0; 2];
        for seed in 0..500 {
            let (random, mut simplex) = (&mut StdRng::seed_from_u64(seed), Simplex::new(4));
            let mut meanings =
                (0..4).map(|own| [0, 1, 2, 3].map(|other| i64::from(own == other))).collect_vec();
            for _ in 0..6 {
                let terms = (0..meanings.len()).map(|own| (own, random.random_range(-2..=2)));
                let terms = terms.filter(|term| term.1 != 0).collect_vec();
                meanings.push(
                    [0, 1, 2, 3]
                        .map(|own| terms.iter().map(|term| term.1 * meanings[term.0][own]).sum()),
                );
                simplex.define(terms).unwrap();
                for variable in 0..meanings.len() {
                    *simplex.bound(variable, Side::Lower) =
                        random.random::<bool>().then(|| random.random_range(-4..2));
                    *simplex.bound(variable, Side::Upper) =
                        random.random::<bool>().then(|| random.random_range(0..5));
                }
                match simplex.solve(&Limits::default()) {
                    Ok(()) => {
                        counts[0] += 1;
                        let common: i128 = (0..4).map(|own| simplex.value(own).1).product();
                        for (variable, meaning) in meanings.iter().enumerate() {
                            let part = |own: usize| {
                                i128::from(meaning[own])
                                    * simplex.value(own).0
                                    * (common / simplex.value(own).1)
                            };
                            let value: i128 = (0..4).map(part).sum();
                            assert!(
                                simplex
                                    .bound(variable, Side::Lower)
                                    .is_none_or(|own| i128::from(own) * common <= value)
                            );
                            assert!(
                                simplex
                                    .bound(variable, Side::Upper)
                                    .is_none_or(|own| i128::from(own) * common >= value)
                            );
                        }
                    }
                    Err(Failure::Conflict(bounds)) => {
                        counts[1] += 1;
                        let (mut sum, mut most) = ([0; 4], 0);
                        for (variable, side, factor) in bounds {
                            assert!(factor > 0);
                            let factor = if side == Side::Upper { factor } else { -factor };
                            (0..4).for_each(|own| sum[own] += factor * meanings[variable][own]);
                            most += factor * simplex.bound(variable, side).unwrap();
                        }
                        assert!(sum == [0; 4] && most < 0, "seed {seed}");
                    }
                    Err(other) => panic!("seed {seed}: {other:?}"),
                }
            }
        }
        assert!(counts.iter().all(|&count| count > 200), "{counts:?}");
    }
}

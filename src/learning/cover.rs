//! Some separating formula, of no particular size: a greedy set cover by small ones.
//!
//! The formula is a conjunction of clauses. Each clause holds in all positive states and rules out
//! some negatives, and is put together from the formulas that the exact search has evaluated. Where
//! none of those helps, a formula is made for the pair of states at hand.

use itertools::Itertools;

use super::closure::Closed;
use super::distinguish::{Connectives, Distinguisher};
use super::reduced::ReducedSample;
use super::values::{ValueId, Values};
use crate::runtime::limits::{Limits, Stop};

/// A value's worth is judged on this many states of each class, so that a large sample costs no more.
const SAMPLED_STATES: usize = 256;

struct Cover<'a, 'graph> {
    reduced: &'a ReducedSample,
    values: &'a mut Values<'graph>,
    distinguisher: Distinguisher<'a>,
    limits: &'a Limits,
    /// The values to choose from.
    pool: ValueId,
}

pub(crate) fn separator(
    reduced: &ReducedSample,
    values: &mut Values<'_>,
    limits: &Limits,
) -> Result<Closed, Stop> {
    if !Connectives(&reduced.grammar).are_complete() || reduced.positives.is_empty() {
        return Ok(Closed::NotYet);
    }
    let pool = values.count() as ValueId;
    let mut cover =
        Cover { reduced, values, distinguisher: Distinguisher::new(reduced, limits), limits, pool };
    let (mut open, mut clauses): (Vec<&[u32]>, Vec<ValueId>) =
        (reduced.negatives.iter().map(Vec::as_slice).collect(), Vec::new());
    while let Some(&first) = open.first() {
        let mut clause = cover.best(&reduced.positives, &open, true)?;
        for &state in first {
            clause =
                clause.map_or_else(|| cover.clause(state, &open), |clause| Ok(Some(clause)))?;
        }
        let Some(clause) = clause else {
            return Ok(if cover.distinguisher.is_complete() {
                Closed::Inseparable
            } else {
                Closed::NotYet
            });
        };
        open.retain(|states| !cover.rejects(clause, states));
        clauses.push(clause);
    }
    // Later clauses may have made an earlier one needless.
    for position in (0..clauses.len()).rev() {
        let clause = clauses.remove(position);
        if !reduced
            .negatives
            .iter()
            .all(|states| clauses.iter().any(|&other| cover.rejects(other, states)))
        {
            clauses.insert(position, clause);
        }
    }
    Ok(cover.joined(false, clauses).map_or(Closed::NotYet, Closed::Separator))
}

/// Gives the cover more to choose from: each temporal operator on top of each value so far.
pub(crate) fn widen(reduced: &ReducedSample, values: &mut Values<'_>, limits: &Limits) {
    const MOST_BYTES: usize = 1 << 27;
    let most =
        limits.memory().map_or(MOST_BYTES, |limit| MOST_BYTES.min(limit / 8)) / values.bytes_each();
    let known = values.count() as ValueId;
    for &operator in reduced
        .grammar
        .operators
        .iter()
        .filter(|operator| !operator.is_binary() && operator.quantifier().is_some())
    {
        for value in 0..known {
            if values.count() > most || limits.check().is_err() {
                return;
            }
            values.apply(operator, value, value);
        }
    }
}

impl Cover<'_, '_> {
    fn rejects(&self, value: ValueId, states: &[u32]) -> bool {
        states.iter().any(|&state| !self.values.holds(value, state))
    }

    fn joined(&mut self, dual: bool, parts: Vec<ValueId>) -> Option<ValueId> {
        parts.into_iter().reduce(|left, right| {
            Connectives(&self.reduced.grammar).join(self.values, dual, left, right)
        })
    }

    /// The value that does most for its size: it holds in many `positives`, or in `all`, and
    /// rejects many `negatives`. Unless in `all`, it has to reject the first of those.
    fn best(
        &self,
        positives: &[u32],
        negatives: &[&[u32]],
        all: bool,
    ) -> Result<Option<ValueId>, Stop> {
        let mut best = (0.0, None);
        for value in 0..self.pool {
            if value % 256 == 0 {
                self.limits.check()?;
            }
            if self.rejects(value, if all { positives } else { negatives[0] }) == all {
                continue;
            }
            let accepted = positives
                .iter()
                .take(SAMPLED_STATES)
                .filter(|&&state| self.values.holds(value, state))
                .count() as f64;
            let rejected = negatives
                .iter()
                .take(SAMPLED_STATES)
                .filter(|states| self.rejects(value, states))
                .count() as f64;
            let worth = accepted * rejected * rejected
                / f64::from(self.values.tree_size(value).saturating_add(4));
            if worth > best.0 {
                best = (worth, Some(value));
            }
        }
        Ok(best.1)
    }

    /// A disjunction that fails at `target`, and in as many of the `open` negatives as it can.
    fn clause(&mut self, target: u32, open: &[&[u32]]) -> Result<Option<ValueId>, Stop> {
        let (own, mut parts) = ([target], Vec::new());
        let mut negatives = [&own[..]].into_iter().chain(open.iter().copied()).collect_vec();
        let mut positives = self.reduced.positives.clone();
        while let Some(&first) = positives.first() {
            let part = match self.best(&positives, &negatives, false)? {
                Some(part) => part,
                None => match self.distinguisher.formula(self.values, first, target)? {
                    Some(part) => part,
                    None => return Ok(None),
                },
            };
            positives.retain(|&state| !self.values.holds(part, state));
            negatives.retain(|states| self.rejects(part, states));
            parts.push(part);
        }
        Ok(self.joined(true, parts))
    }
}

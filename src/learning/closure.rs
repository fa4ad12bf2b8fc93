//! All the sets of states that formulas can reach, for telling that none of them separates.

use kripkit_model::formula::CtlOperator;

use super::reduced::ReducedSample;
use super::values::{ValueId, Values};
use crate::runtime::limits::{Limits, Stop};

pub(crate) enum Closed {
    Separator(ValueId),
    Inseparable,
    NotYet,
}

/// Applies every operator to every pair of values in a table, and can be resumed.
#[derive(Default)]
pub(crate) struct Closure {
    /// Values before this one have been combined with each other.
    done: ValueId,
}

impl Closure {
    /// Goes on until `most` values are done. Every value in `values` must be within the grammar.
    pub fn advance(
        &mut self,
        reduced: &ReducedSample,
        values: &mut Values<'_>,
        most: usize,
        limits: &Limits,
    ) -> Result<Closed, Stop> {
        while (self.done as usize) < values.count().min(most) {
            let newest = self.done;
            if reduced.is_separated_by(values.states(newest)) {
                return Ok(Closed::Separator(newest));
            }
            for &operator in &reduced.grammar.operators {
                if operator.is_binary() {
                    for other in 0..=newest {
                        limits.check()?;
                        values.apply(operator, newest, other);
                        values.apply(operator, other, newest);
                    }
                } else if operator != CtlOperator::Not
                    || reduced.grammar.negates_freely()
                    || values.is_atom(newest)
                {
                    values.apply(operator, newest, newest);
                }
            }
            self.done += 1;
        }
        Ok(if self.done as usize == values.count() { Closed::Inseparable } else { Closed::NotYet })
    }
}

//! A formula that holds in one state and fails in another, in the manner of Hennessy and Milner.

use itertools::Itertools;
use kripkit_model::deep;
use kripkit_model::formula::{CtlOperator, Grammar, Quantifier};
use rustc_hash::FxHashMap;

use super::reduced::ReducedSample;
use super::values::{ValueId, Values};
use crate::runtime::limits::{Limits, Stop};

/// The ways to say "and" and "or" in a grammar.
#[derive(Clone, Copy)]
pub(crate) struct Connectives<'a>(pub &'a Grammar);

impl Connectives<'_> {
    pub fn are_complete(self) -> bool {
        let has = |operator| self.0.has(operator);
        has(CtlOperator::And) && has(CtlOperator::Or)
            || self.0.negates_freely()
                && (has(CtlOperator::And) || has(CtlOperator::Or) || has(CtlOperator::Implies))
    }

    /// The conjunction, or with `dual` the disjunction. The connectives must be complete.
    pub fn join(
        self,
        values: &mut Values<'_>,
        dual: bool,
        left: ValueId,
        right: ValueId,
    ) -> ValueId {
        let (own, other) = if dual {
            (CtlOperator::Or, CtlOperator::And)
        } else {
            (CtlOperator::And, CtlOperator::Or)
        };
        if self.0.has(own) {
            return values.apply(own, left, right);
        }
        let mut not = |value: ValueId| values.apply(CtlOperator::Not, value, value);
        let (not_left, not_right) = (not(left), not(right));
        let opposite = match (self.0.has(other), dual) {
            (true, _) => values.apply(other, not_left, not_right),
            (false, true) => return values.apply(CtlOperator::Implies, not_left, right),
            (false, false) => values.apply(CtlOperator::Implies, left, not_right),
        };
        values.apply(CtlOperator::Not, opposite, opposite)
    }
}

pub(crate) struct Distinguisher<'a> {
    reduced: &'a ReducedSample,
    limits: &'a Limits,
    /// For a pair of states: a formula, or the depth up to which there is none.
    known: FxHashMap<(u32, u32), Result<ValueId, usize>>,
}

impl<'a> Distinguisher<'a> {
    pub fn new(reduced: &'a ReducedSample, limits: &'a Limits) -> Self {
        Self { reduced, limits, known: FxHashMap::default() }
    }

    fn has_next(&self, quantifier: Quantifier) -> bool {
        let grammar = &self.reduced.grammar;
        grammar.has(next(quantifier))
            || grammar.negates_freely() && grammar.has(next(quantifier.dual()))
    }

    /// Whether finding no formula proves that the grammar has none: each of its operators has to be
    /// definable from a next-step operator that is tried here, which under fairness some are not.
    pub fn is_complete(&self) -> bool {
        let grammar = &self.reduced.grammar;
        let mut quantifiers = grammar.operators.iter().filter_map(|operator| operator.quantifier());
        let sees_fairness =
            [CtlOperator::ExistsGlobally, CtlOperator::AllFinally, CtlOperator::AllUntil];
        (self.reduced.graph.fairness.is_empty()
            || !sees_fairness.iter().any(|&own| grammar.has(own)))
            && (grammar.negates_freely() || !grammar.has(CtlOperator::Implies))
            && quantifiers.all(|quantifier| self.has_next(quantifier))
    }

    /// A formula of atoms, connectives and next-step operators, true at `yes` and false at `no`.
    pub fn formula(
        &mut self,
        values: &mut Values<'_>,
        yes: u32,
        no: u32,
    ) -> Result<Option<ValueId>, Stop> {
        self.known.clear();
        let mut depth = 1;
        loop {
            let found = self.within(values, yes, no, depth)?;
            // Among so few pairs, a deeper look can find nothing new.
            if found.is_some() || depth > self.known.len() {
                return Ok(found);
            }
            depth *= 2;
        }
    }

    fn within(
        &mut self,
        values: &mut Values<'_>,
        yes: u32,
        no: u32,
        depth: usize,
    ) -> Result<Option<ValueId>, Stop> {
        match self.known.get(&(yes, no)) {
            _ if yes == no => return Ok(None),
            Some(&Ok(formula)) => return Ok(Some(formula)),
            Some(&Err(searched)) if searched >= depth => return Ok(None),
            _ => self.limits.check()?,
        }
        let mut found = self.literal(values, yes, no);
        for quantifier in [Quantifier::Exists, Quantifier::All] {
            if found.is_none() && depth > 0 && self.has_next(quantifier) {
                found = deep(|| self.by_successors(values, quantifier, yes, no, depth - 1))?;
            }
        }
        let entry = self.known.entry((yes, no)).or_insert(Err(depth));
        *entry = entry.or(found.ok_or(depth));
        Ok(entry.ok())
    }

    fn literal(&self, values: &mut Values<'_>, yes: u32, no: u32) -> Option<ValueId> {
        let tells = |yes: u32, no: u32| {
            values
                .atoms
                .iter()
                .copied()
                .find(|&atom| values.holds(atom, yes) && !values.holds(atom, no))
        };
        let (plain, opposite) =
            (tells(yes, no), tells(no, yes).filter(|_| self.reduced.grammar.has(CtlOperator::Not)));
        plain.or_else(|| opposite.map(|atom| values.apply(CtlOperator::Not, atom, atom)))
    }

    /// `EX` of what one successor of `yes` has and none of `no`'s has, or the dual with `AX`.
    fn by_successors(
        &mut self,
        values: &mut Values<'_>,
        quantifier: Quantifier,
        yes: u32,
        no: u32,
        depth: usize,
    ) -> Result<Option<ValueId>, Stop> {
        let (grammar, graph, dual) =
            (&self.reduced.grammar, &self.reduced.graph.successors, quantifier == Quantifier::All);
        let (chosen, others) = if dual { (no, yes) } else { (yes, no) };
        'choices: for &choice in graph.successors(chosen as usize) {
            let mut parts: Vec<ValueId> = Vec::new();
            for &other in graph.successors(others as usize) {
                if parts.iter().all(|&part| values.holds(part, other) != dual) {
                    let (yes, no) = if dual { (other, choice) } else { (choice, other) };
                    let Some(part) = self.within(values, yes, no, depth)? else {
                        continue 'choices;
                    };
                    parts.push(part);
                }
            }
            let Some(operand) = parts
                .into_iter()
                .tree_reduce(|left, right| Connectives(grammar).join(values, dual, left, right))
            else {
                continue;
            };
            let operators = if grammar.has(next(quantifier)) {
                vec![next(quantifier)]
            } else {
                vec![CtlOperator::Not, next(quantifier.dual()), CtlOperator::Not]
            };
            return Ok(Some(
                operators
                    .into_iter()
                    .fold(operand, |inner, operator| values.apply(operator, inner, inner)),
            ));
        }
        Ok(None)
    }
}

fn next(quantifier: Quantifier) -> CtlOperator {
    if quantifier == Quantifier::All { CtlOperator::AllNext } else { CtlOperator::ExistsNext }
}

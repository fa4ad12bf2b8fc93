//! Linear invariants: the equations that every step keeps, as in Karr's "Affine Relationships Among
//! Variables of a Program", and bounds that are guessed and then weeded out as in Flanagan and
//! Leino's Houdini. Both start too strong, and are weakened by each state that a solver offers.

use itertools::Itertools;
use kripkit_encodings::first_order::{Relations, Time, all};
use kripkit_model::number::BigRational;
use kripkit_model::term::{Evaluator, TermId};
use kripkit_model::value::Value;

use super::linear::{Comparison, Constraint, Sum, Unknown, number, whole};
use crate::engines::smt::predicates::is_wide_number;
use crate::engines::smt::{Session, Setting};
use crate::solvers::smt::Halt;

/// Equations relate at most so many terms, and differences are bounded among at most so many.
const MOST_TERMS: usize = 64;
const MOST_COMPARED: usize = 8;

type Point<'a> = dyn FnMut(Unknown) -> BigRational + 'a;

/// Constraints that are inductive together. Those `conditions` may occur in equations, as 0 or 1.
pub(super) fn linear_invariants(
    setting: &Setting<'_>,
    conditions: &[TermId],
) -> Result<Vec<Constraint>, Halt> {
    let (relations, mut session) = (setting.relations, setting.start()?);
    let variables = relations.state.iter().map(|&index| &relations.system.variables[index]);
    let numbers =
        variables.filter(|own| is_wide_number(&own.domain)).map(|own| own.term).collect_vec();
    [Time::Now, Time::Next].into_iter().for_each(|time| session.script.declare(time));
    let start = session.find(&relations.initial(Time::Now), |own| own.steps(&[Time::Now]))?;
    let Some(start) = start.filter(|_| !numbers.is_empty()) else { return Ok(Vec::new()) };
    let point = &mut point(relations, &start[0]);
    let terms =
        numbers.iter().chain(conditions).take(MOST_TERMS).map(|&term| Sum::of((term, false)));
    let equations = terms.map(|sum| Constraint(through(sum, point), Comparison::Equal)).collect();
    let mut invariants = weakened(&mut session, &[], equations, join)?;
    let bounds = bounds(&numbers[..numbers.len().min(MOST_TERMS)], point);
    let weed = |bounds: &mut Vec<Constraint>, mut point: &mut Point<'_>| {
        bounds.retain(|own| own.holds(&mut point))
    };
    invariants.extend(weakened(&mut session, &invariants, bounds, weed)?);
    Ok(invariants)
}

fn point<'a>(relations: &'a Relations, state: &'a [Value]) -> impl FnMut(Unknown) -> BigRational {
    let mut evaluator = Evaluator::new(&relations.system.terms, state, state);
    move |unknown| number(&evaluator.value(unknown.0))
}

/// The sum with the constant that makes it 0 at a point.
fn through(sum: Sum, mut point: &mut Point<'_>) -> Sum {
    let value = sum.value(&mut point);
    sum.minus(&Sum::constant(value))
}

/// For each number and each difference of two: that it stays on either side of its value at an
/// initial `point`, and on either side of 0.
fn bounds(numbers: &[TermId], mut point: &mut Point<'_>) -> Vec<Constraint> {
    let sums = numbers.iter().map(|&term| Sum::of((term, false))).collect_vec();
    let pairs = sums.iter().take(MOST_COMPARED).tuple_combinations();
    let differences = pairs.map(|(first, second): (&Sum, &Sum)| first.clone().minus(second));
    let mut bounds = Vec::new();
    for sum in sums.iter().cloned().chain(differences) {
        for (shifted, sign) in itertools::iproduct!([through(sum.clone(), point), sum], [1, -1]) {
            bounds.push(Constraint(shifted.times(&whole(sign)), Comparison::AtMost));
        }
    }
    bounds.into_iter().unique().filter(|bound| bound.holds(&mut point)).collect()
}

/// Makes equations those of the smallest affine space that has their solutions and a point.
fn join(equations: &mut Vec<Constraint>, mut point: &mut Point<'_>) {
    let Some(position) = equations.iter().rposition(|own| !own.holds(&mut point)) else { return };
    let Constraint(pivot, _) = equations.remove(position);
    for Constraint(sum, _) in equations {
        let factor = -sum.value(&mut point) / pivot.value(&mut point);
        *sum = std::mem::take(sum).plus(&factor, &pivot);
    }
}

/// Weakens `candidates` until they are inductive beside the `known` ones. `admit` has to drop at
/// least one of them for a state that breaks some.
fn weakened(
    session: &mut Session<'_>,
    known: &[Constraint],
    mut candidates: Vec<Constraint>,
    admit: impl Fn(&mut Vec<Constraint>, &mut Point<'_>),
) -> Result<Vec<Constraint>, Halt> {
    let relations = session.script.relations;
    let hold =
        |own: &[Constraint], time: Time| all(own.iter().map(|own| own.text(relations, time)));
    for time in [Time::Now, Time::Next] {
        loop {
            let reached = match time {
                Time::Now => relations.initial(time),
                _ => {
                    let before = [known, &candidates].map(|own| hold(own, Time::Now));
                    all(before
                        .into_iter()
                        .chain([relations.valid(Time::Now), relations.step(Time::Now)]))
                }
            };
            let escapes = all([reached, format!("(not {})", hold(&candidates, time))]);
            let Some(state) = session.find(&escapes, |own| own.steps(&[time]))? else { break };
            let count = candidates.len();
            admit(&mut candidates, &mut point(relations, &state[0]));
            if candidates.len() == count {
                return Ok(Vec::new());
            }
        }
    }
    Ok(candidates)
}

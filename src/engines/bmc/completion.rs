//! A counterexample of which some values are given.

use kripkit_encodings::bounded::Violation;
use kripkit_encodings::unrolling::Start;
use kripkit_model::circuit::{Circuit, Signal};

use super::bounds::Bounds;
use super::search::{Answer, Search};
use super::{Driver, Question};
use crate::problem::Continuation;
use crate::problem::options::Loopback;
use crate::runtime::limits::Stop;
use crate::solvers::Resources;
use crate::spaces::circuit::stimulus::Stimulus;

pub(crate) struct PartialCounterexample {
    pub last: usize,
    pub loop_start: Option<usize>,
    /// Each signal is true at its step.
    pub pins: Vec<(usize, Signal)>,
}

/// A counterexample that has those values, or why none was found.
pub(crate) fn complete(
    circuit: &Circuit,
    violation: &Violation,
    continuation: Continuation,
    partial: &PartialCounterexample,
    resources: &Resources,
) -> Result<Result<Stimulus, &'static str>, Stop> {
    let lassos = partial.loop_start.is_some();
    let mut search = Search::new(circuit, Start::Initial, violation, lassos, resources);
    for _ in 0..=partial.last {
        resources.limits.check()?;
        search.extend();
    }
    for &(step, signal) in &partial.pins {
        let copy = search.encoding.unrolling.at(step, signal);
        search.require(copy);
    }
    if let Some(start) = partial.loop_start {
        search.require(search.encoding.loop_starts()[start]);
    }
    if !matches!(search.solve(Signal::TRUE, None)?, Answer::Run(_)) {
        return Ok(Err("no counterexample of this model has these values"));
    }
    let question = Question {
        circuit,
        simplified: None,
        violation: &|_| violation.clone(),
        loopback: if lassos { Loopback::Any } else { Loopback::Never },
        continuation,
    };
    let bounds = &Bounds::new(partial.last..=partial.last);
    Ok(match Driver::new(&question, bounds, resources).at_this_length(&mut search)? {
        Answer::Run(stimulus) => Ok(stimulus),
        Answer::None => Err("the prefix violates the property, but no infinite run starts with it"),
        Answer::Open => Err(
            "the prefix violates the property, but no infinite run was found that starts with it",
        ),
    })
}

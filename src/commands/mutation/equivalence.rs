//! Decides whether a mutant behaves as the original does, by having the engines compare the two.

use kripkit_model::kripke::DeadEnds;

use super::trial::{Truth, verdicts};
use crate::problem::Problem;
use crate::problem::formula::Formula;
use crate::problem::job::Settings;
use crate::problem::model::{Body, Model};
use crate::problem::reason::Reason;
use crate::runtime::limits::Limits;

/// Whether all behaviour of one of the two models is behaviour of the other. They are equivalent if
/// that is so for both values of `is_reversed`. Neither may reach an undefined value.
pub(crate) fn is_included(
    [original, mutant]: [&Model; 2],
    is_reversed: bool,
    (dead_ends, settings): (DeadEnds, &Settings),
    limits: &Limits,
) -> Truth {
    let (own, other) = if is_reversed { (mutant, original) } else { (original, mutant) };
    let mut formulas = Vec::new();
    let body = match (&own.body, &other.body) {
        (Body::System(own), Body::System(other)) => {
            let system = own.within(other, !is_reversed);
            let system = system.map_err(|error| Reason::Unsupported(error.message.clone()))?;
            system.map(|system| Body::System(system.into()))
        }
        (Body::Kripke(own), Body::Kripke(other)) => {
            own.within(other, dead_ends).map(|kripke| Body::Kripke(kripke.into()))
        }
        // One invariant of the original says it for both directions.
        (Body::Net(_), Body::Net(_)) if is_reversed => return Ok(true),
        (Body::Net(net), Body::Net(other)) => net.agreement_with(other).map(|text| {
            formulas.push(Formula::invariant(&text));
            own.body.clone()
        }),
        _ => None,
    };
    let Some(body) = body else { return Ok(false) };
    let model = &Model::of(&own.name, own.format, body);
    let mut problem = Problem::bind(model, &formulas, &[], Some(dead_ends), limits)
        .map_err(|error| Reason::Internal(error.message().to_owned()))?;
    if problem.properties.is_empty() {
        return Ok(true);
    }
    let truths = verdicts(&mut problem, settings, limits)?;
    if truths.contains(&Ok(false)) {
        return Ok(false);
    }
    truths.into_iter().find(Result::is_err).unwrap_or(Ok(true))
}

//! The mutants of a model's source, as structures over the model's atoms.

use std::time::Duration;

use kripkit_model::kripke::Labelled;
use rand::SeedableRng;
use rand::rngs::StdRng;
use rand::seq::SliceRandom;

use crate::commands::learn::observe::{Observations, conditions};
use crate::commands::mutation::{source, trial};
use crate::learning::mutants::Mutants;
use crate::problem::model::{Body, Model};
use crate::runtime::error::{Result, Warning};
use crate::solvers::Resources;

/// The most time for all mutants, and the part of a time limit that they may take.
const MOST_TIME: Duration = Duration::from_secs(10);
const SHARES: usize = 4;
/// One mutant may take one in this many parts of that.
const PARTS: usize = 4;

/// Offers the mutants in a fixed random order, until there is no room or no time for more.
pub(super) fn add_source_mutants(
    (model, atoms): (&Model, &[String]),
    mutants: &mut Mutants<'_>,
    resources: &Resources,
) -> Result<Option<Warning>> {
    // The source of a Kripke structure is its edges and labels, which are mutated anyway.
    if matches!(model.body, Body::Kripke(_)) {
        return Ok(None);
    }
    let Some(listed) = source::mutants(model)? else { return Ok(None) };
    let (mut order, limits) =
        (Vec::from_iter(&listed.list), resources.limits.share(SHARES).at_most(MOST_TIME));
    order.shuffle(&mut StdRng::seed_from_u64(0));
    let (slice, mut late) = (limits.time_left().unwrap_or(MOST_TIME) / PARTS as u32, 0);
    let formulas = conditions(atoms);
    for mutant in order {
        if mutants.is_full() {
            break;
        }
        let own = Resources { limits: limits.at_most(slice), ..*resources };
        let observed =
            trial::guarded(|| -> std::result::Result<Option<Labelled>, trial::Failure> {
                own.limits.check().map_err(|stop| trial::Failure::Unknown(stop.into()))?;
                let mutated = trial::load(model, mutant, &formulas, &own.limits)?;
                let observations = Observations::of(&[&mutated], atoms, (false, false), &own)?;
                Ok(observations.and_then(|mut own| own.structures.pop()))
            });
        match observed {
            Ok(Some(structure)) => mutants.offer(&structure.quotient().0)?,
            Err(trial::Failure::Invalid) => {}
            Ok(None) | Err(trial::Failure::Unknown(_)) => late += 1,
        }
    }
    Ok((late > 0).then(|| Warning {
        code: "incomplete",
        message: format!(
            "the ranking leaves out {late} of the source's {} mutants, which would take too long",
            listed.list.len()
        ),
    }))
}

//! A short formula from the patterns of `infer`, which stands in where the exact search does not get far.

use std::time::Duration;

use super::confirmation::confirm_in_models;
use super::report::{LearnOptions, LearnedFormula};
use super::sample::Sample;
use crate::learning::mining::separation::separator;
use crate::problem::model::Body;
use crate::runtime::error::Result;
use crate::solvers::Resources;

/// The states of all models are held at once.
const MOST_MODELS: usize = 16;
/// Without a time limit, the patterns get this long, and so does the exact search if they have an answer.
pub(super) const PATIENCE: Duration = Duration::from_secs(20);

/// The patterns have operators and atoms of their own, so there is none where those are prescribed.
pub(super) fn reserve(sample: &Sample, options: &LearnOptions) -> Result<Option<LearnedFormula>> {
    let (models, whole) = (sample.models()?, &options.limits);
    let is_prescribed = options.operators.is_some() || !options.atoms.is_empty() || options.all;
    let are_listed = models.iter().all(|model| matches!(model.body, Body::Kripke(_)));
    if is_prescribed || are_listed || models.len() > MOST_MODELS {
        return Ok(None);
    }
    let limits = if whole.has_deadline() { whole.share(2) } else { whole.at_most(PATIENCE) };
    let found =
        separator(&models, sample.positives.len(), &Resources { solver: options.solver, limits });
    let Some((text, size)) = found.filter(|own| own.1 <= options.max_size.unwrap_or(usize::MAX))
    else {
        return Ok(None);
    };
    // It is proved. This reads its text afresh, and gives the other engines a chance to object.
    let resources =
        &Resources { solver: options.solver, limits: whole.share(8).at_most(PATIENCE / 20) };
    confirm_in_models(
        (&models, sample.positives.len()),
        0..models.len(),
        [text.as_str()],
        resources,
    )?;
    Ok(Some(LearnedFormula::new(text, size)))
}

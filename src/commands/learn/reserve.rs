//! A short formula from the patterns of `infer`, which stands in where the exact search does not get far.

use std::time::Duration;

use super::report::{LearnOptions, LearnedFormula};
use super::sample::Sample;
use crate::commands::check::{CheckOptions, check};
use crate::learning::mining::separation::separator;
use crate::problem::formula::Formula;
use crate::problem::model::Body;
use crate::report::result::Verdict;
use crate::runtime::error::{Error, Result};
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
    let (formulas, limits) = (vec![Formula::ctl(&text)], whole.share(8).at_most(PATIENCE / 20));
    let again =
        CheckOptions { formulas, solver: options.solver, limits, ..CheckOptions::default() };
    let verdicts = models
        .iter()
        .map(|model| check(model, &again).map_or(Verdict::Unknown, |own| own.verdict()));
    let contrary =
        |position| if position < sample.positives.len() { Verdict::Fails } else { Verdict::Holds };
    match verdicts.enumerate().find(|&(position, verdict)| verdict == contrary(position)) {
        Some(_) => Err(Error::internal(&format!("`{text}` does not separate the sample"))),
        None => Ok(Some(LearnedFormula::new(text, size))),
    }
}

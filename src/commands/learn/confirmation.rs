//! Checks learned formulas on the models as they were read.

use crate::commands::check::{CheckOptions, check};
use crate::problem::formula::Formula;
use crate::problem::model::Model;
use crate::report::result::Verdict;
use crate::runtime::error::{Error, Result};
use crate::solvers::Resources;

/// The formulas have to hold in just the first `positives` models. Those at the `positions` are
/// checked, as far as the limits allow.
pub(crate) fn confirm_in_models<'a>(
    (models, positives): (&[&Model], usize),
    positions: impl IntoIterator<Item = usize>,
    texts: impl IntoIterator<Item = &'a str>,
    resources: &Resources,
) -> Result<()> {
    let options = CheckOptions {
        formulas: texts.into_iter().map(Formula::ctl).collect(),
        is_auxiliary: true,
        solver: resources.solver,
        limits: resources.limits.clone(),
        ..CheckOptions::default()
    };
    for position in positions.into_iter().filter(|_| !options.formulas.is_empty()) {
        let wrong = if position < positives { Verdict::Fails } else { Verdict::Holds };
        let results = match check(models[position], &options) {
            Err(error) if error.is_limit() => return Ok(()),
            report => report?.properties,
        };
        if let Some(result) = results.iter().find(|result| result.verdict == wrong) {
            let (text, name) = (&result.formula, &models[position].name);
            return Err(Error::internal(&format!("`{text}` puts {name} on the wrong side")));
        }
    }
    Ok(())
}

//! Searches over ever more atoms, until a formula is found or nothing is left to look at.

use itertools::Itertools;
use kripkit_model::formula::Grammar;

use super::report::{LearnOptions, LearnReport, LearnedFormula};
use super::sample::Sample;
use super::search::search;
use super::stages::Stages;
use crate::report::status::Status;
use crate::runtime::error::Result;
use crate::runtime::limits::Stop;
use crate::solvers::Resources;

/// The most names that a reason lists.
const MOST_LISTED: usize = 12;

/// The report with the smaller formula, and else the `later` one.
fn better(earlier: &LearnReport, later: LearnReport) -> LearnReport {
    let size = |report: &LearnReport| report.formulas.first().map_or(usize::MAX, |own| own.size);
    if size(earlier) < size(&later) { earlier.clone() } else { later }
}

/// `reserve` is known to separate the sample, and is the answer unless the exact search does as well.
/// With one, building the structures may take only a share of the time.
pub(super) fn widening(
    sample: &Sample,
    question: (&LearnOptions, &Grammar, usize),
    reserve: Option<LearnedFormula>,
    observer: &mut dyn FnMut(LearnReport),
) -> Result<LearnReport> {
    let (options, models, insists) = (question.0, sample.models()?, reserve.is_none());
    let (limits, mut best) =
        (&options.limits, LearnReport::without_search(reserve, sample.warnings.clone()));
    let resources = &Resources { solver: options.solver, limits: limits.clone() };
    let mut stages = Stages::new(&models, &options.atoms, resources)?;
    let (mut next, mut warnings) = (stages.first(insists), sample.warnings.clone());
    let stop = loop {
        let mut observations = match next {
            Ok(Some(observations)) => observations,
            Ok(None) => break None,
            Err(error) => break Some(error.stop.ok_or(error)?),
        };
        observations.warnings.retain(|warning| !warnings.contains(warning));
        warnings.append(&mut observations.warnings);
        observations.warnings.clone_from(&warnings);
        // More atoms may allow a far smaller formula, so they keep half of the time.
        let own =
            Resources { limits: limits.share(1 + usize::from(stages.may_widen())), ..*resources };
        let mut tell = |report| observer(better(&best, report));
        let report = search((sample, observations), question, &own, &mut tell)?;
        let is_found = report.status == Status::Optimal;
        next = if is_found { Ok(None) } else { stages.wider(&report.illustration.observations) };
        best = better(&best, report);
        if is_found {
            let reason =
                || "it is smaller than any formula over the atoms of the exact search".to_owned();
            best.reason = (best.status != Status::Optimal).then(reason);
            return Ok(best);
        }
    };
    Ok(concluded(best, &stages.left_out(), stop))
}

/// No answer may say that there is no formula while something has not been looked at.
fn concluded(mut report: LearnReport, left_out: &[&str], stop: Option<Stop>) -> LearnReport {
    let cause = stop.map_or("the models have too many states".to_owned(), |stop| stop.to_string());
    let is_negative = matches!(report.status, Status::Inseparable | Status::None);
    if is_negative && (stop.is_some() || !left_out.is_empty()) {
        let rest = if left_out.len() > MOST_LISTED { " and more" } else { "" };
        let names = left_out.iter().take(MOST_LISTED).map(|name| format!("`{name}`")).join(", ");
        let within = if report.status == Status::None { " of this size" } else { "" };
        let missing = match left_out {
            [] => cause,
            _ => format!(
                "they do not tell the values of {names}{rest}; --atoms can name conditions on those"
            ),
        };
        report.reason = Some(format!(
            "no formula{within} over the atoms so far separates the sample, but {missing}"
        ));
        (report.status, report.lower_bound) = (Status::Unknown, report.lower_bound.or(Some(1)));
    } else {
        report.reason.get_or_insert(cause);
    }
    report
}

//! `infer` on a log: the rules that all its positive runs keep.

use std::sync::Arc;

use crate::commands::rules::{Observation, RulesOptions, RulesReport, SEARCH_SHARE, USUAL_TIME};
use crate::evidence::OnLog;
use crate::learning::mining::logs::{LogRequest, mine_log};
use crate::problem::log::Log;
use crate::runtime::error::{Error, Result, Warning};
use crate::runtime::limits::Limits;
use crate::solvers::Resources;

/// Finds about twenty formulas of LTL that every run of a log meets, leaving out negative runs. They
/// are observed, and not proved. Of the options it reads `about`, `all`, `solver` and `limits`.
///
/// ```
/// use kripkit::{Log, LogOptions, RulesOptions, infer_log};
///
/// let text = "open\nread\nclose\n--\nopen\nclose\n--\nwait\nwait\n--\n".repeat(3);
/// let log = Log::parse("files.events", text, &LogOptions::default())?;
/// let report = infer_log(&log, &RulesOptions::default())?;
/// assert!(report.formulas.iter().any(|rule| rule.formula == "G (open -> F close)"));
/// # Ok::<(), kripkit::Error>(())
/// ```
pub fn infer_log(log: &Log, options: &RulesOptions) -> Result<RulesReport> {
    infer_log_observed(log, options, &mut |_| {})
}

/// Tells `observer` the rules as soon as they are chosen.
pub(crate) fn infer_log_observed(
    log: &Log,
    options: &RulesOptions,
    observer: &mut dyn FnMut(&RulesReport),
) -> Result<RulesReport> {
    if options.query.is_some() || options.simulate {
        return Err(Error::usage("--query and --simulate need a model", "for a log, use --about"));
    }
    let log = &positive_part(log)?;
    let time = options.limits.time_left().unwrap_or(USUAL_TIME);
    let mined = mine_log(&LogRequest {
        log,
        about: &options.about,
        lists_all: options.all,
        searching: options.limits.at_most(time.mul_f32(SEARCH_SHARE)),
        resources: Resources { solver: options.solver, limits: Limits::default().at_most(time) },
    })?;
    let (chosen, mut report) = (mined.chosen, RulesReport::of(mined, log.warnings.clone()));
    report.observed = Some(Observation { runs: log.data.runs.len(), steps: log.data.step_count() });
    observer(&report);
    let mut on_log = OnLog::new(log);
    for rule in &report.formulas[..chosen] {
        if on_log.verdicts(&rule.formula)?.contains(&false) {
            return Err(Error::internal(&format!("`{}` does not hold in the log", rule.formula)));
        }
    }
    Ok(report)
}

fn positive_part(log: &Log) -> Result<Log> {
    let (mut part, runs) = (log.clone(), &log.data.runs);
    match runs.iter().filter(|run| run.is_positive == Some(false)).count() {
        0 => {}
        count if count == runs.len() => {
            return Err(Error::usage("all runs are negative", "rules are found in positive runs"));
        }
        count => {
            part.data = Arc::new(log.data.only(|run| run.is_positive != Some(false)));
            let message =
                format!("the {count} negative runs are left out; `kripkit learn` uses them");
            part.warnings.push(Warning { code: "skipped", message });
        }
    }
    Ok(part)
}

//! `check`: makes a job of each property, has the scheduler run them, and adds what was asked for.

mod agents;
mod coverage;
mod jobs;
mod obligations;
mod options;
mod report;
mod vacuity;
mod variants;
mod witness_formats;
mod witnesses;

pub(crate) use coverage::catchers;
pub use coverage::{Coverage, MutantResult, MutantStatus};
pub use options::CheckOptions;
pub use report::CheckReport;
pub(crate) use witness_formats::{WITNESS_CIRCUIT, certificate, require_layout, witness};

use crate::portfolio::{Plan, needs_smt, plan_with_memories, prepare};
use crate::problem::Problem;
use crate::problem::job::{Goal, Questions};
use crate::problem::model::Model;
use crate::problem::options::DeadEnds;
use crate::runtime::containment::contained;
use crate::runtime::error::{Error, Result, Warning};
use jobs::{Observer, jobs};
use obligations::beside;

/// Checks a model's properties, or the formulas in `options`.
///
/// ```
/// use kripkit::{CheckOptions, Formula, Limits, Model, Verdict, check};
///
/// let text = "MODULE main VAR n : 0..3; ASSIGN init(n) := 0; next(n) := (n + 1) mod 4;";
/// let model = Model::parse("counter.smv", text, &Limits::default())?;
/// let mut options = CheckOptions::default();
/// options.formulas.push(Formula::ltl("G n < 3"));
/// let report = check(&model, &options)?;
/// assert_eq!(report.verdict(), Verdict::Fails);
/// assert_eq!(report.properties[0].trace.as_ref().map(|trace| trace.step_count()), Some(4));
/// # Ok::<(), kripkit::Error>(())
/// ```
pub fn check(model: &Model, options: &CheckOptions) -> Result<CheckReport> {
    check_observed(model, options, &mut |_| {})
}

/// Calls `observer` with every property before the work starts, and with each again as it ends.
pub(crate) fn check_observed(
    model: &Model,
    options: &CheckOptions,
    observer: Observer<'_>,
) -> Result<CheckReport> {
    options.validate()?;
    if options.coverage {
        coverage::require_source(model)?;
    }
    if options.formulas.is_empty() && !model.series.is_empty() {
        if options.cluster.is_some() {
            let message = "--hosts with a file of several models is not supported";
            return Err(Error::usage(message, "give each a file of its own"));
        }
        return check_series(&model.series, options, observer);
    }
    let mut problem = Problem::perhaps_infinite(
        model,
        &options.formulas,
        &options.checked_parameters(model)?,
        options.dead_ends.map(DeadEnds::internal),
        &options.limits,
    )?;
    let (agents, limits) = (agents::agents(&problem, options)?, &options.limits);
    problem.observations = agents.values().cloned().collect();
    let environment =
        options.environment.as_ref().map(|text| problem.condition("--environment", text, limits));
    let (robust, has_recall, resolves) = (options.robust, options.recall, options.resolve);
    let questions =
        &Questions { robust, environment: environment.transpose()?, agents, has_recall, resolves };
    problem.try_obligations(limits)?;
    problem.select(options.selected())?;
    // The processes of a cluster have to stay in step, so they do nothing else.
    if options.cluster.is_some() {
        model.require_finite()?;
        return check_problem(problem, questions, options, observer);
    }
    if needs_smt(&problem, options.engine, &options.settings()) {
        problem.discharge_by_smt(options.smt_solver.as_deref(), limits)?;
    }
    let (mut report, settled) = beside(&problem.open_obligations.clone(), limits, |limits| {
        check_problem(
            problem,
            questions,
            &CheckOptions { limits: limits.clone(), ..options.clone() },
            observer,
        )
    })?;
    report.warnings.retain(|warning| !settled.contains(warning));
    if options.coverage {
        let CheckReport { warnings, properties, coverage, .. } = &mut report;
        warnings.extend(unless_failed("--coverage", || {
            *coverage = coverage::measure(model, options, properties)?;
            Ok(Vec::from_iter(
                coverage.is_none().then(|| no_coverage("no property is proved to hold")),
            ))
        }));
    }
    Ok(report)
}

pub(crate) fn no_coverage(cause: &str) -> Warning {
    Warning { code: "no-coverage", message: format!("--coverage has no result, because {cause}") }
}

fn check_series(
    series: &[Model],
    options: &CheckOptions,
    observer: Observer<'_>,
) -> Result<CheckReport> {
    let has = |part: &Model, wanted: &str| Problem::of_model(part).position_of(wanted).is_ok();
    let missing = options.selected().find(|wanted| series.iter().all(|part| !has(part, wanted)));
    if let Some((wanted, last)) = missing.zip(series.last()) {
        Problem::of_model(last).position_of(wanted)?;
    }
    let is_asked = |part: &&Model| {
        part.property_count() > 0
            && (options.selected().next().is_none() || options.selected().any(|own| has(part, own)))
    };
    let mut asked: Vec<&Model> = series.iter().filter(is_asked).collect();
    // This one then says what is missing.
    asked.extend(series.last().filter(|_| asked.is_empty()));
    let mut whole = CheckReport::new(Vec::new(), options, Vec::new());
    for part in asked {
        let further_properties = options.selected().filter(|own| has(part, own)).cloned().collect();
        let own = &CheckOptions { property: None, further_properties, ..options.clone() };
        let CheckReport { mut warnings, properties, .. } = check_observed(part, own, observer)?;
        warnings.retain(|warning| !whole.warnings.contains(warning));
        whole.warnings.extend(warnings);
        whole.properties.extend(properties);
    }
    Ok(whole)
}

fn check_problem(
    mut problem: Problem<'_>,
    questions: &Questions,
    options: &CheckOptions,
    observer: Observer<'_>,
) -> Result<CheckReport> {
    let (settings, limits) = (&options.settings(), &options.limits);
    prepare(&mut problem, options.engine, settings, limits)?;
    let jobs =
        jobs(&problem, (questions, settings), [Goal::DeadlockFreedom, Goal::FairPath], limits);
    let plan = match &options.cluster {
        Some(cluster) => Plan::distributed(&problem, cluster),
        None => plan_with_memories(&problem, &jobs, options.engine, settings)?,
    };
    let (mut results, mut warnings) = jobs::run(&problem, (&jobs, &plan), options, observer)?;
    drop(plan);
    if options.vacuity {
        let mut find = || vacuity::find_idle_parts(&problem, options, &mut results);
        warnings.extend(unless_failed("--vacuity", || find().map(|()| Vec::new())));
    }
    if options.explain {
        let find = || witnesses::find_witnesses(&problem, options, &mut results);
        warnings.extend(unless_failed("--explain", find));
    }
    Ok(CheckReport::new(warnings, options, results))
}

/// The warnings of some work that adds to the verdicts, or one that says why it failed.
fn unless_failed(option: &str, work: impl FnOnce() -> Result<Vec<Warning>>) -> Vec<Warning> {
    let outcome = contained(work).unwrap_or_else(|| Err(Error::internal("it crashed")));
    outcome.unwrap_or_else(|error| {
        let message = format!("{option} has no result: {}", error.message());
        vec![Warning { code: "unexplained", message }]
    })
}

//! `infer` without a size: the rules of a model that are most worth keeping, or the answers to a query.

mod report;

use std::time::{Duration, Instant};

use itertools::Itertools;
pub use report::{Observation, Rule, RulesOptions, RulesReport};

use crate::commands::check::{CheckOptions, CheckReport, check};
use crate::commands::mutation::{Catch, catches};
use crate::learning::mining::request::{Request, Trial};
use crate::learning::mining::{mine, query};
use crate::problem::Problem;
use crate::problem::formula::Formula;
use crate::problem::model::Model;
use crate::problem::run::Run;
use crate::report::result::{PropertyResult, Verdict};
use crate::runtime::error::{Error, Result, Warning};
use crate::runtime::limits::Limits;
use crate::solvers::Resources;

/// What the work is planned for where there is no time limit.
pub(super) const USUAL_TIME: Duration = Duration::from_secs(10);
/// The share of the time that goes to the search. The rest is for choosing, confirming and mutants.
pub(super) const SEARCH_SHARE: f32 = 0.65;
/// Mutants are tried until this share of the time is over, but for no more than half of it.
const PLANNED_SHARE: f32 = 0.97;
/// Confirming gets a tenth of the time that the search took, and at least this much.
const LEAST_TO_CONFIRM: Duration = Duration::from_millis(300);

/// Finds about twenty rules that hold in the model and say most about it.
///
/// ```
/// use kripkit::{Limits, Model, RulesOptions, infer_rules};
///
/// let text = "init off \n off: -> off warm \n warm: heating -> on \n on: lit -> off";
/// let model = Model::parse("lamp.kripke", text, &Limits::default())?;
/// let report = infer_rules(&model, &RulesOptions::default())?;
/// assert!(report.formulas.iter().any(|rule| rule.formula == "AG (heating -> AX lit)"));
/// # Ok::<(), kripkit::Error>(())
/// ```
pub fn infer_rules(model: &Model, options: &RulesOptions) -> Result<RulesReport> {
    infer_rules_observed(model, options, &mut |_| {})
}

/// Tells `observer` the rules as soon as they are chosen.
pub(crate) fn infer_rules_observed(
    model: &Model,
    options: &RulesOptions,
    observer: &mut dyn FnMut(&RulesReport),
) -> Result<RulesReport> {
    let mut problem = Problem::perhaps_infinite(model, &[], &[], None, &options.limits)?;
    problem.discharge_by_smt(options.smt_solver.as_deref(), &options.limits)?;
    if let Some(reason) = problem.undecided_fairness() {
        return Err(Error::usage(
            format!("cannot infer rules: {reason}"),
            "decide it in every state",
        ));
    }
    let (started, time) = (Instant::now(), options.limits.time_left().unwrap_or(USUAL_TIME));
    let checked = |formulas: &[String], limits: &Limits| checked(model, formulas, options, limits);
    // What is false of the model makes no rule redundant.
    let own = options.query.is_none().then(|| checked(&[], &options.limits.at_most(time / 16)));
    let failing = results(own.transpose()?.flatten()).filter(|own| own.verdict == Verdict::Fails);
    let failing = &failing.map(|own| own.index).collect_vec();
    if !failing.is_empty() {
        let indices = failing.iter().map(|index| format!("[{index}]")).join(", ");
        let message = format!(
            "these properties of the model fail, so no rule counts as implied by them: {indices}"
        );
        problem.warnings.push(Warning { code: "failing-properties", message });
    }
    let request = Request {
        model,
        failing,
        about: &options.about,
        lists_all: options.all,
        simulates: options.simulate,
        smt_solver: options.smt_solver.as_deref(),
        prover: &|formulas, limits| Ok(results(checked(formulas, limits)?).map(trial).collect()),
        searching: options.limits.at_most(time.mul_f32(SEARCH_SHARE)),
        // After an interruption, there is still a moment in which to choose among the rules.
        resources: Resources { solver: options.solver, limits: Limits::default().at_most(time) },
    };
    let mined = match &options.query {
        Some(text) => query::answer(&request, text)?,
        None => mine(&request)?,
    };
    let (chosen, mut report) = (mined.chosen, RulesReport::of(mined, problem.warnings));
    observer(&report);
    // The rules are proved. This reads their text afresh, and gives the other engines a chance to object.
    let texts = report.formulas[..chosen].iter().map(|rule| rule.formula.clone()).collect_vec();
    let limits = options.limits.share(3).at_most(LEAST_TO_CONFIRM.max(started.elapsed() / 10));
    let again = (chosen > 0).then(|| checked(&texts, &limits)).transpose()?.flatten();
    let remarks = again.iter().flat_map(|own| &own.warnings);
    report.warnings.extend(remarks.filter(|own| own.code == "dead-end").cloned());
    if let Some(wrong) = results(again).find(|result| result.verdict == Verdict::Fails) {
        return Err(Error::internal(&format!("`{}` does not hold in the model", wrong.formula)));
    }
    if options.query.is_none() {
        let left = time.mul_f32(PLANNED_SHARE).saturating_sub(started.elapsed());
        name_mutations(
            model,
            &mut report,
            (chosen, options.all),
            &options.limits.at_most(left.min(time / 2)),
        );
    }
    Ok(report)
}

/// Gives each of the chosen rules a slip that it catches. One that is shown to catch none is not
/// worth keeping, unless all rules were asked for or no other would be left.
fn name_mutations(
    model: &Model,
    report: &mut RulesReport,
    (chosen, keeps_all): (usize, bool),
    limits: &Limits,
) {
    limits.announce("trying mutants".to_owned());
    let formulas =
        report.formulas[..chosen].iter().map(|rule| Formula::ctl(&rule.formula)).collect_vec();
    let found = catches(model, &formulas, limits);
    let keeps_all = keeps_all || found.iter().all(|own| matches!(own, Catch::Nothing));
    let mut found = found.into_iter();
    report.formulas.retain_mut(|rule| match found.next() {
        Some(Catch::Found(mutation)) => rule.catches.replace(mutation).is_none(),
        Some(Catch::Nothing) => keeps_all,
        Some(Catch::Unknown) | None => true,
    });
}

/// Checks some formulas or, with none, the model's own. There is no report where a limit comes first.
fn checked(
    model: &Model,
    texts: &[String],
    options: &RulesOptions,
    limits: &Limits,
) -> Result<Option<CheckReport>> {
    let options = CheckOptions {
        formulas: texts.iter().map(|text| Formula::ctl(text)).collect(),
        smt_solver: options.smt_solver.clone(),
        solver: options.solver,
        limits: limits.clone(),
        ..CheckOptions::default()
    };
    let is_asked = !texts.is_empty() || model.property_count() > 0 && model.series.is_empty();
    match is_asked.then(|| check(model, &options)).transpose() {
        Err(error) if error.is_limit() => Ok(None),
        outcome => outcome,
    }
}

fn results(report: Option<CheckReport>) -> impl Iterator<Item = PropertyResult> {
    report.into_iter().flat_map(|own| own.properties)
}

fn trial(result: PropertyResult) -> Trial {
    match result.verdict {
        Verdict::Holds => Trial::Holds,
        Verdict::Fails => Trial::Fails(result.trace.map(|trace| Run::clone(&trace.run))),
        Verdict::Unknown | Verdict::Value => Trial::Unknown,
    }
}

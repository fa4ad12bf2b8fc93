//! `adapt`: a wrapper that makes a device behave as specified, or why there is none.

mod machine;
mod report;

use std::borrow::Cow;

use itertools::Itertools;
use kripkit_model::diagnostic::Diagnostic;
use kripkit_model::formula::Formula;
use wildmatch::WildMatch;

pub use report::AdaptReport;
pub(crate) use report::{Intervention, Refuted};

use crate::evidence::{adapts, rules_out};
use crate::logic::forcing::Instance;
use crate::problem::Problem;
use crate::problem::model::{Body, Model};
use crate::problem::observation::{
    Observation, Views, can_observe, names_matching, refuse_unlike, state_names,
};
use crate::runtime::error::{Error, Result, Warning};
use crate::runtime::limits::Limits;
use crate::solvers::Resources;
use crate::solvers::sat::Solver;
use crate::spaces::explicit::Space;
use machine::{machine, namer};

/// How to run [`adapt`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct AdaptOptions {
    /// Patterns for what has to agree. The default is every label of two Kripke structures, and
    /// otherwise those variables of the specification that the device has too.
    pub observe: Vec<String>,
    /// Patterns for the actions that may be forced. The default is all.
    pub force: Vec<String>,
    /// A condition on the device's states that may be hidden. The default is all.
    pub hide: Option<String>,
    /// When to give up.
    pub limits: Limits,
}

/// Finds an adapter that passes, disables and forces the actions of `device`, so that outsiders
/// see `specification`. Both have to be deterministic.
///
/// ```
/// use kripkit::{AdaptOptions, Limits, Model, adapt};
///
/// let limits = Limits::default();
/// let device = Model::parse("device.kripke", "init a\na: -> wake:b\nb: -> send:a", &limits)?;
/// let wanted = Model::parse("wanted.kripke", "ready: -> send:ready", &limits)?;
/// let report = adapt(&device, &wanted, &AdaptOptions::default())?;
/// assert_eq!((report.adaptable, report.hidden), (Some(true), vec!["a".to_owned()]));
/// # Ok::<(), kripkit::Error>(())
/// ```
pub fn adapt(device: &Model, specification: &Model, options: &AdaptOptions) -> Result<AdaptReport> {
    let (mut report, limits) = (AdaptReport::default(), &options.limits);
    let models = [specification, device].map(|model| without_fairness(model, &mut report.warnings));
    let (wanted, mut own) =
        (Problem::of_behaviour(&models[0], limits)?, Problem::of_behaviour(&models[1], limits)?);
    let hideable =
        options.hide.as_ref().map(|text| own.condition("--hide", text, limits)).transpose()?;
    let problems = [&wanted, &own];
    let observations = observations(problems, options, &mut report)?;
    match solve(problems, &observations, hideable.as_ref(), options, &mut report) {
        Err(error) if error.is_limit() => report.reason = Some(error.message().to_owned()),
        outcome => outcome?,
    }
    Ok(report)
}

fn without_fairness<'a>(model: &'a Model, warnings: &mut Vec<Warning>) -> Cow<'a, Model> {
    let mut plain = Cow::Borrowed(model);
    let has_fairness = match &model.body {
        Body::System(system) => system.has_fairness(),
        Body::Kripke(kripke) => kripke.fairness().next().is_some(),
        Body::Net(_) => false,
    };
    warnings.extend(model.warnings.clone());
    if has_fairness {
        let message =
            format!("an adapter takes no account of the fairness constraints of {}", model.name);
        warnings.push(Warning { code: "fairness-ignored", message });
        if let Body::System(system) = &mut plain.to_mut().body {
            (system.justice, system.compassion) = Default::default();
        }
    }
    plain
}

/// The specification comes first.
fn observations(
    problems: [&Problem<'_>; 2],
    options: &AdaptOptions,
    report: &mut AdaptReport,
) -> Result<[Observation; 2]> {
    let (wanted, own) = (state_names(problems[0]), state_names(problems[1]));
    let (shared, unseen): (Vec<&str>, Vec<&str>) =
        wanted.iter().partition(|name| can_observe(problems[1], name));
    report.observed = if !options.observe.is_empty() {
        let names = names_matching(problems[0], &options.observe)?;
        Observation::new(problems[1], &names).map(|_| names)?
    } else if problems.iter().all(|problem| problem.kripke().is_some()) {
        wanted.iter().chain(&own).unique().map(|&name| name.to_owned()).collect()
    } else {
        report.warnings.extend((!unseen.is_empty()).then(|| Warning {
            code: "unobserved",
            message: format!(
                "the device has no `{}`, so that is not compared",
                unseen.join("` or `")
            ),
        }));
        shared.into_iter().map(str::to_owned).collect()
    };
    let [wanted, own] =
        problems.map(|problem| Observation::with_absent_labels(problem, &report.observed));
    Ok([wanted?, own?])
}

fn solve(
    problems: [&Problem<'_>; 2],
    observations: &[Observation; 2],
    hideable: Option<&Formula<usize>>,
    options: &AdaptOptions,
    report: &mut AdaptReport,
) -> Result<()> {
    let (limits, mut views) = (&options.limits, Views::default());
    let resources = &Resources { solver: Solver::default(), limits: limits.clone() };
    let spaces =
        [Space::whole(problems[0], true, resources)?, Space::whole(problems[1], true, resources)?];
    let [specification, device] = [0, 1].map(|side| {
        let (problem, space) = (problems[side], &spaces[side]);
        machine(problem, space, space.views(&observations[side], &mut views, limits)?, limits)
    });
    let (specification, device) = (&specification?, &device?);
    refuse_unlike(&report.observed, &views)?;
    let patterns = options.force.iter().map(|pattern| WildMatch::new(pattern.trim())).collect_vec();
    let actions = || device.edges.iter().flat_map(|edges| edges.keys()).map(|action| &**action);
    if let Some(unused) =
        patterns.iter().find(|pattern| !actions().any(|action| pattern.matches(action)))
    {
        let error = Diagnostic::new(format!("the device has no action `{unused}`"))
            .hint("`*` stands for any text");
        return Err(error.suggest(&unused.to_string(), actions().unique()).into());
    }
    let hideable = hideable.map(|condition| spaces[1].states_with(condition)).transpose()?;
    let may_force = &|state: u32, action: &str| {
        hideable.as_ref().is_none_or(|states| states[state as usize])
            && (patterns.is_empty() || patterns.iter().any(|pattern| pattern.matches(action)))
    };
    let (instance, names) = (
        &Instance { specification, device, may_force },
        [0, 1].map(|side| namer(problems[side], &spaces[side])),
    );
    let name = &|(own, state): (u32, u32)| (names[0](own), names[1](state));
    match instance.solve(limits)? {
        Ok(adapter) if adapts(&adapter, instance) => {
            report.set_adapter(&adapter, instance, &views, name)
        }
        Err(obstacles) if rules_out(&obstacles, instance) => {
            report.set_refutation(&obstacles, name)
        }
        _ => {
            return Err(Error::internal(
                "an adapter, or the reason why there is none, did not pass its check",
            ));
        }
    }
    Ok(())
}

//! `synth`: for exactly which values of its parameters a model has a CTL property.

mod examples;
mod report;

use std::time::Instant;

use kripkit_model::formula::Formula;
use kripkit_model::property::{Goal, Kind};

use crate::synthesis::parameters::condition::{READABLE_CASES, describe};
use crate::synthesis::parameters::map::Map;
use crate::synthesis::parameters::regions::Scope;
pub(crate) use report::Example;
pub use report::{SynthOptions, SynthReport};

use crate::commands::info::VariableInfo;
use crate::problem::Problem;
use crate::problem::job::Specification;
use crate::problem::model::Model;
use crate::problem::options::Engine;
use crate::report::result::Verdict;
use crate::runtime::error::{Error, Result, Warning};
use crate::solvers::Resources;
use crate::synthesis::parameters::setup::{Parameter, Seat, Setup};
use crate::synthesis::parameters::{explicit, symbolic};

/// Finds the parameter values for which a CTL property holds, all in one pass.
///
/// ```
/// use kripkit::{Formula, Limits, Model, SynthOptions, synth};
///
/// let text = "MODULE main FROZENVAR step : 1..6; VAR n : 0..11;
///             ASSIGN init(n) := 0; next(n) := (n + step) mod 12;";
/// let model = Model::parse("clock.smv", text, &Limits::default())?;
/// let mut options = SynthOptions::default();
/// options.formula = Some(Formula::ctl("AF n = 7"));
/// let report = synth(&model, &options)?;
/// assert_eq!([report.parameter_values, report.every_state], ["6", "2"]);
/// assert_eq!(report.condition.unwrap().text, "step = 1 | step = 5");
/// # Ok::<(), kripkit::Error>(())
/// ```
pub fn synth(model: &Model, options: &SynthOptions) -> Result<SynthReport> {
    let (started, limits) = (Instant::now(), &options.limits);
    let setup = Setup::new(model, &options.parameters)?;
    let (formulas, dead_ends) = (
        options.formula.as_slice(),
        options.dead_ends.map(crate::problem::options::DeadEnds::internal),
    );
    let mut problem =
        Problem::with_parameters(&setup.model, formulas, &setup.thresholds, dead_ends, limits)?;
    problem.select(&options.property)?;
    problem.properties.retain(|(_, own)| {
        own.kind == Kind::Ctl || !formulas.is_empty() || options.property.is_some()
    });
    let formula = only_formula(&problem)?;
    setup.refuse_unused_parameters(&problem)?;
    let is_explicit = match options.engine {
        Engine::Auto => problem.net().is_some() || options.cluster.is_some(),
        Engine::Explicit => true,
        Engine::Bdd if problem.net().is_none() && options.cluster.is_none() => false,
        _ => {
            let hint = "its engines are `bdd` and `explicit`; nets and --hosts need `explicit`";
            return Err(Error::usage("synthesis is not supported with this engine", hint));
        }
    };
    let regions = match is_explicit {
        true => {
            let resources = Resources { solver: options.solver, limits: limits.clone() };
            explicit::regions(
                (&problem, &setup),
                formula,
                (options.cluster.as_ref(), &options.parameters),
                &resources,
            )?
        }
        false => symbolic::regions((&problem, &setup.parameters), formula, limits)?,
    };
    let mut warnings = problem.warnings.clone();
    // The report says more exactly what that warning does.
    let carries_over = warnings.iter().position(|own| own.code == "abstraction").map(|position| {
        warnings.remove(position);
        let verdicts = [(Verdict::Holds, formula.clone()), (Verdict::Fails, formula.negated())];
        let stays_inside = warnings.iter().all(|own| own.code != "leaves-grid");
        verdicts
            .into_iter()
            .filter(|own| stays_inside && own.1.is_universal())
            .map(|own| own.0)
            .collect()
    });
    warnings.extend(regions.warnings()?);
    let unlucky = regions.admitted.without(&regions.every)?;
    let spent = started.elapsed();
    // The counts are worth having even if there is no time for the rest.
    let described = |set| describe(&regions.axes, [set, &regions.admitted], READABLE_CASES).ok();
    let (condition, some_condition) = (described(&regions.every), described(&regions.some));
    warnings.extend(limits.check().err().map(|stop| Warning {
        code: "limit",
        message: format!("the counts are exact, but more may be missing: {stop}"),
    }));
    let sets = [
        (Scope::EveryState, regions.every.and(&regions.some)),
        (Scope::SomeState, unlucky.and(&regions.some)),
        (Scope::NoState, unlucky.without(&regions.some)),
    ];
    let sets = sets.into_iter().filter_map(|(scope, set)| Some((scope, set.ok()?)));
    let examples = examples::confirmed((&problem, &setup), &regions, sets, (options, spent))?;
    Ok(SynthReport {
        warnings,
        formula: problem.properties[0].1.text.clone(),
        engine: if is_explicit { "explicit" } else { "bdd" },
        parameters: descriptions(&setup),
        functions: setup.functions(),
        parameter_values: regions.count(&regions.admitted),
        some_state: regions.count(&regions.some),
        every_state: regions.count(&regions.every),
        condition,
        some_condition,
        examples,
        carries_over,
        map: options.illustrate.then(|| Map::of(&regions).ok()).flatten().flatten(),
    })
}

fn only_formula<'a>(problem: &'a Problem<'_>) -> Result<&'a Formula<usize>> {
    let [(_, property)] = &problem.properties[..] else {
        let message = format!("the model has {} CTL properties", problem.properties.len());
        return Err(Error::usage(message, "give one with --ctl, or choose with --property"));
    };
    let obstacle = match &property.goal {
        _ if problem.kripke().is_some() && problem.undecided(property).is_some() => {
            "undecided labels".to_owned()
        }
        Goal::Formula(formula) if property.kind == Kind::Ctl => {
            let refusal = |reason| Error::usage(reason, "pass --dead-ends ignore");
            let fits = problem
                .repeats_fit(&Specification { kind: property.kind, formula: formula.clone() });
            return fits.map(|()| formula).map_err(|reason| refusal(reason.to_string()));
        }
        Goal::Knowledge(_) => "knowledge".to_owned(),
        _ => format!("a property of the kind `{}`", property.kind.name()),
    };
    Err(Error::usage(format!("synthesis is not supported for {obstacle}"), "it takes plain CTL"))
}

fn descriptions(setup: &Setup<'_>) -> Vec<VariableInfo> {
    let describe = |own: &Parameter| VariableInfo {
        name: own.name.clone(),
        role: match own.seat {
            Seat::Variable(_) if !own.is_new => "frozen",
            Seat::Place(_) => "place",
            _ => "threshold",
        },
        domain: own.scale.as_ref().map_or_else(|| own.domain.to_string(), |_| "real".to_owned()),
    };
    setup.parameters.iter().map(describe).collect()
}

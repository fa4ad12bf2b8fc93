//! `check`: sends each property to the engines that can take it, and checks what they find.

mod aiger_witness;
mod bounded;
mod case;
mod containment;
mod dispatch;
mod distributed;
mod environment;
mod explicit;
mod first_order;
mod health;
mod knowledge;
mod linear;
mod listed;
mod markings;
mod options;
mod portfolio;
mod report;
mod robust;
mod schedule;
mod star;
mod tuples;
mod undecided;
mod vacuity;
mod variants;
mod witnesses;
mod wording;

use std::cell::OnceCell;
use std::time::Instant;

use kripkit_model::circuit::Circuit;
use kripkit_model::kripke;
use kripkit_model::property::Property;

pub(crate) use aiger_witness::{witness, witness_layout};
pub use options::{CheckOptions, Engine};
pub use report::{CheckReport, PropertyResult, Verdict};
pub use vacuity::{IdlePart, Vacuity};

use crate::problem::Problem;
use crate::problem::model::Model;
use crate::problem::options::{DEFAULT_BOUND, DeadEnds};
use crate::runtime::error::{Error, Result, Warning};
use crate::runtime::limits::{Limits, Stop};
use crate::solvers::Resources;
use crate::spaces::explicit::Space;
use crate::spaces::explicit::ctl::CtlChecker;
use crate::spaces::net::NetExplorer;
use case::Case;
use health::Findings;
use markings::Reachability;
use portfolio::Board;
use schedule::{Schedule, Stage};

pub(crate) type Observer<'a> = &'a mut (dyn FnMut(&PropertyResult) + Send);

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
    problem.agents = knowledge::agents(&problem, options)?;
    if let Some(text) = &options.environment {
        problem.environment = Some(problem.condition("--environment", text, &options.limits)?);
    }
    problem.select(options.property.as_deref())?;
    if !first_order::needs_finite_model(options.engine) && options.cluster.is_none() {
        problem.discharge_by_smt(options.smt_solver.as_deref(), &options.limits)?;
    }
    // The processes of a cluster have to stay in step, so they do nothing else.
    let open =
        if options.cluster.is_some() { Vec::new() } else { problem.open_obligations.clone() };
    let (mut report, settled) =
        crate::commands::obligations::beside(&open, &options.limits, |limits| {
            check_problem(
                problem,
                &CheckOptions { limits: limits.clone(), ..options.clone() },
                observer,
            )
        })?;
    report.warnings.retain(|warning| !settled.contains(warning));
    Ok(report)
}

fn check_series(
    series: &[Model],
    options: &CheckOptions,
    observer: Observer<'_>,
) -> Result<CheckReport> {
    let is_asked = |part: &&Model| {
        let problem = Problem::new(part, &[], None, &options.limits);
        part.property_count() > 0
            && problem.is_ok_and(|mut own| own.select(options.property.as_deref()).is_ok())
    };
    let mut asked: Vec<&Model> = series.iter().filter(is_asked).collect();
    // This one then says what is missing.
    asked.extend(series.last().filter(|_| asked.is_empty()));
    let mut whole = CheckReport::new(Vec::new(), options, Vec::new());
    for part in asked {
        let CheckReport { mut warnings, properties, .. } = check_observed(part, options, observer)?;
        warnings.retain(|warning| !whole.warnings.contains(warning));
        whole.warnings.extend(warnings);
        whole.properties.extend(properties);
    }
    Ok(whole)
}

fn check_problem(
    mut problem: Problem<'_>,
    options: &CheckOptions,
    observer: Observer<'_>,
) -> Result<CheckReport> {
    if let Some(cluster) = &options.cluster {
        let results = open_results(&problem);
        return distributed::check(Case { problem: &problem, options }, cluster, results);
    }
    let resources = Resources { solver: options.solver, limits: options.limits.clone() };
    let is_on_circuit = match options.engine {
        Engine::Auto => options.certify,
        Engine::Bmc | Engine::Explicit => false,
        Engine::Induction | Engine::Ic3 | Engine::Bdd | Engine::Smt | Engine::Abstract => true,
    };
    if is_on_circuit && problem.net().is_some() {
        let capacities =
            Space::whole(&problem, false, &resources)?.net().map(NetExplorer::capacities);
        problem.set_counters(
            capacities.unwrap_or_default(),
            problem.dead_ends != kripke::DeadEnds::Ignore,
        );
    } else {
        problem.count_up_to(options.bound.unwrap_or(DEFAULT_BOUND));
    }
    let mut results = open_results(&problem);
    results.iter().for_each(&mut *observer);
    if let Some(product) = &problem.model.product {
        for (result, (_, property)) in results.iter_mut().zip(&problem.properties) {
            let started = Instant::now();
            tuples::decide(Case { problem: &problem, options }, product, property, result);
            result.seconds += started.elapsed().as_secs_f64();
            observer(result);
        }
    }
    let mut warnings = match first_order::is_wanted(&problem, options) {
        true => first_order::run(&mut problem, options, &mut results, observer)?,
        false => run_finite(&problem, options, is_on_circuit, &mut results, observer),
    };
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
    let outcome = containment::contained(work).unwrap_or_else(|| Err(Error::fault("it crashed")));
    outcome.unwrap_or_else(|error| {
        let message = format!("{option} has no result: {}", error.message());
        vec![Warning { code: "unexplained", message }]
    })
}

/// Gives the warnings.
fn run_finite(
    problem: &Problem<'_>,
    options: &CheckOptions,
    is_on_circuit: bool,
    results: &mut [PropertyResult],
    observer: Observer<'_>,
) -> Vec<Warning> {
    let resources = Resources { solver: options.solver, limits: options.limits.clone() };
    let case = Case { problem, options };
    let is_about_markings = |(_, property): &(usize, Property<usize>)| {
        problem.undecided(property).is_none()
            && case.listed_feature(property).is_none()
            && property
                .formulas()
                .all(|formula| Reachability::of(problem, property.kind, formula).is_some())
    };
    let has_edges = problem.net().is_none() || !problem.properties.iter().all(is_about_markings);
    let mut checker = Checker {
        problem,
        options,
        space: Space::new(problem, has_edges, &resources),
        has_edges,
        resources,
        ctl: None,
        simplified: OnceCell::new(),
        has_no_states: false,
    };
    let is_ready = checker.first_look().is_ok();
    let is_auto = options.engine == Engine::Auto && !is_on_circuit;
    let is_large = problem.is_system() && !checker.space.is_complete() && !checker.has_no_states;
    if is_ready && !is_on_circuit && !(is_auto && is_large) {
        Schedule { results, observer, finished: Default::default() }.run(&mut checker);
    }
    let mut findings = checker.findings();
    if is_ready && (is_on_circuit || is_auto && problem.net().is_none()) {
        let listing = (is_auto && is_large)
            .then_some(|board: &Board<'_>, limits: &Limits| checker.list_beside(board, limits));
        portfolio::run(case, results, observer, &mut findings, listing);
        if is_auto && is_large {
            let others = (0..results.len())
                .filter(|&position| case.listed_feature(&problem.properties[position].1).is_none());
            let finished =
                others.flat_map(|position| Stage::ALL.map(|stage| (position, stage))).collect();
            Schedule { results, observer, finished }.run(&mut checker);
        }
        findings.merge(checker.findings());
    }
    for result in results.iter_mut().filter(|result| result.verdict == Verdict::Unknown) {
        match options.limits.check() {
            Err(stop) if options.engine == Engine::Auto => result.cut_short(stop),
            other => drop(
                result
                    .reason
                    .get_or_insert_with(|| other.err().unwrap_or(Stop::Memory).to_string()),
            ),
        }
    }
    [problem.warnings.clone(), checker.warnings(findings, results)].concat()
}

fn open_results(problem: &Problem<'_>) -> Vec<PropertyResult> {
    problem
        .properties
        .iter()
        .map(|(index, property)| PropertyResult::open(*index, property))
        .collect()
}

/// Checks a system's own properties without ever listing its states.
pub(crate) fn check_symbolically(
    model: &Model,
    options: &CheckOptions,
) -> Result<Vec<PropertyResult>> {
    let problem = &Problem::new(model, &[], None, &options.limits)?;
    let (mut results, findings) = (open_results(problem), &mut Findings::nothing_to_find());
    portfolio::run(
        Case { problem, options },
        &mut results,
        &mut |_| {},
        findings,
        None::<fn(&Board<'_>, &Limits)>,
    );
    Ok(results)
}

/// The engines that list states, and bounded model checking.
struct Checker<'a> {
    problem: &'a Problem<'a>,
    options: &'a CheckOptions,
    resources: Resources,
    space: Space<'a>,
    has_edges: bool,
    /// There once all states and their edges are found.
    ctl: Option<CtlChecker>,
    simplified: OnceCell<Circuit>,
    has_no_states: bool,
}

impl<'a> Checker<'a> {
    fn case(&self) -> Case<'a> {
        Case { problem: self.problem, options: self.options }
    }

    fn explore(&mut self, effort: usize, limits: &Limits) -> std::result::Result<(), Stop> {
        if self.space.explore(effort, limits)? && self.has_edges && self.ctl.is_none() {
            self.ctl = Some(CtlChecker::new(&self.space.structure()?, self.problem.dead_ends));
        }
        Ok(())
    }
}

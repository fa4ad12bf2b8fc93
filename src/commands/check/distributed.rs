//! Invariants and CTL on states that several processes share. Each gets every verdict and trace.

use std::time::Instant;

use itertools::Itertools;
use kripkit_model::circuit::Signal;
use kripkit_model::formula::Formula;
use kripkit_model::property::{Goal, Kind, Property};

use super::case::Case;
use super::health::{self, Findings};
use super::markings::Reachability;
use super::{CheckOptions, CheckReport, Engine, PropertyResult, Verdict};
use crate::logic::ctl_trace::explaining_path;
use crate::problem::run::Run;
use crate::runtime::cluster::{Cluster, Team, together};
use crate::runtime::error::{Error, Result};
use crate::runtime::limits::Stop;
use crate::spaces::distributed::coloured::Checker;
use crate::spaces::distributed::{SharedSpace, Variation};
use crate::spaces::sets::{Branching, Labelling, Path};
use crate::spaces::states::Keep;

const ENGINE: &str = "distributed";

enum Question<'a> {
    /// It needs no edges.
    Reachability(&'a Formula<usize>, Reachability),
    /// As written, and in CTL.
    Branching(&'a Formula<usize>, Formula<usize>),
}

pub(super) fn refuse_options(options: &CheckOptions) -> Result<()> {
    let others = [
        ("this --engine", ![Engine::Auto, Engine::Explicit].contains(&options.engine)),
        ("--bound", options.bound.is_some()),
        (
            "an undecided --parameter",
            options.parameters.iter().any(|own| own.1.start() != own.1.end()),
        ),
    ];
    let given = options.further_questions().chain(others).find(|option| option.1);
    given.map_or(Ok(()), |(option, _)| {
        let hint =
            "several processes list states, for invariants and CTL; `synth` takes parameters";
        Err(Error::usage(format!("--hosts with {option} is not supported"), hint))
    })
}

fn question<'a>(
    case: Case<'_>,
    property: &'a Property<usize>,
) -> std::result::Result<Question<'a>, String> {
    let (problem, kind) = (case.problem, property.kind);
    case.refusal(property).or_else(|| problem.undecided(property)).map_or(Ok(()), Err)?;
    let obstacle = match &property.goal {
        _ if let Some(feature) = case.listed_feature(property) => feature,
        _ if problem.reads_steps(property.atoms()) => "a property of inputs",
        Goal::Formula(formula) if let Some(own) = Reachability::of(problem, kind, formula) => {
            return Ok(Question::Reachability(formula, own));
        }
        Goal::Formula(formula) if kind == Kind::Invariant => {
            if problem.circuit().assumption == Signal::TRUE {
                return Ok(Question::Reachability(formula, Reachability::of_invariant(formula)));
            }
            "an invariant under constraints on inputs"
        }
        Goal::Formula(formula) if kind == Kind::Ltl && formula.always_node().is_none() => "LTL",
        _ if let Some(obstacle) = SharedSpace::refusal(problem) => obstacle,
        Goal::Formula(formula) => {
            problem.repeats_fit(kind, formula)?;
            let form = if kind == Kind::Ltl { formula.on_all_paths() } else { formula.clone() };
            return Ok(Question::Branching(formula, form));
        }
        _ => "a question for a number",
    };
    Err(format!("{obstacle} is not supported with --hosts"))
}

pub(super) fn check(
    case: Case<'_>,
    cluster: &Cluster,
    mut results: Vec<PropertyResult>,
) -> Result<CheckReport> {
    let Case { problem, options } = case;
    problem.model.require_finite()?;
    let mut questions = Vec::new();
    for ((_, property), result) in problem.properties.iter().zip(&mut results) {
        match question(case, property) {
            Ok(question) => questions.push((property.kind, question, result)),
            Err(reason) => result.reason = Some(reason),
        }
    }
    let asked =
        problem.properties.iter().map(|(_, own)| (own.kind.name(), &own.text)).collect_vec();
    let settings = format!("check {:?}", (problem.dead_ends, options.solver, &options.parameters));
    let job = (problem.model, (asked, settings));
    let mut warnings = problem.warnings.clone();
    match together(Some(cluster), job, &options.limits, |team| answer(case, team, questions)) {
        Ok(findings) => warnings.extend(health::warnings(case, findings, &results)),
        Err(Error { stop: Some(stop), .. }) if !matches!(stop, Stop::Lost(_)) => {
            warnings.extend(health::warnings(case, Findings::default(), &results));
            let open = results.iter_mut().filter(|result| result.verdict == Verdict::Unknown);
            open.for_each(|result| _ = result.reason.get_or_insert_with(|| stop.to_string()));
        }
        Err(error) => return Err(error),
    }
    Ok(CheckReport::new(warnings, options, results))
}

fn answer(
    case: Case<'_>,
    team: &Team,
    questions: Vec<(Kind, Question<'_>, &mut PropertyResult)>,
) -> Result<Findings> {
    if questions.is_empty() {
        return Ok(Findings::nothing_to_find());
    }
    let (problem, mut started) = (case.problem, Instant::now());
    let has_edges = questions.iter().any(|own| matches!(own.1, Question::Branching(..)));
    let keep = if has_edges { Keep::edges(problem.dead_ends) } else { Keep::Tree };
    let space =
        &SharedSpace::new(problem, (team, case.options.solver), &Variation::default(), Some(keep))?;
    let checker = has_edges.then(|| space.checker()).transpose()?;
    for (kind, question, result) in questions {
        result.engine = Some(ENGINE);
        match (&question, &checker) {
            (Question::Reachability(formula, question), _) => {
                let found = space.run_to(&space.states_with(&question.invariant)?.complement())?;
                let start = || space.run(std::slice::from_ref(&space.starts), None, None);
                case.settle_by_run((kind, formula), question, (found, true), start, result)?
            }
            (Question::Branching(formula, form), Some(checker)) => {
                by_labels(case, (space, checker), (kind, formula, form), result)?
            }
            (Question::Branching(..), None) => unreachable!("there are edges"),
        }
        result.seconds = std::mem::replace(&mut started, Instant::now()).elapsed().as_secs_f64();
    }
    let cause = match &checker {
        _ if space.starts.is_empty() => Some("there is no initial state"),
        Some(checker) if checker.first_among(&space.starts, &checker.fair)?.is_none() => {
            Some("no run is infinite and fair")
        }
        _ => None,
    };
    let dead_end = Some(space.run_to(&space.dead_ends()?)?);
    Ok(Findings { dead_end, unfairness: Some(cause.map(str::to_owned)) })
}

fn by_labels(
    case: Case<'_>,
    (space, checker): (&SharedSpace<'_>, &Checker<'_>),
    (kind, formula, form): (Kind, &Formula<usize>, &Formula<usize>),
    result: &mut PropertyResult,
) -> std::result::Result<(), Stop> {
    let labels = checker.label(&space.labelled(form)?, &case.options.limits)?;
    let failing = labels[form.root().index()].complement().and(&checker.fair);
    let Some(start) = checker.first_among(&space.starts, &failing)? else {
        result.settle(Verdict::Holds);
        return Ok(());
    };
    let run = || match form.is_universal() {
        true => explaining_path(checker, (form, &labels), form.root(), vec![start.clone()])?
            .map(|path| going_on(case, (space, checker), path))
            .transpose(),
        false => Ok(None),
    };
    if kind == Kind::Ltl {
        case.refute(kind, formula, run()?.unwrap_or_default(), false, result);
        return Ok(());
    }
    let along = |path: &[Vec<u64>]| space.run(path, None, None).map(Some);
    case.refute_branching(space.run(std::slice::from_ref(&start), None, None)?, result, |result| {
        case.show_run(formula, run()?, result);
        case.grow_tree(checker, (form, &labels), start.clone(), &along, result)
    })
}

/// The run along a path of fair states, with a continuation where one is needed.
fn going_on(
    case: Case<'_>,
    (space, checker): (&SharedSpace<'_>, &Checker<'_>),
    (path, loop_start): Path<Vec<u64>>,
) -> std::result::Result<Run, Stop> {
    let semantics = case.problem.semantics();
    if loop_start.is_none()
        && (semantics.has_fairness() || !semantics.is_total())
        && let [next] = &checker.successors(&path[path.len() - 1], &checker.fair, 1)?[..]
        && let Some((rest, rest_loop)) = checker.fair_lasso(next, &checker.fair)?
    {
        let continuation = Some(Box::new(space.run(&rest, rest_loop, None)?));
        return Ok(Run { continuation, ..space.run(&path, None, Some(next))? });
    }
    space.run(&path, loop_start, None)
}

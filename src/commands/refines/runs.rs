//! `refines --liveness` and `--depth`, which compare the fair runs of two models.

use itertools::Itertools;
use kripkit_model::formula::Formula as Dag;
use rustc_hash::FxHashSet;

use super::side::{Side, cone};
use super::{RefinesOptions, RefinesReport};
use crate::commands::check::{CheckOptions, check};
use crate::evidence::{Claim, has_fair_run_like, replay, semantics};
use crate::logic::fair_inclusion::{MOST_COMPASSION, unmatched_lasso};
use crate::logic::patterns::Patterns;
use crate::problem::Problem;
use crate::problem::formula::Formula;
use crate::problem::observation::{Views, refuse_unlike, view_text};
use crate::report::result::Verdict;
use crate::runtime::error::{Error, Result, Warning};
use crate::runtime::limits::Stop;
use crate::solvers::Resources;
use crate::spaces::explicit::Space;

/// Each level of depth nests the formula once more.
const DEEPEST: usize = 64;

pub(super) fn decide(
    problems: [&Problem<'_>; 2],
    options: &RefinesOptions,
    report: &mut RefinesReport,
) -> Result<()> {
    let (limits, cones, mut seen) = (&options.limits, problems.map(cone), Views::default());
    let resources = &Resources { solver: options.solver, limits: limits.clone() };
    let spaces =
        [Space::whole(&cones[0], true, resources)?, Space::whole(&cones[1], true, resources)?];
    let [own, other] =
        [0, 1].map(|side| Side::of_fair_runs(problems[side], &spaces[side], &mut seen, limits));
    let (own, other) = (&own?, &other?);
    refuse_unlike(&report.observed, &seen)?;
    if own.alive.is_disjoint(&own.structure.initial)
        && report.warnings.iter().all(|own| own.code != "vacuous")
    {
        report.warnings.push(Warning {
            code: "vacuous",
            message: "the implementation has no fair run to compare".to_owned(),
        });
    }
    if let Some(depth) = options.depth {
        return by_patterns(problems, ([own, other], &seen), depth, options, report);
    } else if other.structure.compassion.len() > MOST_COMPASSION {
        let message =
            format!("the specification has more than {MOST_COMPASSION} constraints of compassion");
        return Err(Error::usage(message, "give a mapping with --map"));
    }
    let Some((path, Some(loop_start))) = unmatched_lasso(own.watched(), other.watched(), limits)?
    else {
        report.verdict = Verdict::Holds;
        return Ok(());
    };
    let word = path.iter().map(|&state| own.views[state as usize]).collect_vec();
    let (run, falsity) =
        (spaces[0].run_of(problems[0], &path, Some(loop_start))?, Dag::constant(false));
    // Only a fair run refutes anything. Variables outside the cone may have kept the loop from closing.
    let claim = if run.loop_start.is_some() { Claim::Refutes(&falsity) } else { Claim::Possible };
    if has_fair_run_like(other.watched(), &word, loop_start)
        || replay(&*semantics(problems[0]), &run, claim).is_err()
    {
        return Err(Error::internal("a counterexample to refinement is none"));
    }
    let reason = match word[loop_start..].iter().all_equal_value() {
        Ok(&view) => format!(
            "the implementation can stay at {} for ever, where no fair run of the specification can",
            view_text(&report.observed, &seen[view as usize])
        ),
        Err(_) => format!(
            "the implementation can repeat for ever what it shows from step {loop_start} on, and no fair run of the specification can"
        ),
    };
    report.fail(problems[0], run, reason);
    Ok(())
}

fn by_patterns(
    problems: [&Problem<'_>; 2],
    (sides, seen): ([&Side; 2], &Views),
    depth: [usize; 2],
    options: &RefinesOptions,
    report: &mut RefinesReport,
) -> Result<()> {
    if depth.iter().any(|&own| own > DEEPEST) {
        return Err(Error::usage(
            "this depth is too great",
            format!("give at most {DEEPEST} for each number"),
        ));
    }
    let (mut patterns, limits) = (Patterns::default(), &options.limits);
    let [own, others] = match sides.map(|side| patterns.of_runs(side.watched(), depth, limits)) {
        [Ok(own), Ok(others)] => [own, others],
        [Err(Stop::Memory), _] | [_, Err(Stop::Memory)] => {
            report.reason =
                Some("there are too many patterns; observe less, or lower the depth".to_owned());
            return Ok(());
        }
        [Err(stop), _] | [_, Err(stop)] => return Err(stop.into()),
    };
    let known = FxHashSet::from_iter(&others);
    let Some(&unmatched) = own.iter().find(|own| !known.contains(own)) else {
        report.verdict = Verdict::Holds;
        return Ok(());
    };
    let formulas = vec![Formula::ltl(&patterns.excluding(
        unmatched,
        &others,
        (&report.observed, seen),
        limits,
    )?)];
    let checking = CheckOptions {
        formulas,
        solver: options.solver,
        limits: limits.clone(),
        ..CheckOptions::default()
    };
    let [own, other] = problems
        .map(|problem| check(problem.model, &checking).map(|mut own| own.properties.remove(0)));
    match (own?, other?.verdict) {
        (own, Verdict::Holds) if own.verdict == Verdict::Fails => {
            report.reason = Some(format!("only the specification satisfies {}", own.formula));
            (report.verdict, report.formula, report.trace) =
                (Verdict::Fails, Some(own.formula), own.trace);
        }
        (own, other) if own.verdict == Verdict::Holds || other == Verdict::Fails => {
            return Err(Error::internal("a formula that should tell two models apart does not"));
        }
        (own, _) => {
            report.reason = Some(format!(
                "{} should tell the two apart, but that could not be confirmed",
                own.formula
            ))
        }
    }
    Ok(())
}

//! `refines --observe`: trace inclusion, on the explicit states of both models.

use fixedbitset::FixedBitSet;

use super::{RefinesOptions, RefinesReport};
use crate::evidence::{Claim, replay, run_like, semantics};
use crate::logic::beliefs::Watched;
use crate::logic::inclusion::unmatched;
use crate::problem::Problem;
use crate::problem::model::Model;
use crate::problem::observation::{Observation, Views, names_matching, refuse_unlike, view_text};
use crate::report::result::Verdict;
use crate::report::trace::Trace;
use crate::runtime::error::{Error, Result, Warning};
use crate::solvers::Resources;
use crate::spaces::explicit::Space;
use crate::spaces::explicit::ctl::CtlChecker;

pub(super) fn check(models: [&Model; 2], options: &RefinesOptions) -> Result<RefinesReport> {
    let resources = &Resources { solver: options.solver, limits: options.limits.clone() };
    let [own, other] = models.map(|model| Problem::of_behaviour(model, &options.limits));
    let problems = [&own?, &other?];
    let names = names_matching(problems[1], &options.observe)?;
    let [own, other] = problems.map(|problem| Observation::new(problem, &names));
    let observations = [own?, other?];
    if let Some(reason) = problems[0].undecided_fairness() {
        return Err(Error::usage(
            format!("in the implementation's fairness, {reason}"),
            "decide it in every state",
        ));
    }
    let warnings = problems.iter().flat_map(|problem| problem.warnings.clone()).collect();
    let mut report =
        RefinesReport::open("inclusion", names, problems[1].fairness_counts() != [0, 0], warnings);
    match decide(problems, &observations, resources, &mut report) {
        Err(error) if error.is_limit() => report.reason = Some(error.message().to_owned()),
        outcome => outcome?,
    }
    Ok(report)
}

fn cone<'a>(problem: &'a Problem<'_>, observation: &Observation) -> Problem<'a> {
    let seen = problem.is_system().then(|| Vec::from_iter(problem.terms_seen(observation)));
    problem.on_cone(&seen.unwrap_or_default())
}

fn decide(
    problems: [&Problem<'_>; 2],
    observations: &[Observation; 2],
    resources: &Resources,
    report: &mut RefinesReport,
) -> Result<()> {
    let (limits, mut seen) = (&resources.limits, Views::default());
    let cones = [0, 1].map(|side| cone(problems[side], &observations[side]));
    let spaces =
        [Space::whole(&cones[0], true, resources)?, Space::whole(&cones[1], true, resources)?];
    let [own, other] =
        [0, 1].map(|side| spaces[side].views(&observations[side], &mut seen, limits));
    let (views, structures) = (
        [own?, other?],
        [spaces[0].structure_for_prefixes()?, spaces[1].structure_for_prefixes()?],
    );
    refuse_unlike(&report.observed, &seen)?;
    // Without fairness a run may stay where it is, so every state is on one.
    let alive: FixedBitSet = match problems[0].fairness_counts() {
        [0, 0] => structures[0].successors.everything(),
        _ => CtlChecker::new(&structures[0], problems[0].dead_ends).fair,
    };
    if alive.is_disjoint(&structures[0].initial) {
        let message = "the implementation has no fair run, so it refines anything".to_owned();
        report.warnings.push(Warning { code: "vacuous", message });
    }
    let implementation = Watched { structure: &structures[0], alive: &alive, views: &views[0] };
    let specification = Watched {
        structure: &structures[1],
        alive: &structures[1].successors.everything(),
        views: &views[1],
    };
    let Some(path) = unmatched(implementation, specification, limits)? else {
        report.verdict = Verdict::Holds;
        return Ok(());
    };
    let (word, run) = (
        path.iter().map(|&state| views[0][state as usize]),
        spaces[0].run_of(problems[0], &path, None)?,
    );
    if run_like(specification, word.clone(), true, |_| true).is_some()
        || replay(&*semantics(problems[0]), &run, Claim::Possible).is_err()
    {
        return Err(Error::internal("a counterexample to refinement is none"));
    }
    let last = view_text(&report.observed, &seen[views[0][path[path.len() - 1] as usize] as usize]);
    report.reason = Some(match path.len() - 1 {
        0 => format!("the specification cannot start with {last}"),
        step => format!("at step {step}, the specification cannot follow to {last}"),
    });
    let mut trace = Trace::new(problems[0], run);
    let columns = observations[0].columns();
    trace.relevant =
        (problems[0].is_system() && columns.len() == report.observed.len()).then_some(columns);
    (report.verdict, report.trace) = (Verdict::Fails, Some(trace));
    Ok(())
}

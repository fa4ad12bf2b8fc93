//! `refines --observe`: trace inclusion, on explicit structures that are bisimilar to the models.

use fixedbitset::FixedBitSet;
use kripkit_model::kripke::Structure;

use super::{RefinesOptions, RefinesReport};
use crate::evidence::{Claim, replay, run_like, semantics};
use crate::logic::beliefs::Watched;
use crate::logic::inclusion::unmatched;
use crate::problem::Problem;
use crate::problem::model::Model;
use crate::problem::observation::{Observation, Views, names_matching, refuse_unlike, view_text};
use crate::problem::run::Run;
use crate::report::result::Verdict;
use crate::report::trace::Trace;
use crate::runtime::error::{Error, Result, Warning};
use crate::runtime::limits::Limits;
use crate::solvers::Resources;
use crate::spaces::bisimilar::{Bisimilar, bisimilar};
use crate::spaces::explicit::Space;
use crate::spaces::explicit::ctl::CtlChecker;
use crate::spaces::symbolic::{Kept, Quotient};

pub(super) fn check(models: [&Model; 2], options: &RefinesOptions) -> Result<RefinesReport> {
    let resources = &Resources { solver: options.solver, limits: options.limits.clone() };
    let [own, other] = models.map(|model| Problem::of_behaviour(model, &options.limits));
    let mut problems = [own?, other?];
    let names = names_matching(&problems[1], &options.observe)?;
    for problem in &mut problems {
        problem.observations = vec![Observation::new(problem, &names)?];
    }
    let problems = problems.each_ref();
    if let Some(reason) = problems[0].undecided_fairness() {
        return Err(Error::usage(
            format!("in the implementation's fairness, {reason}"),
            "decide it in every state",
        ));
    }
    let warnings = problems.iter().flat_map(|problem| problem.warnings.clone()).collect();
    let mut report =
        RefinesReport::open("inclusion", names, problems[1].fairness_counts() != [0, 0], warnings);
    match decide(problems, resources, &mut report) {
        Err(error) if error.is_limit() => report.reason = Some(error.message().to_owned()),
        outcome => outcome?,
    }
    Ok(report)
}

/// A model's states, with what is seen of each.
struct Side {
    structure: Structure,
    /// The states that count.
    alive: FixedBitSet,
    views: Vec<u32>,
}

impl Side {
    fn watched(&self) -> Watched<'_> {
        Watched { structure: &self.structure, alive: &self.alive, views: &self.views }
    }
}

fn cone<'a>(problem: &'a Problem<'_>) -> Problem<'a> {
    let seen =
        problem.is_system().then(|| Vec::from_iter(problem.terms_seen(&problem.observations[0])));
    problem.on_cone(&seen.unwrap_or_default())
}

/// Gives a run of the whole model along a path of its side.
type Lift<'a> = &'a dyn Fn(&[u32]) -> Result<Run>;

/// Lets `work` look at a model, and adds to the views that are `seen`.
fn with_side<T: Send>(
    (problem, kept): (&Problem<'_>, Kept),
    seen: &mut Views,
    resources: &Resources,
    work: impl Fn(Side, &Views, Lift<'_>, &Limits) -> Result<T> + Sync,
) -> Result<T> {
    let (observation, cone) = (&problem.observations[0], cone(problem));
    let read = |quotient: &Quotient, limits: &Limits| {
        let (system, circuit) = (problem.system(), problem.circuit());
        let (structure, inputs) = (quotient.structure.clone(), vec![false; circuit.input_count()]);
        let mut views = Vec::new();
        for state in 0..structure.state_count() {
            limits.check()?;
            let values =
                circuit.decode(system, &circuit.evaluate(&quotient.latches(state), &inputs));
            views.push(seen.insert_full(observation.read(problem, &values, || 0)).0 as u32);
        }
        let lift = |path: &[u32]| {
            let resources = Resources { limits: limits.clone(), ..*resources };
            let stimulus = quotient.trace(path)?.complete(circuit, &resources)?;
            let error = || Error::internal("a run of the quotient is none of the model");
            Ok(stimulus.ok_or_else(error)?.decode(circuit, system))
        };
        work(
            Side { alive: structure.successors.everything(), structure, views },
            seen,
            &lift,
            limits,
        )
    };
    let space: Space<'_> = match bisimilar([problem, &cone], (kept, true), resources, read)? {
        Bisimilar::Reduced(outcome) => return Ok(outcome),
        Bisimilar::Explicit(space) => *space,
        Bisimilar::TooLarge => unreachable!("the search was to insist"),
    };
    let (structure, limits) = (space.structure_for_prefixes()?, &resources.limits);
    let alive = match kept {
        Kept::Prefixes => structure.successors.everything(),
        Kept::FairPrefixes | Kept::FairRuns => CtlChecker::new(&structure, problem.dead_ends).fair,
    };
    let views = space.views(observation, seen, limits)?;
    work(Side { structure, alive, views }, seen, &|path| space.run_of(problem, path, None), limits)
}

fn decide(
    problems: [&Problem<'_>; 2],
    resources: &Resources,
    report: &mut RefinesReport,
) -> Result<()> {
    let (mut seen, names) = (Views::default(), &report.observed);
    let specification =
        with_side((problems[1], Kept::Prefixes), &mut seen, resources, |side, _, _, _| Ok(side))?;
    // Without fairness a run may stay where it is, so every state is on one.
    let kept =
        if problems[0].fairness_counts() == [0, 0] { Kept::Prefixes } else { Kept::FairPrefixes };
    let compare = |own: Side, seen: &Views, lift: Lift<'_>, limits: &Limits| {
        refuse_unlike(names, seen)?;
        let is_vacuous = own.alive.is_disjoint(&own.structure.initial);
        let Some(path) = unmatched(own.watched(), specification.watched(), limits)? else {
            return Ok((is_vacuous, None));
        };
        let word = Vec::from_iter(path.iter().map(|&state| own.views[state as usize]));
        Ok((is_vacuous, Some((word, lift(&path)?))))
    };
    let (is_vacuous, counterexample) =
        with_side((problems[0], kept), &mut seen, resources, compare)?;
    if is_vacuous {
        let message = "the implementation has no fair run, so it refines anything".to_owned();
        report.warnings.push(Warning { code: "vacuous", message });
    }
    let Some((word, run)) = counterexample else {
        report.verdict = Verdict::Holds;
        return Ok(());
    };
    if run_like(specification.watched(), word.iter().copied(), true, |_| true).is_some()
        || replay(&*semantics(problems[0]), &run, Claim::Possible).is_err()
    {
        return Err(Error::internal("a counterexample to refinement is none"));
    }
    let last = view_text(names, &seen[word[word.len() - 1] as usize]);
    report.reason = Some(match word.len() - 1 {
        0 => format!("the specification cannot start with {last}"),
        step => format!("at step {step}, the specification cannot follow to {last}"),
    });
    let mut trace = Trace::new(problems[0], run);
    let columns = problems[0].observations[0].columns();
    trace.relevant = (problems[0].is_system() && columns.len() == names.len()).then_some(columns);
    (report.verdict, report.trace) = (Verdict::Fails, Some(trace));
    Ok(())
}

//! `refines --observe`: trace inclusion, on explicit structures that are bisimilar to the models.

use rustc_hash::FxHashSet;

use super::side::{Side, cone};
use super::{RefinesOptions, RefinesReport};
use crate::evidence::{Claim, replay, run_like, semantics};
use crate::logic::inclusion::unmatched;
use crate::problem::Problem;
use crate::problem::observation::{Views, refuse_unlike, view_text};
use crate::problem::run::Run;
use crate::report::result::Verdict;
use crate::runtime::error::{Error, Result, Warning};
use crate::runtime::limits::Limits;
use crate::solvers::Resources;
use crate::spaces::bisimilar::{Bisimilar, bisimilar};
use crate::spaces::explicit::Space;
use crate::spaces::explicit::ctl::CtlChecker;
use crate::spaces::symbolic::{Kept, Quotient};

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

/// A view at which the implementation can get stuck, while the specification can always go on from it.
fn stuck_view(own: &Side, specification: &Side) -> Option<u32> {
    let allowed: FxHashSet<u32> =
        specification.still().ones().map(|state| specification.views[state]).collect();
    own.still().ones().map(|state| own.views[state]).find(|view| !allowed.contains(view))
}

pub(super) fn decide(
    problems: [&Problem<'_>; 2],
    options: &RefinesOptions,
    report: &mut RefinesReport,
) -> Result<()> {
    let resources = &Resources { solver: options.solver, limits: options.limits.clone() };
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
            return Ok((is_vacuous, stuck_view(&own, &specification), None));
        };
        let word = Vec::from_iter(path.iter().map(|&state| own.views[state as usize]));
        Ok((is_vacuous, None, Some((word, lift(&path)?))))
    };
    let (is_vacuous, stuck, counterexample) =
        with_side((problems[0], kept), &mut seen, resources, compare)?;
    if is_vacuous {
        let message = "the implementation has no fair run, so it refines anything".to_owned();
        report.warnings.push(Warning { code: "vacuous", message });
    }
    report.warnings.extend(stuck.filter(|_| !options.liveness).map(|view| Warning {
        code: "stands-still",
        message: format!(
            "the implementation passes by standing still: it can get stuck at {}, where the specification goes on; see --liveness",
            view_text(names, &seen[view as usize])
        ),
    }));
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
    let reason = match word.len() - 1 {
        0 => format!("the specification cannot start with {last}"),
        step => format!("at step {step}, the specification cannot follow to {last}"),
    };
    report.fail(problems[0], run, reason);
    Ok(())
}

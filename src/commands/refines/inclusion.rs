//! Trace inclusion: a search of the implementation's states, each with the states that the
//! specification can be in by then.

use fixedbitset::FixedBitSet;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{RefinesOptions, RefinesReport};
use crate::evidence::{Claim, replay, run_like, semantics};
use crate::logic::beliefs::{Beliefs, Watched};
use crate::problem::Problem;
use crate::problem::model::Model;
use crate::problem::observation::{Observation, Views, names_matching, refuse_unlike, view_text};
use crate::report::result::Verdict;
use crate::report::trace::Trace;
use crate::runtime::error::{Error, Result, Warning};
use crate::runtime::limits::{Limits, Stop};
use crate::solvers::Resources;
use crate::spaces::explicit::Space;
use crate::spaces::explicit::ctl::CtlChecker;

/// A pair is compared with this many earlier ones of its state, to see if one is harder to match.
const MOST_COMPARED: usize = 16;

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

fn decide(
    problems: [&Problem<'_>; 2],
    observations: &[Observation; 2],
    resources: &Resources,
    report: &mut RefinesReport,
) -> Result<()> {
    let (limits, mut seen) = (&resources.limits, Views::default());
    let spaces =
        [Space::whole(problems[0], true, resources)?, Space::whole(problems[1], true, resources)?];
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
    let (word, run) =
        (path.iter().map(|&state| views[0][state as usize]), spaces[0].run(&path, None, None)?);
    if run_like(specification, word.clone(), true, |_| true).is_some()
        || replay(&*semantics(&problems[0]), &run, Claim::Possible).is_err()
    {
        return Err(Error::fault("a counterexample to refinement is none"));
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

/// A shortest path of the implementation whose views the specification cannot show.
fn unmatched(
    own: Watched<'_>,
    specification: Watched<'_>,
    limits: &Limits,
) -> std::result::Result<Option<Vec<u32>>, Stop> {
    let mut beliefs = Beliefs::new(specification, limits);
    // Each pair has the position of the one before it.
    let mut pairs: IndexMap<(u32, u32), Option<usize>, FxBuildHasher> = IndexMap::default();
    let mut earlier: FxHashMap<u32, Vec<u32>> = FxHashMap::default();
    let starts: Vec<u32> = own.structure.initial.ones().map(|state| state as u32).collect();
    for parent in [None].into_iter().chain((0..).map(Some)) {
        limits.check()?;
        let (targets, before) = match parent.map(|parent| pairs.get_index(parent)) {
            None => (&starts[..], None),
            Some(Some((&(state, belief), _))) => {
                (own.structure.successors.successors(state as usize), Some(belief))
            }
            Some(None) => break,
        };
        for &state in targets.iter().filter(|&&state| own.alive[state as usize]) {
            let Some(belief) = beliefs.after(before, own.views[state as usize])? else {
                let back = std::iter::successors(parent, |&position| pairs[position]);
                let mut path: Vec<u32> = [state]
                    .into_iter()
                    .chain(back.filter_map(|position| Some(pairs.get_index(position)?.0.0)))
                    .collect();
                path.reverse();
                return Ok(Some(path));
            };
            let (compared, members) = (earlier.entry(state).or_default(), beliefs.members(belief));
            let is_harder = |&other: &u32| {
                beliefs.members(other).iter().all(|own| members.binary_search(own).is_ok())
            };
            if !pairs.contains_key(&(state, belief)) && !compared.iter().any(is_harder) {
                compared.extend((compared.len() < MOST_COMPARED).then_some(belief));
                pairs.insert((state, belief), parent);
            }
        }
    }
    Ok(None)
}

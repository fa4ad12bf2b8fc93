//! Asks the engines about one mutant, for verdicts alone.

use std::num::NonZeroUsize;
use std::time::Duration;

use itertools::Itertools;
use kripkit_model::format::Contents;
use kripkit_model::mutation::Mutant;

use crate::evidence::outcome::Answer;
use crate::portfolio::{Conclusion, Plan, needs_smt, prepare, schedule};
use crate::problem::Problem;
use crate::problem::formula::Formula;
use crate::problem::job::{Goal, Job, Questions, Settings};
use crate::problem::model::Model;
use crate::problem::options::Engine;
use crate::problem::reason::Reason;
use crate::runtime::containment::contained;
use crate::runtime::error::Error;
use crate::runtime::limits::{Limits, Stop};

/// Whether a property holds, or why that is not known.
pub(crate) type Truth = Result<bool, Reason>;

/// Why a mutant has no verdicts.
pub(crate) enum Failure {
    /// It is ill-typed, or a run of it reaches an undefined value.
    Invalid,
    Unknown(Reason),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        error.stop.map_or(Failure::Invalid, |stop| Failure::Unknown(stop.into()))
    }
}

impl From<Reason> for Failure {
    fn from(reason: Reason) -> Self {
        Failure::Unknown(reason)
    }
}

/// Whether more time might help.
pub(crate) fn is_for_lack_of_time(reason: &Reason) -> bool {
    *reason == Reason::Limit(Stop::Time)
}

/// The limits of one attempt. Mutants are tried side by side, so it gets a single thread.
pub(crate) fn slice(limits: &Limits, time: Duration) -> Limits {
    limits.without_turns().with_threads(NonZeroUsize::MIN).at_most(time)
}

/// Keeps a crash on one mutant from costing the others.
pub(crate) fn guarded<T>(work: impl FnOnce() -> Result<T, Failure>) -> Result<T, Failure> {
    let crashed = || Reason::Internal("the check of a mutant crashed".to_owned());
    contained(work).unwrap_or_else(|| Err(Failure::Unknown(crashed())))
}

/// The mutated model. It keeps its own properties only if no `formulas` are to replace them.
pub(crate) fn load(
    original: &Model,
    mutant: &Mutant,
    formulas: &[Formula],
    limits: &Limits,
) -> Result<Model, Failure> {
    let mut contents = mutant.contents().map_err(Error::from)?;
    if let (Contents::System(system), false) = (&mut contents, formulas.is_empty()) {
        system.properties.clear();
    }
    Ok(Model::of_contents(&original.name, original.format, contents, limits)?)
}

/// Proves that no run of a problem's model reaches an undefined value.
pub(crate) fn require_defined(problem: &Problem<'_>, limits: &Limits) -> Result<(), Failure> {
    for open in &problem.open_obligations {
        if !open.are_met(limits)? {
            let unsettled = || Reason::Inconclusive(open.warning.message.clone());
            return Err(Failure::Unknown(
                limits.check().map_or_else(Reason::from, |()| unsettled()),
            ));
        }
    }
    Ok(())
}

/// The verdict on each of a problem's properties.
pub(crate) fn verdicts(
    problem: &mut Problem<'_>,
    settings: &Settings,
    limits: &Limits,
) -> Result<Vec<Truth>, Reason> {
    let settings = &Settings { skips_traces: true, ..settings.clone() };
    let refused = |error: Error| {
        error.stop.map_or_else(|| Reason::unsupported(error.message()), Reason::from)
    };
    prepare(problem, Engine::Auto, settings, limits).map_err(refused)?;
    let problem = &*problem;
    let jobs = problem.properties.iter().enumerate().map(|(position, (_, property))| {
        let goal = Goal::of(problem, property, &Questions::default());
        Job { problem, settings, position, title: String::new(), goal, limits }
    });
    let jobs = &jobs.collect_vec();
    let plan = Plan::new(problem, jobs, Engine::Auto, settings).map_err(refused)?;
    let mut found = vec![Err(Stop::Time.into()); jobs.len()];
    let mut observer = |position: usize, Conclusion { answer, .. }: Conclusion| {
        found[position] = match answer.as_ref().map(|checked| checked.answer()) {
            Ok(Answer::Holds(_)) => Ok(true),
            Ok(Answer::Fails(_)) => Ok(false),
            Ok(Answer::Value(..) | Answer::Undecided) => Err(Reason::Undecided),
            Err(reasons) => Err(reasons[0].clone()),
        };
    };
    schedule(jobs, &plan.stages, limits, &mut observer).map_err(refused)?;
    // Many slips make a net unbounded. More time could only find a long counterexample there.
    if plan.warnings().is_some_and(|warning| warning.code == "unbounded") {
        let late = found.iter_mut().filter(|own| own.as_ref().is_err_and(is_for_lack_of_time));
        late.for_each(|truth| *truth = Err(Reason::Unbounded));
    }
    Ok(found)
}

/// Finds the expressions of an infinite model that may be undefined, as loading does for a finite one.
pub(crate) fn find_obligations(
    problem: &mut Problem<'_>,
    settings: &Settings,
    limits: &Limits,
) -> Result<(), Failure> {
    if needs_smt(problem, Engine::Auto, settings) {
        problem.discharge_by_smt(settings.smt_solver.as_deref(), limits)?;
    }
    Ok(())
}

//! LTL satisfiability as model checking: a model of the formula is a counterexample to its negation,
//! in a system whose atoms are free inputs. The tableau joins in, as it is often the quickest.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use itertools::Itertools;
use kripkit_model::formula::Formula;
use kripkit_model::graph::{Adjacency, bit_set};
use kripkit_model::kripke::Labelled;
use kripkit_model::property::{Goal, Kind, Property};
use kripkit_model::system::{Role, TransitionSystem};
use kripkit_model::value::Domain;

use super::plan::Plan;
use super::scheduler::schedule;
use crate::evidence::outcome::{Answer, Counterexample};
use crate::logic::satisfiability::small_model;
use crate::problem::Problem;
use crate::problem::job::{self, Job, Questions, Settings};
use crate::problem::model::Model;
use crate::problem::run::Run;
use crate::runtime::limits::{Limits, Stop, Task};
use crate::solvers::Resources;

/// The tableau goes first for this long, so that a small formula always gets the same model.
const HEAD_START: Duration = Duration::from_millis(100);

/// A lasso that satisfies the formula, or none; or why that is not known.
pub(crate) fn ltl_model(
    formula: &Formula<usize>,
    atoms: usize,
    resources: &Resources,
) -> Result<Option<Labelled>, String> {
    let by_tableau = |limits: &Limits| match formula.has_past() {
        true => None,
        false => {
            small_model(formula, atoms, &Resources { limits: limits.clone(), ..*resources }).ok()
        }
    };
    if let Some(answer) = by_tableau(&resources.limits.at_most(HEAD_START)) {
        return Ok(answer);
    }
    let (answer, reason, is_known) = (OnceLock::new(), OnceLock::new(), Arc::default());
    let post = |found: Option<Option<Labelled>>| {
        if found.is_some_and(|found| answer.set(found).is_ok()) {
            AtomicBool::store(&is_known, true, Ordering::Relaxed);
        }
    };
    resources.limits.until(&is_known).side_by_side(vec![
        Task::new(1, |limits| {
            post(
                by_checking(formula, atoms, &Resources { limits: limits.clone(), ..*resources })
                    .map_err(|why| reason.set(why))
                    .ok(),
            )
        }),
        Task::new(12, |limits| post(by_tableau(limits))),
    ]);
    answer.into_inner().ok_or_else(|| reason.into_inner().unwrap_or_default())
}

fn by_checking(
    formula: &Formula<usize>,
    atoms: usize,
    resources: &Resources,
) -> Result<Option<Labelled>, String> {
    let mut system = TransitionSystem::default();
    (0..atoms)
        .for_each(|atom| _ = system.declare(format!("atom{atom}"), Domain::Boolean, Role::Input));
    let goal = Goal::Formula(formula.negated().map(|&atom| system.variables[atom].term));
    system.properties.push(Property::new(Kind::Ltl, String::new(), goal));
    system.finish();
    let model = Model::of_system("", system);
    let (problem, limits) = (&Problem::of_model(&model), &resources.limits);
    let settings = &Settings { solver: resources.solver, ..Settings::default() };
    let goal = job::Goal::of(problem, &problem.properties[0].1, &Questions::default());
    let jobs = [Job { problem, settings, position: 0, title: String::new(), goal, limits }];
    let mut answer = Err(Vec::new());
    schedule(&jobs, &Plan::symbolic(problem, &jobs, settings).stages, limits, &mut |_, last| {
        answer = last.answer.map(|checked| checked.into_parts().0.answer);
    })
    .map_err(|error| error.message().to_owned())?;
    match (answer, limits.check()) {
        (Ok(Answer::Holds(_)), _) => Ok(None),
        (Ok(Answer::Fails(Counterexample::Run(run, _))), _) => Ok(Some(lasso(&run, atoms))),
        (Err(reasons), Ok(())) if !reasons.is_empty() => Err(reasons.iter().join("; ")),
        (_, stop) => Err(stop.err().unwrap_or(Stop::Memory).to_string()),
    }
}

/// After a prefix anything may follow, so its last step repeats.
fn lasso(run: &Run, atoms: usize) -> Labelled {
    let count = run.steps.len();
    let next = |step: usize| run.after(step).unwrap_or(step);
    let labelled =
        |atom: usize| bit_set(count, (0..count).filter(|&step| run.steps[step][atom].is_true()));
    let mut successors = Adjacency::default();
    (0..count).for_each(|step| successors.push([next(step) as u32]));
    Labelled {
        successors,
        initial: vec![0],
        labels: (0..atoms).map(labelled).collect(),
        ..Labelled::default()
    }
    .quotient()
    .0
}

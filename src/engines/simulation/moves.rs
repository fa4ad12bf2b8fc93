//! The moves of a model under a user's conditions, and random runs made of them.

use kripkit_encodings::first_order::Relations;
use kripkit_model::circuit::Circuit;
use kripkit_model::formula::Formula;
use kripkit_model::system::{Constraint, Origin, TransitionSystem};
use rand::rngs::StdRng;

use crate::engines::smt::{Setting, SmtMoves};
use crate::evidence::{Semantics, evaluate, semantics};
use crate::logic::truth::Truth;
use crate::problem::Problem;
use crate::problem::run::Run;
use crate::runtime::error::Result;
use crate::runtime::limits::Limits;
use crate::solvers::Resources;
use crate::solvers::sat::Solver;
use crate::solvers::smt::SmtSolver;
use crate::spaces::moves::{ListedMoves, Move, Moves, Step, SystemMoves};

/// What a condition on the moves is about.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Subject {
    /// The first state.
    Start,
    /// The inputs of each later move and the state that it enters, unless it reads `next`.
    Arrival,
    /// The state that each later move leaves, its inputs, and with `next` the state that it enters.
    Transition,
}

#[derive(Clone)]
pub(crate) struct Restriction(pub Subject, pub Formula<usize>);

pub(crate) fn holds_at(model: &dyn Semantics, condition: &Formula<usize>, step: &Step) -> bool {
    let value =
        |&atom: &usize, _| model.values(step, None, &[atom])[0].map_or(Truth::Unknown, Truth::from);
    evaluate(condition, 1, None, value) == Truth::True
}

/// Gives `work` the moves of any kind of model that meet the restrictions.
pub(crate) fn with_moves<T>(
    problem: &Problem<'_>,
    restrictions: &[Restriction],
    (smt_solver, resources): (Option<&str>, &Resources),
    work: impl FnOnce(&mut dyn Moves) -> Result<T>,
) -> Result<T> {
    let model = semantics(problem);
    let is_allowed = &|taken: &Move| {
        restrictions.iter().all(|Restriction(subject, condition)| {
            let step = match (subject, taken.leaving()) {
                (Subject::Start, None) | (Subject::Arrival, Some(_)) => Some(taken.arrival()),
                (Subject::Transition, leaving) => leaving,
                _ => None,
            };
            step.is_none_or(|step| holds_at(&*model, condition, step))
        })
    };
    match (problem.kripke(), problem.net()) {
        (Some(kripke), _) => work(&mut ListedMoves::of_kripke(kripke, is_allowed)),
        (_, Some(net)) => work(&mut ListedMoves::of_net(net, is_allowed)),
        _ if problem.is_infinite() => {
            let solver = &SmtSolver::locate(smt_solver)?;
            let (relations, limits) =
                (&Relations::of(restricted(problem, restrictions)), resources.limits.clone());
            work(&mut SmtMoves::new(&Setting { relations, solver, limits })?)
        }
        _ if restrictions.is_empty() => {
            work(&mut SystemMoves::new(problem.system(), problem.circuit(), resources))
        }
        _ => {
            let system = &restricted(problem, restrictions);
            work(&mut SystemMoves::new(system, &Circuit::lower(system, []), resources))
        }
    }
}

/// The system, with the restrictions among its constraints.
fn restricted(problem: &Problem<'_>, restrictions: &[Restriction]) -> TransitionSystem {
    let (mut system, atoms) = (problem.system().clone(), &problem.symbolic().atoms);
    for Restriction(subject, condition) in restrictions {
        let mut term = system.terms.of_formula(&condition.map(|&atom| atoms[atom]));
        if *subject == Subject::Arrival {
            term = system.terms.on_arrival(term, &mut Default::default());
        }
        let section =
            if *subject == Subject::Start { &mut system.initial } else { &mut system.transitions };
        section.push(Constraint { term, origin: Origin::Named("the condition".to_owned()) });
    }
    system.finish();
    system
}

/// It takes so many steps, or stops at a deadlock. There is none without an initial state.
pub(crate) fn random_run(
    problem: &Problem<'_>,
    length: usize,
    random: &mut StdRng,
    (smt_solver, limits): (Option<&str>, &Limits),
) -> Result<Option<Run>> {
    let resources = &Resources { solver: Solver::default(), limits: limits.clone() };
    with_moves(problem, &[], (smt_solver, resources), |moves| {
        let mut steps = Vec::new();
        while steps.len() <= length
            && let Some(taken) = moves.random(&steps, random)?
        {
            limits.check()?;
            taken.extend(&mut steps);
        }
        Ok((!steps.is_empty()).then(|| Run::new(steps, None)))
    })
}

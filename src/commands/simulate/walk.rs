//! A run that grows a move at a time, by choice or at random.

use kripkit_model::formula::Formula;
use rand::SeedableRng;
use rand::rngs::StdRng;

use crate::engines::simulation::{Restriction, Subject, holds_at, with_moves};
use crate::evidence::semantics;
use crate::problem::Problem;
use crate::problem::model::Model;
use crate::problem::run::Run;
use crate::runtime::error::Result;
use crate::runtime::limits::Limits;
use crate::solvers::Resources;
use crate::solvers::sat::Solver;
use crate::spaces::moves::{Move, Moves, Step, SystemMoves, steady_run};

/// Why a walk stopped.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ending {
    Length,
    Goal,
    /// No move was possible.
    Stuck,
}

pub(crate) struct Walk<'a> {
    pub problem: Problem<'a>,
    pub steps: Vec<Step>,
    /// All moves have to meet these.
    pub restrictions: Vec<Restriction>,
    random: StdRng,
    smt_solver: Option<String>,
    resources: Resources,
}

impl<'a> Walk<'a> {
    /// One without any steps yet.
    pub fn new(
        model: &'a Model,
        seed: u64,
        smt_solver: Option<&str>,
        limits: &Limits,
    ) -> Result<Self> {
        let mut problem = Problem::perhaps_infinite(model, &[], &[], None, limits)?;
        problem.discharge_by_smt(smt_solver, limits)?;
        Ok(Self {
            problem,
            steps: Vec::new(),
            restrictions: Vec::new(),
            random: StdRng::seed_from_u64(seed),
            smt_solver: smt_solver.map(str::to_owned),
            resources: Resources { solver: Solver::default(), limits: limits.clone() },
        })
    }

    fn bound(&mut self, origin: &str, text: &str, is_on_steps: bool) -> Result<Formula<usize>> {
        let limits = &self.resources.limits;
        let condition = self.problem.bound_condition(origin, text, is_on_steps, limits)?;
        self.problem.try_obligations(limits).map(|()| condition)
    }

    /// A condition on states. `origin` names the option that gave it.
    pub fn goal(&mut self, origin: &str, text: &str) -> Result<Formula<usize>> {
        self.bound(origin, text, false)
    }

    pub fn restrict(&mut self, subject: Subject, origin: &str, text: &str) -> Result<()> {
        let condition = self.bound(origin, text, subject != Subject::Start)?;
        let reads_next = condition.atoms().any(|&atom| self.problem.reads_next(atom));
        self.restrictions
            .push(Restriction(if reads_next { Subject::Transition } else { subject }, condition));
        Ok(())
    }

    /// The moves that are possible now, in the order of their values: all, or `most` and one more.
    pub fn choices(&self, most: usize) -> Result<Vec<Move>> {
        let mut moves = self.with_moves(|moves| moves.all(&self.steps, most))?;
        if self.problem.is_system() {
            moves.sort_by(|left, right| left.0.iter().rev().cmp(right.0.iter().rev()));
        }
        Ok(moves)
    }

    /// Takes random moves until it has `length` steps, or until it enters a state of the `goal`.
    pub fn extend_to(&mut self, length: usize, goal: Option<&Formula<usize>>) -> Result<Ending> {
        let mut steps = std::mem::take(&mut self.steps);
        let mut random = std::mem::replace(&mut self.random, StdRng::seed_from_u64(0));
        let ending = self.with_moves(|moves| {
            let model = semantics(&self.problem);
            while steps.len() < length {
                self.resources.limits.check()?;
                let Some(taken) = moves.random(&steps, &mut random)? else {
                    return Ok(Ending::Stuck);
                };
                let is_there = goal.is_some_and(|goal| holds_at(&*model, goal, taken.arrival()));
                taken.extend(&mut steps);
                if is_there {
                    return Ok(Ending::Goal);
                }
            }
            Ok(Ending::Length)
        });
        (self.steps, self.random) = (steps, random);
        ending
    }

    /// For a finite system: how it goes on from a step if nothing is chosen differently, for up to
    /// `most` steps.
    pub fn steady_run(&self, from: &Step, most: usize) -> Result<Run> {
        let moves =
            SystemMoves::new(self.problem.system(), self.problem.circuit(), &self.resources);
        Ok(steady_run(moves, from, most)?)
    }

    fn with_moves<T>(&self, work: impl FnOnce(&mut dyn Moves) -> Result<T>) -> Result<T> {
        let solvers = (self.smt_solver.as_deref(), &self.resources);
        with_moves(&self.problem, &self.restrictions, solvers, work)
    }
}

//! The states of one model, ready for the property to be checked on them.

use kripkit_model::formula::Formula;

use super::binding::Binding;
use super::oracle::{self, SpaceOracle};
use super::witness;
use crate::evidence::{Claim, replay, semantics};
use crate::logic::truth::Truth;
use crate::problem::Problem;
use crate::report::explain::describe_dead_end;
use crate::report::trace::Trace;
use crate::runtime::error::{Error, Result, Warning};
use crate::runtime::limits::{Limits, Stop};
use crate::solvers::Resources;
use crate::spaces::explicit::Space;
use crate::spaces::explicit::ctl::CtlChecker;

/// Why the states cannot all be found.
pub(crate) enum Obstacle {
    Limit(Stop),
    TooMany,
    Unbounded(Warning),
}

/// The problem has one property, which is CTL.
pub(crate) fn formula<'a>(problem: &'a Problem<'_>) -> &'a Formula<usize> {
    problem.properties[0].1.formulas().next().expect("the property is a formula")
}

pub(crate) struct Explored<'a> {
    problem: &'a Problem<'a>,
    space: Space<'a>,
    checker: CtlChecker,
}

impl<'a> Explored<'a> {
    /// `searched` is the problem itself, or its cone of influence.
    pub fn new(
        problem: &'a Problem<'a>,
        searched: &'a Problem<'a>,
        effort: usize,
        resources: &Resources,
    ) -> std::result::Result<Self, Obstacle> {
        let mut space = Space::new(searched, true, resources);
        if !space.explore(effort, &resources.limits).map_err(Obstacle::Limit)? {
            return Err(space.unbounded().map_or(Obstacle::TooMany, Obstacle::Unbounded));
        }
        let structure = space.structure().map_err(Obstacle::Limit)?;
        Ok(Self { problem, space, checker: CtlChecker::new(&structure, problem.dead_ends) })
    }

    pub fn has_fair_run(&self) -> bool {
        !self.checker.fair_initial().is_clear()
    }

    pub fn deadlock(&self) -> Option<Warning> {
        let run = self.space.run_of(self.problem, &self.space.deadlock()?, None).ok()?;
        Some(Warning { code: "dead-end", message: describe_dead_end(self.problem, run) })
    }

    pub fn oracle<'b>(
        &'b self,
        binding: &'b Binding,
        limits: &'b Limits,
    ) -> std::result::Result<Box<dyn SpaceOracle + 'b>, Stop> {
        oracle::new(
            self.problem,
            &self.space,
            &self.checker,
            formula(self.problem),
            binding,
            limits,
        )
    }

    /// A run under a sufficient set, even if time is up.
    pub fn witness(&self, binding: &Binding, set: &[usize]) -> Result<Trace> {
        let unlimited = Limits::default();
        let mut oracle = self.oracle(binding, &unlimited)?;
        if !self.has_fair_run() || oracle.truth(set)? != Truth::True {
            return Err(Error::internal("the decisions have no witness"));
        }
        let (labels, start) = oracle.proof(set)?;
        let (path, loop_start) =
            witness::path(&self.checker, formula(self.problem), &labels, start);
        let run = self.space.run_of(self.problem, &path, loop_start)?;
        replay(&*semantics(self.problem), &run, Claim::Possible).map_err(|reason| {
            Error::internal(&format!("the witness did not replay, since {reason}"))
        })?;
        Ok(Trace::new(self.problem, run))
    }
}

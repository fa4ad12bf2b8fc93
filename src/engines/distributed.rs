//! Invariants and CTL on states that several processes share. Each gets every verdict and trace.
//!
//! The processes have to stay in step, so they take the same jobs in the same order, without time slices.

use itertools::Itertools;
use kripkit_model::circuit::Signal;
use kripkit_model::formula::Formula;
use kripkit_model::property::Kind;

use super::labelling::{Labeller, Lifting};
use super::{Engine, Queue};
use crate::evidence::outcome::{Attempt, Counterexample, Outcome, Proof};
use crate::logic::ctl::Labelling;
use crate::logic::ctl_trace::explaining_path;
use crate::problem::Problem;
use crate::problem::job::{Goal, Job, Specification};
use crate::problem::reachability::Reachability;
use crate::problem::reason::Reason;
use crate::problem::run::Run;
use crate::runtime::cluster::{Cluster, Team, together};
use crate::runtime::error::Result;
use crate::runtime::limits::{Limits, Stop};
use crate::spaces::distributed::coloured::{Checker, Sets};
use crate::spaces::distributed::{SharedSpace, Variation};
use crate::spaces::sets::{Path, Witnesses};
use crate::spaces::states::Keep;

type Answered<T> = std::result::Result<T, Reason>;

pub(crate) struct Distributed<'a> {
    pub problem: &'a Problem<'a>,
    pub cluster: &'a Cluster,
}

enum Question<'a> {
    /// It needs no edges.
    Reachability(Reachability),
    Branching(&'a Specification),
    Sanity,
}

fn question<'a>(job: &'a Job<'_>) -> Answered<Question<'a>> {
    let problem = job.problem;
    let obstacle = match &job.goal {
        goal if goal.is_sanity_check() => return Ok(Question::Sanity),
        goal if let Some(feature) = goal.feature() => feature,
        goal if problem.reads_steps(goal.atoms().iter()) => "a property of inputs",
        Goal::Formula(own) if let Some(question) = Reachability::of(problem, own) => {
            return Ok(Question::Reachability(question));
        }
        Goal::Formula(own) if own.kind == Kind::Invariant => {
            if problem.circuit().assumption == Signal::TRUE {
                return Ok(Question::Reachability(Reachability::of_invariant(&own.formula)));
            }
            "an invariant under constraints on inputs"
        }
        Goal::Formula(own) if own.kind == Kind::Ltl && own.formula.always_node().is_none() => "LTL",
        _ if let Some(obstacle) = SharedSpace::refusal(problem) => obstacle,
        Goal::Formula(own) => return problem.repeats_fit(own).map(|()| Question::Branching(own)),
        Goal::ThreeValued(..) => "an undecided label",
        _ => "a question for a number",
    };
    Err(Reason::Unsupported(format!("{obstacle} is not supported with --hosts")))
}

impl Engine for Distributed<'_> {
    fn name(&self) -> &'static str {
        "distributed"
    }

    fn accepts(&self, job: &Job<'_>) -> Answered<()> {
        question(job).map(drop)
    }

    fn start(&self, queue: &mut dyn Queue, limits: &Limits) -> Result<()> {
        let (problem, jobs) = (self.problem, queue.jobs());
        let asked =
            problem.properties.iter().map(|(_, own)| (own.kind.name(), &own.text)).collect_vec();
        let (solver, parameters) = (
            jobs[0].settings.solver,
            problem.parameters.iter().map(|own| (&own.name, &own.values)),
        );
        let settings = format!("check {:?}", (problem.dead_ends, solver, parameters.collect_vec()));
        let is_idle = jobs.iter().all(|job| job.goal.is_sanity_check());
        let has_edges = jobs.iter().any(|job| matches!(question(job), Ok(Question::Branching(_))));
        let (keep, mut left) =
            (if has_edges { Keep::edges(problem.dead_ends) } else { Keep::Tree }, jobs.len());
        together(
            Some(self.cluster),
            (problem.model.digest, (asked, settings)),
            limits,
            |team: &Team| {
                if is_idle {
                    return Ok(());
                }
                let space =
                    &SharedSpace::new(problem, (team, solver), &Variation::default(), Some(keep))?;
                let checker = has_edges.then(|| space.checker()).transpose()?;
                let (shared, mut halt) =
                    (Shared { problem, space, checker: checker.as_ref() }, None);
                queue.serve(&mut |job, _| {
                    let attempt = halt
                        .map_or_else(|| shared.attempt(job, limits), |stop: Stop| Err(stop.into()));
                    let reason = attempt.as_ref().map_or_else(
                        |unknown| Some(&unknown.reason),
                        |own| own.explanation.gap.as_ref(),
                    );
                    halt = halt.or(if let Some(&Reason::Limit(stop)) = reason {
                        Some(stop)
                    } else {
                        None
                    });
                    left = left.saturating_sub(1);
                    attempt
                });
                // The others must not wait for a process that has left out a step.
                halt.or(limits.check().err().filter(|_| left > 0))
                    .map_or(Ok(()), |stop| Err(stop.into()))
            },
        )
    }
}

struct Shared<'a> {
    problem: &'a Problem<'a>,
    space: &'a SharedSpace<'a>,
    checker: Option<&'a Checker<'a>>,
}

impl<'c> Lifting<Checker<'c>> for Shared<'_> {
    fn atom(&self, atom: usize) -> std::result::Result<Sets, Stop> {
        self.space.label(atom)
    }

    fn along(&self, path: &[Vec<u64>]) -> Answered<Run> {
        Ok(self.space.run(path, None, None)?)
    }

    fn counterexample(
        &self,
        _: &Formula<usize>,
        (path, loop_start): Path<Vec<u64>>,
    ) -> Answered<Option<Run>> {
        if let Some(checker) =
            self.checker.filter(|_| loop_start.is_none() && self.problem.needs_fair_continuation())
            && let [next] = &checker.successors(&path[path.len() - 1], &checker.fair, 1)?[..]
            && let Some((rest, rest_loop)) = checker.fair_lasso(next, &checker.fair)?
        {
            let continuation = Some(Box::new(self.space.run(&rest, rest_loop, None)?));
            return Ok(Some(Run { continuation, ..self.space.run(&path, None, Some(next))? }));
        }
        Ok(Some(self.space.run(&path, loop_start, None)?))
    }
}

impl Shared<'_> {
    fn attempt(&self, job: &Job<'_>, limits: &Limits) -> Attempt {
        let space = self.space;
        Ok(match (question(job)?, self.checker) {
            (Question::Reachability(question), _) => {
                let found = space.run_to(&space.states_with(&question.invariant)?.complement())?;
                Outcome::of_reachability(question, found, true, || {
                    space.run(std::slice::from_ref(&space.starts), None, None)
                })?
            }
            (Question::Branching(own), Some(checker)) => {
                return self.by_labels(job, checker, own, limits);
            }
            _ if matches!(job.goal, Goal::DeadlockFreedom) => {
                let run = space.run_to(&space.dead_ends()?)?;
                run.map_or(Proof::Exhaustive.into(), |run| Counterexample::Deadlock(run).into())
            }
            _ if space.starts.is_empty() => Counterexample::NoInitialState(None).into(),
            (_, Some(checker)) if checker.first_among(&space.starts, &checker.fair)?.is_none() => {
                Counterexample::NoFairRun(None).into()
            }
            (_, Some(_)) => Proof::Exhaustive.into(),
            (_, None) => return Err(Reason::Deferred.into()),
        })
    }

    fn by_labels(
        &self,
        job: &Job<'_>,
        sets: &Checker<'_>,
        specification: &Specification,
        limits: &Limits,
    ) -> Attempt {
        let (labeller, formula) =
            (Labeller { job, sets, lifting: self, limits }, &specification.formula.of_states());
        let labels = &sets.label(&labeller.over_sets(formula)?, limits)?;
        let failing = labels[formula.root().index()].complement().and(&sets.fair);
        let Some(start) = sets.first_among(&self.space.starts, &failing)? else {
            return Ok(Proof::Exhaustive.into());
        };
        let path = || explaining_path(sets, (formula, labels), formula.root(), vec![start.clone()]);
        if specification.kind != Kind::Ltl {
            return labeller.ctl_failing((formula, labels), &start, path);
        }
        let run = path()?.map(|path| labeller.lifting.counterexample(formula, path)).transpose()?;
        Ok(Counterexample::Run(run.flatten().unwrap_or_default(), Some(false)).into())
    }
}

//! The states that the explicit-state engine has found so far, and the sanity checks on them.

use kripkit_model::circuit::{Circuit, Signal};
use kripkit_model::kripke::{DeadEnds, Structure};
use kripkit_model::property::Kind;

use crate::engines::vacuity::{conflicting_constraints, conflicting_fairness};
use crate::evidence::outcome::{Attempt, Counterexample, Proof};
use crate::problem::Problem;
use crate::problem::job::{Goal, Job};
use crate::problem::reachability::Reachability;
use crate::problem::reason::Reason;
use crate::runtime::limits::{Limits, Stop};
use crate::solvers::Resources;
use crate::spaces::circuit::stepper::Stepper;
use crate::spaces::explicit::ctl::CtlChecker;
use crate::spaces::explicit::{INITIAL_BUDGET, Space};

pub(super) struct Exploration<'a> {
    pub problem: &'a Problem<'a>,
    pub resources: Resources,
    pub space: Space<'a>,
    has_edges: bool,
    /// There once all states and their edges are found.
    pub ctl: Option<CtlChecker>,
    pub has_no_states: bool,
    /// Whether the initial search was not enough to find all states.
    pub is_large: bool,
}

impl<'a> Exploration<'a> {
    pub fn new(
        problem: &'a Problem<'a>,
        has_edges: bool,
        resources: &Resources,
    ) -> Result<Self, Stop> {
        // Workers on several threads will use it, one after the other.
        let resources = Resources { limits: resources.limits.without_turns(), ..*resources };
        let has_no_states = problem.is_system() && has_no_states(problem.circuit(), &resources)?;
        let space = Space::new(problem, has_edges, &resources);
        Ok(Self { problem, resources, space, has_edges, ctl: None, has_no_states, is_large: false })
    }

    /// Explores until that much effort is spent in all.
    pub fn explore(&mut self, effort: usize, limits: &Limits) -> Result<(), Stop> {
        let is_complete = self.space.explore(effort, limits)?;
        self.is_large |= effort == INITIAL_BUDGET && !is_complete;
        if is_complete && self.has_edges && self.ctl.is_none() {
            self.ctl = Some(CtlChecker::new(&self.space.structure()?, self.problem.dead_ends));
        }
        Ok(())
    }

    pub fn why_incomplete(&self) -> Reason {
        if self.space.self_covering().is_some() { Reason::Unbounded } else { Reason::TooManyStates }
    }

    pub fn require_all(&self) -> Result<(), Reason> {
        if self.space.is_complete() { Ok(()) } else { Err(self.why_incomplete()) }
    }

    pub fn checker(&self) -> Result<&CtlChecker, Reason> {
        self.ctl.as_ref().ok_or_else(|| self.why_incomplete())
    }

    /// More states help with a job only if its atoms can label them.
    pub fn require_labels(&self, job: &Job<'_>) -> Result<(), Reason> {
        match !job.goal.is_invariant() && self.problem.reads_steps(job.goal.atoms().iter()) {
            true => Err(Reason::Deferred),
            false => Ok(()),
        }
    }

    /// Looks among the states found, and where that may help searches on the fly with `effort`.
    pub fn decide(&self, job: &Job<'_>, effort: usize, limits: &Limits) -> Attempt {
        let specification = match &job.goal {
            &Goal::Maximum(atom) => return self.maximum(atom, limits),
            Goal::Formula(own) => own,
            _ => return self.beyond_ctl(job, limits),
        };
        if let Some(question) = Reachability::of(self.problem, specification) {
            return self.by_markings(question, effort, limits);
        }
        let formula = &specification.formula;
        // `G p` is CTL too, which gives a shortest counterexample.
        let is_always =
            formula.always_node().is_some() && !self.problem.reads_steps(formula.atoms());
        match specification.kind {
            Kind::Invariant => match self.space.run_against(formula)? {
                Some(run) => Ok(Counterexample::Run(run, Some(true)).into()),
                None => Ok(self.require_all().map(|()| Proof::Exhaustive.into())?),
            },
            Kind::Ltl if !is_always || self.ctl.is_none() => {
                self.by_automaton(formula, effort, limits)
            }
            Kind::CtlStar => self.beyond_ctl(job, limits),
            _ => self.by_labels(job, specification, limits),
        }
    }

    /// Whether a job holds for lack of anything to refute it.
    pub fn is_vacuous(&self, goal: &Goal) -> bool {
        self.has_no_states || !goal.is_invariant() && self.has_no_fair_run()
    }

    fn has_no_fair_run(&self) -> bool {
        let is_trusted = self.problem.dead_ends == DeadEnds::Ignore || !self.space.has_marks();
        is_trusted
            && self.problem.undecided_fairness().is_none()
            && self.ctl.as_ref().is_some_and(|checker| checker.fair_initial().is_clear())
    }

    /// Whether the model's form, or the states found, rule deadlocks out.
    fn has_no_deadlock(&self) -> bool {
        let is_total = self.problem.is_system() && self.problem.system().is_total();
        self.has_no_states
            || is_total
            || self.space.is_complete() && self.space.deadlock().is_none()
    }

    pub fn deadlock_freedom(&self) -> Attempt {
        if self.has_no_deadlock() {
            return Ok(Proof::Exhaustive.into());
        }
        let path = self.space.deadlock().ok_or(Reason::Deferred)?;
        Ok(Counterexample::Deadlock(self.space.run(&path, None, None)?).into())
    }

    pub fn fair_path(&self) -> Attempt {
        let (problem, mode) = (self.problem, self.problem.dead_ends);
        if self.has_no_states {
            let is_empty = |system| has_no_states(&Circuit::lower(&system, []), &self.resources);
            let conflict = conflicting_constraints(problem.system(), is_empty);
            return Ok(Counterexample::NoInitialState(Some(conflict)).into());
        }
        match &self.ctl {
            Some(CtlChecker { structure, .. }) if self.has_no_fair_run() => {
                let conflict = conflicting_fairness(
                    (&structure.justice, &structure.compassion),
                    |justice, compassion| {
                        let weaker = Structure { justice, compassion, ..structure.clone() };
                        Ok(CtlChecker::new(&weaker, mode).fair_initial().is_clear())
                    },
                )?;
                Ok(Counterexample::NoFairRun(Some(conflict)).into())
            }
            Some(_) => Ok(Proof::Exhaustive.into()),
            None if problem.fairness_counts() == [0, 0]
                && (mode != DeadEnds::Ignore || self.has_no_deadlock()) =>
            {
                Ok(Proof::Exhaustive.into())
            }
            None => Err(Reason::Deferred.into()),
        }
    }
}

fn has_no_states(circuit: &Circuit, resources: &Resources) -> Result<bool, Stop> {
    if [circuit.initial, circuit.invariant, circuit.assumption] == [Signal::TRUE; 3] {
        return Ok(false);
    }
    let mut stepper = Stepper::new(circuit, resources);
    stepper.restrict_to_initial();
    Ok(stepper.leaves(&[circuit.assumption])?.is_none())
}

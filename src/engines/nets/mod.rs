//! The engines for nets whose markings are too many to enumerate.
//!
//! They take nets without priorities and reset arcs, and properties without open parameters.

mod branching;
mod equation;
mod linear;
mod local;
mod refuting;
mod saturation;
mod simplifying;
mod walks;

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use kripkit_model::formula::Formula;
use kripkit_model::kripke::DeadEnds;
use kripkit_model::net::{Atom, Net};
use kripkit_model::property::Kind;

use crate::evidence::outcome::{Attempt, Outcome, Unknown};
use crate::problem::Problem;
use crate::problem::job::{Goal, Job, Specification};
use crate::problem::reachability::Reachability;
use crate::problem::reason::Reason;
use crate::problem::run::Run;
use crate::runtime::limits::Limits;
use crate::spaces::explicit::runs::{firing_run, net_step};
use crate::spaces::net::seeking::Target;
use crate::spaces::net::walk::shortened;
pub(crate) use equation::{Equation, bounds};
pub(crate) use local::OnTheFly;
pub(crate) use saturation::{Saturation, count, whole_diagram};
pub(crate) use walks::Walks;

/// Without a time limit, a search that may never end gets this long for each arc, within these bounds.
const PATIENCE: Duration = Duration::from_millis(10);
const PATIENCE_RANGE: [Duration; 2] = [Duration::from_millis(200), Duration::from_secs(10)];

/// What the engines of one check share.
#[derive(Clone)]
pub(crate) struct Shared<'a> {
    problem: &'a Problem<'a>,
    net: &'a Net,
    /// Whether no other engine follows, which could give a better reason for `unknown`.
    is_alone: bool,
    /// By the position of a job: its formula, once the state equation has taken out its constant parts.
    simplified: Arc<Vec<OnceLock<Formula<usize>>>>,
}

/// The kinds of job that these engines take.
enum Question<'a> {
    Reachability(Reachability),
    Maximum(usize),
    Linear(&'a Formula<usize>),
    Branching(&'a Formula<usize>),
}

impl<'a> Question<'a> {
    fn of(job: &'a Job<'_>) -> Result<Self, Reason> {
        let specification = match &job.goal {
            &Goal::Maximum(atom) => return Ok(Question::Maximum(atom)),
            Goal::Formula(own) => own,
            _ => return Err(Reason::Deferred),
        };
        match (Reachability::of(job.problem, specification), specification) {
            (Some(question), _) => Ok(Question::Reachability(question)),
            _ if job.problem.dead_ends == DeadEnds::Ignore => Err(Reason::Deferred),
            (_, Specification { kind: Kind::Ltl, formula }) => Ok(Question::Linear(formula)),
            (_, Specification { kind: Kind::Ctl, formula }) => Ok(Question::Branching(formula)),
            _ => Err(Reason::Deferred),
        }
    }
}

/// Whether one of these engines takes the job.
pub(crate) fn takes(job: &Job<'_>) -> bool {
    Question::of(job).is_ok()
}

/// Whether one takes it, and may answer without a run or a tree.
pub(crate) fn gives_no_evidence(job: &Job<'_>) -> bool {
    matches!(Question::of(job), Ok(Question::Branching(_)))
}

fn is_ordinary(net: &Net) -> bool {
    !net.has_priorities() && net.transitions.values().all(|own| own.resets.is_empty())
}

impl<'a> Shared<'a> {
    /// If the model is a net that they take.
    pub fn new(problem: &'a Problem<'a>, jobs: &[Job<'_>], is_alone: bool) -> Option<Self> {
        let simplified = Arc::new(jobs.iter().map(|_| OnceLock::new()).collect());
        problem.net().filter(|net| is_ordinary(net)).map(|net| Self {
            problem,
            net,
            is_alone,
            simplified,
        })
    }

    fn over_atoms(&self, formula: &Formula<usize>) -> Formula<&'a Atom> {
        formula.map(|&atom| &self.problem.net_atoms[atom].0)
    }

    /// The markings that break the invariant.
    fn target(&self, question: &Reachability) -> Target {
        Target::new(self.net, &self.over_atoms(&question.invariant.negated()))
    }

    /// Gives up on a job that has had its time, if the check has no time limit of its own.
    fn patiently(
        &self,
        spent: &mut Duration,
        limits: &Limits,
        work: impl FnOnce(&Limits) -> Attempt,
    ) -> Attempt {
        let explained = |unknown: Unknown| match unknown.reason {
            Reason::Deferred if self.is_alone => {
                Reason::Inconclusive("this engine has not settled it; try `auto`".to_owned()).into()
            }
            _ => unknown,
        };
        if limits.has_deadline() {
            return work(limits).map_err(explained);
        }
        let arcs: usize = self.net.transitions.values().map(|own| own.effect.len()).sum();
        let most = PATIENCE.saturating_mul(arcs as u32).clamp(PATIENCE_RANGE[0], PATIENCE_RANGE[1]);
        let started = limits.used();
        let attempt = work(&limits.allowing(most.saturating_sub(*spent)));
        *spent += limits.used().saturating_sub(started);
        attempt
            .map_err(|unknown| if *spent >= most { Reason::Deferred.into() } else { unknown })
            .map_err(explained)
    }

    /// The run of the part of a firing sequence that the target depends on, unless that is too large.
    fn run_into(&self, target: &Target, sequence: Vec<usize>) -> Option<Run> {
        let transitions = |own: usize| &self.net.transitions[own];
        firing_run(
            self.net,
            &shortened(self.net.places.len(), transitions, sequence, &target.conditions.places()),
        )
    }

    /// `found` breaks the invariant, which holds if there is no such run.
    fn answer(&self, question: Reachability, found: Option<Run>) -> Attempt {
        let start = || Ok(Run::new(vec![net_step(self.net, &self.net.initial, None)], None));
        Ok(Outcome::of_reachability(question, found, false, start)?)
    }

    /// For a formula of branching time, which has no run as its evidence.
    fn verdict(&self, holds: bool) -> Attempt {
        self.answer(Reachability { invariant: Formula::constant(true), is_negated: !holds }, None)
    }
}

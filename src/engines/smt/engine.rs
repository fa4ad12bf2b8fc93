//! The methods that work through an SMT solver, each as an engine.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use kripkit_encodings::first_order::{Relations, Time, all};
use kripkit_model::kripke::DeadEnds;
use kripkit_model::system::Constraint;
use kripkit_model::term::TermId;
use rustc_hash::FxHashMap;

use super::abstraction::bind_predicates;
use super::enumeration::States;
use super::ic3::Learned;
use super::live::doubt;
use super::predicates::{order_predicates, value_predicates};
use super::{Setting, dead_end_run, totality};
use crate::engines::vacuity::conflicting_constraints;
use crate::engines::{Engine, Queue};
use crate::evidence::outcome::{Attempt, Counterexample, Proof, Unknown};
use crate::problem::Problem;
use crate::problem::job::{Goal, Job, Settings, Specification};
use crate::problem::options::DEFAULT_BOUND;
use crate::problem::reason::Reason;
use crate::runtime::error::Result;
use crate::runtime::limits::{Limits, Stop};
use crate::solvers::smt::{Halt, SmtSolver};

/// A method of proof may never end, so it gets this long unless the run has a time limit.
const LONGEST_PROOF: Duration = Duration::from_secs(8);
/// Likewise for any method beyond the default bound.
const LONGEST_DEEPENING: Duration = Duration::from_secs(2);
/// For a question about the model itself.
const LOOK: Duration = Duration::from_secs(2);
/// How far from the start a deadlock is looked for.
const DEADLOCK_BOUND: usize = 10;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Method {
    /// What the model's form, or one query, says about its runs.
    Sanity,
    /// A bounded search for a deadlock.
    Deadlocks,
    Bmc,
    Induction,
    Ic3,
    /// A search of the states one by one, in case they are few.
    Enumeration,
    PredicateAbstraction,
    Refinement,
    CtlLive,
}

/// What the methods share.
pub(crate) struct Prover<'a> {
    problem: &'a Problem<'a>,
    relations: Relations,
    solver: SmtSolver,
    /// Those given, or else the default ones.
    pub(super) predicates: Vec<TermId>,
    /// That a variable with few values has one of them.
    pub(super) values: Vec<TermId>,
    start: OnceLock<std::result::Result<Start, Halt>>,
}

enum Start {
    /// These constraints leave no initial state.
    Conflict(Vec<Constraint>),
    /// With why the model may have deadlocks, if it may.
    States(Option<String>),
}

pub(crate) struct Smt<'a> {
    pub prover: Arc<Prover<'a>>,
    pub method: Method,
    /// Whether no other method looks for counterexamples, so that an abstraction has to.
    pub is_alone: bool,
}

/// What a worker keeps from one attempt to the next.
#[derive(Default)]
pub(super) struct Memory {
    pub learned: Learned,
    pub states: States,
}

/// One method at work on one job.
pub(super) struct Session<'a> {
    pub prover: &'a Prover<'a>,
    pub job: &'a Job<'a>,
    pub specification: &'a Specification,
    pub setting: Setting<'a>,
    /// For the search for a trace, once a verdict is known.
    pub lasting: &'a Limits,
    /// Why the model may have deadlocks, if it may.
    pub doubt: Option<&'a str>,
    /// The most steps, or rounds of refinement.
    pub bound: usize,
    pub is_alone: bool,
}

impl<'a> Prover<'a> {
    pub fn new(problem: &'a Problem<'a>, settings: &Settings) -> Result<Arc<Self>> {
        let (solver, mut system) =
            (SmtSolver::locate(settings.smt_solver.as_deref())?, problem.system().clone());
        let values = value_predicates(&mut system);
        let predicates = match &settings.predicates[..] {
            [] => [values.clone(), order_predicates(&mut system)].concat(),
            texts => bind_predicates(problem, &mut system, texts)?,
        };
        Ok(Arc::new(Self {
            problem,
            relations: Relations::of(system),
            solver,
            predicates,
            values,
            start: OnceLock::new(),
        }))
    }

    fn setting(&self, limits: Limits) -> Setting<'_> {
        Setting { relations: &self.relations, solver: &self.solver, limits }
    }

    fn start(&self, limits: &Limits) -> std::result::Result<&Start, Halt> {
        let find = || {
            let setting = self.setting(limits.without_turns());
            if !has_states(&setting)? {
                return Ok(Start::Conflict(conflicting_constraints(
                    self.problem.system(),
                    |system| {
                        has_states(&Setting {
                            relations: &Relations::of(system),
                            ..setting.clone()
                        })
                        .map(|some| !some)
                    },
                )));
            }
            let doubt = doubt(
                self.problem,
                totality(&setting.within(setting.limits.share(3).at_most(LOOK))),
            );
            doubt.is_none().then(|| self.problem.note_totality());
            Ok(Start::States(doubt))
        };
        self.start.get_or_init(find).as_ref().map_err(Halt::clone)
    }
}

fn has_states(setting: &Setting<'_>) -> std::result::Result<bool, Halt> {
    let (mut session, relations) = (setting.start()?, setting.relations);
    session.script.declare(Time::Now);
    session.can_hold(&all([relations.initial(Time::Now), relations.allowed(Time::Now)]))
}

impl Engine for Smt<'_> {
    fn name(&self) -> &'static str {
        if matches!(self.method, Method::PredicateAbstraction | Method::Refinement) {
            "abstract"
        } else {
            "smt"
        }
    }

    fn accepts(&self, job: &Job<'_>) -> std::result::Result<(), Reason> {
        let problem = job.problem;
        let (feature, engine) = match (&job.goal, self.method) {
            (goal, Method::Sanity | Method::Deadlocks) if goal.is_sanity_check() => return Ok(()),
            (Goal::DeadlockFreedom | Goal::FairPath, _)
            | (_, Method::Sanity | Method::Deadlocks) => return Err(Reason::Deferred),
            (goal, _) if let Some(feature) = goal.feature() => (feature, "explicit"),
            (Goal::Formula(own), _) => {
                let is_stuck = problem.system().stuck.is_some_and(|stuck| stuck != TermId::FALSE);
                return match problem.dead_ends == DeadEnds::Stop && is_stuck && own.sees_stops() {
                    true => Err(problem.unhonoured_dead_ends()),
                    false => problem.repeats_fit(own),
                };
            }
            (Goal::Delay(..), _) => ("COMPUTE", "bdd"),
            (Goal::Maximum(_), _) => ("an upper bound", "explicit"),
            _ => ("an undecided label", "explicit"),
        };
        Err(Reason::Unsupported(format!(
            "{feature} needs a finite model, and the engine `{engine}`"
        )))
    }

    fn start(&self, queue: &mut dyn Queue, _: &Limits) -> Result<()> {
        // By job, what came of the search up to the default bound.
        let (lasting, mut first_passes) = (&queue.lasting(), FxHashMap::default());
        let mut memory = Memory::default();
        queue.serve(&mut |job, limits| {
            let doubt = match (self.prover.start(job.limits)?, &job.goal) {
                (Start::Conflict(own), Goal::FairPath) => {
                    return Ok(Counterexample::NoInitialState(Some(own.clone())).into());
                }
                (Start::Conflict(_), _) => return Ok(Proof::Vacuous.into()),
                (Start::States(doubt), _) => doubt.as_deref(),
            };
            let Goal::Formula(specification) = &job.goal else {
                return self.sanity_check(job, doubt);
            };
            if doubt.is_some() && !job.goal.is_invariant() && job.problem.may_repeat() {
                return Err(job.problem.unhonoured_dead_ends().into());
            }
            let earlier: Option<&Unknown> = first_passes.get(&job.position);
            let own = match (self.method, earlier) {
                _ if job.limits.has_deadline() => limits.clone(),
                (_, Some(_)) => limits.allowing(LONGEST_DEEPENING),
                (Method::Bmc, None) => limits.clone(),
                (_, None) => limits.allowing(LONGEST_PROOF),
            };
            let bound = job.settings.bound.unwrap_or(if earlier.is_some() {
                usize::MAX
            } else {
                DEFAULT_BOUND
            });
            let (prover, setting) = (&*self.prover, self.prover.setting(own));
            let mut session = Session {
                prover,
                job,
                specification,
                setting,
                lasting,
                doubt,
                bound,
                is_alone: self.is_alone,
            };
            let (unknown, has_met_bound) = match session.by(self.method, &mut memory) {
                Ok(outcome) => return Ok(outcome),
                Err(ending) => ending,
            };
            let bound = unknown.bound.max(earlier.and_then(|own| own.bound));
            let reason = match (unknown.reason, earlier.map(|own| &own.reason)) {
                (reason, None) if has_met_bound && job.settings.bound.is_none() => {
                    first_passes.insert(job.position, Unknown { reason, bound });
                    Reason::Paused
                }
                (Reason::Limit(Stop::Time), earlier) if limits.check().is_ok() => {
                    match (earlier, bound) {
                        (Some(prefix @ Reason::OpenPrefix(_)), _) => prefix.clone(),
                        (_, Some(bound)) => Reason::BoundReached { bound, is_default: false },
                        _ => Reason::Inconclusive(
                            "no proof was found quickly; with --timeout the search goes on"
                                .to_owned(),
                        ),
                    }
                }
                (reason, _) => reason,
            };
            Err(Unknown { reason, bound })
        });
        Ok(())
    }
}

impl Smt<'_> {
    fn sanity_check(&self, job: &Job<'_>, doubt: Option<&str>) -> Attempt {
        match (&job.goal, doubt) {
            (Goal::DeadlockFreedom, None) => Ok(Proof::Exhaustive.into()),
            (Goal::FairPath, None) if job.problem.fairness_counts() == [0, 0] => {
                Ok(Proof::Exhaustive.into())
            }
            (Goal::DeadlockFreedom, Some(_)) if self.method == Method::Deadlocks => {
                let setting = self.prover.setting(job.limits.without_turns().at_most(LOOK / 2));
                let run = dead_end_run(&setting, DEADLOCK_BOUND).ok().flatten();
                Ok(Counterexample::Deadlock(run.ok_or(Reason::Deferred)?).into())
            }
            _ => Err(Reason::Deferred.into()),
        }
    }
}

/// Why a method has no answer, and whether that is only because of its bound.
pub(super) type Ending = (Unknown, bool);

pub(super) fn ending(unknown: impl Into<Unknown>) -> Ending {
    (unknown.into(), false)
}

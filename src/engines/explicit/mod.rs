//! The explicit-state engine, which visits the reachable states one by one.
//!
//! Its configurations share one [`Exploration`], and differ in how much effort they add to it.

mod branching;
mod exploration;
mod linear;
mod markings;

use std::num::NonZeroUsize;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use kripkit_model::property::Kind;
use rustc_hash::FxHashMap;

use super::bmc::{Bmc, Progress};
use super::{Engine, Queue};
use crate::evidence::outcome::{Answer, Attempt, Counterexample, Outcome, Proof};
use crate::problem::Problem;
use crate::problem::job::{Goal, Job};
use crate::problem::reachability::Reachability;
use crate::problem::reason::Reason;
use crate::runtime::error::Result;
use crate::runtime::limits::Limits;
use crate::runtime::turns::Outlook;
use crate::spaces::explicit::INITIAL_BUDGET;
use exploration::Exploration;

/// Efforts to explore with, in turn. The last for a net stands for about 4 GB.
const SYSTEM_EFFORTS: &[usize] = &[1 << 24, 1 << 27, 1 << 30];
const NET_EFFORTS: &[usize] = &[1 << 22, 1 << 25, 1 << 28, 1 << 31, 1 << 34];
const MODERATE_EFFORT: usize = 1 << 28;
/// An unbounded net is explored only in the hope of a counterexample.
const UNBOUNDED_EFFORT: usize = 1 << 28;
/// The efforts of a search on the fly, at first and when nothing else has answered.
const QUICK_SEARCH: usize = 1 << 24;
const LONG_SEARCH: usize = 1 << 30;
/// The time for showing that no counterexample is shorter, which can be far harder than finding one.
const SHORTENING: Duration = Duration::from_secs(2);
/// A Kripke structure with more edges than this makes too large a circuit for that.
const MOST_SHORTENED_EDGES: usize = 2000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Search {
    /// Only the sanity checks, and the passes that those make vacuous.
    Sanity,
    /// The first few states, which answers everything about a small model.
    Initial,
    /// That, and a short search on the fly.
    Quick,
    /// All states if they take about a second, for the sake of the evidence that they give.
    Moderate,
    /// Breadth first, with a look at every job after each round.
    BreadthFirst,
    /// The same beside other engines, so that it answers as soon as all states are found.
    AmongNetEngines,
    /// All states if they were found, and else a long search on the fly.
    Deep,
    /// Breadth first beside other engines, with answers once all states are found.
    InPortfolio,
}

#[derive(Clone)]
pub(crate) struct Explicit<'a> {
    problem: &'a Problem<'a>,
    exploration: Arc<Mutex<Option<Exploration<'a>>>>,
    has_edges: bool,
    search: Search,
    /// Whether no other engine follows, so that only the limits end a search.
    is_alone: bool,
    /// Looks for a shorter counterexample to LTL on a small model.
    shortener: Option<Arc<Bmc<'a>>>,
}

impl<'a> Explicit<'a> {
    pub fn new(problem: &'a Problem<'a>, jobs: &[Job<'_>], is_alone: bool) -> Self {
        let needs_edges = |job: &Job<'_>| match &job.goal {
            Goal::Formula(own) => Reachability::of(problem, own).is_none(),
            Goal::Maximum(_) | Goal::Unsupported(_) => false,
            goal => !goal.is_sanity_check(),
        };
        let has_edges = problem.net().is_none() || jobs.iter().any(needs_edges);
        Self {
            problem,
            exploration: Arc::default(),
            has_edges,
            search: Search::Deep,
            is_alone,
            shortener: None,
        }
    }

    /// Another configuration, which shares the states that are found.
    pub fn searching(&self, search: Search) -> Self {
        Self { search, ..self.clone() }
    }

    pub fn shortened_by(self, bmc: Bmc<'a>) -> Self {
        Self { shortener: Some(bmc.into()), ..self }
    }

    /// Decides one job on the calling thread.
    pub fn decide(&self, job: &Job<'_>, limits: &Limits) -> Attempt {
        self.attempt(job, &mut 0, [limits; 2])
    }

    /// Why the net is unbounded, once the search has shown that.
    pub fn unbounded(&self) -> Option<crate::runtime::error::Warning> {
        self.exploration.lock().unwrap_or_else(PoisonError::into_inner).as_ref()?.space.unbounded()
    }

    /// `round` counts the rounds of a breadth-first search that the job has seen.
    fn attempt(
        &self,
        job: &Job<'_>,
        round: &mut usize,
        [lasting, limits]: [&Limits; 2],
    ) -> Attempt {
        let slot = &mut *self.exploration.lock().unwrap_or_else(PoisonError::into_inner);
        let states = match slot {
            Some(known) => known,
            None => slot.insert(Exploration::new(
                self.problem,
                self.has_edges,
                &job.resources(job.limits),
            )?),
        };
        let is_plain = || {
            self.problem.is_system()
                && self.problem.system().is_total()
                && !self.problem.system().has_fairness()
        };
        if !(states.has_no_states || self.search == Search::Sanity && is_plain()) {
            states.explore(INITIAL_BUDGET, job.limits)?;
        }
        match &job.goal {
            Goal::DeadlockFreedom => return states.deadlock_freedom(),
            Goal::FairPath => return states.fair_path(),
            Goal::Maximum(_) | Goal::ThreeValued(..) => {}
            goal if states.is_vacuous(goal) => return Ok(Proof::Vacuous.into()),
            _ => {}
        }
        let (is_complete, longest) =
            (states.space.is_complete(), if self.is_alone { usize::MAX } else { LONG_SEARCH });
        let effort = match self.search {
            Search::Sanity => return Err(Reason::Deferred.into()),
            Search::BreadthFirst => return self.next_round(states, job, round, lasting),
            Search::Moderate if !is_complete => {
                if states.space.self_covering().is_none() {
                    states.explore(MODERATE_EFFORT, lasting)?;
                }
                return Err(if states.space.is_complete() {
                    Reason::Paused
                } else {
                    Reason::Deferred
                }
                .into());
            }
            Search::AmongNetEngines if !is_complete => {
                return self.next_round(states, job, round, lasting);
            }
            // The initial search has had its turn at a small model, and only an automaton can need more.
            Search::InPortfolio if !states.is_large && !is_ltl(job) => {
                return Err(Reason::Deferred.into());
            }
            Search::InPortfolio => {
                states.require_labels(job)?;
                if !is_complete && states.space.has_few_states() {
                    lasting.set_outlook(Outlook::Certain);
                }
                states.explore(SYSTEM_EFFORTS[SYSTEM_EFFORTS.len() - 1], lasting)?;
                states.require_all()?;
                lasting.set_outlook(if states.is_large { Outlook::Certain } else { Outlook::Good });
                return states.decide(
                    job,
                    longest.saturating_add(states.space.count() << 14),
                    limits,
                );
            }
            // A formula may unfold to far more states than the model has, and BDDs may then do better.
            Search::Initial if is_complete && is_ltl(job) => {
                QUICK_SEARCH + (states.space.count() << 14)
            }
            _ if is_complete => longest.saturating_add(states.space.count() << 14),
            Search::Initial => return Err(states.why_incomplete().into()),
            Search::Quick => QUICK_SEARCH,
            Search::Deep if states.space.self_covering().is_some() => UNBOUNDED_EFFORT,
            Search::Deep | Search::Moderate | Search::AmongNetEngines => longest,
        };
        // With all states at hand a job rarely needs long, so it may take more than its share.
        let half = lasting.share(2);
        let limits =
            if is_complete && half.time_left() > limits.time_left() { &half } else { limits };
        states.decide(job, effort, limits).map(|outcome| self.shortened(job, outcome, limits))
    }

    fn next_round(
        &self,
        states: &mut Exploration<'a>,
        job: &Job<'_>,
        round: &mut usize,
        lasting: &Limits,
    ) -> Attempt {
        states.require_labels(job)?;
        let efforts = if self.problem.net().is_some() { NET_EFFORTS } else { SYSTEM_EFFORTS };
        let last = self.is_alone.then_some(usize::MAX);
        let effort = efforts.iter().copied().chain(last).nth(*round);
        let effort = effort
            .filter(|&effort| states.space.self_covering().is_none() || effort <= UNBOUNDED_EFFORT);
        states.explore(effort.ok_or(Reason::Deferred)?, lasting)?;
        *round += 1;
        if states.space.is_complete() && self.search == Search::AmongNetEngines {
            lasting.set_outlook(Outlook::Certain);
            return Err(Reason::Paused.into());
        } else if states.space.is_complete() {
            return Err(Reason::Deferred.into());
        }
        states.decide(job, 0, lasting).map_err(|unknown| match unknown.reason {
            Reason::TooManyStates | Reason::Unbounded => Reason::Paused.into(),
            _ => unknown,
        })
    }

    fn shortened(&self, job: &Job<'_>, outcome: Outcome, limits: &Limits) -> Outcome {
        let (Some(bmc), Answer::Fails(Counterexample::Run(run, Some(false)))) =
            (&self.shortener, &outcome.answer)
        else {
            return outcome;
        };
        let bmc = Bmc {
            circuits: Arc::clone(&bmc.circuits),
            bound: bmc.bound.min(Some(run.steps.len() - 1)),
        };
        let is_taken = is_ltl(job)
            && !job.settings.skips_traces
            && self
                .problem
                .kripke()
                .is_none_or(|own| own.successors.edge_count() <= MOST_SHORTENED_EDGES)
            && bmc.accepts(job).is_ok();
        let limits = &limits.at_most(SHORTENING).with_threads(NonZeroUsize::MIN);
        is_taken
            .then(|| bmc.attempt(job, &mut Progress::default(), [limits; 2]).ok())
            .flatten()
            .unwrap_or(outcome)
    }
}

fn is_ltl(job: &Job<'_>) -> bool {
    matches!(&job.goal, Goal::Formula(own) if own.kind == Kind::Ltl)
}

impl Engine for Explicit<'_> {
    fn name(&self) -> &'static str {
        "explicit"
    }

    fn accepts(&self, job: &Job<'_>) -> std::result::Result<(), Reason> {
        self.problem.require_finite_states()?;
        match &job.goal {
            Goal::Delay(..) if self.is_alone => {
                Err(Reason::unsupported("COMPUTE needs the engine `bdd`"))
            }
            Goal::Delay(..) => Err(Reason::Deferred),
            goal => goal.specification().map_or(Ok(()), |own| self.problem.repeats_fit(own)),
        }
    }

    fn start(&self, queue: &mut dyn Queue, _: &Limits) -> Result<()> {
        let (lasting, mut rounds) = (&queue.lasting(), FxHashMap::default());
        queue.serve(&mut |job, limits| {
            self.attempt(job, rounds.entry(job.position).or_default(), [lasting, limits])
        });
        Ok(())
    }
}

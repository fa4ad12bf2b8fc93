//! The engine that checks CTL and LTL on the fly, in rounds with budgets of all sizes.

use std::time::Duration;

use itertools::Itertools;
use kripkit_model::formula::{Formula, Node, PositiveForm, Window};
use kripkit_model::kripke::DeadEnds;
use kripkit_model::net::Transition;
use kripkit_model::property::Kind;
use rustc_hash::FxHashMap;

use super::branching::{Checker, Setting};
use super::linear::Sampler;
use super::{Question, Shared};
use crate::engines::explicit::Explicit;
use crate::engines::prefixes::{refutes, without_needless_loop};
use crate::engines::{Engine, Queue};
use crate::evidence::outcome::{Answer, Attempt, Counterexample};
use crate::logic::truth::Truth;
use crate::problem::job::{Goal, Job, Specification};
use crate::problem::reason::Reason;
use crate::runtime::error::Result;
use crate::runtime::limits::{Limits, Stop};
use crate::spaces::net::NetMoves;
use crate::spaces::net::incidence::Incidence;
use crate::spaces::net::seeking::scrambled;
use crate::spaces::states::Halt;

/// The least budgets of a round: steps for CTL, and effort for LTL.
const LEAST_STEPS: usize = 1 << 9;
const LEAST_EFFORT: usize = 1 << 17;
/// The time for a complete search of the product with an automaton, where a job has no time slice.
const FIRST_PROOF_TIME: Duration = Duration::from_millis(20);

pub(crate) struct OnTheFly<'a> {
    pub shared: Shared<'a>,
    /// For complete searches. It shares no states with another engine.
    pub explicit: Explicit<'a>,
}

struct Worker<'a, 'b> {
    engine: &'b OnTheFly<'a>,
    transitions: Vec<Transition>,
    incidence: Incidence,
    moves: NetMoves<'a>,
}

/// One round in two has twice the budget, and so on, since nothing tells which one is right.
fn budget(least: usize, round: u64) -> usize {
    least << round.trailing_zeros().min(16)
}

fn has_windows(formula: &Formula<usize>) -> bool {
    let is_bounded = |own: &Node<usize>| matches!(own, Node::Unary(_, window, _) | Node::Binary(_, window, ..) if *window != Window::UNBOUNDED);
    formula.nodes().iter().any(is_bounded)
}

impl Worker<'_, '_> {
    /// Goes on after a counter was too narrow, or a search too long.
    fn recover(&mut self, halt: Halt) -> std::result::Result<(), Stop> {
        match halt {
            Halt::Overflow(place) => self.moves = self.moves.widened(place)?,
            Halt::Effort => {}
            Halt::Limit(stop) => return Err(stop),
        }
        Ok(())
    }

    fn branching(
        &mut self,
        job: &Job<'_>,
        formula: &Formula<usize>,
        round: &mut u64,
        limits: &Limits,
    ) -> Attempt {
        let shared = &self.engine.shared;
        loop {
            let simplified = shared.simplified[job.position].get();
            let form = PositiveForm::of(simplified.unwrap_or(formula)).ok_or(Reason::Deferred)?;
            let setting = Setting {
                parts: &form.parts,
                atoms: &shared.problem.net_atoms,
                transitions: &self.transitions,
                incidence: &self.incidence,
                stops: shared.problem.dead_ends == DeadEnds::Stop,
            };
            let mut checker = Checker::new(&setting, &self.moves, *round, limits);
            let halt = loop {
                *round += 1;
                limits.check()?;
                match checker.round(budget(LEAST_STEPS, *round)) {
                    Ok(Truth::Unknown)
                        if shared.simplified[job.position].get().is_some()
                            == simplified.is_some() => {}
                    Ok(Truth::Unknown) => break Halt::Effort,
                    Ok(value) => return shared.verdict(value == Truth::True),
                    Err(halt) => break halt,
                }
            };
            self.recover(halt)?;
        }
    }

    fn linear(
        &mut self,
        job: &Job<'_>,
        formula: &Formula<usize>,
        round: &mut u64,
        limits: &Limits,
    ) -> Attempt {
        let OnTheFly { shared, explicit } = self.engine;
        let failure = |run| {
            Counterexample::Run(without_needless_loop(shared.problem, formula, run), Some(false))
                .into()
        };
        let mut time = limits.allowance().map_or(FIRST_PROOF_TIME, |own| own / 2);
        loop {
            let simplified = shared.simplified[job.position].get().filter(|own| *own != formula);
            let goal = Goal::Formula(Specification {
                kind: Kind::Ltl,
                formula: simplified.unwrap_or(formula).clone(),
            });
            let Job { problem, settings, position, .. } = *job;
            let simpler = Job { problem, settings, position, title: String::new(), goal, limits };
            match explicit.decide(&simpler, &limits.allowing(time / 2)).map(|own| own.answer) {
                Ok(Answer::Holds(proof)) => return Ok(proof.into()),
                // A prefix may violate only the simplified formula.
                Ok(Answer::Fails(Counterexample::Run(run, _)))
                    if refutes(problem, formula, &run) =>
                {
                    return Ok(failure(run));
                }
                _ => {}
            }
            let forms = [(Some(formula), true), (simplified, false)].into_iter();
            let samplers = forms.filter_map(|(own, takes_prefixes)| {
                Sampler::new(&shared.over_atoms(own?), takes_prefixes)
            });
            let (mut samplers, turn) = (samplers.collect_vec(), limits.allowing(time));
            while !samplers.is_empty() && turn.check().is_ok() {
                *round += 1;
                let (seed, count) = (scrambled(*round, 0) >> 8, samplers.len());
                match samplers[(seed >> 32) as usize % count].search(
                    &self.moves,
                    seed,
                    budget(LEAST_EFFORT, *round),
                    limits,
                ) {
                    Ok(Some(run)) => return Ok(failure(run)),
                    Ok(None) => {}
                    Err(halt) => self.recover(halt)?,
                }
            }
            limits.check()?;
            time = time.saturating_mul(3);
        }
    }
}

impl Engine for OnTheFly<'_> {
    fn name(&self) -> &'static str {
        "on-the-fly"
    }

    fn accepts(&self, job: &Job<'_>) -> std::result::Result<(), Reason> {
        match Question::of(job)? {
            // A window does not unfold to plain `X` where paths stop.
            Question::Branching(own)
                if job.problem.dead_ends == DeadEnds::Stop && has_windows(own) =>
            {
                Err(Reason::Deferred)
            }
            Question::Branching(_) | Question::Linear(_) => Ok(()),
            Question::Reachability(_) | Question::Maximum(_) => Err(Reason::Deferred),
        }
    }

    fn start(&self, queue: &mut dyn Queue, _: &Limits) -> Result<()> {
        let net = self.shared.net;
        let transitions = net.transitions.values().cloned().collect_vec();
        let (incidence, moves) =
            (Incidence::new(net.places.len(), &transitions), NetMoves::without_invariants(net));
        let mut worker = Worker { engine: self, transitions, incidence, moves };
        let mut jobs = FxHashMap::<usize, (Duration, u64)>::default();
        queue.serve(&mut |job, limits| {
            let (spent, round) = jobs.entry(job.position).or_default();
            self.shared.patiently(spent, limits, |limits| match Question::of(job)? {
                Question::Branching(formula) => worker.branching(job, formula, round, limits),
                Question::Linear(formula) => worker.linear(job, formula, round, limits),
                Question::Reachability(_) | Question::Maximum(_) => Err(Reason::Deferred.into()),
            })
        });
        Ok(())
    }
}

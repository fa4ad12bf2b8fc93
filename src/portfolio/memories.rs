//! Lazy instantiation of a design's memories.
//!
//! The other engines check an abstraction that keeps a few words of each memory. Where one of their
//! counterexamples rests on a word that it guessed wrongly, that word is kept in the next round.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use indexmap::IndexSet;
use itertools::Itertools;
use kripkit_model::formula::Formula;
use kripkit_model::kripke::DeadEnds;
use kripkit_model::memories::{Access, Instantiation};
use kripkit_model::memory::Memory;
use kripkit_model::property::{self, Kind, Property};
use kripkit_model::system::{Hardware, Memories, TransitionSystem};
use kripkit_model::term::TermId;
use kripkit_model::value::Domain;
use rustc_hash::FxHashMap;

use super::board::Conclusion;
use super::plan::{Entry, Plan, Slices, Stage};
use super::scheduler::schedule;
use crate::engines::{self, Queue};
use crate::evidence::outcome::{Answer, Attempt, Counterexample, Proof, Unknown};
use crate::evidence::{refuting, replay, semantics};
use crate::problem::Problem;
use crate::problem::job::{Goal, Job, Questions, Settings, Specification};
use crate::problem::model::Model;
use crate::problem::options::Engine;
use crate::problem::reason::Reason;
use crate::problem::run::Run;
use crate::runtime::error::Result;
use crate::runtime::limits::Limits;

/// A memory is expanded, if it can be, unless it has more than so many words for each one that is kept.
const WORDS_FOR_EACH_KEPT: usize = 32;
/// No more words are kept of one that cannot.
const MOST_KEPT: usize = 256;

fn is_expanded(memory: Memory, kept: usize) -> bool {
    memory.is_expandable() && memory.size() <= WORDS_FOR_EACH_KEPT * kept.max(1)
}

/// The plan for `check`, which starts with this engine where a design has memories that are worth it.
pub(crate) fn plan_with_memories<'a>(
    problem: &'a Problem<'a>,
    jobs: &[Job<'_>],
    choice: Engine,
    settings: &'a Settings,
) -> Result<Plan<'a>> {
    let Some(memories) = problem.is_system().then(|| problem.system().memories()).flatten() else {
        return Plan::new(problem, jobs, choice, settings);
    };
    let is_abstracted =
        |domain: &Domain| matches!(*domain, Domain::Memory(own) if !is_expanded(own, 0));
    let is_worth_it = memories.original.variables.iter().any(|own| is_abstracted(&own.domain))
        && [Engine::Auto, Engine::Bmc, Engine::Induction, Engine::Ic3].contains(&choice)
        && !settings.certify
        && settings.predicates.is_empty();
    let mut plan = if problem.is_infinite() {
        Plan::default()
    } else {
        Plan::new(problem, jobs, choice, settings)?
    };
    if is_worth_it || problem.is_infinite() {
        let entry = Entry::new(Lazily { problem, memories, choice, settings }, 1);
        // Its last round has all that can be expanded, so no later stage could do more.
        let entry = Entry { slices: Slices::None, grace: Some(Duration::ZERO), ..entry };
        plan.stages.insert(0, Stage::together([entry]));
    }
    Ok(plan)
}

struct Lazily<'a> {
    problem: &'a Problem<'a>,
    memories: &'a Memories,
    choice: Engine,
    settings: &'a Settings,
}

/// A job by its position, with its formula over the terms of the design with memories.
type Question = (usize, Specification, Formula<TermId>);

/// What a counterexample of the abstraction turns out to be.
enum Finding {
    Real(Counterexample),
    /// With the accesses that may rule it out, the most promising first.
    Spurious(Vec<Access>),
}

impl engines::Engine for Lazily<'_> {
    fn name(&self) -> &'static str {
        "memories"
    }

    fn accepts(&self, job: &Job<'_>) -> std::result::Result<(), Reason> {
        let (problem, terms) = (self.problem, &self.problem.system().terms);
        let is_plain = job
            .terms()
            .iter()
            .all(|&own| !terms.facts(own).reads_next && !terms.facts(own).has_checks);
        match &job.goal {
            Goal::Formula(own) if is_plain && own.kind == Kind::Invariant => Ok(()),
            goal if goal.is_sanity_check() || !problem.is_infinite() => Err(Reason::Deferred),
            Goal::Formula(own)
                if is_plain && own.kind == Kind::Ltl && problem.dead_ends == DeadEnds::Ignore =>
            {
                Ok(())
            }
            _ => Err(Reason::unsupported(
                "with a memory this large, only invariants and LTL are checked, without `next`, --dead-ends or an operator that may be undefined",
            )),
        }
    }

    fn start(&self, queue: &mut dyn Queue, _: &Limits) -> Result<()> {
        let (original, atoms) =
            self.memories.restated(self.problem.system(), &self.problem.symbolic().atoms);
        let question = |job: &Job<'_>| {
            let specification = job.goal.specification()?;
            Some((
                job.position,
                specification.clone(),
                specification.formula.map(|&atom| atoms[atom]),
            ))
        };
        let mut open: Vec<Question> = queue.jobs().into_iter().filter_map(question).collect();
        let (mut attempts, mut accesses, lasting) =
            (FxHashMap::default(), IndexSet::new(), queue.lasting());
        queue.serve(&mut |job, _| loop {
            if let Some(attempt) = attempts.remove(&job.position) {
                return attempt;
            }
            let round = self.round(&original, &open, &mut accesses, &lasting);
            let round = round.map_err(|error| Reason::Internal(error.message().to_owned()))?;
            open.retain(|own| !round.contains_key(&own.0));
            attempts.extend(round);
        });
        // These were found in time, though there was none left to ask for them.
        for job in queue.jobs() {
            attempts
                .remove(&job.position)
                .into_iter()
                .flatten()
                .for_each(|own| queue.settle(job, own));
        }
        Ok(())
    }
}

impl Lazily<'_> {
    /// Checks one abstraction, up to its first spurious counterexample. Gives the attempts that are final.
    fn round(
        &self,
        original: &TransitionSystem,
        open: &[Question],
        accesses: &mut IndexSet<Access>,
        limits: &Limits,
    ) -> Result<FxHashMap<usize, Attempt>> {
        limits.announce(format!("keeping {} words of the memories", accesses.len()));
        let counts = accesses.iter().counts_by(|own| own.memory);
        let expands =
            |memory: Memory| is_expanded(memory, counts.get(&memory).copied().unwrap_or(0));
        let kept = accesses.iter().copied().filter(|own| !expands(own.memory)).collect_vec();
        let abstraction =
            &abstraction(Instantiation::abstracted(original, expands, &kept), &kept, open);
        let model = Model::of_system("", abstraction.system.clone());
        let settings = &Settings {
            skips_traces: false,
            explains_failures: false,
            explains_passes: false,
            certify: false,
            predicates: Vec::new(),
            ..self.settings.clone()
        };
        let (problem, is_refined) = (&Problem::of_model(&model), Arc::<AtomicBool>::default());
        let own = &limits.until(&is_refined);
        let goals =
            problem.properties.iter().map(|own| Goal::of(problem, &own.1, &Questions::default()));
        let jobs = goals.enumerate().map(|(position, goal)| Job {
            problem,
            settings,
            position,
            title: String::new(),
            goal,
            limits: own,
        });
        let (jobs, mut attempts) = (jobs.collect_vec(), FxHashMap::<usize, Attempt>::default());
        let mut observer = |position: usize, Conclusion { answer, bound, .. }| {
            let attempt = match answer.map(|checked| checked.into_parts().0.answer) {
                Ok(Answer::Holds(_)) => Ok(Proof::Exhaustive.into()),
                Ok(Answer::Fails(found)) => {
                    match self.examined(abstraction, position, &open[position].1, found) {
                        Finding::Real(real) => Ok(real.into()),
                        Finding::Spurious(wanted) if refine(accesses, &wanted) => {
                            return is_refined.store(true, Ordering::SeqCst);
                        }
                        // More words lead to the expansion, which has no spurious runs.
                        Finding::Spurious(_) if refine(accesses, &expandable(abstraction)) => {
                            return is_refined.store(true, Ordering::SeqCst);
                        }
                        Finding::Spurious(_) => {
                            let text = "an abstraction of the memories has a counterexample that could be neither confirmed nor ruled out";
                            Err(Reason::Inconclusive(text.to_owned()).into())
                        }
                    }
                }
                other => {
                    let reason = other.err().and_then(|own| own.into_iter().next());
                    Err(Unknown { reason: reason.unwrap_or(Reason::Deferred), bound })
                }
            };
            attempts.insert(open[position].0, attempt);
        };
        schedule(
            &jobs,
            &Plan::new(problem, &jobs, self.choice, settings)?.stages,
            own,
            &mut observer,
        )?;
        attempts.retain(|_, attempt| attempt.is_ok() || !is_refined.load(Ordering::SeqCst));
        Ok(attempts)
    }

    fn examined(
        &self,
        abstraction: &Instantiation<'_>,
        position: usize,
        specification: &Specification,
        found: Counterexample,
    ) -> Finding {
        let Counterexample::Run(run, is_shortest) = found else {
            return Finding::Spurious(Vec::new());
        };
        let (mut steps, mut loop_start) = (Vec::new(), None);
        for part in std::iter::successors(Some(&run), |part| part.continuation.as_deref()) {
            loop_start = part.loop_start.map(|start| steps.len() + start);
            steps.extend(part.steps.iter().cloned());
        }
        // The words that are not kept repeat only once the loop has written them.
        let loop_start = loop_start.map(|start| (steps.len(), steps.extend_from_within(start..)).0);
        let is_invariant = specification.kind == Kind::Invariant;
        let atoms = abstraction.system.properties[position].atoms().copied().collect_vec();
        let concrete =
            abstraction.concretised(&steps, &atoms, if is_invariant { steps.len() - 1 } else { 0 });
        let run = Run::new(
            concrete.steps.into_iter().map(|step| self.memories.expanded(step)).collect(),
            loop_start,
        );
        match replay(&*semantics(self.problem), &run, refuting(specification)) {
            Ok(()) => {
                Finding::Real(Counterexample::Run(run, is_shortest.map(|own| own && is_invariant)))
            }
            Err(_) if !is_invariant => Finding::Spurious(Vec::new()),
            Err(_) if concrete.mistakes.is_empty() => {
                Finding::Spurious(abstraction.accesses(steps.len()))
            }
            Err(_) => Finding::Spurious(concrete.mistakes),
        }
    }
}

/// Gives it the properties. An invariant counts as violated only where the words kept are those accessed.
fn abstraction<'a>(
    mut own: Instantiation<'a>,
    kept: &[Access],
    open: &[Question],
) -> Instantiation<'a> {
    let is_accessed = own.slots_are_accessed(kept);
    for (_, Specification { kind, .. }, formula) in open {
        let mut formula = formula.map(|&term| own.term(term));
        if *kind == Kind::Invariant {
            let terms = &mut own.system.terms;
            let (holds, is_excused) = (terms.of_formula(&formula), terms.not(is_accessed));
            formula = Formula::atom(terms.or(holds, is_excused));
        }
        own.system.properties.push(Property::new(
            *kind,
            String::new(),
            property::Goal::Formula(formula),
        ));
    }
    own.system.hardware = Some(Hardware::unnamed().into());
    own.system.finish();
    own
}

/// All accesses to the memories that are abstracted, though they could be expanded.
fn expandable(abstraction: &Instantiation<'_>) -> Vec<Access> {
    abstraction.accesses(MOST_KEPT).into_iter().filter(|own| own.memory.is_expandable()).collect()
}

/// Adds some of the accesses that are wanted, and says whether any was new. At most it doubles their number.
fn refine(accesses: &mut IndexSet<Access>, wanted: &[Access]) -> bool {
    let has_room = |access: &Access| {
        accesses.iter().filter(|own| own.memory == access.memory).count() < MOST_KEPT
    };
    let fresh = wanted.iter().copied().filter(|own| !accesses.contains(own) && has_room(own));
    let fresh = fresh.take(accesses.len().max(2)).collect_vec();
    accesses.extend(&fresh);
    !fresh.is_empty()
}

//! The scheduler and the gate, with engines that misbehave.

use std::num::NonZeroUsize;
use std::sync::Mutex;
use std::time::Duration;

use kripkit_model::value::Value;

use super::plan::{Entry, Stage};
use super::schedule;
use crate::engines::{Engine, Queue};
use crate::evidence::outcome::{Attempt, Counterexample, Outcome, Proof, Segment};
use crate::problem::Problem;
use crate::problem::job::{Goal, Job, Questions, Settings};
use crate::problem::model::Model;
use crate::problem::reason::Reason;
use crate::problem::run::Run;
use crate::runtime::error::Result;
use crate::runtime::limits::{Limits, Task};
use crate::runtime::turns::Outlook;
use crate::runtime::work;

struct Scripted(&'static str, fn(&Job<'_>, &Limits) -> Attempt);

impl Engine for Scripted {
    fn name(&self) -> &'static str {
        self.0
    }

    fn accepts(&self, _: &Job<'_>) -> std::result::Result<(), Reason> {
        Ok(())
    }

    fn start(&self, queue: &mut dyn Queue, _: &Limits) -> Result<()> {
        queue.serve(&mut { self.1 });
        Ok(())
    }
}

fn run_through(states: &[&str]) -> Run {
    Run {
        steps: states.iter().map(|&name| vec![Value::Symbol(name.into())]).collect(),
        ..Run::default()
    }
}

fn one_thread() -> Limits {
    Limits::default().with_threads(NonZeroUsize::MIN)
}

fn conclusions(engines: Vec<Scripted>) -> Vec<&'static str> {
    conclusions_of(2, engines)
}

/// For each of so many failing invariants: the engine that answered, or the code of the reason.
/// Each engine has a stage of its own.
fn conclusions_of(count: usize, engines: Vec<Scripted>) -> Vec<&'static str> {
    let text = "init a\na: p -> b\nb: -> b".to_owned() + &"\ninvariant p".repeat(count);
    let limits = &one_thread();
    let model = Model::read("m.kripke", text.as_bytes(), &Default::default(), limits).unwrap();
    let (problem, settings) = (&Problem::of_model(&model), &Settings::default());
    let job = |position: usize| {
        let goal = Goal::of(problem, &problem.properties[position].1, &Questions::default());
        Job { problem, settings, position, title: String::new(), goal, limits }
    };
    let stages =
        Vec::from_iter(engines.into_iter().map(|engine| Stage::together([Entry::new(engine, 1)])));
    let found = Mutex::new(vec![""; count]);
    let jobs = Vec::from_iter((0..count).map(job));
    schedule(&jobs, &stages, limits, &mut |position, conclusion| {
        found.lock().unwrap()[position] = match conclusion.answer {
            Ok(_) => conclusion.engine.unwrap(),
            Err(reasons) => reasons[0].code(),
        };
    })
    .unwrap();
    found.into_inner().unwrap()
}

fn honest() -> Scripted {
    Scripted("honest", |_, _| Ok(Counterexample::Run(run_through(&["a", "b"]), None).into()))
}

#[test]
fn a_run_that_does_not_replay_is_no_verdict() {
    let lying =
        || Scripted("lying", |_, _| Ok(Counterexample::Run(run_through(&["b"]), None).into()));
    assert_eq!(conclusions(vec![lying()]), ["internal"; 2]);
    assert_eq!(conclusions(vec![lying(), honest()]), ["honest"; 2]);
}

#[test]
fn a_crash_costs_one_job_and_only_in_that_engine() {
    let crashing = || {
        Scripted("crashing", |job, limits| {
            assert_ne!(job.position, 0, "this engine is meant to crash");
            honest().1(job, limits)
        })
    };
    assert_eq!(conclusions(vec![crashing()]), ["internal", "crashing"]);
    assert_eq!(conclusions(vec![crashing(), honest()]), ["honest", "crashing"]);
}

#[test]
fn a_bad_explanation_leaves_the_verdict() {
    let confused = Scripted("confused", |_, _| {
        let mut outcome = Outcome::from(Proof::Exhaustive);
        outcome.explanation.path = Some(Segment {
            run: run_through(&["b"]),
            steps: 0..1,
            loop_start: None,
            violated: None,
        });
        Ok(outcome)
    });
    assert_eq!(conclusions(vec![confused]), ["confused"; 2]);
}

#[test]
fn the_most_telling_reason_is_reported() {
    let refusing = Scripted("refusing", |_, _| Err(Reason::unsupported("no").into()));
    let bounded =
        Scripted("bounded", |_, _| Err(Reason::BoundReached { bound: 1, is_default: true }.into()));
    let silent = Scripted("silent", |_, _| Err(Reason::Deferred.into()));
    assert_eq!(conclusions(vec![refusing, bounded, silent]), ["bound-reached"; 2]);
}

#[test]
fn the_last_of_many_hard_jobs_is_tried_soon() {
    let stubborn = Scripted("stubborn", |job, limits| {
        while limits.used() < Duration::from_secs(1) {
            if job.position == 299 {
                return honest().1(job, limits);
            }
            work::count(1, 100_000);
            limits.check()?;
        }
        Err(Reason::Deferred.into())
    });
    assert_eq!(conclusions_of(300, vec![stubborn])[298..], ["unsupported", "stubborn"]);
}

#[test]
fn shares_of_one_thread_follow_outlooks_and_refunds() {
    const STEP: Duration = Duration::from_millis(2);
    let turns = &Mutex::new(Vec::new());
    let worker = |name: usize, outlook: Outlook, refund: Duration| {
        Task::new(1, move |limits| {
            limits.set_outlook(outlook);
            while turns.lock().unwrap().len() < 1800 {
                turns.lock().unwrap().push(name);
                work::count(1, STEP.as_nanos() as u64);
                limits.refund(refund);
            }
        })
    };
    one_thread().side_by_side(vec![
        worker(0, Outlook::Poor, Duration::ZERO),
        worker(1, Outlook::Good, Duration::ZERO),
        worker(2, Outlook::Fair, STEP.mul_f64(0.75)),
    ]);
    let turns = turns.lock().unwrap();
    let counts = [0, 1, 2].map(|name| turns.iter().filter(|&&own| own == name).count());
    assert_eq!(counts.map(|count| (count + 36) / 72), [1, 8, 16], "{counts:?}");
}

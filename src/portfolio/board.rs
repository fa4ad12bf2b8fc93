//! What is known of each job, as the workers report it.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use indexmap::IndexMap;
use itertools::Itertools;

use crate::evidence::Checked;
use crate::evidence::outcome::{Answer, Unknown};
use crate::problem::job::{Goal, Job};
use crate::problem::reason::Reason;
use crate::runtime::limits::Stop;

/// The state of one job.
pub(crate) struct Conclusion {
    /// The engine that answered or, without an answer, the one that gave the first reason.
    pub engine: Option<&'static str>,
    /// The longest that any one engine has worked on it.
    pub time: Duration,
    /// Or else why there is none, in reasons of one rank.
    pub answer: Result<Checked, Vec<Reason>>,
    /// Without an answer: no counterexample exists up to this bound.
    pub bound: Option<usize>,
}

/// Hears of a job by its position: when its bound grows, and once more when its work has ended.
pub(crate) type Observer<'a> = &'a mut (dyn FnMut(usize, Conclusion) + Send);

/// An entry of the plan, by its stage and its position there.
pub(super) type Key = (usize, usize);

/// What one engine has made of a job.
struct Try {
    engine: Option<&'static str>,
    time: Duration,
    reason: Reason,
}

#[derive(Default)]
struct Record {
    tries: IndexMap<Key, Try>,
    bound: Option<usize>,
    has_failed: bool,
    is_reported: bool,
}

pub(super) struct Board<'a> {
    pub jobs: &'a [Job<'a>],
    records: Mutex<Vec<Record>>,
    observer: Mutex<Observer<'a>>,
    /// By position: that no more work on the job is wanted.
    pub closed: Vec<Arc<AtomicBool>>,
    /// That only sanity checks are left.
    pub all_closed: Arc<AtomicBool>,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Record {
    fn time(&self) -> Duration {
        self.tries.values().map(|own| own.time).max().unwrap_or_default()
    }

    /// `stop` is the limit that has ended the whole check, if one has.
    fn unanswered(&self, stop: Option<Stop>) -> Conclusion {
        let highest = self.tries.values().max_set_by_key(|own| own.reason.rank());
        let reasons = highest.iter().map(|own| match (&own.reason, stop) {
            (Reason::Limit(_), Some(stop)) => Reason::Limit(stop),
            (reason, _) => reason.clone(),
        });
        let reasons = reasons.unique_by(ToString::to_string).collect_vec();
        Conclusion {
            engine: highest.iter().find_map(|own| own.engine),
            time: self.time(),
            answer: Err(if reasons.is_empty() { vec![Reason::Deferred] } else { reasons }),
            bound: self.bound,
        }
    }
}

impl<'a> Board<'a> {
    pub fn new(jobs: &'a [Job<'a>], observer: Observer<'a>) -> Self {
        Self {
            jobs,
            records: Mutex::new(jobs.iter().map(|_| Record::default()).collect()),
            observer: Mutex::new(observer),
            closed: jobs.iter().map(|_| Arc::default()).collect(),
            all_closed: Arc::new(jobs.iter().all(|job| job.goal.is_sanity_check()).into()),
        }
    }

    pub fn is_open(&self, position: usize) -> bool {
        !self.closed[position].load(Ordering::SeqCst)
    }

    /// Gives the job up. What engines had yet to try is then no reason.
    pub fn close(&self, position: usize) {
        if !self.closed[position].swap(true, Ordering::SeqCst) {
            locked(&self.records)[position]
                .tries
                .retain(|_, own| own.reason != Reason::Limit(Stop::Time));
        }
        let is_required = |job: &Job<'_>| self.is_open(job.position) && !job.goal.is_sanity_check();
        self.all_closed.fetch_or(!self.jobs.iter().rev().any(is_required), Ordering::SeqCst);
    }

    /// Notes why an entry does not take a job or, without a reason, that it has yet to try.
    pub fn assign(&self, position: usize, key: Key, refusal: Option<Reason>) {
        let reason = refusal.unwrap_or(Reason::Limit(Stop::Time));
        locked(&self.records)[position]
            .tries
            .insert(key, Try { engine: None, time: Duration::ZERO, reason });
    }

    /// The first answer stands. Without one, the greatest bound is kept.
    pub fn post(
        &self,
        position: usize,
        (key, engine): (Key, &'static str),
        time: Duration,
        result: Result<Checked, Unknown>,
    ) {
        let conclusion = {
            let record = &mut locked(&self.records)[position];
            let (is_open, Some(own)) = (self.is_open(position), record.tries.get_mut(&key)) else {
                return;
            };
            own.time += time;
            match result {
                _ if record.is_reported => return,
                // An engine whose evidence was rejected goes on with its other jobs.
                Err(_) if matches!(own.reason, Reason::Internal(_)) => return,
                Ok(checked) => {
                    (record.is_reported, record.has_failed) =
                        (true, matches!(checked.answer(), Answer::Fails(_)));
                    Conclusion {
                        engine: Some(engine),
                        time: record.time(),
                        answer: Ok(checked),
                        bound: None,
                    }
                }
                Err(Unknown { reason, bound }) => {
                    if is_open && !matches!(reason, Reason::Paused | Reason::Limit(Stop::Cancelled))
                    {
                        (own.engine, own.reason) =
                            ((reason != Reason::Deferred).then_some(engine), reason);
                    }
                    if bound <= record.bound {
                        return;
                    }
                    record.bound = bound;
                    record.unanswered(None)
                }
            }
        };
        if conclusion.answer.is_ok() {
            self.close(position);
        }
        let mut observer = locked(&self.observer);
        // An answer may have overtaken this progress.
        if conclusion.answer.is_ok() || self.is_open(position) {
            observer(position, conclusion);
        }
    }

    /// Whether a sanity check could still cast doubt on a verdict. A failure shows a fair run.
    pub fn is_wanted(&self, goal: &Goal) -> bool {
        let records = locked(&self.records);
        let temporal = self.jobs.iter().filter(|job| job.goal.is_temporal());
        let failures = temporal.map(|job| records[job.position].has_failed).collect_vec();
        failures.contains(&false) && !(matches!(goal, Goal::FairPath) && failures.contains(&true))
    }

    /// Reports the jobs that have no answer.
    pub fn finish(self, stop: Option<Stop>) {
        let observer = &mut *locked(&self.observer);
        for (position, record) in
            locked(&self.records).iter().enumerate().filter(|entry| !entry.1.is_reported)
        {
            observer(position, record.unanswered(stop));
        }
    }
}

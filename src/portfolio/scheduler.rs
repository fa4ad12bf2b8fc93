//! Runs a plan: its stages one after the other, and the entries of a stage side by side.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use itertools::Itertools;

use super::board::{Board, Key, Observer};
use super::plan::{Entry, Slices, Stage};
use crate::engines::{Queue, Worker};
use crate::evidence::confirm;
use crate::evidence::outcome::{Outcome, Unknown};
use crate::problem::job::{Goal, Job};
use crate::problem::reason::Reason;
use crate::runtime::containment::contained;
use crate::runtime::error::{Error, Result};
use crate::runtime::limits::{Limits, Stop, Task};

/// How long a worker stays with one job in its first round, and how that grows.
const FIRST_ALLOWANCE: Duration = Duration::from_millis(60);
const GROWTH: u32 = 5;
/// With many jobs the first round is kept to this, so that the last of them is tried soon too.
const FIRST_ROUND: Duration = Duration::from_millis(300);
const LEAST_ALLOWANCE: Duration = Duration::from_millis(1);
/// So much of the time that went into an answer does not count against the worker's share.
const REFUND: f64 = 0.75;
/// A sanity check gets this long, or an eighth of the time that its worker has run.
const SHORTEST_LOOK: Duration = Duration::from_millis(25);

/// Works on the jobs until each is settled or given up. The observer gets every one of them.
pub(crate) fn schedule<'a>(
    jobs: &'a [Job<'a>],
    stages: &[Stage<'_>],
    limits: &Limits,
    observer: Observer<'a>,
) -> Result<()> {
    let board = Board::new(jobs, observer);
    let assignments = assign(&board, stages);
    let (mut wanted, mut is_first_pass) = (Vec::from_iter(0..jobs.len()), true);
    // A stage leaves time for those after it. What then turns out to be left goes to the jobs that ran out.
    while wanted.iter().any(|&position| board.is_open(position)) {
        let mut cut_short = Vec::new();
        for (index, stage) in stages.iter().enumerate().take_while(|_| limits.check().is_ok()) {
            let is_awaited =
                |job: &Job<'_>| board.is_open(job.position) && (stage.leaves_time_for)(job);
            let own = limits.share(1 + usize::from(is_first_pass && jobs.iter().any(is_awaited)));
            let queues = stage.entries.iter().zip(&assignments[index]).enumerate().map(
                |(place, (entry, taken))| {
                    let positions = taken
                        .iter()
                        .copied()
                        .filter(|&own| board.is_open(own) && wanted.binary_search(&own).is_ok());
                    let (sanity_checks, positions) =
                        positions.partition(|&own| jobs[own].goal.is_sanity_check());
                    EntryQueue {
                        board: &board,
                        entry,
                        key: (index, place),
                        positions,
                        sanity_checks,
                        is_first_pass,
                        limits: own.clone(),
                    }
                },
            );
            cut_short.extend(run(queues.collect(), &own)?);
        }
        (wanted, is_first_pass) = (cut_short.into_iter().sorted().dedup().collect(), false);
        wanted.retain(|_| limits.check().is_ok());
    }
    board.finish(limits.check().err());
    Ok(())
}

/// For each stage and each of its entries, the positions of the jobs that it takes.
fn assign(board: &Board<'_>, stages: &[Stage<'_>]) -> Vec<Vec<Vec<usize>>> {
    let of_entry = |key: Key, entry: &Entry<'_>| {
        let takes = |job: &&Job<'_>| {
            let refusal = match &job.goal {
                Goal::Unsupported(reason) => Some(reason.clone()),
                _ if !(entry.takes)(job) => return false,
                _ => entry.engine.accepts(job).err(),
            };
            let is_taken = refusal.is_none();
            board.assign(job.position, key, refusal);
            is_taken
        };
        board.jobs.iter().filter(takes).map(|job| job.position).collect_vec()
    };
    let of_stage = |(index, stage): (usize, &Stage<'_>)| {
        stage
            .entries
            .iter()
            .enumerate()
            .map(|(place, entry)| of_entry((index, place), entry))
            .collect_vec()
    };
    let assignments = stages.iter().enumerate().map(of_stage).collect_vec();
    let mut is_taken = vec![false; board.jobs.len()];
    assignments.iter().flatten().flatten().for_each(|&position| is_taken[position] = true);
    is_taken.iter().positions(|taken| !taken).for_each(|position| board.close(position));
    assignments
}

/// Gives the positions of the jobs that ran out of time. A lone entry has all threads to itself.
fn run(mut queues: Vec<EntryQueue<'_, '_>>, limits: &Limits) -> Result<Vec<usize>> {
    let is_lone = queues.len() == 1 && queues[0].entry.slices != Slices::Growing;
    queues.retain(|queue| !queue.positions.is_empty() || !queue.sanity_checks.is_empty());
    let outcomes = Mutex::new(Vec::new());
    let tasks = queues.into_iter().map(|queue| {
        Task::new(queue.entry.weight, |limits| {
            let outcome = queue.start(limits);
            outcomes.lock().unwrap_or_else(PoisonError::into_inner).push(outcome);
        })
    });
    match is_lone {
        true => tasks.for_each(|task| (task.work)(limits)),
        false => limits.side_by_side(tasks.collect()),
    }
    outcomes.into_inner().unwrap_or_else(PoisonError::into_inner).into_iter().flatten_ok().collect()
}

struct EntryQueue<'a, 'b> {
    board: &'a Board<'b>,
    entry: &'a Entry<'a>,
    key: Key,
    /// Of the jobs that it has not finished with.
    positions: Vec<usize>,
    sanity_checks: Vec<usize>,
    is_first_pass: bool,
    limits: Limits,
}

impl EntryQueue<'_, '_> {
    fn start(mut self, limits: &Limits) -> Result<Vec<usize>> {
        let engine = &self.entry.engine;
        self.limits = limits.clone();
        let reason = match contained(|| engine.start(&mut self, limits)) {
            Some(Ok(())) => return Ok(self.positions),
            Some(Err(Error { stop: Some(stop), .. })) if !matches!(stop, Stop::Lost(_)) => {
                Reason::Limit(stop)
            }
            Some(Err(error)) => return Err(error),
            None => self.crash(),
        };
        self.give_up(&reason);
        Ok(Vec::new())
    }

    fn give_up(&mut self, reason: &Reason) {
        let worker = (self.key, self.entry.engine.name());
        for position in self.positions.drain(..) {
            self.board.post(position, worker, Duration::ZERO, Err(reason.clone().into()));
        }
    }

    fn crash(&self) -> Reason {
        Reason::Internal(format!("the engine `{}` crashed", self.entry.engine.name()))
    }

    /// One attempt, which ends as soon as another worker has settled the job. Gives why it did not.
    fn attempt(&self, worker: &mut Worker<'_>, position: usize, limits: &Limits) -> Option<Reason> {
        let (job, closed, started) =
            (&self.board.jobs[position], &self.board.closed[position], Instant::now());
        let used = self.limits.used();
        let confirmed = contained(|| {
            let outcome = worker(job, &limits.until(closed))?;
            // The check of an outcome cannot wait for another time slice.
            Ok(confirm(job, outcome, &self.limits.with_deadline_of(job.limits).until(closed))?)
        });
        let result = confirmed.unwrap_or_else(|| Err(Unknown::from(self.crash())));
        let reason = result.as_ref().err().map(|unknown| unknown.reason.clone());
        self.board.post(position, (self.key, self.entry.engine.name()), started.elapsed(), result);
        if reason.is_none() {
            self.limits.refund(self.limits.used().saturating_sub(used).mul_f64(REFUND));
        }
        reason
    }

    /// Goes round the jobs, so that a hard one starves no other. Those that ran out of time stay.
    fn in_rounds(&mut self, worker: &mut Worker<'_>) {
        let (board, mut round) = (self.board, std::mem::take(&mut self.positions));
        let mut allowance =
            (FIRST_ROUND / round.len().max(1) as u32).clamp(LEAST_ALLOWANCE, FIRST_ALLOWANCE);
        while !round.is_empty() {
            let mut again = Vec::new();
            for (turn, &position) in
                round.iter().enumerate().filter(|entry| board.is_open(*entry.1))
            {
                let waiting = round[turn + 1..].iter().filter(|&&other| board.is_open(other));
                let slice = match self.entry.slices {
                    Slices::Growing
                        if again
                            .iter()
                            .chain(waiting.clone())
                            .any(|&other| board.is_open(other)) =>
                    {
                        self.limits.allowing(allowance)
                    }
                    Slices::Shares if self.limits.has_deadline() => self.limits.share(
                        1 + waiting.count()
                            + usize::from(self.is_first_pass && self.entry.spares_a_share),
                    ),
                    _ => self.limits.clone(),
                };
                match self.attempt(worker, position, &slice) {
                    Some(Reason::Paused) => again.push(position),
                    Some(Reason::Limit(Stop::Time)) if slice.check().is_err() => {
                        match self.entry.slices {
                            Slices::Growing => again.push(position),
                            Slices::Shares | Slices::None => self.positions.push(position),
                        }
                    }
                    _ => {}
                }
                let Err(stop) = self.limits.check() else { continue };
                self.positions.extend(again.iter().chain(&round[turn + 1..]));
                if stop != Stop::Time {
                    self.give_up(&stop.into());
                }
                return;
            }
            (round, allowance) = (again, allowance.saturating_mul(GROWTH));
        }
    }

    /// Lets the other workers go on with these jobs for a while, and then closes them.
    fn close_after(&self, grace: Duration, positions: &[usize]) {
        let (ended, limits) = (Instant::now(), self.limits.without_turns());
        self.limits.aside(|| {
            while limits.check().is_ok()
                && positions.iter().any(|&position| self.board.is_open(position))
            {
                if ended.elapsed() >= grace {
                    positions.iter().for_each(|&position| self.board.close(position));
                }
                std::thread::sleep(Duration::from_millis(2));
            }
        });
    }
}

impl Queue for EntryQueue<'_, '_> {
    fn jobs(&self) -> Vec<&Job<'_>> {
        self.positions
            .iter()
            .chain(&self.sanity_checks)
            .map(|&position| &self.board.jobs[position])
            .collect()
    }

    fn lasting(&self) -> Limits {
        self.limits.until(&self.board.all_closed)
    }

    fn is_open(&self, job: &Job<'_>) -> bool {
        self.board.is_open(job.position)
    }

    fn settle(&self, job: &Job<'_>, outcome: Outcome) {
        let mut outcome = Some(outcome);
        let worker = &mut |_: &Job<'_>, _: &Limits| Ok(outcome.take().ok_or(Reason::Deferred)?);
        self.attempt(worker, job.position, &self.limits);
    }

    fn serve(&mut self, worker: &mut Worker<'_>) {
        let (started, positions) = (self.limits.used(), self.positions.clone());
        self.in_rounds(worker);
        self.entry.grace.iter().for_each(|&grace| self.close_after(grace, &positions));
        let spent = self.limits.used().saturating_sub(started);
        let look = self.limits.allowing(SHORTEST_LOOK.max(spent / 8));
        for &position in self.sanity_checks.iter().filter(|&&position| self.board.is_open(position))
        {
            // Without time, a worker still answers from what it knows.
            let is_wanted = self.board.is_wanted(&self.board.jobs[position].goal);
            self.attempt(
                worker,
                position,
                &if is_wanted { look.clone() } else { look.allowing(Duration::ZERO) },
            );
        }
    }
}

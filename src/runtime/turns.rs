//! Lets more workers than threads make progress, by taking turns.
//!
//! Each worker has a thread of its own, but only so many hold a turn at once. A worker offers its
//! turn whenever it checks its limits, and the one that has had least for its weight goes next.
//! Where only one may run at a time, turns are measured in counted work, so that a run repeats.

use std::sync::atomic::{AtomicU32, AtomicU64, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::runtime::work;

/// Operations on BDDs recurse once for each variable.
pub(crate) const STACK_BYTES: usize = 64 << 20;
/// Turns start short, for easy problems, and grow, since each change empties the processor's caches.
const SHORTEST_TURN: Duration = Duration::from_millis(2);
const LONGEST_TURN: Duration = Duration::from_millis(50);
/// A turn that lasts this long by the clock is mostly work that nothing counts.
const OVERDUE: Duration = Duration::from_secs(1);

/// What a worker makes of its own chances. The number is its weight in quarters of the planned one.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Outlook {
    Poor = 1,
    Fair = 4,
    Good = 8,
    Certain = 64,
}

#[derive(Debug)]
pub(crate) struct Turns {
    started: Instant,
    pub is_counted: bool,
    queue: Mutex<Queue>,
    changed: Condvar,
}

#[derive(Debug)]
struct Queue {
    free: usize,
    /// For each worker: its time so far divided by its weight, and whether it is waiting.
    workers: Vec<(Duration, bool)>,
}

/// One worker's place in the queue. Times are in nanoseconds.
#[derive(Debug)]
pub(crate) struct Seat {
    pub turns: Arc<Turns>,
    index: usize,
    weight: u32,
    outlook: AtomicU32,
    /// When its turn began, by the clock and by its count of work.
    seated_at: [AtomicU64; 2],
    used: AtomicU64,
}

fn read(time: &AtomicU64) -> Duration {
    Duration::from_nanos(time.load(Ordering::Relaxed))
}

impl Turns {
    pub fn new(at_once: usize) -> Arc<Self> {
        let queue = Mutex::new(Queue { free: at_once, workers: Vec::new() });
        let (started, is_counted) = (Instant::now(), at_once == 1);
        Arc::new(Self { started, is_counted, queue, changed: Condvar::new() })
    }

    fn queue(&self) -> MutexGuard<'_, Queue> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A worker that is waiting already, so that first turns go in this order.
    pub fn add(self: &Arc<Self>, weight: u32) -> Seat {
        let workers = &mut self.queue().workers;
        workers.push((Duration::ZERO, true));
        Seat {
            turns: Arc::clone(self),
            index: workers.len() - 1,
            weight,
            outlook: (Outlook::Fair as u32).into(),
            seated_at: Default::default(),
            used: 0.into(),
        }
    }
}

impl Seat {
    fn this_turn(&self, now: Instant) -> Duration {
        match (now - self.turns.started).saturating_sub(read(&self.seated_at[0])) {
            time if !self.turns.is_counted || time >= OVERDUE => time,
            _ => work::done().saturating_sub(read(&self.seated_at[1])),
        }
    }

    /// How long the worker, which holds a turn, has held turns in all.
    pub fn used(&self, now: Instant) -> Duration {
        read(&self.used) + self.this_turn(now)
    }

    pub fn set_outlook(&self, outlook: Outlook) {
        self.outlook.store(outlook as u32, Ordering::Relaxed);
    }

    fn weighted(&self, time: Duration) -> Duration {
        time / (self.weight * self.outlook.load(Ordering::Relaxed)).max(1)
    }

    /// Lets so much of the worker's time not count against its share.
    pub fn refund(&self, time: Duration) {
        let mut queue = self.stand_up();
        let had = &mut queue.workers[self.index].0;
        *had = had.saturating_sub(self.weighted(time));
        self.wait(queue);
    }

    /// Does some work, on turns.
    pub fn during(&self, work: impl FnOnce()) {
        /// Also after a panic the others have to get their turns.
        struct Seated<'a>(&'a Seat);
        impl Drop for Seated<'_> {
            fn drop(&mut self) {
                self.0.leave();
            }
        }
        self.enter();
        let _seated = Seated(self);
        work();
    }

    /// Waits for a turn.
    pub fn enter(&self) {
        self.wait(self.turns.queue());
    }

    fn wait(&self, mut queue: MutexGuard<'_, Queue>) {
        queue.workers[self.index].1 = true;
        let is_next = |queue: &Queue| {
            let waiting = (0..queue.workers.len()).filter(|&index| queue.workers[index].1);
            queue.free > 0
                && waiting.min_by_key(|&index| queue.workers[index].0) == Some(self.index)
        };
        if !is_next(&queue) {
            self.turns.changed.notify_all();
            let waited = self.turns.changed.wait_while(queue, |queue| !is_next(queue));
            queue = waited.unwrap_or_else(PoisonError::into_inner);
        }
        queue.workers[self.index].1 = false;
        queue.free -= 1;
        if queue.free > 0 {
            self.turns.changed.notify_all();
        }
        for (slot, time) in self.seated_at.iter().zip([self.turns.started.elapsed(), work::done()])
        {
            slot.store(time.as_nanos() as u64, Ordering::Relaxed);
        }
    }

    fn stand_up(&self) -> MutexGuard<'_, Queue> {
        let (mut queue, turn) = (self.turns.queue(), self.this_turn(Instant::now()));
        self.used.fetch_add(turn.as_nanos() as u64, Ordering::Relaxed);
        queue.workers[self.index].0 += self.weighted(turn);
        queue.free += 1;
        queue
    }

    /// Gives up the turn.
    pub fn leave(&self) {
        drop(self.stand_up());
        self.turns.changed.notify_all();
    }

    /// Takes out of the queue a worker whose thread did not start.
    pub fn withdraw(&self) {
        self.turns.queue().workers[self.index].1 = false;
        self.turns.changed.notify_all();
    }

    /// Lets the next of the other workers have a turn.
    pub fn pass(&self) {
        let mut queue = self.stand_up();
        let next = queue.workers.iter().filter(|worker| worker.1).map(|worker| worker.0).min();
        let had = &mut queue.workers[self.index].0;
        *had = next.unwrap_or_default().max(*had) + self.weighted(SHORTEST_TURN);
        self.wait(queue);
    }

    /// Lets another worker go first, if the turn is over and that one has had less.
    pub fn offer(&self, now: Instant, suspend: impl Fn(bool)) {
        if self.this_turn(now) >= (read(&self.used) / 16).clamp(SHORTEST_TURN, LONGEST_TURN) {
            suspend(true);
            self.wait(self.stand_up());
            suspend(false);
        }
    }
}

//! Lets more workers than threads make progress, by taking turns.
//!
//! Each worker has a thread of its own, but only so many hold a turn at once. A worker offers its
//! turn whenever it checks its limits, and the one that has had least for its weight goes next.

use std::sync::atomic::{AtomicU32, AtomicU64, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// Operations on BDDs recurse once for each variable.
pub(crate) const STACK_BYTES: usize = 64 << 20;
/// Turns start short, for easy problems, and grow, since each change empties the processor's caches.
const SHORTEST_TURN: Duration = Duration::from_millis(2);
const LONGEST_TURN: Duration = Duration::from_millis(50);

#[derive(Debug)]
pub(crate) struct Turns {
    started: Instant,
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
    weight: AtomicU32,
    seated_at: AtomicU64,
    used: AtomicU64,
}

impl Turns {
    pub fn new(at_once: usize) -> Arc<Self> {
        let queue = Mutex::new(Queue { free: at_once, workers: Vec::new() });
        Arc::new(Self { started: Instant::now(), queue, changed: Condvar::new() })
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
            weight: weight.into(),
            seated_at: 0.into(),
            used: 0.into(),
        }
    }
}

impl Seat {
    fn this_turn(&self, now: Instant) -> Duration {
        let seated_at = Duration::from_nanos(self.seated_at.load(Ordering::Relaxed));
        (now - self.turns.started).saturating_sub(seated_at)
    }

    /// How long the worker, which holds a turn, has held turns in all.
    pub fn used(&self, now: Instant) -> Duration {
        Duration::from_nanos(self.used.load(Ordering::Relaxed)) + self.this_turn(now)
    }

    pub fn set_weight(&self, weight: u32) {
        self.weight.store(weight, Ordering::Relaxed);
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
        self.seated_at.store(self.turns.started.elapsed().as_nanos() as u64, Ordering::Relaxed);
    }

    fn stand_up(&self) -> MutexGuard<'_, Queue> {
        let (mut queue, turn) = (self.turns.queue(), self.this_turn(Instant::now()));
        self.used.fetch_add(turn.as_nanos() as u64, Ordering::Relaxed);
        queue.workers[self.index].0 += turn / self.weight.load(Ordering::Relaxed).max(1);
        queue.free += 1;
        queue
    }

    /// Gives up the turn.
    pub fn leave(&self) {
        drop(self.stand_up());
        self.turns.changed.notify_all();
    }

    /// Lets another worker go first, if the turn is over and that one has had less.
    pub fn offer(&self, now: Instant, suspend: impl Fn(bool)) {
        if self.this_turn(now)
            >= ((now - self.turns.started) / 32).clamp(SHORTEST_TURN, LONGEST_TURN)
        {
            suspend(true);
            self.wait(self.stand_up());
            suspend(false);
        }
    }
}

//! The time, memory and threads that a run may use.

use std::fmt;
use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError, TryLockError};
use std::time::{Duration, Instant};

use crate::runtime::turns::{Outlook, STACK_BYTES, Seat, Turns};
use crate::runtime::work;

/// Asking the system for the memory in use is too slow to do more often.
const MEMORY_POLL_MILLISECONDS: u64 = 20;
/// The work that a check of the limits stands for, in a loop that counts none of its own.
const CHECK_COST: u64 = 300;
/// How long results may take to be written after the deadline, and after an interruption.
const OVERTIME: Duration = Duration::from_millis(750);
const OVERTIME_IF_INTERRUPTED: Duration = Duration::from_secs(3);
/// Where address space is short, a worker's stack takes one in this many parts of it.
const STACK_PARTS: usize = 64;
const LEAST_STACK_BYTES: usize = 2 << 20;

/// Limits on a whole run. Clones share one clock, so pass the same limits to every call.
///
/// Work that reaches a limit reports what it knows so far, and `unknown` for the rest.
#[derive(Clone, Debug)]
pub struct Limits {
    deadline: Option<Instant>,
    memory: Option<usize>,
    address_space: Option<usize>,
    threads: usize,
    shared: Arc<Shared>,
    /// The work is no longer wanted once one of these is set.
    cancellations: Vec<Arc<AtomicBool>>,
    /// For one of several workers: its seat, and the time on turns at which it has to stop.
    seat: Option<(Arc<Seat>, Duration)>,
}

#[derive(Debug)]
struct Shared {
    created: Instant,
    next_memory_poll: AtomicU64,
    out_of_memory: AtomicBool,
    /// The system has refused memory or a thread, which no later poll takes back.
    is_exhausted: AtomicBool,
    interrupted_at: OnceLock<Instant>,
    activity: Mutex<String>,
}

/// The limit that was reached.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    Time,
    Memory,
    Cancelled,
    Interrupted,
    /// This process of a cluster has gone.
    Lost(usize),
}

impl fmt::Display for Stop {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Stop::Time => "the time limit was reached",
            Stop::Memory => "the memory limit was reached",
            Stop::Interrupted => "the run was interrupted",
            Stop::Cancelled => "the work was cancelled",
            Stop::Lost(process) => return write!(formatter, "process {process} has gone"),
        })
    }
}

impl Default for Limits {
    /// No limit on time or memory, and a thread for each core.
    fn default() -> Self {
        let shared = Shared {
            created: Instant::now(),
            next_memory_poll: AtomicU64::new(0),
            out_of_memory: AtomicBool::new(false),
            is_exhausted: AtomicBool::new(false),
            interrupted_at: OnceLock::new(),
            activity: Mutex::default(),
        };
        let threads = std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
        Self {
            deadline: None,
            memory: None,
            address_space: None,
            threads,
            shared: Arc::new(shared),
            cancellations: Vec::new(),
            seat: None,
        }
    }
}

/// Some work, and its share of the time.
pub(crate) struct Task<'a> {
    pub weight: u32,
    pub work: Box<dyn FnOnce(&Limits) + Send + 'a>,
}

impl<'a> Task<'a> {
    pub fn new(weight: u32, work: impl FnOnce(&Limits) + Send + 'a) -> Self {
        Self { weight, work: Box::new(work) }
    }
}

impl Limits {
    /// Stops this long from now.
    #[must_use]
    pub fn with_timeout(self, timeout: Duration) -> Self {
        Self { deadline: Instant::now().checked_add(timeout), ..self }
    }

    /// Stops once the process holds this many bytes.
    #[must_use]
    pub fn with_memory(self, bytes: usize) -> Self {
        Self { memory: Some(bytes), ..self }
    }

    /// Works on at most this many threads at once.
    #[must_use]
    pub fn with_threads(self, threads: NonZeroUsize) -> Self {
        Self { threads: threads.get(), ..self }
    }

    /// Stops, under a limit on memory, once the process has mapped this many bytes, used or not.
    pub(crate) fn with_address_space(self, bytes: usize) -> Self {
        Self { address_space: Some(bytes), ..self }
    }

    /// The same limits for new work, which an earlier interruption does not end.
    pub(crate) fn renewed(&self) -> Self {
        Self { shared: Self::default().shared, ..self.clone() }
    }

    pub(crate) fn has_deadline(&self) -> bool {
        self.deadline.is_some()
    }

    pub(crate) fn time_left(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    /// Ends all work under these limits. Gives the time since that was first done.
    pub(crate) fn interrupt(&self) -> Duration {
        self.shared.interrupted_at.get_or_init(Instant::now).elapsed()
    }

    /// Ends all work under these limits, for lack of memory.
    pub(crate) fn exhaust(&self) {
        self.shared.is_exhausted.store(true, Ordering::Relaxed);
    }

    /// Fails once even the writing of results has to stop.
    pub(crate) fn check_overtime(&self) -> Result<(), Stop> {
        if self.deadline.is_some_and(|deadline| deadline.elapsed() >= OVERTIME) {
            return Err(Stop::Time);
        }
        match self.shared.interrupted_at.get() {
            Some(time) if time.elapsed() >= OVERTIME_IF_INTERRUPTED => Err(Stop::Interrupted),
            _ => Ok(()),
        }
    }

    /// The size for a thread's stack, which is `wanted` unless address space is short.
    pub(crate) fn stack_bytes(&self, wanted: usize) -> usize {
        let share = |bytes: usize| (bytes / STACK_PARTS).max(LEAST_STACK_BYTES);
        self.address_space.map_or(wanted, share).min(wanted)
    }

    pub(crate) fn memory(&self) -> Option<usize> {
        self.memory
    }

    /// Among workers that take turns, this is also where others get theirs.
    pub(crate) fn check(&self) -> Result<(), Stop> {
        self.check_suspending(|_| {})
    }

    /// Likewise for work that goes on elsewhere: `suspend` hears when it has to wait, and when no longer.
    pub(crate) fn check_suspending(&self, suspend: impl Fn(bool)) -> Result<(), Stop> {
        if self.shared.interrupted_at.get().is_some() {
            return Err(Stop::Interrupted);
        }
        if self.shared.is_exhausted.load(Ordering::Relaxed) {
            return Err(Stop::Memory);
        }
        if self.cancellations.iter().any(|flag| flag.load(Ordering::Relaxed)) {
            return Err(Stop::Cancelled);
        }
        if self.deadline.is_none() && self.memory.is_none() && self.seat.is_none() {
            return Ok(());
        }
        let now = Instant::now();
        if let Some((seat, allowance)) = &self.seat {
            work::count(1, CHECK_COST);
            if seat.used(now) >= *allowance {
                return Err(Stop::Time);
            }
            seat.offer(now, suspend);
        }
        if self.deadline.is_some_and(|deadline| now >= deadline) {
            return Err(Stop::Time);
        }
        let (shared, Some(limit)) = (&*self.shared, self.memory) else { return Ok(()) };
        let clock = (now - shared.created).as_millis() as u64;
        if clock >= shared.next_memory_poll.load(Ordering::Relaxed) {
            shared.next_memory_poll.store(clock + MEMORY_POLL_MILLISECONDS, Ordering::Relaxed);
            let is_over = memory_stats::memory_stats().is_some_and(|usage| {
                usage.physical_mem > limit
                    || self.address_space.is_some_and(|most| usage.virtual_mem > most)
            });
            shared.out_of_memory.store(is_over, Ordering::Relaxed);
        }
        if shared.out_of_memory.load(Ordering::Relaxed) { Err(Stop::Memory) } else { Ok(()) }
    }

    /// The same limits with one of `parts` equal shares of the time that is left.
    pub(crate) fn share(&self, parts: usize) -> Self {
        let now = Instant::now();
        let deadline = self
            .deadline
            .map(|deadline| now + deadline.saturating_duration_since(now) / parts.max(1) as u32);
        Self { deadline, ..self.clone() }
    }

    /// The same limits with no more than this much time.
    pub(crate) fn at_most(&self, time: Duration) -> Self {
        let deadline = self.deadline.into_iter().chain(Instant::now().checked_add(time)).min();
        Self { deadline, ..self.clone() }
    }

    /// The same limits with the deadline of others.
    pub(crate) fn with_deadline_of(&self, other: &Self) -> Self {
        Self { deadline: other.deadline, ..self.clone() }
    }

    /// The same limits for any thread, since they take no part in the turns of one.
    pub(crate) fn without_turns(&self) -> Self {
        Self { seat: None, ..self.clone() }
    }

    /// The same limits, which also end when `flag` is set.
    pub(crate) fn until(&self, flag: &Arc<AtomicBool>) -> Self {
        let mut limits = self.clone();
        limits.cancellations.push(Arc::clone(flag));
        limits
    }

    /// Runs all `workers` to their ends, with no more of them at once than there are threads.
    pub(crate) fn side_by_side(&self, mut workers: Vec<Task<'_>>) {
        workers.retain(|worker| worker.weight > 0);
        let turns = self
            .seat
            .as_ref()
            .map_or_else(|| Turns::new(self.threads), |(seat, _)| Arc::clone(&seat.turns));
        // All are in the queue before any starts, or else the order of turns would be a race.
        let seats = Vec::from_iter(workers.iter().map(|worker| Arc::new(turns.add(worker.weight))));
        self.aside(|| {
            std::thread::scope(|scope| {
                for (Task { work, .. }, seat) in workers.into_iter().zip(&seats) {
                    let limits = Self {
                        threads: 1,
                        seat: Some((Arc::clone(seat), Duration::MAX)),
                        ..self.clone()
                    };
                    let thread =
                        std::thread::Builder::new().stack_size(self.stack_bytes(STACK_BYTES));
                    if thread.spawn_scoped(scope, move || seat.during(|| work(&limits))).is_err() {
                        self.exhaust();
                        seat.withdraw();
                    }
                }
            })
        });
    }

    /// Gives up the turn while waiting for another worker.
    pub(crate) fn aside<T>(&self, wait: impl FnOnce() -> T) -> T {
        self.seat.iter().for_each(|(seat, _)| seat.leave());
        let result = wait();
        self.seat.iter().for_each(|(seat, _)| seat.enter());
        result
    }

    /// Takes a lock that another worker may hold while it waits for a turn.
    pub(crate) fn lock<'a, T>(&self, mutex: &'a Mutex<T>) -> MutexGuard<'a, T> {
        loop {
            match (mutex.try_lock(), &self.seat) {
                (Ok(guard), _) => return guard,
                (Err(TryLockError::Poisoned(error)), _) => return error.into_inner(),
                // To be woken by the system would put it back in the queue at a moment that varies.
                (_, Some((seat, _))) if seat.turns.is_counted => seat.pass(),
                _ => return self.aside(|| mutex.lock()).unwrap_or_else(PoisonError::into_inner),
            }
        }
    }

    /// Whether a worker's turns are measured in counted work.
    pub(crate) fn counts_work(&self) -> bool {
        self.seat.as_ref().is_some_and(|(seat, _)| seat.turns.is_counted)
    }

    /// A worker's time on turns so far, or else the time since the run began.
    pub(crate) fn used(&self) -> Duration {
        let now = Instant::now();
        self.seat.as_ref().map_or(now - self.shared.created, |(seat, _)| seat.used(now))
    }

    /// How much further time on turns is allowed, if that is limited.
    pub(crate) fn allowance(&self) -> Option<Duration> {
        let (_, allowance) = self.seat.as_ref().filter(|seat| seat.1 < Duration::MAX)?;
        Some(allowance.saturating_sub(self.used()))
    }

    /// The same limits with no more than this much further time on turns.
    pub(crate) fn allowing(&self, time: Duration) -> Self {
        let Some((seat, allowance)) = &self.seat else { return self.at_most(time) };
        let allowance = seat.used(Instant::now()).saturating_add(time).min(*allowance);
        Self { seat: Some((Arc::clone(seat), allowance)), ..self.clone() }
    }

    /// Changes a worker's share of the turns.
    pub(crate) fn set_outlook(&self, outlook: Outlook) {
        self.seat.iter().for_each(|(seat, _)| seat.set_outlook(outlook));
    }

    /// Lets so much of a worker's time not count against its share.
    pub(crate) fn refund(&self, time: Duration) {
        self.seat.iter().for_each(|(seat, _)| seat.refund(time));
    }

    pub(crate) fn threads(&self) -> usize {
        self.threads
    }

    /// Does tasks `0..count`, started in order, on the threads allowed. Each thread has a `state`.
    /// The first error keeps further tasks from starting.
    pub(crate) fn in_parallel<State, Halt: Send>(
        &self,
        count: usize,
        state: impl Fn() -> State + Sync,
        task: impl Fn(&mut State, usize) -> Result<(), Halt> + Sync,
    ) -> Result<(), Halt> {
        let next = AtomicUsize::new(0);
        let work = || {
            let (mut state, indices) =
                (state(), std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed)));
            let outcome = indices
                .take_while(|&index| index < count)
                .try_for_each(|index| task(&mut state, index));
            outcome.inspect_err(|_| next.store(count, Ordering::Relaxed))
        };
        std::thread::scope(|scope| {
            // The tasks are all done however few threads the system grants.
            let start = |_| std::thread::Builder::new().spawn_scoped(scope, work).ok();
            let helpers: Vec<_> = (1..self.threads.min(count)).map_while(start).collect();
            let join = |helper: std::thread::ScopedJoinHandle<'_, _>| {
                helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            };
            helpers.into_iter().fold(work(), |outcome, helper| outcome.and(join(helper)))
        })
    }

    /// Says what is being worked on, for a progress line.
    pub(crate) fn announce(&self, activity: String) {
        *self.shared.activity.lock().unwrap_or_else(PoisonError::into_inner) = activity;
    }

    pub(crate) fn activity(&self) -> String {
        self.shared.activity.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}

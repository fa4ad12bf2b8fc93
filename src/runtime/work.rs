//! Counted work, which is the same in every run, unlike time.
//!
//! The solvers count their steps here, each at what it usually costs in nanoseconds. Workers that
//! share a single thread take their turns by this count.

use std::cell::Cell;
use std::time::Duration;

thread_local! {
    static DONE: Cell<u64> = const { Cell::new(0) };
}

/// Adds `steps` that cost so many nanoseconds each.
#[inline]
pub(crate) fn count(steps: usize, cost: u64) {
    DONE.set(DONE.get().saturating_add((steps as u64).saturating_mul(cost)));
}

/// All that this thread has counted.
pub(crate) fn done() -> Duration {
    Duration::from_nanos(DONE.get())
}

//! How many bounds to clear with one question.
//!
//! Strides grow while they are cheap beside the work so far, which limits what is lost by
//! overshooting a counterexample.

use std::ops::RangeInclusive;

/// A question that took less effort than this cost little more than asking it.
const FREE: u64 = 2000;
/// A question is dear if it took this much effort, and this many times that of all before it.
const CHEAP: u64 = 20_000;
const DEAR: u64 = 3;
/// By thread, the longest stride in eighths of the depth. No length is best on all models.
const EIGHTHS: [usize; 8] = [2, 4, 8, 1, 3, 6, 16, 12];

#[derive(Default)]
pub(super) struct Stride {
    thread: usize,
    is_forbidden: bool,
    /// The bounds that the last question passed over, and the solver's effort before it.
    skipped: usize,
    effort: u64,
}

impl Stride {
    pub fn for_thread(thread: usize) -> Self {
        Self { thread, ..Self::default() }
    }

    /// From now on, each bound is tried on its own.
    pub fn forbid(&mut self) {
        self.is_forbidden = true;
    }

    pub fn is_forbidden(&self) -> bool {
        self.is_forbidden
    }

    /// The last of the bounds to try next. Unless that `covers` the others, the question is a
    /// disjunction over them all, which pays only while questions are nearly free.
    pub fn target(&mut self, open: RangeInclusive<usize>, effort: u64, covers: bool) -> usize {
        let (depth, bound) = open.into_inner();
        let (before, spent) = (self.effort, effort.saturating_sub(self.effort));
        let wanted = match covers {
            true if spent > CHEAP.max(DEAR * before) => self.skipped / 2,
            false if spent >= FREE => 0,
            _ => 2 * self.skipped + 1,
        };
        let eighths = match (self.is_forbidden, covers) {
            (true, _) => 0,
            (false, true) => EIGHTHS[self.thread % EIGHTHS.len()],
            (false, false) => 1,
        };
        let most = depth.saturating_sub(2) * eighths / 8;
        (self.skipped, self.effort) = (wanted.min(most), effort);
        // A last short stride would cost as much as a whole one.
        if depth + self.skipped + self.skipped / 2 >= bound { bound } else { depth + self.skipped }
    }
}

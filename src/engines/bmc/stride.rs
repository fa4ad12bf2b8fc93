//! How many bounds to clear with one question.
//!
//! Strides grow while they are cheap beside the work so far, which limits what is lost by
//! overshooting a counterexample.

/// A question is dear if it took this much effort, and this many times that of all before it.
const CHEAP: u64 = 20_000;
const DEAR: u64 = 3;
/// By thread, the longest stride in eighths of the depth. No length is best on all models.
const EIGHTHS: [usize; 8] = [4, 8, 2, 16, 1, 6, 3, 12];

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

    /// The bound to try next, where `depth` is the least that is open.
    pub fn target(&mut self, depth: usize, bound: usize, effort: u64) -> usize {
        let (before, spent) = (self.effort, effort.saturating_sub(self.effort));
        let is_dear = spent > CHEAP.max(DEAR * before);
        let wanted = if is_dear { self.skipped / 2 } else { 2 * self.skipped + 1 };
        let eighths = if self.is_forbidden { 0 } else { EIGHTHS[self.thread % EIGHTHS.len()] };
        let most = depth.saturating_sub(2) * eighths / 8;
        (self.skipped, self.effort) = (wanted.min(most), effort);
        // A last short stride would cost as much as a whole one.
        if depth + self.skipped + self.skipped / 2 >= bound { bound } else { depth + self.skipped }
    }
}

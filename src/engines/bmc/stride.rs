//! How many bounds to clear with one question.
//!
//! A counterexample to LTL stands for an infinite run, so it is one at every greater bound too, and
//! a bound without one clears all below it. Strides grow while they are cheap beside the work so far,
//! which limits what is lost by overshooting.

/// A question is dear if it took this much effort, and this many times that of all before it.
const CHEAP: u64 = 20_000;
const DEAR: u64 = 3;

#[derive(Default)]
pub(super) struct Stride {
    is_forbidden: bool,
    /// The bounds that the last question passed over, and the solver's effort before it.
    skipped: usize,
    effort: u64,
}

impl Stride {
    /// From now on, each bound is tried on its own.
    pub fn forbid(&mut self) {
        self.is_forbidden = true;
    }

    /// The bound to try next, where `depth` is the least that is open.
    pub fn target(&mut self, depth: usize, bound: usize, effort: u64) -> usize {
        let (before, spent) = (self.effort, effort.saturating_sub(self.effort));
        let is_dear = spent > CHEAP.max(DEAR * before);
        let wanted = if is_dear { self.skipped / 2 } else { 2 * self.skipped + 1 };
        let most = if self.is_forbidden { 0 } else { depth.saturating_sub(2) / 2 };
        (self.skipped, self.effort) = (wanted.min(most), effort);
        // A last short stride would cost as much as a whole one.
        if depth + self.skipped + self.skipped / 2 >= bound { bound } else { depth + self.skipped }
    }
}

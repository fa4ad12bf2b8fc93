//! How much time an attempt at a mutant gets.
//!
//! The mutants of one model mostly take about as long as each other, and an attempt that runs out of
//! time is wasted. So the usual slice grows until most attempts fit in it.

use std::time::Duration;

const FIRST_SLICE: Duration = Duration::from_millis(150);
const GROWTH: u32 = 3;
/// A mutant is given up once it has had this long.
pub(super) const LONGEST_SLICE: Duration = Duration::from_secs(10);
/// The usual slice grows once so many more attempts have run out of it than have fitted.
const MOST_OVERRUNS: u32 = 2;

pub(super) struct Pace {
    usual: Duration,
    overruns: u32,
}

impl Default for Pace {
    fn default() -> Self {
        Self { usual: FIRST_SLICE, overruns: 0 }
    }
}

impl Pace {
    /// For a mutant that has had this long without a verdict.
    pub fn slice(&self, tried: Duration) -> Duration {
        self.usual.max(tried * GROWTH).min(LONGEST_SLICE)
    }

    /// How many usual attempts that is worth.
    pub fn cost(&self, tried: Duration) -> usize {
        self.slice(tried).div_duration_f32(self.usual).round() as usize
    }

    pub fn note(&mut self, slice: Duration, has_fitted: bool) {
        if slice != self.usual {
            return;
        }
        self.overruns =
            if has_fitted { self.overruns.saturating_sub(1) } else { self.overruns + 1 };
        if self.overruns == MOST_OVERRUNS {
            *self = Self { usual: self.slice(slice), overruns: 0 };
        }
    }
}

//! The time by which writing a long trace has to end.

use std::sync::{Arc, OnceLock};

use crate::runtime::limits::{Limits, Stop};

/// The clock is read once for this many values, so a short trace is always written whole.
const VALUES_BETWEEN_POLLS: usize = 1 << 15;

/// Clones share the knowledge that something was cut off.
#[derive(Clone, Debug)]
pub(crate) struct Cutoff {
    limits: Limits,
    reached: Arc<OnceLock<Stop>>,
}

impl Cutoff {
    pub fn new(limits: &Limits) -> Self {
        Self { limits: limits.clone(), reached: Arc::default() }
    }

    /// The limit that has cut off some output, if any has.
    pub fn reached(&self) -> Option<Stop> {
        self.reached.get().copied()
    }
}

/// Counts the values that one writer has handled.
pub(crate) struct Meter<'a> {
    cutoff: Option<&'a Cutoff>,
    values: usize,
}

impl<'a> Meter<'a> {
    pub fn new(cutoff: Option<&'a Cutoff>) -> Self {
        Self { cutoff, values: 0 }
    }

    /// To be called before more values are written. It fails once the writer has to stop.
    pub fn add(&mut self, values: usize) -> Result<(), Stop> {
        if let Some(cutoff) = self.cutoff.filter(|_| self.values >= VALUES_BETWEEN_POLLS) {
            self.values = 0;
            cutoff.limits.check_overtime().inspect_err(|&stop| _ = cutoff.reached.set(stop))?;
        }
        self.values += values.max(1);
        Ok(())
    }
}

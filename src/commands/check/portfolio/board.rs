//! The results that engines working side by side report to.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::commands::check::{Observer, PropertyResult, Verdict};
use crate::runtime::limits::{Limits, Stop};

/// How long an engine stays with one property in its first round, and how that grows.
const FIRST_ALLOWANCE: Duration = Duration::from_millis(60);
const GROWTH: u32 = 5;

pub(in crate::commands::check::check) struct Board<'a> {
    entries: Mutex<(&'a mut [PropertyResult], Observer<'a>)>,
    /// By position: that no more work on the property is wanted.
    closed: Vec<Arc<AtomicBool>>,
    pub all_closed: Arc<AtomicBool>,
}

impl<'a> Board<'a> {
    /// Only the properties at the positions `open` are to be worked on.
    pub fn new(results: &'a mut [PropertyResult], observer: Observer<'a>, open: &[usize]) -> Self {
        let closed: Vec<Arc<AtomicBool>> = results.iter().map(|_| Arc::new(true.into())).collect();
        open.iter().for_each(|&position| closed[position].store(false, Ordering::SeqCst));
        Self { entries: Mutex::new((results, observer)), closed, all_closed: Arc::default() }
    }

    fn entries(&self) -> MutexGuard<'_, (&'a mut [PropertyResult], Observer<'a>)> {
        self.entries.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn get(&self, position: usize) -> PropertyResult {
        self.entries().0[position].clone()
    }

    pub fn verdict(&self, position: usize) -> Verdict {
        self.entries().0[position].verdict
    }

    pub fn is_open(&self, position: usize) -> bool {
        !self.closed[position].load(Ordering::SeqCst)
    }

    pub fn close(&self, position: usize) {
        self.closed[position].store(true, Ordering::SeqCst);
        if !(0..self.closed.len()).rev().any(|position| self.is_open(position)) {
            self.all_closed.store(true, Ordering::SeqCst);
        }
    }

    /// The first verdict stands. Without one, the greatest bound is kept, and a fault is not hidden.
    fn post(&self, position: usize, result: PropertyResult) {
        let (results, observer) = &mut *self.entries();
        let known = &mut results[position];
        let is_settled = result.verdict != Verdict::Unknown;
        if known.verdict == Verdict::Unknown
            && (is_settled || result.bound >= known.bound && !known.is_fault() || result.is_fault())
        {
            *known = result;
            if is_settled {
                self.close(position);
            }
            observer(known);
        }
    }

    /// One engine's attempt at a property, which ends as soon as another has settled it.
    pub fn attempt(
        &self,
        position: usize,
        limits: &Limits,
        work: impl FnOnce(&mut PropertyResult, &Limits) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let (mut result, started) = (self.get(position), Instant::now());
        let outcome = result.deciding(|result| work(result, &limits.until(&self.closed[position])));
        if let (Err(stop), false) =
            (outcome, result.is_fault() || result.verdict != Verdict::Unknown)
        {
            result.reason =
                (stop != Stop::Cancelled).then(|| stop.to_string()).or(self.get(position).reason);
        }
        result.seconds = result.seconds.max(started.elapsed().as_secs_f64());
        self.post(position, result);
        outcome
    }

    /// Attempts some properties in turn, again and again with more time for each, so that a hard
    /// one starves no other.
    pub fn in_rounds(
        &self,
        mut positions: Vec<usize>,
        limits: &Limits,
        mut work: impl FnMut(usize, &mut PropertyResult, &Limits) -> Result<(), Stop>,
    ) {
        let mut allowance = FIRST_ALLOWANCE;
        while !positions.is_empty() {
            let mut unfinished = Vec::new();
            for (turn, &position) in
                positions.iter().enumerate().filter(|entry| self.is_open(*entry.1))
            {
                let is_alone = !unfinished
                    .iter()
                    .chain(&positions[turn + 1..])
                    .any(|&other| self.is_open(other));
                let own = if is_alone { limits.clone() } else { limits.allowing(allowance) };
                let outcome =
                    self.attempt(position, &own, |result, limits| work(position, result, limits));
                unfinished.extend((outcome == Err(Stop::Time)).then_some(position));
                let Err(stop) = limits.check() else { continue };
                // Those that wait for another turn still say that their last one ran out of time.
                if matches!(stop, Stop::Memory | Stop::Interrupted) {
                    for &waiting in unfinished.iter().chain(&positions[turn + 1..]) {
                        let _ = self.attempt(waiting, limits, |_, _| Err(stop));
                    }
                }
                return;
            }
            (positions, allowance) = (unfinished, allowance.saturating_mul(GROWTH));
        }
    }
}

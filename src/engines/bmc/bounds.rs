//! Hands out the bounds of one search to its threads, and puts together what they find.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::Found;
use crate::runtime::limits::Stop;
use crate::spaces::circuit::stimulus::Stimulus;

pub(super) struct Bounds {
    state: Mutex<State>,
    /// That nothing is left to search, so that threads may drop what they are doing.
    pub is_over: Arc<AtomicBool>,
}

struct State {
    /// The least bound that no thread has taken.
    next: usize,
    /// The least bound that has not been searched, and above it the stretches that have.
    first_open: usize,
    searched: BTreeMap<usize, usize>,
    /// One beyond the last bound of interest, which is that of the counterexample if there is one.
    end: usize,
    found: Found,
}

impl Bounds {
    /// There is no counterexample below the first.
    pub fn new(bounds: RangeInclusive<usize>) -> Self {
        let (next, end) = (*bounds.start(), bounds.end().saturating_add(1));
        let state = State {
            next,
            first_open: next,
            searched: BTreeMap::new(),
            end,
            found: Found::default(),
        };
        Self { state: Mutex::new(state), is_over: Arc::new((next >= end).into()) }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn is_over(&self) -> bool {
        self.is_over.load(Ordering::SeqCst)
    }

    /// Some bounds in a row. `last` chooses where they end, from the first and the greatest possible.
    pub fn take(&self, last: impl FnOnce(usize, usize) -> usize) -> Option<RangeInclusive<usize>> {
        let mut state = self.state();
        let first = Some(state.next).filter(|&first| first < state.end)?;
        state.next = last(first, state.end - 1) + 1;
        Some(first..=state.next - 1)
    }

    /// Likewise from the least that is open, whether or not other threads have them too.
    pub fn share(&self, last: impl FnOnce(usize, usize) -> usize) -> Option<RangeInclusive<usize>> {
        let state = self.state();
        let first = state.first_open;
        (first < state.end).then(|| first..=last(first, state.end - 1))
    }

    pub fn is_wanted(&self, bound: usize) -> bool {
        let state = self.state();
        (state.first_open..state.end).contains(&bound)
    }

    /// Notes that these bounds have no counterexample, unless they are unsettled.
    pub fn searched(&self, bounds: RangeInclusive<usize>, with_lassos: bool) {
        let state = &mut *self.state();
        if !with_lassos && state.found.unsettled.is_some_and(|own| own < *bounds.start()) {
            return;
        }
        let last = state.searched.entry(*bounds.start()).or_default();
        *last = (*last).max(*bounds.end());
        while let Some(entry) = state.searched.first_entry()
            && *entry.key() <= state.first_open
        {
            state.first_open = state.first_open.max(entry.remove() + 1);
        }
        state.next = state.next.max(state.first_open);
        self.is_over.fetch_or(state.first_open >= state.end, Ordering::SeqCst);
    }

    /// Notes a violating prefix that may or may not go on. A longer lasso may then be the only
    /// counterexample, so the greater bounds have to be searched again, with lassos.
    pub fn unsettle(&self, bound: usize) {
        let state = &mut *self.state();
        if state.found.unsettled.is_none_or(|known| bound < known) {
            (state.found.unsettled, state.next) = (Some(bound), state.next.min(bound + 1));
            state.searched.retain(|&first, _| first <= bound);
        }
    }

    pub fn is_settled(&self) -> bool {
        self.state().found.unsettled.is_none()
    }

    pub fn refute(&self, bound: usize, counterexample: Stimulus) {
        let mut state = self.state();
        if bound < state.end {
            (state.end, state.found.counterexample) = (bound, Some(counterexample));
        }
        self.is_over.fetch_or(state.first_open >= state.end, Ordering::SeqCst);
    }

    /// `stop` is the limit that a thread has met.
    pub fn into_found(self, stop: Option<Stop>) -> Found {
        let State { first_open, end, mut found, .. } =
            self.state.into_inner().unwrap_or_else(PoisonError::into_inner);
        found.unsettled.take_if(|unsettled| *unsettled >= end);
        found.cleared = found.unsettled.unwrap_or(end).min(first_open).checked_sub(1);
        found.stop = stop.filter(|_| first_open < end);
        found
    }
}

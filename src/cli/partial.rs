//! What a command has found so far, which its thread shares with the supervisor.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError, TryLockError};
use std::time::{Duration, Instant};

use super::memory;
use super::outcome::Outcome;
use crate::runtime::error::Result;
use crate::runtime::limits::Stop;

/// How long to wait for the state once memory has run out.
const LONGEST_WAIT: Duration = Duration::from_millis(50);

/// Writes the files that belong to an outcome, and may add warnings to it.
type Completion = Box<dyn FnOnce(&mut Outcome) -> Result<()> + Send>;

/// What to report if the work has to be abandoned.
#[derive(Clone, Default)]
pub(super) struct Partial(Arc<Mutex<State>>);

#[derive(Default)]
struct State {
    known: Option<Outcome>,
    completion: Option<Completion>,
    /// Only files are left to write, which is not to be abandoned.
    is_finishing: bool,
    is_abandoned: bool,
}

impl Partial {
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Looks at what is known, if that can be done.
    pub fn inspect<T>(&self, look: impl FnOnce(&Outcome) -> T) -> Option<T> {
        self.state_unless_stuck()?.known.as_ref().map(look)
    }

    /// The state, unless a thread that was refused memory has stopped while it held it.
    fn state_unless_stuck(&self) -> Option<MutexGuard<'_, State>> {
        let started = Instant::now();
        loop {
            match self.0.try_lock() {
                Ok(state) => return Some(state),
                Err(TryLockError::Poisoned(poisoned)) => return Some(poisoned.into_inner()),
                Err(_) if memory::is_exhausted() && started.elapsed() > LONGEST_WAIT => {
                    return None;
                }
                Err(_) => std::thread::sleep(Duration::from_millis(1)),
            }
        }
    }

    pub fn update<T>(&self, change: impl FnOnce(&mut Option<Outcome>) -> T) -> T {
        change(&mut self.state().known)
    }

    /// Leaves something to be done with what is known, should the work be abandoned.
    pub fn on_abandonment(
        &self,
        complete: impl FnOnce(&mut Outcome) -> Result<()> + Send + 'static,
    ) {
        self.state().completion = Some(Box::new(complete));
    }

    /// Says that only files are left to write. Work that has been abandoned goes no further, so
    /// that no file tells more than was printed.
    pub fn finish(&self) {
        self.state().is_finishing = true;
        while self.state().is_abandoned {
            std::thread::park();
        }
    }

    /// What is known, unless the work is about to end by itself.
    pub fn abandon(&self, stop: Stop) -> Option<Outcome> {
        let Some(mut state) = self.state_unless_stuck() else {
            return Some(Outcome::Error(stop.into()));
        };
        if state.is_finishing && !memory::is_exhausted() {
            return None;
        }
        state.is_abandoned = true;
        let Some(known) = state.known.take() else { return Some(Outcome::Error(stop.into())) };
        let mut outcome = known.cut_short(stop);
        let completed = state.completion.take().map_or(Ok(()), |complete| complete(&mut outcome));
        Some(completed.map_or_else(Outcome::Error, |()| outcome))
    }
}

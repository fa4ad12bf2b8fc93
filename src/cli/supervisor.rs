//! Runs a command on a thread of its own, so that limits hold even where the work cannot stop.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, TryLockError};
use std::time::{Duration, Instant};

use super::outcome::Outcome;
use super::output::Printer;
use super::progress::Progress;
use super::{memory, signals};
use crate::runtime::error::{Error, Result};
use crate::runtime::limits::{Limits, Stop};

const POLL: Duration = Duration::from_millis(50);
/// How long the work has to wind up after a limit is reached.
const GRACE: Duration = Duration::from_millis(500);
/// A run that ends sooner prints its verdicts in order. A longer one prints each as it comes, and
/// shows its progress.
const LONG_RUN: Duration = Duration::from_secs(1);
const STACK_BYTES: usize = 16 << 20;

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

    /// The state, unless a thread that was refused memory has stopped while it held it.
    fn state_unless_stuck(&self) -> Option<MutexGuard<'_, State>> {
        let started = Instant::now();
        loop {
            match self.0.try_lock() {
                Ok(state) => return Some(state),
                Err(TryLockError::Poisoned(poisoned)) => return Some(poisoned.into_inner()),
                Err(_) if memory::is_exhausted() && started.elapsed() > POLL => return None,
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
    fn abandon(&self, stop: Stop) -> Option<Outcome> {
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

pub(super) fn supervise(
    limits: &Limits,
    printer: &mut Printer,
    work: impl FnOnce(Partial) -> Outcome + Send + 'static,
) -> Outcome {
    let (partial, (sender, receiver)) = (Partial::default(), mpsc::channel());
    let shared = partial.clone();
    signals::catch(limits);
    // The result is of no use once the supervisor has given up on it.
    let worker = std::thread::Builder::new()
        .stack_size(limits.stack_bytes(STACK_BYTES))
        .spawn(move || drop(sender.send(work(shared))));
    if let Err(error) = worker {
        return Outcome::Error(Error::usage(
            format!("cannot start a thread: {error}"),
            "check the limits on this process",
        ));
    }
    let (started, mut over_since, mut progress) = (Instant::now(), None, None);
    loop {
        match receiver.recv_timeout(POLL) {
            Ok(outcome) => return outcome,
            Err(RecvTimeoutError::Disconnected) => {
                return Outcome::Error(Error::internal("the work ended without a result"));
            }
            Err(RecvTimeoutError::Timeout) => {}
        }
        if memory::is_exhausted() {
            limits.exhaust();
        }
        match limits.check() {
            Err(stop) if over_since.get_or_insert_with(Instant::now).elapsed() >= GRACE => {
                if let Some(outcome) = partial.abandon(stop) {
                    return outcome;
                }
            }
            Err(_) => {}
            Ok(()) => over_since = None,
        }
        if started.elapsed() < LONG_RUN {
            continue;
        }
        let (news, settled) = partial
            .state_unless_stuck()
            .and_then(|state| {
                state.known.as_ref().map(|known| (printer.news(known), known.settled()))
            })
            .unwrap_or_default();
        if printer.shows_progress() {
            let progress = progress.get_or_insert_with(Progress::new);
            if !news.is_empty() {
                progress.around(|| printer.print_news(&news));
            }
            progress.show(started.elapsed(), settled, limits);
        } else {
            printer.print_news(&news);
        }
    }
}

//! Runs a command on a thread of its own, so that limits hold even where the work cannot stop.

use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::output::{Outcome, Printer};
use super::progress::Progress;
use crate::{Error, Limits};

const POLL: Duration = Duration::from_millis(50);
/// How long the work has to wind up after a limit is reached.
const GRACE: Duration = Duration::from_millis(500);
/// A run that ends sooner prints its verdicts in order. A longer one prints each as it comes, and
/// shows its progress.
const LONG_RUN: Duration = Duration::from_secs(1);
const STACK_BYTES: usize = 16 << 20;
/// As a shell reports a process that SIGINT has ended.
const INTERRUPTED: i32 = 130;

/// What to report if the work has to be abandoned.
#[derive(Clone, Default)]
pub(super) struct Partial(Arc<(Mutex<Option<Outcome>>, AtomicBool)>);

impl Partial {
    pub fn update<T>(&self, change: impl FnOnce(&mut Option<Outcome>) -> T) -> T {
        change(&mut self.0.0.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// Says that only files are left to write, which is not to be abandoned.
    pub fn finish(&self) {
        self.0.1.store(true, Ordering::Relaxed);
    }
}

/// The first Ctrl-C is a limit like any other, and the second ends the process.
fn catch_interrupts(limits: &Limits) {
    let limits = limits.clone();
    // Where it cannot be caught, Ctrl-C just keeps its usual effect.
    drop(ctrlc::set_handler(move || {
        if limits.interrupt() {
            crate::files::remove_unfinished();
            std::process::exit(INTERRUPTED);
        }
    }));
}

pub(super) fn supervise(
    limits: &Limits,
    printer: &mut Printer,
    work: impl FnOnce(Partial) -> Outcome + Send + 'static,
) -> Outcome {
    let (partial, (sender, receiver)) = (Partial::default(), mpsc::channel());
    let shared = partial.clone();
    // The result is of no use once the supervisor has given up on it.
    let worker = std::thread::Builder::new()
        .stack_size(STACK_BYTES)
        .spawn(move || drop(sender.send(work(shared))));
    if let Err(error) = worker {
        return Outcome::Error(Error::usage(
            format!("cannot start a thread: {error}"),
            "check the limits on this process",
        ));
    }
    catch_interrupts(limits);
    let (started, mut over_since, mut progress) = (Instant::now(), None, None);
    loop {
        match receiver.recv_timeout(POLL) {
            Ok(outcome) => return outcome,
            Err(RecvTimeoutError::Disconnected) => {
                return Outcome::Error(Error::fault("the work ended without a result"));
            }
            Err(RecvTimeoutError::Timeout) => {}
        }
        match limits.check() {
            _ if partial.0.1.load(Ordering::Relaxed) => {}
            Err(stop) if over_since.get_or_insert_with(Instant::now).elapsed() >= GRACE => {
                return partial
                    .update(Option::take)
                    .map_or(Outcome::Error(stop.into()), |known| known.cut_short(stop));
            }
            Err(_) => {}
            Ok(()) => over_since = None,
        }
        if started.elapsed() < LONG_RUN {
            continue;
        }
        let (news, settled) = partial
            .update(|known| known.as_ref().map(|known| (printer.news(known), known.settled())))
            .unwrap_or_default();
        // If this cannot be written, neither can the rest, and that is reported.
        let print = || drop(io::stdout().write_all(news.as_bytes()));
        if printer.shows_progress() {
            let progress = progress.get_or_insert_with(Progress::new);
            if !news.is_empty() {
                progress.around(print);
            }
            progress.show(started.elapsed(), settled, limits);
        } else {
            print();
        }
    }
}

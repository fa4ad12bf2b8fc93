//! Runs a command on a thread of its own, so that limits hold even where the work cannot stop.

use std::io::{self, Write};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::output::{Outcome, Printer};
use crate::{Error, Limits};

const POLL: Duration = Duration::from_millis(25);
/// How long the work has to wind up after a limit is reached.
const GRACE: Duration = Duration::from_millis(500);
const PROGRESS_DELAY: Duration = Duration::from_secs(1);
/// A run that ends sooner prints its verdicts in order. A longer one prints each as it comes.
const VERDICT_DELAY: Duration = Duration::from_secs(1);
const STACK_BYTES: usize = 16 << 20;

/// What to report if the work has to be abandoned.
#[derive(Clone, Default)]
pub(super) struct Partial(Arc<Mutex<Option<Outcome>>>);

impl Partial {
    pub fn update<T>(&self, change: impl FnOnce(&mut Option<Outcome>) -> T) -> T {
        change(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }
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
    let (started, mut over_since, mut line) = (Instant::now(), None, String::new());
    let outcome = loop {
        match receiver.recv_timeout(POLL) {
            Ok(outcome) => break outcome,
            Err(RecvTimeoutError::Disconnected) => {
                break Outcome::Error(Error::fault("the work ended without a result"));
            }
            Err(RecvTimeoutError::Timeout) => {}
        }
        match limits.check() {
            Err(stop) if over_since.get_or_insert_with(Instant::now).elapsed() >= GRACE => {
                break partial
                    .update(Option::take)
                    .map_or(Outcome::Error(stop.into()), |known| known.cut_short(stop));
            }
            Err(_) => {}
            Ok(()) => over_since = None,
        }
        if started.elapsed() >= VERDICT_DELAY {
            let news = partial
                .update(|known| known.as_ref().map(|known| printer.news(known)))
                .unwrap_or_default();
            if !news.is_empty() {
                replace_line(&mut line, String::new());
                // If this cannot be written, neither can the rest, and that is reported.
                drop(io::stdout().write_all(news.as_bytes()));
            }
        }
        if printer.shows_progress() && started.elapsed() >= PROGRESS_DELAY {
            replace_line(
                &mut line,
                format!("[{} s] {}", started.elapsed().as_secs(), limits.activity()),
            );
        }
    };
    replace_line(&mut line, String::new());
    outcome
}

fn replace_line(shown: &mut String, new: String) {
    if *shown != new {
        drop(write!(io::stderr(), "\r{}\r{new}", " ".repeat(shown.chars().count())));
        *shown = new;
    }
}

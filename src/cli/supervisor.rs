//! Runs a command on a thread of its own, so that limits hold even where the work cannot stop.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use super::outcome::Outcome;
use super::output::Printer;
use super::partial::Partial;
use super::progress::Progress;
use super::{memory, signals};
use crate::runtime::error::Error;
use crate::runtime::limits::Limits;

const POLL: Duration = Duration::from_millis(50);
/// How long the work has to wind up after a limit is reached.
const GRACE: Duration = Duration::from_millis(500);
/// A run that ends sooner prints its verdicts in order. A longer one prints each as it comes, and
/// shows its progress.
const LONG_RUN: Duration = Duration::from_secs(1);
pub(super) const STACK_BYTES: usize = 16 << 20;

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
        let (news, settled) =
            partial.inspect(|known| (printer.news(known), known.settled())).unwrap_or_default();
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

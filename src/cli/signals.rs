//! Ctrl-C, SIGTERM and SIGHUP.

use std::time::Duration;

use crate::runtime::limits::Limits;

/// As a shell reports a process that SIGINT has ended.
const INTERRUPTED: i32 = 130;
/// `timeout` and a closing terminal each send their signal twice, which is still one request.
const SAME_REQUEST: Duration = Duration::from_millis(100);

/// The first signal is a limit like any other, and the second ends the process.
pub(super) fn catch(limits: &Limits) {
    let limits = limits.clone();
    catch_with(move || Some(limits.clone()));
}

/// Likewise for the limits of whatever is `running`. If nothing is, the first signal ends the process.
pub(super) fn catch_with(running: impl Fn() -> Option<Limits> + Send + 'static) {
    // Where they cannot be caught, the signals just keep their usual effect.
    keeping_nohup(|| {
        drop(ctrlc::set_handler(move || {
            if running().is_none_or(|limits| limits.interrupt() > SAME_REQUEST) {
                crate::runtime::files::remove_unfinished();
                std::process::exit(INTERRUPTED);
            }
        }))
    });
}

/// Under `nohup`, SIGHUP is ignored, and has to be so again after `install`.
#[cfg(unix)]
#[expect(unsafe_code, reason = "the standard library cannot set what a signal does")]
fn keeping_nohup(install: impl FnOnce()) {
    // SAFETY: ignoring a signal runs no code.
    let ignore = || unsafe { libc::signal(libc::SIGHUP, libc::SIG_IGN) };
    let was_ignored = ignore() == libc::SIG_IGN;
    install();
    if was_ignored {
        ignore();
    }
}

#[cfg(not(unix))]
fn keeping_nohup(install: impl FnOnce()) {
    install();
}

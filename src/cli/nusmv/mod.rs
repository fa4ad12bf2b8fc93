//! NuSMV's command line and shell, for the scripts and programs that call NuSMV.
//!
//! What is printed here has to be as NuSMV 2.7 prints it. The work is done by our own commands.

mod batch;
mod bounded;
mod checking;
mod commands;
mod console;
mod counterexample;
mod entries;
mod flags;
mod machine;
mod plugins;
mod printing;
mod properties;
mod shell;
mod simulation;
mod symbols;
mod traces;
mod variables;
mod words;
mod xml;

use std::ffi::{OsStr, OsString};
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::PoisonError;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use commands::ABORTED;
use console::{Done, Halt, complain};
use flags::{Flags, USAGE};
pub(super) use shell::Setup;
use shell::Shell;
use variables::Variables;

use super::supervisor::STACK_BYTES;
use super::{memory, signals};

/// Some programs look for the words "This is NuSMV" to see whether their checker is installed.
const BANNER: &str = concat!(
    "*** This is kripkit ",
    env!("CARGO_PKG_VERSION"),
    ", and not NuSMV itself.\n*** This is NuSMV's command line, with kripkit's engines behind it.\n"
);

/// NuSMV's statuses after a failure in batch mode, and after `-h`.
const FAILED: u8 = 1;
const HELPED: u8 = 2;

const POLL: Duration = Duration::from_millis(50);

/// Whether the program was started through a link that has NuSMV's name.
pub(super) fn is_linked(program: &OsStr) -> bool {
    Path::new(program).file_stem().is_some_and(|name| name.eq_ignore_ascii_case("nusmv"))
}

/// The shell has a thread of its own, since one that is refused memory never goes on.
pub(super) fn main(words: &[OsString], setup: Setup) -> ExitCode {
    let words: Vec<String> = words.iter().map(|word| word.to_string_lossy().into_owned()).collect();
    let (sender, receiver) = mpsc::channel();
    let builder = std::thread::Builder::new().stack_size(setup.limits.stack_bytes(STACK_BYTES));
    let is_started = builder.spawn(move || _ = sender.send(run(&words, setup))).is_ok();
    ExitCode::from(loop {
        match receiver.recv_timeout(POLL) {
            Ok(status) => break status,
            Err(RecvTimeoutError::Timeout) if !memory::is_exhausted() => {}
            Err(_) => {
                let is_short = memory::is_exhausted() || !is_started;
                complain(if is_short {
                    "the memory limit was reached"
                } else {
                    "a bug in kripkit: the shell crashed"
                });
                break FAILED;
            }
        }
    })
}

fn run(words: &[String], setup: Setup) -> u8 {
    let mut variables = Variables::default();
    let flags = match Flags::parse(words, &mut variables) {
        Ok(flags) if flags.wants_help => {
            complain(format!("{BANNER}\n{USAGE}"));
            return HELPED;
        }
        Ok(flags) => flags,
        Err(halt) => return status(Err(halt), "", ABORTED),
    };
    // Freeing a large model and its traces would only delay the exit.
    let shell = Box::leak(Box::new(Shell::new(setup, variables)));
    let greeted = if flags.is_quiet { Ok(()) } else { shell.console.line(BANNER) };
    match flags.is_interactive || flags.script.is_some() {
        true => status(greeted.and_then(|()| shell.run_commands(&flags)), "", ABORTED),
        false => status(
            greeted.and_then(|()| shell.run_batch(&flags)),
            "\n\nAborting batch mode",
            FAILED,
        ),
    }
}

fn status(outcome: Done, ending: &str, failed: u8) -> u8 {
    match outcome {
        Ok(()) => 0,
        Err(Halt::Quit(status)) => status,
        Err(Halt::Failure(message)) => {
            complain(message + ending);
            failed
        }
    }
}

impl Shell {
    /// The start-up files, the script, and then whatever comes on standard input.
    fn run_commands(&mut self, flags: &Flags) -> Done {
        if io::stdin().is_terminal() {
            let running = self.running.clone();
            signals::catch_with(move || {
                running.lock().unwrap_or_else(PoisonError::into_inner).clone()
            });
        }
        let folders = std::env::home_dir().into_iter().chain([PathBuf::new()]);
        let start_up = folders.filter_map(|folder| folder.join(".nusmvrc").canonicalize().ok());
        let mut start_up: Vec<PathBuf> = start_up.filter(|_| !flags.skips_start_up_files).collect();
        start_up.dedup();
        let script = flags.script.as_ref().map(PathBuf::from);
        if let Some(missing) = script.as_ref().filter(|path| !path.exists() && *path != "-") {
            return console::failure(format!(
                "{}: No such file or directory. Exiting...",
                missing.display()
            ));
        }
        for path in start_up.into_iter().chain(script) {
            let outcome = self.run_script(&path, None);
            self.survive(outcome)?;
        }
        self.converse()
    }
}

//! The command line. Nothing outside this module prints or exits.

mod arguments;
mod checking;
mod colour;
mod commands;
mod decisions;
mod errors;
mod export;
mod formulas;
mod memory;
mod output;
mod pairs;
mod progress;
mod reference;
mod satisfying;
mod supervisor;
mod synthesis;
mod text;
mod values;
mod verdicts;

use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches};

use arguments::{Arguments, Common};
use output::{Outcome, Printer};

use crate::{Error, Limits};

/// Runs the program on the process's arguments.
pub fn main() -> ExitCode {
    let parsed = Arguments::command()
        .try_get_matches()
        .and_then(|matches| Ok((Arguments::from_arg_matches(&matches)?, matches)));
    let (Arguments { command, common }, matches) = match parsed {
        Ok(parsed) => parsed,
        Err(error) => return refuse(&error),
    };
    let (limits, mut printer) = (limits(&common), Printer::new(&common).for_command(&command));
    let (own_limits, json, smt_solver) = (limits.clone(), common.json, common.smt_solver);
    let outcome = supervisor::supervise(&limits, &mut printer, move |partial| {
        let context = commands::Context {
            limits: own_limits,
            matches: matches.subcommand().map_or(&matches, |entry| entry.1),
            partial,
            json,
            format: common.format,
            smt_solver,
        };
        context.run(command).unwrap_or_else(Outcome::Error)
    });
    crate::files::remove_unfinished();
    printer.print(&outcome)
}

fn limits(common: &Common) -> Limits {
    let limits = Limits::default();
    let limits = common.timeout.into_iter().fold(limits, Limits::with_timeout);
    let limits =
        common.memory.or_else(memory::usual_limit).into_iter().fold(limits, Limits::with_memory);
    common.threads.into_iter().fold(limits, Limits::with_threads)
}

/// Shows help, the version or a usage error. A program that asked for JSON gets that as well.
fn refuse(error: &clap::Error) -> ExitCode {
    if error.use_stderr() && std::env::args_os().any(|argument| argument == "--json") {
        let text = error.to_string();
        let message = text.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ");
        let printer = Printer::new(&Common { json: true, ..Common::default() });
        return printer.print(&Outcome::Error(Error::usage(message, "see `kripkit --help`")));
    }
    // If even this cannot be printed, the status is all that is left to give.
    drop(error.print());
    ExitCode::from(error.exit_code() as u8)
}

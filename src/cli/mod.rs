//! The command line. Nothing outside this module prints or exits.

mod arguments;
mod checking;
mod colour;
mod commands;
mod context;
mod coverage;
mod decisions;
mod destinations;
mod errors;
mod evidence;
mod export;
mod flows;
mod formulas;
pub(crate) mod grouping;
mod html;
mod layout;
mod logs;
mod memory;
mod nusmv;
mod outcome;
mod output;
mod pairs;
mod partial;
mod presentation;
mod progress;
mod prompt;
mod realizing;
mod reference;
mod rules;
mod satisfying;
mod signals;
mod simulation;
mod state_sets;
mod stepping;
mod streams;
mod supervisor;
mod synthesis;
mod text;
mod values;
mod verdicts;

use std::ffi::OsString;
use std::mem::ManuallyDrop;
use std::path::Path;
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser};
use kripkit_model::format::Format;

use arguments::{Arguments, Command, Common};
use destinations::Destinations;
use outcome::Outcome;
use output::Printer;

use crate::problem::reading::Reading;
use crate::report::trace::Cutoff;
use crate::runtime::error::Error;
use crate::runtime::limits::Limits;

/// Runs the program on the process's arguments.
pub fn main() -> ExitCode {
    let mut words: Vec<OsString> = flows::with_command(std::env::args_os().collect());
    if words.first().is_some_and(|program| nusmv::is_linked(program)) {
        words.insert(1, "nusmv".into());
    }
    // What follows `nusmv` is in NuSMV's syntax.
    let end = words.iter().skip(1).position(|word| word == "nusmv").map(|position| position + 2);
    if let Some(end) = end.filter(|&end| words.get(end).is_none_or(|word| word != "--help"))
        && let Ok(Arguments { command: Command::Nusmv, common }) =
            Arguments::try_parse_from(&words[..end])
    {
        return stand_in(&words[end..], &common);
    }
    let parsed = Arguments::command()
        .try_get_matches_from(with_command(words))
        .and_then(|matches| Ok((Arguments::from_arg_matches(&matches)?, matches)));
    let (Arguments { command, common }, matches) = match parsed {
        Ok(parsed) => parsed,
        Err(error) => return refuse(&error),
    };
    let (limits, destinations) =
        (limits(&common), Destinations::of(&command).reading(&common.signal_map));
    let (cutoff, earlier_files) = (Cutoff::new(&limits), destinations.existing());
    let mut printer = Printer::new(&common).for_command(&command, earlier_files, &cutoff);
    let reading = Reading { log: command.log_options(), ..reading(&common) };
    let (own_limits, json, smt_solver) = (limits.clone(), common.json, common.smt_solver);
    let outcome = supervisor::supervise(&limits, &mut printer, move |partial| {
        let context = context::Context {
            limits: own_limits,
            matches: matches.subcommand().map_or(&matches, |entry| entry.1),
            partial,
            cutoff,
            json,
            reading,
            smt_solver,
        };
        destinations.check().and_then(|()| context.run(command)).unwrap_or_else(Outcome::Error)
    });
    crate::runtime::files::remove_unfinished();
    // Freeing the steps of a long trace one by one would only delay the exit.
    printer.print(&ManuallyDrop::new(outcome))
}

fn stand_in(words: &[OsString], common: &Common) -> ExitCode {
    if common.json || common.quiet || common.format.is_some() {
        let message = "`nusmv` takes none of --json, --quiet and --format";
        return Printer::new(common)
            .print(&Outcome::Error(Error::usage(message, "it prints what NuSMV prints")));
    }
    let (reading, smt_solver) = (reading(common), common.smt_solver.clone());
    nusmv::main(words, nusmv::Setup { limits: limits(common), reading, smt_solver })
}

fn reading(common: &Common) -> Reading {
    Reading {
        format: common.format,
        top: common.top.clone(),
        preprocesses: common.cpp,
        signal_maps: common.signal_map.clone(),
        ..Reading::default()
    }
}

/// A command line that names a model and no command means `check`.
fn with_command(mut words: Vec<OsString>) -> Vec<OsString> {
    let grammar = Arguments::command();
    let is_command = |word: &OsString| word == "help" || grammar.find_subcommand(word).is_some();
    let is_model = |word: &OsString| {
        Path::new(word).is_file() || Format::by_extension(&word.to_string_lossy()).is_some()
    };
    if words.iter().skip(1).any(is_model) && !words.iter().skip(1).any(is_command) {
        words.insert(1, "check".into());
    }
    words
}

fn limits(common: &Common) -> Limits {
    let limits = Limits::default();
    let limits = common.timeout.into_iter().fold(limits, Limits::with_timeout);
    let limits = memory::confine(limits, common.memory);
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

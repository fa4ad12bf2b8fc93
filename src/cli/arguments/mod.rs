//! The command line's grammar.

mod checking;
mod designs;
mod exploring;
mod flows;
mod learning;
mod logs;
mod satisfying;
mod writing;

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::LazyLock;
use std::time::Duration;

use clap::{Args, Parser, Subcommand};
use kripkit_model::format::Format;

pub(super) use checking::{Check, Evidence, Properties, Runs};
pub(super) use designs::{Adapt, Decide, Refines, Synth};
pub(super) use exploring::{Simulate, States};
pub(super) use flows::{Hwmcc, SBY_ENGINES, Sby, SbyEngine};
pub(super) use learning::{Infer, Learn};
use logs::Logs;
pub(super) use satisfying::{Compare, Logic, Realize, Sat};
pub(super) use writing::{Export, Generate};

use super::values::{bytes, one_of, seconds};
use crate::commands::compose::Composition;
use crate::problem::log::LogOptions;
use crate::problem::options::DeadEnds;
use crate::solvers::sat::Solver;

const EXIT_STATUS: &str = "Exit status: 0 everything holds, or an answer was found; 1 something fails, or no answer \
                           exists; 2 bad usage or input; 3 nothing fails, but something is unknown.";

const REPLAYED_FILES: &str = "The model or its components, and then the output of `check --json` or \
                              `simulate --json` or, with --instance, of a SAT solver";

/// Proves and refutes properties of SMV, AIGER, BTOR2, Petri net, Boolean network and Kripke models, and learns CTL specifications.
#[derive(Parser)]
#[command(
    name = "kripkit",
    version,
    override_usage = "kripkit [OPTIONS] <COMMAND>\n       kripkit [OPTIONS] <MODEL>    (the same as `kripkit check`)",
    after_help = EXIT_STATUS
)]
pub(super) struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten, next_help_heading = "Options of every command")]
    pub common: Common,
}

#[derive(Args, Clone, Default)]
pub(super) struct Common {
    /// Print one JSON object instead of text
    #[arg(long, global = true)]
    pub json: bool,
    /// The format of the models, whatever their names and looks
    #[arg(long, global = true, value_name = "NAME", value_parser = one_of(&FORMATS))]
    pub format: Option<Format>,
    /// For SMV: start at this module, in place of main
    #[arg(long, global = true, value_name = "MODULE")]
    pub top: Option<String>,
    /// For SMV: run the C preprocessor first [default program: $CPP, or cpp]
    #[arg(long, global = true)]
    pub cpp: bool,
    /// For AIGER: name signals by a file of Yosys's -map, -vmap or -ywmap; repeat it for several
    #[arg(long, global = true, value_name = "FILE")]
    pub signal_map: Vec<PathBuf>,
    /// Stop after this long, and report what is known
    #[arg(long, global = true, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// Stop at this much memory, such as 500M or 4G [default: most of what is free]
    #[arg(long, global = true, value_name = "SIZE", value_parser = bytes)]
    pub memory: Option<usize>,
    /// Use at most this many threads [default: one for each core]
    #[arg(long, global = true, value_name = "N")]
    pub threads: Option<NonZeroUsize>,
    /// For infinite models: z3, cvc5, or the path of one [default: $KRIPKIT_SMT_SOLVER, or either]
    #[arg(long, global = true, value_name = "PROGRAM")]
    pub smt_solver: Option<String>,
    /// Print no traces, progress or minor warnings
    #[arg(long, short, global = true)]
    pub quiet: bool,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Check the properties of a model or a log, and show counterexamples
    #[command(
        after_help = "Example: kripkit check mutex.smv --ltl 'G (waiting -> F critical)' --report mutex.html"
    )]
    Check(Check),
    /// Find a smallest formula that separates examples: CTL for models, and LTL for traces
    #[command(after_help = "Example: kripkit learn --positive good.kripke --negative bad.kripke")]
    Learn(Learn),
    /// Find the rules of a model or a log that are worth keeping
    #[command(after_help = "Example: kripkit infer lock.smv --about a,b")]
    Infer(Infer),
    /// Find the cheapest design decisions that make a CTL property hold
    #[command(after_help = "Example: kripkit decide rover.pnml --decisions rover.toml --budget 10")]
    Decide(Decide),
    /// Find exactly the parameter values for which a CTL property holds
    #[command(
        after_help = "Example: kripkit synth depot.pnml --ctl 'AG !deadlock' --parameter vans=1..6"
    )]
    Synth(Synth),
    /// Decide whether one model implements another, up to stuttering
    #[command(after_help = "Example: kripkit refines detailed.smv abstract.smv --observe out")]
    Refines(Refines),
    /// Find a wrapper that makes a device behave as specified
    #[command(after_help = "Example: kripkit adapt device.kripke wanted.kripke -o adapter.kripke")]
    Adapt(Adapt),
    /// Find a smallest controller that meets some requirements, whatever its inputs do
    #[command(
        after_help = "Example: kripkit realize 'G (ask -> F answer)' --inputs ask --outputs answer -o controller.smv"
    )]
    Realize(Realize),
    /// Decide whether a formula has a model, or why some requirements conflict
    #[command(after_help = "Example: kripkit sat 'AG EF p & EG !p' -o model.kripke")]
    Sat(Sat),
    /// Decide whether one formula implies another
    #[command(after_help = "Example: kripkit compare 'AG AF p' 'AG EF p'")]
    Compare(Compare),
    /// Write a model in another format, or a search as input for other solvers
    #[command(
        after_help = "Example: kripkit export mutex.smv --to dimacs --property 0 --bound 20 -o mutex.cnf"
    )]
    Export(Export),
    /// Write a seeded model, formula or sample of any size
    #[command(after_help = "Example: kripkit generate ring --size 8 --seed 1 -o ring.smv")]
    Generate(Generate),
    /// List a model's variables, DEFINEs and properties
    #[command(
        after_help = "Example: kripkit info mutex.smv --count",
        mut_arg("hosts", |hosts| hosts.requires("count"))
    )]
    Info {
        #[command(flatten)]
        models: Models,
        /// Also count the reachable states
        #[arg(long)]
        count: bool,
        #[command(flatten)]
        hosts: Hosts,
        #[command(flatten)]
        logs: Logs,
    },
    /// Count the states that satisfy a formula, and describe them
    #[command(after_help = "Example: kripkit states cell.bnet --ctl 'EF AG growth'")]
    States(States),
    /// Show a run, whose steps are random, constrained or chosen one by one
    #[command(after_help = "Example: kripkit simulate mutex.smv --until 'turn = 2' --seed 7")]
    Simulate(Simulate),
    /// Check and show the traces in a stored result, or in a SAT solver's answer
    #[command(
        after_help = "Example: kripkit replay mutex.smv result.json",
        override_usage = "kripkit replay [OPTIONS] <MODEL>... <RESULT>",
        // Options may stand between the files only if those are one list.
        mut_arg("paths", |paths| paths.value_name("FILE").help(REPLAYED_FILES))
    )]
    Replay {
        #[command(flatten)]
        models: Models,
        /// The exported DIMACS file that the solver was given
        #[arg(long, value_name = "FILE")]
        instance: Option<PathBuf>,
        #[command(flatten)]
        runs: Runs,
    },
    /// Take NuSMV's flags, scripts and commands, and print what NuSMV prints
    #[command(
        override_usage = "kripkit [OPTIONS] nusmv [NuSMV's flags] [MODEL]",
        after_help = "`kripkit nusmv -h` lists NuSMV's flags.\n\nExample: kripkit nusmv -int mutex.smv"
    )]
    Nusmv,
    /// Stand in for an engine of SymbiYosys
    #[command(
        after_help = "Example: kripkit sby suprove fifo.aig\n\nSymbiYosys runs that if you start it as SUPROVE='kripkit sby suprove' sby fifo.sby"
    )]
    Sby(Sby),
    /// Answer as the Hardware Model Checking Competition asks, with a certificate
    #[command(after_help = "Example: kripkit hwmcc fifo.aig counterexample.aiw certificate.aig")]
    Hwmcc(Hwmcc),
    /// Print completions for a shell
    #[command(
        after_help = "Example: kripkit completions bash > ~/.local/share/bash-completion/completions/kripkit"
    )]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the man page
    #[command(after_help = "Example: kripkit man | man -l -")]
    Man,
    /// Print the JSON Schema of what --json prints
    #[command(after_help = "Example: kripkit schema > kripkit.schema.json")]
    Schema,
}

impl Command {
    pub fn log_options(&self) -> LogOptions {
        match self {
            Command::Check(Check { logs, .. })
            | Command::Learn(Learn { logs, .. })
            | Command::Infer(Infer { logs, .. })
            | Command::Export(Export { logs, .. })
            | Command::Info { logs, .. } => logs.options(),
            _ => LogOptions::default(),
        }
    }
}

#[derive(Args)]
pub(super) struct Models {
    /// A model's file, or - for standard input; with --compose, one for each component
    #[arg(value_name = "MODEL", required = true)]
    pub paths: Vec<PathBuf>,
    /// Take the product of the models, in which all, some or just one take each step
    #[arg(long, value_name = "MODE", value_parser = one_of(COMPOSITIONS))]
    pub compose: Option<Composition>,
}

#[derive(Args)]
#[command(next_help_heading = "Several machines")]
pub(super) struct Hosts {
    /// Share the states among processes, which this file lists as HOST:PORT, one on each line
    #[arg(long, value_name = "FILE", requires = "process")]
    pub hosts: Option<PathBuf>,
    /// Which of those this one is, counted from 0
    #[arg(long, value_name = "I", requires = "hosts")]
    pub process: Option<usize>,
}

static FORMATS: LazyLock<Vec<(&str, Format)>> =
    LazyLock::new(|| Format::ALL.iter().map(|entry| (entry.1, entry.0)).collect());

const COMPOSITIONS: &[(&str, Composition)] = &[
    ("sync", Composition::Synchronous),
    ("async", Composition::Asynchronous),
    ("interleave", Composition::Interleaved),
];

#[derive(Args)]
pub(super) struct SolverChoice {
    /// The SAT solver
    #[arg(long, default_value = SOLVERS[0].0, value_parser = one_of(SOLVERS))]
    pub solver: Solver,
}

const DEAD_ENDS: &[(&str, DeadEnds)] =
    &[("ignore", DeadEnds::Ignore), ("repeat", DeadEnds::Repeat), ("stop", DeadEnds::Stop)];

const SOLVERS: &[(&str, Solver)] = &[
    #[cfg(feature = "cadical")]
    ("cadical", Solver::Cadical),
    ("varisat", Solver::Varisat),
];

/// Splits at the commas that are outside brackets and quotes.
pub(super) fn split_atoms(lists: &[String]) -> Vec<String> {
    let (mut depth, mut quoted) = (0, false);
    let mut separates = |character: char| {
        quoted ^= character == '"';
        depth += if quoted {
            0
        } else {
            i32::from("([{".contains(character)) - i32::from(")]}".contains(character))
        };
        character == ',' && depth == 0 && !quoted
    };
    lists
        .iter()
        .flat_map(|list| list.split(&mut separates).map(str::to_owned).collect::<Vec<_>>())
        .collect()
}

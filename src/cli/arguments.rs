//! The command line's grammar.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand};

use crate::{DeadEnds, Engine, ExportFormat, Learner, Solver};

const EXIT_STATUS: &str = "Exit status: 0 everything holds, or an answer was found; 1 something fails, or no answer \
                           exists; 2 bad usage or input; 3 nothing fails, but something is unknown.";

/// Finds counterexamples in SMV, AIGER and Kripke models, and learns CTL specifications.
#[derive(Parser)]
#[command(name = "kripkit", version, after_help = EXIT_STATUS)]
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
    /// Stop after this long, and report what is known
    #[arg(long, global = true, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// Stop at this much memory, such as 500M or 4G
    #[arg(long, global = true, value_name = "SIZE", value_parser = bytes)]
    pub memory: Option<usize>,
    /// Use at most this many threads [default: one for each core]
    #[arg(long, global = true, value_name = "N")]
    pub threads: Option<NonZeroUsize>,
    /// Print results only: no traces, warnings or progress
    #[arg(long, short, global = true)]
    pub quiet: bool,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Check a model's properties, and show counterexamples
    #[command(
        after_help = "Example: kripkit check mutex.smv --ltl 'G (waiting -> F critical)' --bound 50"
    )]
    Check(Check),
    /// Find a smallest CTL formula that separates examples
    #[command(after_help = "Example: kripkit learn --positive good.kripke --negative bad.kripke")]
    Learn(Learn),
    /// Find the strongest small CTL formulas that hold in a model
    #[command(
        after_help = "Example: kripkit infer lock.smv --size 5 --atoms 'a.at = inside, b.at = inside'"
    )]
    Infer(Infer),
    /// Decide whether a CTL or LTL formula has a model
    #[command(after_help = "Example: kripkit sat 'AG EF p & EG !p' -o model.kripke")]
    Sat(Sat),
    /// Decide whether one formula implies another
    #[command(after_help = "Example: kripkit compare 'AG AF p' 'AG EF p'")]
    Compare {
        /// A CTL or LTL formula
        first: String,
        /// Another of the same logic
        second: String,
        #[command(flatten)]
        solver: SolverChoice,
    },
    /// Write a search for a counterexample or a formula as input for other solvers
    #[command(
        after_help = "Example: kripkit export mutex.smv --to dimacs --property 0 --bound 20 -o mutex.cnf"
    )]
    Export(Export),
    /// List a model's variables and properties
    #[command(after_help = "Example: kripkit info mutex.smv --count")]
    Info {
        /// An SMV, AIGER or Kripke file
        model: PathBuf,
        /// Also count the reachable states
        #[arg(long)]
        count: bool,
    },
    /// Show a random run
    #[command(after_help = "Example: kripkit simulate mutex.smv --steps 20 --seed 7")]
    Simulate {
        /// An SMV, AIGER or Kripke file
        model: PathBuf,
        /// The number of transitions to take
        #[arg(long, value_name = "N", default_value_t = 10)]
        steps: usize,
        /// The same seed gives the same run
        #[arg(long, value_name = "N", default_value_t = 0)]
        seed: u64,
    },
    /// Check that the traces in a stored result are real
    #[command(after_help = "Example: kripkit replay mutex.smv result.json")]
    Replay {
        /// An SMV, AIGER or Kripke file
        model: PathBuf,
        /// The output of `check --json` or `simulate --json`
        result: PathBuf,
    },
}

#[derive(Args)]
#[command(next_help_heading = "Properties (formulas given here replace the model's own)")]
pub(super) struct Properties {
    /// An LTL formula
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    pub ltl: Vec<String>,
    /// A CTL formula
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    pub ctl: Vec<String>,
    /// A condition on every reachable state
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    pub invariant: Vec<String>,
    /// A file with a formula on each line
    #[arg(long, value_name = "FILE")]
    pub properties: Vec<PathBuf>,
    /// Only the property with this index or name
    #[arg(long, value_name = "INDEX|NAME")]
    pub property: Option<String>,
    /// What happens at a state without successors [default: repeat for Kripke structures, else ignore]
    #[arg(long, value_name = "MODE", value_parser = one_of(&[("ignore", DeadEnds::Ignore), ("repeat", DeadEnds::Repeat), ("stop", DeadEnds::Stop)]))]
    pub dead_ends: Option<DeadEnds>,
}

#[derive(Args)]
pub(super) struct SolverChoice {
    /// The SAT solver
    #[arg(long, default_value = SOLVERS[0].0, value_parser = one_of(SOLVERS))]
    pub solver: Solver,
}

const SOLVERS: &[(&str, Solver)] = &[
    #[cfg(feature = "cadical")]
    ("cadical", Solver::Cadical),
    ("varisat", Solver::Varisat),
];

#[derive(Args)]
pub(super) struct Check {
    /// An SMV, AIGER or Kripke file
    pub model: PathBuf,
    /// The method
    #[arg(long, default_value = "auto", value_parser = one_of(&[("auto", Engine::Auto), ("bmc", Engine::Bmc), ("explicit", Engine::Explicit)]))]
    pub engine: Engine,
    /// Search runs of up to K+1 states [default: 30]
    #[arg(long, short = 'k', value_name = "K", value_parser = bound)]
    pub bound: Option<usize>,
    /// Write the results as an AIGER witness
    #[arg(long, value_name = "FILE")]
    pub witness: Option<PathBuf>,
    #[command(flatten)]
    pub solver: SolverChoice,
    #[command(flatten)]
    pub properties: Properties,
}

#[derive(Args)]
pub(super) struct Vocabulary {
    /// Some of !,&,|,->,EX,AX,EF,AF,EG,AG,EU,AU [default: all], or `enf`, or `universal`
    #[arg(long, value_name = "LIST", allow_hyphen_values = true)]
    pub operators: Option<String>,
    /// The conditions to observe, between commas [default: labels, or Boolean and small variables]
    #[arg(long, value_name = "LIST")]
    pub atoms: Vec<String>,
}

#[derive(Args)]
pub(super) struct Learn {
    /// A .sp file, or a folder with `positive` and `negative` in it
    #[arg(required_unless_present_any = ["positive", "negative"], conflicts_with_all = ["positive", "negative"])]
    pub sample: Option<PathBuf>,
    /// Models, or folders of them, that the formula has to hold in
    #[arg(long, value_name = "MODEL", num_args = 1.., requires = "negative")]
    pub positive: Vec<PathBuf>,
    /// Models, or folders of them, that it has to fail in
    #[arg(long, value_name = "MODEL", num_args = 1.., requires = "positive")]
    pub negative: Vec<PathBuf>,
    #[command(flatten)]
    pub vocabulary: Vocabulary,
    /// The most distinct subformulas to allow [default: search up to 20]
    #[arg(long, value_name = "N")]
    pub max_size: Option<usize>,
    /// List every smallest formula
    #[arg(long)]
    pub all: bool,
    /// The method
    #[arg(long, default_value = "auto", value_parser = one_of(LEARNERS))]
    pub engine: Learner,
    #[command(flatten)]
    pub solver: SolverChoice,
}

const LEARNERS: &[(&str, Learner)] =
    &[("auto", Learner::Auto), ("enumerate", Learner::Enumerate), ("sat", Learner::Sat)];

#[derive(Args)]
pub(super) struct Infer {
    /// An SMV, AIGER or Kripke file
    pub model: PathBuf,
    /// The most distinct subformulas to allow
    #[arg(long, value_name = "N")]
    pub size: usize,
    #[command(flatten)]
    pub vocabulary: Vocabulary,
    /// List every strongest formula, not just the best few
    #[arg(long, conflicts_with = "cover")]
    pub all: bool,
    /// List a few that together reject every mutant that any of them does
    #[arg(long)]
    pub cover: bool,
    /// Show each hypothesis, and the structure that refuted it
    #[arg(long, short)]
    pub verbose: bool,
    /// Where candidates come from
    #[arg(long, default_value = "auto", value_parser = one_of(LEARNERS))]
    pub engine: Learner,
    #[command(flatten)]
    pub solver: SolverChoice,
}

#[derive(Args)]
pub(super) struct Sat {
    /// A CTL or LTL formula
    #[arg(required_unless_present = "file", conflicts_with = "file")]
    pub formula: Option<String>,
    /// A file that holds the formula
    #[arg(long)]
    pub file: Option<PathBuf>,
    /// Write the model here, as .kripke or, for a name that ends in .json, as JSON
    #[arg(long, short, value_name = "FILE")]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub solver: SolverChoice,
}

#[derive(Args)]
pub(super) struct Export {
    /// An SMV, AIGER or Kripke file or, with --size, a sample
    pub model: PathBuf,
    /// What to write
    #[arg(long, value_name = "FORMAT", value_parser = one_of(&[("dimacs", ExportFormat::Dimacs), ("smtlib", ExportFormat::Smtlib)]))]
    pub to: ExportFormat,
    /// Where to write it [default: standard output]
    #[arg(long, short, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Cover runs of up to K+1 states [default: 30]
    #[arg(long, short = 'k', value_name = "K", value_parser = bound)]
    pub bound: Option<usize>,
    /// For a sample: the most distinct subformulas to allow
    #[arg(long, value_name = "N", conflicts_with_all = ["bound", "Properties"])]
    pub size: Option<usize>,
    #[command(flatten)]
    pub vocabulary: Vocabulary,
    #[command(flatten)]
    pub properties: Properties,
}

/// Keeps clap's traits off the library's public types.
fn one_of<T: Copy + Send + Sync + 'static>(
    choices: &'static [(&'static str, T)],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.iter().map(|choice| choice.0)).try_map(|name| {
        choices.iter().find(|choice| choice.0 == name).map(|choice| choice.1).ok_or("unknown value")
    })
}

fn bound(text: &str) -> Result<usize, String> {
    text.parse::<u32>()
        .map(|bound| bound as usize)
        .map_err(|_| format!("expected a whole number from 0 to {}", u32::MAX))
}

fn seconds(text: &str) -> Result<Duration, String> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration
        .filter(|duration| !duration.is_zero())
        .ok_or_else(|| "expected a positive number of seconds".to_owned())
}

fn bytes(text: &str) -> Result<usize, String> {
    let upper = text.trim().to_ascii_uppercase();
    let (number, unit) = upper.split_at(upper.find(char::is_alphabetic).unwrap_or(upper.len()));
    let power = ["K", "M", "G", "T"].iter().position(|prefix| {
        ["", "B", "IB"].iter().any(|suffix| unit == format!("{prefix}{suffix}"))
    });
    match (number.trim().parse::<f64>(), power) {
        (Ok(number), Some(power)) if number > 0.0 => {
            Ok((number * 1024_f64.powi(power as i32 + 1)) as usize)
        }
        _ => Err("expected a size with its unit, such as 500M or 4G".to_owned()),
    }
}

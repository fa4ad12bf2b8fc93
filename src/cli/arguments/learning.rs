//! The options of `learn` and `infer`.

use std::path::PathBuf;

use clap::{ArgGroup, Args};

use super::{Logs, SolverChoice};
use crate::cli::values::{one_of, share};
use crate::learning::smallest::Learner;

#[derive(Args)]
pub(in crate::cli) struct Vocabulary {
    /// Some of !,&,|,->,EX,AX,EF,AF,EG,AG,EU,AU [default: all], or `enf`, or `universal`; for traces, of G,F,X,U,!,&,|,->
    #[arg(long, value_name = "LIST", allow_hyphen_values = true)]
    pub operators: Option<String>,
    /// The conditions to observe, between commas [default: labels, or variables and definitions]
    #[arg(long, value_name = "LIST")]
    pub atoms: Vec<String>,
}

#[derive(Args)]
pub(in crate::cli) struct Learn {
    /// A .sp file, a file of positive and negative traces, or a folder with `positive` and `negative` in it
    #[arg(required_unless_present_any = ["positive", "negative"], conflicts_with_all = ["positive", "negative"])]
    pub sample: Option<PathBuf>,
    /// Models or logs, or folders of them, that the formula has to hold in
    #[arg(long, value_name = "MODEL", num_args = 1.., requires = "negative")]
    pub positive: Vec<PathBuf>,
    /// Models or logs, or folders of them, that it has to fail in
    #[arg(long, value_name = "MODEL", num_args = 1.., requires = "positive")]
    pub negative: Vec<PathBuf>,
    #[command(flatten)]
    pub vocabulary: Vocabulary,
    /// The most distinct subformulas to allow [default: 20, and for traces any number]
    #[arg(long, value_name = "N")]
    pub max_size: Option<usize>,
    /// For traces: let the formula put this share of them in the wrong class, as in 0.05 or 5%
    #[arg(long, value_name = "SHARE", value_parser = share)]
    pub noise: Option<f64>,
    /// List every smallest formula
    #[arg(long)]
    pub all: bool,
    /// The method
    #[arg(long, default_value = "auto", value_parser = one_of(LEARNERS))]
    pub engine: Learner,
    /// Write the results as a page of HTML
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
    #[command(flatten)]
    pub solver: SolverChoice,
    #[command(flatten)]
    pub logs: Logs,
}

const LEARNERS: &[(&str, Learner)] =
    &[("auto", Learner::Auto), ("enumerate", Learner::Enumerate), ("sat", Learner::Sat)];

#[derive(Args)]
#[command(group = ArgGroup::new("exact").multiple(true).requires("size").args(["operators", "atoms", "cover", "verbose", "engine"]))]
pub(in crate::cli) struct Infer {
    /// A model or a log in any format, a folder of logs, or - for standard input
    pub model: PathBuf,
    /// Keep to these variables, definitions or instances, between commas, and go deeper there
    #[arg(long, value_name = "NAMES", conflicts_with = "size")]
    pub about: Vec<String>,
    /// Find the conditions that fill the ? in a CTL formula
    #[arg(long, value_name = "FORMULA", conflicts_with = "size")]
    pub query: Option<String>,
    /// Guess rules from random runs and prove them, without a try at finding all states
    #[arg(long, conflicts_with_all = ["size", "query"])]
    pub simulate: bool,
    /// List every rule or strongest formula, not just the best few
    #[arg(long, conflicts_with = "cover")]
    pub all: bool,
    /// Write the rules to a file that `check --properties` reads
    #[arg(short, long, value_name = "FILE", conflicts_with = "size")]
    pub output: Option<PathBuf>,
    /// In place of rules, find the strongest formulas with at most this many distinct subformulas
    #[arg(long, value_name = "N")]
    pub size: Option<usize>,
    #[command(flatten)]
    pub vocabulary: Vocabulary,
    /// List a few that together reject every mutant that any of them does
    #[arg(long)]
    pub cover: bool,
    /// Show each hypothesis, and the structure that refuted it
    #[arg(long, short)]
    pub verbose: bool,
    /// Where candidates come from
    #[arg(long, default_value = "auto", value_parser = one_of(LEARNERS))]
    pub engine: Learner,
    /// Write the results as a page of HTML
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
    #[command(flatten)]
    pub solver: SolverChoice,
    #[command(flatten)]
    pub logs: Logs,
}

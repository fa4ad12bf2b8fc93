//! The options of `check`, some of which other commands share.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use clap::Args;

use super::split_atoms;
use super::{DEAD_ENDS, Hosts, Logs, Models, SolverChoice};
use crate::cli::values::{agent, bound, one_of, parameter};
use crate::problem::options::{DeadEnds, Engine};
use crate::report::trace::Show;

#[derive(Args)]
pub(in crate::cli) struct Check {
    #[command(flatten)]
    pub models: Models,
    #[command(flatten)]
    pub properties: Properties,
    #[command(flatten)]
    pub questions: Questions,
    #[command(flatten)]
    pub evidence: Evidence,
    #[command(flatten)]
    pub method: Method,
    #[command(flatten)]
    pub hosts: Hosts,
    #[command(flatten)]
    pub logs: Logs,
}

#[derive(Args)]
#[command(next_help_heading = "Properties (formulas given here replace the model's own)")]
pub(in crate::cli) struct Properties {
    /// An LTL formula
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    pub ltl: Vec<String>,
    /// A CTL or CTL* formula
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    pub ctl: Vec<String>,
    /// A condition on every reachable state
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    pub invariant: Vec<String>,
    /// A file with a formula on each line, or the Model Checking Contest's XML
    #[arg(long, value_name = "FILE")]
    pub properties: Vec<PathBuf>,
    /// Only the property with this index or name; repeat it for several
    #[arg(long, value_name = "INDEX|NAME")]
    pub property: Vec<String>,
    /// What happens at a state without successors [default: repeat for Kripke structures and nets, else ignore]
    #[arg(long, value_name = "MODE", value_parser = one_of(DEAD_ENDS))]
    pub dead_ends: Option<DeadEnds>,
}

#[derive(Args)]
#[command(next_help_heading = "Other questions")]
pub(in crate::cli) struct Questions {
    /// Say how badly each property fails, on five levels; it holds from LEVEL on [default: 4]
    #[arg(long, value_name = "LEVEL", num_args = 0..=1, require_equals = true, default_missing_value = "4", conflicts_with = "witness")]
    pub robust: Option<u8>,
    /// Ask whether it holds whichever steps are withheld in these states
    #[arg(long, value_name = "CONDITION", allow_hyphen_values = true)]
    pub environment: Option<String>,
    /// For `K[NAME] f`: the variables that an agent sees, between commas
    #[arg(long, value_name = "NAME=VARS", value_parser = agent)]
    pub agent: Vec<(String, Vec<String>)>,
    /// Let agents remember all that they have seen
    #[arg(long)]
    pub recall: bool,
    /// For a net: a number in formulas, as B=4, or undecided, as B or B=1..10
    #[arg(long, value_name = "NAME[=VALUES]", value_parser = parameter)]
    pub parameter: Vec<(String, RangeInclusive<i32>)>,
    /// Where undecided labels matter, find a completion that satisfies and one that violates
    #[arg(long)]
    pub resolve: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Method")]
pub(in crate::cli) struct Method {
    /// The engine
    #[arg(long, default_value = "auto", value_parser = one_of(ENGINES))]
    pub engine: Engine,
    /// Search runs of up to K+1 states [default: 30 for bmc and infinite models, and else none]
    #[arg(long, short = 'k', value_name = "K", value_parser = bound)]
    pub bound: Option<usize>,
    /// Conditions, between commas, by which to merge states into a quotient
    #[arg(long, value_name = "LIST", allow_hyphen_values = true)]
    pub predicates: Vec<String>,
    /// Do not merge equivalent latches and gates first
    #[arg(long)]
    pub no_simplify: bool,
    #[command(flatten)]
    pub solver: SolverChoice,
}

const ENGINES: &[(&str, Engine)] = &[
    ("auto", Engine::Auto),
    ("bmc", Engine::Bmc),
    ("induction", Engine::Induction),
    ("ic3", Engine::Ic3),
    ("bdd", Engine::Bdd),
    ("explicit", Engine::Explicit),
    ("smt", Engine::Smt),
    ("abstract", Engine::Abstract),
    ("walk", Engine::Walk),
    ("state-equation", Engine::StateEquation),
    ("on-the-fly", Engine::OnTheFly),
    ("saturation", Engine::Saturation),
];

#[derive(Args, Clone)]
#[command(next_help_heading = "Evidence")]
pub(in crate::cli) struct Evidence {
    /// Also give a witness for each property that holds
    #[arg(long)]
    pub explain: bool,
    /// Find the parts of each property that holds that have no bearing on that
    #[arg(long)]
    pub vacuity: bool,
    /// Mutate the source, and show by line which slips the properties would not notice
    #[arg(long)]
    pub coverage: bool,
    #[command(flatten)]
    pub runs: Runs,
    /// Write the results as a page of HTML
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
    /// Write the results as an AIGER or BTOR2 witness
    #[arg(long, value_name = "FILE")]
    pub witness: Option<PathBuf>,
    /// Write the proofs as SMT-LIB or, to a .aig or .aag file, as a witness circuit
    #[arg(long, value_name = "FILE")]
    pub certificate: Option<PathBuf>,
}

#[derive(Args, Clone)]
pub(in crate::cli) struct Runs {
    /// What to show: `all`, or names with * and ? and expressions, between commas [default: what matters]
    #[arg(long, value_name = "LIST")]
    pub show: Vec<String>,
    /// Write the runs for a waveform viewer
    #[arg(long, value_name = "FILE")]
    pub vcd: Option<PathBuf>,
}

impl Runs {
    pub fn items(&self) -> Vec<String> {
        split_atoms(&self.show).iter().map(|item| item.trim().to_owned()).collect()
    }

    pub fn shown(&self) -> Show {
        match &self.items()[..] {
            [] => Show::Relevant,
            patterns if patterns.iter().any(|pattern| pattern == "all") => Show::All,
            patterns => Show::Matching(patterns.to_vec()),
        }
    }
}

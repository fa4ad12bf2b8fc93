//! The options of `decide`, `synth`, `refines` and `adapt`.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use clap::Args;

use super::{DEAD_ENDS, Hosts, Models, Runs, SolverChoice};
use crate::cli::values::{one_of, parameter};
use crate::commands::decide::Decider;
use crate::problem::options::{DeadEnds, Engine};

#[derive(Args)]
pub(in crate::cli) struct Decide {
    /// An SMV, PNML or Kripke file
    pub model: PathBuf,
    /// The decisions and their costs, in TOML
    #[arg(long, value_name = "FILE")]
    pub decisions: PathBuf,
    /// The property to meet, in place of that in the file
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    pub ctl: Option<String>,
    /// The greatest total cost
    #[arg(long, value_name = "COST", allow_negative_numbers = true)]
    pub budget: Option<String>,
    /// The most decisions to take
    #[arg(long, value_name = "N")]
    pub max_decisions: Option<usize>,
    /// List every minimal set that suffices
    #[arg(long)]
    pub all: bool,
    /// Where the sets to check come from
    #[arg(long, default_value = "auto", value_parser = one_of(&[("auto", Decider::Auto), ("lattice", Decider::Lattice), ("sat", Decider::Sat)]))]
    pub engine: Decider,
    /// Write the results as a page of HTML
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
    /// What happens at a state without successors [default: ignore for SMV, else repeat]
    #[arg(long, value_name = "MODE", value_parser = one_of(DEAD_ENDS))]
    pub dead_ends: Option<DeadEnds>,
    #[command(flatten)]
    pub solver: SolverChoice,
}

#[derive(Args)]
pub(in crate::cli) struct Synth {
    #[command(flatten)]
    pub models: Models,
    /// The property, in place of the model's own
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    pub ctl: Option<String>,
    /// Which of the model's own to take
    #[arg(long, value_name = "INDEX|NAME", conflicts_with = "ctl")]
    pub property: Option<String>,
    /// The range of a FROZENVAR, of a place's initial tokens, or of a new name in the formula
    #[arg(long, value_name = "NAME=LOW..HIGH", value_parser = parameter)]
    pub parameter: Vec<(String, RangeInclusive<i32>)>,
    /// The engine; nets and --hosts need explicit, and else auto uses BDDs
    #[arg(long, default_value = "auto", value_parser = one_of(&[("auto", Engine::Auto), ("bdd", Engine::Bdd), ("explicit", Engine::Explicit)]))]
    pub engine: Engine,
    /// Write the results as a page of HTML, with a map for one or two parameters
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
    /// What happens at a state without successors [default: ignore for SMV, else repeat]
    #[arg(long, value_name = "MODE", value_parser = one_of(DEAD_ENDS))]
    pub dead_ends: Option<DeadEnds>,
    #[command(flatten)]
    pub solver: SolverChoice,
    #[command(flatten)]
    pub hosts: Hosts,
}

#[derive(Args)]
pub(in crate::cli) struct Refines {
    /// The detailed model
    pub implementation: PathBuf,
    /// The model that it has to behave like
    pub specification: PathBuf,
    /// The variables to compare: names with * and ?, between commas
    #[arg(long, value_name = "VARS", value_delimiter = ',', required_unless_present_any = ["map", "actions"])]
    pub observe: Vec<String>,
    /// Check the refinement mapping in this file, in place of an explicit-state search
    #[arg(long, value_name = "FILE")]
    pub map: Option<PathBuf>,
    /// Also require that each fair run looks like a fair run of the specification
    #[arg(long)]
    pub liveness: bool,
    /// Compare fair runs by the LTL formulas that nest at most M untils and N nexts
    #[arg(long, value_name = "M,N", value_parser = depths)]
    pub depth: Option<[usize; 2]>,
    /// Compare finite words of actions: of all, or of those named, with * and ?, between commas
    #[arg(long, value_name = "ACTIONS", num_args = 0..=1, require_equals = true, value_delimiter = ',')]
    pub actions: Option<Vec<String>>,
    /// Count only the words that end in a state with this condition
    #[arg(long, value_name = "CONDITION", allow_hyphen_values = true)]
    pub accepting: Option<String>,
    #[command(flatten)]
    pub runs: Runs,
    #[command(flatten)]
    pub solver: SolverChoice,
}

#[derive(Args)]
pub(in crate::cli) struct Adapt {
    /// A deterministic model whose steps are actions, transitions or inputs
    pub device: PathBuf,
    /// Another, which it has to behave like
    pub specification: PathBuf,
    /// What has to agree in their states [default: all labels, or the variables that both have]
    #[arg(long, value_name = "VARS", value_delimiter = ',')]
    pub observe: Vec<String>,
    /// The actions that may be forced, between commas [default: all]
    #[arg(long, value_name = "ACTIONS", value_delimiter = ',')]
    pub force: Vec<String>,
    /// The states of the device that may be hidden [default: all]
    #[arg(long, value_name = "CONDITION", allow_hyphen_values = true)]
    pub hide: Option<String>,
    /// Write the adapter here, as .kripke or, for a name that ends in .json, as JSON
    #[arg(long, short, value_name = "FILE")]
    pub output: Option<PathBuf>,
}

fn depths(text: &str) -> Result<[usize; 2], &'static str> {
    let numbers = text.split_once(',').and_then(|(untils, nexts)| {
        Some([untils.trim().parse().ok()?, nexts.trim().parse().ok()?])
    });
    numbers.ok_or("give two whole numbers, as in 2,0")
}

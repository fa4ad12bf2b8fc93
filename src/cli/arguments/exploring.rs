//! The options of the commands that show what a model does.

use std::path::PathBuf;

use clap::Args;

use super::{Models, Properties, Runs};
use crate::commands::states::StatesOptions;

#[derive(Args)]
pub(in crate::cli) struct Simulate {
    #[command(flatten)]
    pub models: Models,
    /// The most transitions to take [default: 10, or 1000 with --until]
    #[arg(long, value_name = "N", conflicts_with = "interactive")]
    pub steps: Option<usize>,
    /// The same seed gives the same run
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// Start in a state that meets this
    #[arg(long, value_name = "CONDITION", allow_hyphen_values = true, conflicts_with = "from")]
    pub start: Option<String>,
    /// Take only steps whose inputs and new state meet this; it may use next(..) instead
    #[arg(long, value_name = "CONDITION", allow_hyphen_values = true)]
    pub constraint: Option<String>,
    /// Stop in the first state that meets this
    #[arg(
        long,
        value_name = "CONDITION",
        allow_hyphen_values = true,
        conflicts_with = "interactive"
    )]
    pub until: Option<String>,
    /// Go on from a trace that `check --json` or `simulate --json` wrote
    #[arg(long, value_name = "RESULT")]
    pub from: Option<PathBuf>,
    /// The property whose counterexample that is [default: the first that has one]
    #[arg(long, value_name = "INDEX", requires = "from")]
    pub property: Option<usize>,
    /// The step of that trace to go on from [default: its last]
    #[arg(long, value_name = "STEP", requires = "from")]
    pub at: Option<usize>,
    /// Choose each step from a list, and go back at will
    #[arg(long, short)]
    pub interactive: bool,
    #[command(flatten)]
    pub runs: Runs,
    /// Write the run as a page of HTML
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
}

#[derive(Args)]
pub(in crate::cli) struct States {
    #[command(flatten)]
    pub models: Models,
    /// Describe the reachable and the initial states, in place of any property
    #[arg(long, conflicts_with_all = ["ltl", "ctl", "invariant", "properties", "property"])]
    pub reachable: bool,
    /// The most cases that a condition may have
    #[arg(long, value_name = "N", default_value_t = StatesOptions::default().cases)]
    pub cases: usize,
    /// Also list up to this many states of each set
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub list: usize,
    #[command(flatten)]
    pub properties: Properties,
}

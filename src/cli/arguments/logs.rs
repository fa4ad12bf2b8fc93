//! The options for reading logs, which several commands share.

use clap::Args;

use crate::cli::values::one_of;
use crate::problem::log::{Ending, LogOptions};

const ENDINGS: &[(&str, Ending)] =
    &[("stop", Ending::Stop), ("repeat", Ending::Repeat), ("open", Ending::Open)];

#[derive(Args)]
#[command(next_help_heading = "Logs")]
pub(in crate::cli) struct Logs {
    /// For CSV: the column that tells runs apart, or '' for none [default: one named run, trace or case]
    #[arg(long, value_name = "COLUMN")]
    run: Option<String>,
    /// For CSV: the column that says whether a run is positive, or '' [default: one named class or label]
    #[arg(long, value_name = "COLUMN")]
    class: Option<String>,
    /// For VCD: take a step at its rising edges, with !NAME the falling ones, or with '' at every change
    #[arg(long, value_name = "NAME")]
    clock: Option<String>,
    /// What follows the last step of a run: nothing, that step again, or anything [default: stop]
    #[arg(long, value_name = "MODE", value_parser = one_of(ENDINGS))]
    ending: Option<Ending>,
}

impl Logs {
    pub fn options(&self) -> LogOptions {
        let (run, class, clock) = (self.run.clone(), self.class.clone(), self.clock.clone());
        LogOptions { run, class, clock, ending: self.ending.unwrap_or_default() }
    }
}

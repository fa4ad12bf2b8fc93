//! A SAT-backed model checker and CTL specification learner.
//!
//! Load a [`Model`], then call the function for your question: [`check`], [`learn`], [`export`],
//! [`info`], [`simulate`] or [`replay`]. Each takes options and gives a report that serialises as
//! the command line's `--json` does.

#![warn(missing_docs)]

mod check;
mod cli;
mod engines;
mod error;
mod evidence;
mod export;
mod formula;
mod info;
mod learn;
mod limits;
mod model;
mod replay;
mod simulate;
mod solver;
mod space;
mod subject;
mod trace;

pub use check::{CheckOptions, CheckReport, DeadEnds, Engine, PropertyResult, Verdict, check};
#[doc(hidden)]
pub use cli::main as run_command_line;
pub use error::{Error, Result, Warning};
pub use export::{ExportFormat, ExportOptions, ExportReport, export};
pub use formula::Formula;
pub use info::{InfoOptions, InfoReport, PropertyInfo, VariableInfo, info};
pub use learn::{LearnOptions, LearnReport, LearnedFormula, Learner, Sample, Status, learn};
pub use limits::Limits;
pub use model::Model;
pub use replay::{ReplayOptions, ReplayReport, Replayed, replay};
pub use simulate::{SimulateOptions, SimulateReport, simulate};
pub use solver::Solver;
pub use trace::Trace;

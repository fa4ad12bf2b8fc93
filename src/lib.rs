//! A SAT-backed model checker and CTL specification learner.
//!
//! Load a [`Model`], then call the function for your question: [`check`], [`learn`], [`infer`],
//! [`decide`], [`synth`], [`refines`], [`adapt`], [`sat`], [`compare`], [`export`], [`generate`], [`info`],
//! [`simulate`] or [`replay`]. Each takes options and gives a report that serialises as the command line's `--json` does.

#![warn(missing_docs)]

mod adapt;
mod bdd;
mod check;
mod cli;
mod cluster;
mod compose;
mod decide;
mod engines;
mod error;
mod evidence;
mod explain;
mod export;
mod files;
mod first_order;
mod formula;
mod generate;
mod infer;
mod info;
mod lanes;
mod learn;
mod limits;
mod minimise;
mod model;
mod obligations;
mod observation;
mod options;
mod page;
mod partial;
mod refines;
mod replay;
mod run;
mod satisfy;
mod schema;
mod shared_space;
mod signature;
mod simulate;
mod sliced;
mod smt;
mod solver;
mod space;
mod status;
mod structure;
mod subject;
mod synth;
mod trace;
mod turns;

pub use adapt::{AdaptOptions, AdaptReport, adapt};
pub use check::{
    CheckOptions, CheckReport, Engine, IdlePart, PropertyResult, Vacuity, Verdict, check,
};
#[doc(hidden)]
pub use cli::main as run_command_line;
pub use cluster::Cluster;
pub use compose::Composition;
pub use decide::{DecideOptions, DecideReport, Decider, DecisionSet, Decisions, decide};
pub use error::{Error, Result, Warning};
pub use export::{
    Encoding, ExportFormat, ExportOptions, ExportReport, SuiteInstance, SuiteReport, export,
    export_sample, export_suite,
};
pub use formula::Formula;
pub use generate::{Family, GenerateOptions, generate};
pub use infer::{InferOptions, InferReport, InferenceStep, Selection, infer};
pub use info::{InfoOptions, InfoReport, PropertyInfo, VariableInfo, info};
pub use learn::{LearnOptions, LearnReport, LearnedFormula, Learner, Sample, learn};
pub use limits::Limits;
pub use model::Model;
pub use options::DeadEnds;
pub use partial::{Completion, DecidedLabel, OpenLabel, Resolution};
pub use refines::{Mapping, RefinesOptions, RefinesReport, refines};
pub use replay::{ReplayOptions, ReplayReport, Replayed, replay};
pub use satisfy::{CompareReport, Relation, SatOptions, SatReport, Witness, compare, sat};
pub use simulate::{SimulateOptions, SimulateReport, simulate};
pub use solver::Solver;
pub use status::Status;
pub use structure::Structure;
pub use synth::{Condition, SynthOptions, SynthReport, synth};
pub use trace::Trace;

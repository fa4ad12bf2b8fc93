//! A SAT-backed model checker and CTL specification learner.
//!
//! Load a [`Model`], then call the function for your question: [`check`], [`learn`], [`infer_rules`], [`infer`],
//! [`decide`], [`synth`], [`refines`], [`adapt`], [`sat`], [`compare`], [`export()`], [`generate`], [`info`],
//! [`states`], [`simulate`] or [`replay`]. Each takes options and gives a report that serialises as the command line's
//! `--json` does. Recorded runs are a [`Log`], for [`check_log`], [`infer_log`] and [`Sample::of_log`].

#![warn(missing_docs)]

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct ManualExamples;

mod cli;
mod commands;
mod engines;
mod evidence;
mod export;
mod generation;
mod learning;
mod logic;
mod portfolio;
mod problem;
mod report;
mod runtime;
mod solvers;
mod spaces;
mod synthesis;

#[doc(hidden)]
pub use cli::main as run_command_line;
pub use commands::adapt::{AdaptOptions, AdaptReport, adapt};
pub use commands::check::{CheckOptions, CheckReport, Coverage, MutantResult, MutantStatus, check};
pub use commands::compose::Composition;
pub use commands::decide::{DecideOptions, DecideReport, Decider, DecisionSet, Decisions, decide};
pub use commands::export::{SuiteInstance, SuiteReport, export, export_sample, export_suite};
pub use commands::generate::{Family, GenerateOptions, generate};
pub use commands::infer::{InferOptions, InferReport, Selection, infer};
pub use commands::info::{InfoOptions, InfoReport, PropertyInfo, VariableInfo, info};
pub use commands::learn::{LearnOptions, LearnReport, LearnedFormula, Sample, learn};
pub use commands::logs::{check_log, infer_log};
pub use commands::mutation::Mutation;
pub use commands::realize::{RealizeOptions, RealizeReport, Strategy, realize};
pub use commands::refines::{Mapping, RefinesOptions, RefinesReport, refines};
pub use commands::replay::{ReplayOptions, ReplayReport, Replayed, replay};
pub use commands::rules::{Observation, Rule, RulesOptions, RulesReport, infer_rules};
pub use commands::satisfy::{
    CompareReport, ImpossibleTrigger, Relation, Requirement, Requirements, SatOptions, SatReport,
    Witness, compare, sat, sat_requirements,
};
pub use commands::simulate::{SimulateOptions, SimulateReport, simulate};
pub use commands::states::{Satisfying, StateSet, StatesOptions, StatesReport, states};
pub use commands::synth::{SynthOptions, SynthReport, synth};
pub use export::options::{Encoding, ExportFormat, ExportOptions, ExportReport};
pub use learning::implication::InferenceStep;
pub use learning::mining::kind::RuleKind;
pub use learning::smallest::Learner;
pub use logic::partial::{Completion, DecidedLabel, OpenLabel, Resolution};
pub use problem::formula::Formula;
pub use problem::log::{Ending, Log, LogOptions};
pub use problem::model::Model;
pub use problem::options::DeadEnds;
pub use problem::options::Engine;
pub use report::result::{PropertyResult, Verdict};
pub use report::status::Status;
pub use report::structure::Structure;
pub use report::trace::Trace;
pub use report::vacuity::{IdlePart, Vacuity};
pub use report::violation::Violation;
pub use runtime::cluster::Cluster;
pub use runtime::error::{Error, Result, Warning};
pub use runtime::limits::Limits;
pub use solvers::sat::Solver;
pub use synthesis::parameters::condition::Condition;

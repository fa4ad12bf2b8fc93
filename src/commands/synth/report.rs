//! The options and the result of `synth`.

use std::ops::RangeInclusive;

use indexmap::IndexMap;
use serde::Serialize;

use crate::commands::info::VariableInfo;
use crate::problem::formula::Formula;
use crate::problem::options::{DeadEnds, Engine};
use crate::report::result::Verdict;
use crate::report::trace::State;
use crate::runtime::cluster::Cluster;
use crate::runtime::error::Warning;
use crate::runtime::limits::Limits;
use crate::solvers::sat::Solver;
use crate::synthesis::parameters::condition::Condition;
use crate::synthesis::parameters::map::Map;
use crate::synthesis::parameters::regions::Scope;

/// How to run [`synth`](super::synth).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SynthOptions {
    /// The CTL property, in place of the model's own.
    pub formula: Option<Formula>,
    /// The name or the index of one of the model's own, if it has several.
    pub property: Option<String>,
    /// Ranges for frozen variables, for the initial tokens of places, and for new names in the formula.
    pub parameters: Vec<(String, RangeInclusive<i32>)>,
    /// `Auto`, `Bdd` or `Explicit`.
    pub engine: Engine,
    /// Overrides the model's default.
    pub dead_ends: Option<DeadEnds>,
    /// The processes that share the explicit-state search.
    pub cluster: Option<Cluster>,
    /// The SAT solver.
    pub solver: Solver,
    /// When to give up.
    pub limits: Limits,
    /// Keeps what a page shows.
    pub(crate) illustrate: bool,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Example {
    pub holds_in: Scope,
    pub values: State,
    /// For a network, the same as an expression for each unknown function.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub functions: IndexMap<String, String>,
    /// Whether `check`, on these values alone, came to its verdict in time.
    pub confirmed: bool,
}

/// What [`synth`](super::synth) found. Counts are in decimal.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SynthReport {
    /// What to know before trusting the answer.
    pub warnings: Vec<Warning>,
    /// In NuSMV's syntax.
    pub formula: String,
    /// `bdd` or `explicit`.
    pub engine: &'static str,
    /// Their roles are `frozen`, `place` and `threshold`.
    pub parameters: Vec<VariableInfo>,
    /// For a network: each unknown function, with its arguments.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub(crate) functions: IndexMap<String, Vec<String>>,
    /// How many choices of values leave the model an initial state.
    pub parameter_values: String,
    /// For how many of those the property holds in some initial state.
    pub some_state: String,
    /// For how many it holds in every initial state, as `check` asks.
    pub every_state: String,
    /// Which those are, unless a limit came first.
    pub condition: Option<Condition>,
    /// Likewise for some initial state.
    pub some_condition: Option<Condition>,
    pub(crate) examples: Vec<Example>,
    /// For differential equations: which verdicts on the grid are true of the equations too.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) carries_over: Option<Vec<Verdict>>,
    #[serde(skip)]
    pub(crate) map: Option<Map>,
}

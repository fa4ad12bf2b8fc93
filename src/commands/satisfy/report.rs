//! The options and the results of `sat` and `compare`.

use serde::Serialize;

use crate::commands::info::VariableInfo;
use crate::report::structure::Structure;
use crate::report::trace::State;
use crate::runtime::error::Warning;
use crate::runtime::limits::Limits;
use crate::solvers::sat::Solver;

/// How to run [`sat`](super::sat) and [`compare`](super::compare).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SatOptions {
    /// For `sat`: reads the formula in robust CTL*, where a model has to reach this level, from 1 to 4.
    pub robust: Option<u8>,
    /// The most states to try where that takes a bounded search. The default is 6.
    pub states: Option<usize>,
    /// Reads formulas as Spot does, for which `GFa` is `G F a`.
    pub spot_syntax: bool,
    /// Reads LTL on finite traces, where `X` is false at the last step.
    pub finite: bool,
    /// Types of variables, such as `gear: 0..5` or `mode: {idle, busy}`. The others are inferred.
    pub variables: Vec<String>,
    /// The SAT solver.
    pub solver: Solver,
    /// When to give up.
    pub limits: Limits,
}

/// What [`sat`](super::sat) found.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SatReport {
    /// Remarks on the formula.
    pub warnings: Vec<Warning>,
    /// `None` if that is not known.
    pub satisfiable: Option<bool>,
    /// Why it is not known.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// A model, which has been model-checked. For LTL it is one lasso.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub model: Option<Structure>,
    /// For each state of the model, the values of the variables.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) values: Vec<State>,
    /// The variables in comparisons, with their types.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub variables: Vec<VariableInfo>,
    /// For requirements without a model: some that conflict, of which none can be left out.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub conflict: Vec<Requirement>,
    /// For requirements with a model: each of them.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub requirements: Vec<Requirement>,
}

/// How one formula stands to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Relation {
    /// Each implies the other.
    Equivalent,
    /// It implies the other, and not the reverse.
    Stronger,
    /// The other implies it, and not the reverse.
    Weaker,
    /// Neither implies the other.
    Incomparable,
    /// That is not known.
    Unknown,
}

/// A structure in which one of two formulas holds and the other fails.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Witness {
    /// `first` or `second`: the one that holds.
    pub holds: &'static str,
    /// It has been model-checked.
    pub structure: Structure,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) values: Vec<State>,
}

/// What [`compare`](super::compare) found.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CompareReport {
    /// Remarks on the formulas.
    pub warnings: Vec<Warning>,
    /// How the first formula stands to the second.
    pub relation: Relation,
    /// One for each implication that does not hold.
    pub witnesses: Vec<Witness>,
    /// The variables in comparisons, with their types.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub variables: Vec<VariableInfo>,
    /// Why the relation is not known.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
}

/// What a satisfiable set of requirements makes of one of them.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Requirement {
    /// Its name or, failing that, its line.
    pub name: String,
    /// In NuSMV's syntax.
    pub formula: String,
    /// If the others imply it: some that are enough, of which none can be left out.
    pub follows_from: Option<Vec<String>>,
    /// Its triggers that the requirements keep from ever happening.
    pub impossible_triggers: Vec<ImpossibleTrigger>,
    /// Why not all of that is known.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
}

/// The left side of an implication in a requirement, which no model has happen.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ImpossibleTrigger {
    /// In NuSMV's syntax.
    pub trigger: String,
    /// Requirements that rule it out together, of which none can be left out.
    pub because: Vec<String>,
}

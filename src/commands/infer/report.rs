//! The options and the results of `infer`.

use std::sync::Arc;

use serde::Serialize;

use crate::commands::learn::{Illustration, LearnedFormula};
use crate::learning::implication::InferenceStep;
use crate::learning::smallest::Learner;
use crate::report::status::Status;
use crate::runtime::error::Warning;
use crate::runtime::limits::Limits;
use crate::solvers::sat::Solver;

/// Which of the strongest formulas to give.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Selection {
    /// The few that reject the most mutants.
    #[default]
    Best,
    /// All, and of equivalent ones only a smallest.
    All,
    /// A few that together reject every mutant that any formula does.
    Cover,
}

/// How to run [`infer`](super::infer).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct InferOptions {
    /// A list such as `!,&,EX,EU`, or `enf`, or `universal`. By default all twelve operators.
    pub operators: Option<String>,
    /// The conditions to observe. By default the labels, or the Booleans, definitions and
    /// values of small variables and enumerations.
    pub atoms: Vec<String>,
    /// Which formulas to give.
    pub selection: Selection,
    /// Record each round of the loop.
    pub verbose: bool,
    /// Where candidates come from.
    pub engine: Learner,
    /// The SAT solver.
    pub solver: Solver,
    /// When to give up.
    pub limits: Limits,
}

/// What [`infer`](super::infer) found.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct InferReport {
    /// Remarks on the model.
    pub warnings: Vec<Warning>,
    /// `Optimal` if each formula is proved strongest, and the selection is complete.
    pub status: Status,
    /// Best first.
    pub formulas: Vec<LearnedFormula>,
    /// Shared with `learn`'s report, and always `None` here.
    pub(super) lower_bound: Option<usize>,
    /// The conditions that the formulas are strongest over.
    pub atoms: Vec<String>,
    /// The number of mutants that the formulas were tried on.
    pub mutants: usize,
    /// How many of them at least one of the formulas rejects.
    pub rejected: usize,
    /// Why the status is not `Optimal`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// The rounds of the loop, if they were asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub steps: Option<Vec<InferenceStep>>,
    #[serde(skip)]
    pub(crate) illustration: Arc<Illustration>,
}

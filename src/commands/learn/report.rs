//! The options and the results of `learn`.

use std::sync::Arc;

use kripkit_model::formula::Formula;
use serde::Serialize;

use super::observe::Observations;
use crate::learning::smallest::Learner;
use crate::report::status::Status;
use crate::runtime::error::Warning;
use crate::runtime::limits::Limits;
use crate::solvers::sat::Solver;

/// The largest size that a search tries when it is given none.
pub(super) const DEFAULT_MAX_SIZE: usize = 20;

/// How to run [`learn`](super::learn).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LearnOptions {
    /// A list such as `!,&,EX,EU`, or `enf`, or `universal`. By default all twelve operators.
    /// For traces it is some of `G,F,X,U,!,&,|,->`, by default those that their file allows.
    pub operators: Option<String>,
    /// The conditions to observe. By default the labels, or ever more of the variables and definitions.
    pub atoms: Vec<String>,
    /// The most distinct subformulas that an answer may have.
    pub max_size: Option<usize>,
    /// Every smallest formula, instead of one.
    pub all: bool,
    /// For traces: the share of them that a formula may put in the wrong class, below 0.5.
    pub noise: f64,
    /// The method.
    pub engine: Learner,
    /// The SAT solver.
    pub solver: Solver,
    /// When to give up.
    pub limits: Limits,
}

/// A formula that was found, and model-checked afterwards.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct LearnedFormula {
    /// In NuSMV's syntax.
    pub formula: String,
    /// Its number of distinct subformulas.
    pub size: usize,
    /// From `infer`: how many of the model's mutants it rejects.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rejects: Option<usize>,
    /// From `infer`: what it says, in English.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reading: Option<String>,
    /// With noise: the names of the traces that it puts in the wrong class.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub misclassified: Vec<String>,
    #[serde(skip)]
    pub(crate) dag: Option<Formula<usize>>,
}

impl LearnedFormula {
    /// One that a page shows without structures.
    pub(crate) fn new(formula: String, size: usize) -> Self {
        Self { formula, size, rejects: None, reading: None, misclassified: Vec::new(), dag: None }
    }
}

/// What [`learn`](super::learn) found.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct LearnReport {
    /// Remarks on the input.
    pub warnings: Vec<Warning>,
    /// How the search ended.
    pub status: Status,
    /// Best first.
    pub formulas: Vec<LearnedFormula>,
    /// No smaller formula over the `atoms` separates the sample. `None` if no formula does.
    pub lower_bound: Option<usize>,
    /// The conditions that the status and the lower bound speak of.
    pub atoms: Vec<String>,
    /// Why the status is not `Optimal`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) improvements: Vec<Improvement>,
    #[serde(skip)]
    pub(crate) illustration: Arc<Illustration>,
}

/// When a search of traces first had a formula of some size.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Improvement {
    pub size: usize,
    pub seconds: f64,
}

impl LearnReport {
    /// What there is to say without an exact search: the `reserve`, if there is one.
    pub(crate) fn without_search(reserve: Option<LearnedFormula>, warnings: Vec<Warning>) -> Self {
        Self {
            warnings,
            status: if reserve.is_some() { Status::BestSoFar } else { Status::Unknown },
            formulas: reserve.into_iter().collect(),
            lower_bound: Some(1),
            atoms: Vec::new(),
            reason: None,
            improvements: Vec::new(),
            illustration: Arc::default(),
        }
    }
}

/// What formulas were found on, which a page shows.
#[derive(Debug, Default)]
pub(crate) struct Illustration {
    pub observations: Observations,
    /// How many of the structures, which come first, are positive. `None` where there is only a model.
    pub positives: Option<usize>,
}

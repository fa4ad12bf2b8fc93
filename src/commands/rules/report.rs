//! The options and the results of `infer` without a size.

use serde::Serialize;

use crate::commands::mutation::Mutation;
use crate::learning::mining::kind::RuleKind;
use crate::report::status::Status;
use crate::runtime::error::Warning;
use crate::runtime::limits::Limits;
use crate::solvers::sat::Solver;

/// How to run [`infer_rules`](super::infer_rules).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RulesOptions {
    /// The variables, definitions or instances to keep to, and to go deeper on. A name may have `*` in it.
    pub about: Vec<String>,
    /// A CTL formula with one `?`, for which conditions are wanted in place of rules.
    pub query: Option<String>,
    /// Every rule that was proved, after the best ones.
    pub all: bool,
    /// Guesses rules from random runs and proves them, without a try at finding all states. A query ignores it.
    pub simulate: bool,
    /// For an infinite model, as for [`check`](crate::check).
    pub smt_solver: Option<String>,
    /// The SAT solver.
    pub solver: Solver,
    /// When to give up. Without a time limit, the work is planned for 10 seconds once the model is read.
    pub limits: Limits,
}

/// A formula that holds in the model.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Rule {
    /// In NuSMV's syntax: the conjunction of its instances.
    pub formula: String,
    /// Its number of distinct subformulas.
    pub size: usize,
    /// What it is about.
    pub kind: RuleKind,
    /// What its first instance says, in English.
    pub reading: String,
    /// The rule, and its twins in other module instances and array cells.
    pub instances: Vec<String>,
    /// A slip in the source that makes it fail, if one was found in the time there was.
    pub catches: Option<Mutation>,
    /// Whether the model's own properties were shown to imply it.
    pub implied: bool,
}

/// What [`infer_rules`](super::infer_rules) found.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct RulesReport {
    /// Remarks on the model, and on what was left out.
    pub warnings: Vec<Warning>,
    /// `Optimal` if every pattern was tried, and `BestSoFar` if some rules were proved before a limit.
    pub status: Status,
    /// Best first.
    pub formulas: Vec<Rule>,
    /// Shared with `learn`'s report, and always `None` here.
    pub(super) lower_bound: Option<usize>,
    /// How many rules were proved, with twins as one.
    pub proved: usize,
    /// Why the status is not `Optimal`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
}

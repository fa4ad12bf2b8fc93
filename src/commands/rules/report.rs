//! The options and the results of `infer` without a size.

use serde::Serialize;

use crate::commands::mutation::Mutation;
use crate::learning::mining::kind::RuleKind;
use crate::learning::mining::request::{Mined, Statement};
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

/// A formula that holds in the model, or on all runs of the log.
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
    /// In a log: how often its instances applied.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub exercised: Option<usize>,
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
    /// How many rules were proved, or in a log observed, with twins as one.
    pub proved: usize,
    /// Why the status is not `Optimal`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// For a log, whose rules are not proved: what they were observed in.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub observed: Option<Observation>,
}

/// The size of a log.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Observation {
    /// Its number of runs.
    pub runs: usize,
    /// The steps of all of them.
    pub steps: usize,
}

impl RulesReport {
    pub(crate) fn of(mined: Mined, earlier: Vec<Warning>) -> Self {
        let Mined { statements, proved, warnings, reason, is_complete, .. } = mined;
        let status = match (is_complete, statements.is_empty()) {
            (true, false) => Status::Optimal,
            (true, true) => Status::None,
            (false, false) => Status::BestSoFar,
            (false, true) => Status::Unknown,
        };
        let rule = |Statement { instances, size, kind, reading, is_implied, exercised }| {
            let formula = instances.join(" & ");
            Rule {
                formula,
                size,
                kind,
                reading,
                instances,
                catches: None,
                implied: is_implied,
                exercised,
            }
        };
        let (warnings, formulas) =
            ([earlier, warnings].concat(), statements.into_iter().map(rule).collect());
        Self { warnings, status, formulas, lower_bound: None, proved, reason, observed: None }
    }
}

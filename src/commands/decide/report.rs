//! The options and the results of `decide`.

use indexmap::IndexMap;
use kripkit_model::decisions::Cost;
use serde::{Serialize, Serializer};
use serde_json::value::RawValue;

use crate::logic::partial::OpenLabel;
use crate::logic::truth::Truth;
use crate::problem::formula::Formula;
use crate::problem::options::DeadEnds;
use crate::report::status::Status;
use crate::report::trace::Trace;
use crate::runtime::error::Warning;
use crate::runtime::limits::Limits;
use crate::solvers::sat::Solver;

/// Where the sets to check come from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Decider {
    /// The lattice, and SAT once that has taken a few hundred sets.
    #[default]
    Auto,
    /// Every set that is not ruled out, in order of cost.
    Lattice,
    /// The cheapest set that meets what earlier checks have taught.
    Sat,
}

/// How to run [`decide`](super::decide).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct DecideOptions {
    /// A CTL property in place of that of the decisions.
    pub formula: Option<Formula>,
    /// The greatest total cost, as a decimal number.
    pub budget: Option<String>,
    /// The most decisions in a set.
    pub max_decisions: Option<usize>,
    /// Lists every minimal sufficient set.
    pub all: bool,
    /// The method.
    pub engine: Decider,
    /// Overrides the model's default.
    pub dead_ends: Option<DeadEnds>,
    /// The SAT solver.
    pub solver: Solver,
    /// When to give up.
    pub limits: Limits,
}

/// Some decisions that can be taken together.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct DecisionSet {
    /// Their names, each after those that it requires.
    pub decisions: Vec<String>,
    /// Their total cost, as an exact decimal number.
    #[serde(serialize_with = "number")]
    pub cost: String,
}

/// What [`decide`](super::decide) found.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct DecideReport {
    /// What to know before trusting the answer.
    pub warnings: Vec<Warning>,
    /// `Optimal`, `None` or `Unknown`.
    pub status: Status,
    /// The names in the cheapest set, each after those that it requires.
    pub decisions: Vec<String>,
    /// Their total cost, as an exact decimal number.
    #[serde(serialize_with = "optional_number")]
    pub cost: Option<String>,
    /// How many times the property was checked.
    pub checked: usize,
    /// Why there is no set.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// If a limit ended the search: a sufficient set, which may not be the cheapest.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub best_so_far: Option<DecisionSet>,
    /// Likewise: a cost that no sufficient set is below, as an exact decimal number.
    #[serde(skip_serializing_if = "Option::is_none", serialize_with = "optional_number")]
    pub lower_bound: Option<String>,
    /// With no set: labels that the property turns on, and that no decision settles.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub undecided: Vec<OpenLabel>,
    /// If all were asked for: every minimal sufficient set, best first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub sets: Vec<DecisionSet>,
    /// A run under the decisions. It shows what the property says is possible, where one run can.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trace: Option<Trace>,
    /// Recorded when it was given, since replaying the trace needs it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) dead_ends: Option<DeadEnds>,
    /// The initial tokens of the places that the decisions set, which replaying the trace needs too.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub(crate) marking: IndexMap<String, i64>,
    #[serde(skip)]
    pub(crate) explored: Vec<(DecisionSet, Truth)>,
}

impl DecideReport {
    pub(super) fn open(warnings: Vec<Warning>, dead_ends: Option<DeadEnds>) -> Self {
        let (decisions, undecided, sets) = Default::default();
        Self {
            warnings,
            status: Status::Unknown,
            decisions,
            cost: None,
            checked: 0,
            reason: None,
            best_so_far: None,
            lower_bound: None,
            undecided,
            sets,
            trace: None,
            dead_ends,
            marking: IndexMap::new(),
            explored: Vec::new(),
        }
    }

    /// With the better bounds of two searches that have no answer.
    pub(super) fn with_bounds_of(self, other: Self) -> Self {
        let cost = |text: &String| Cost::parse(text).ok();
        let lower_bound =
            [self.lower_bound, other.lower_bound].into_iter().flatten().max_by_key(cost);
        let best_so_far = [self.best_so_far, other.best_so_far]
            .into_iter()
            .flatten()
            .min_by_key(|own| cost(&own.cost));
        Self { lower_bound, best_so_far, checked: self.checked + other.checked, ..self }
    }

    pub(super) fn unknown(self, reason: String) -> Self {
        Self { reason: Some(reason), ..self }
    }
}

/// A JSON number with exactly these digits.
fn number<S: Serializer>(digits: &str, serializer: S) -> Result<S::Ok, S::Error> {
    RawValue::from_string(digits.to_owned())
        .map_err(serde::ser::Error::custom)?
        .serialize(serializer)
}

fn optional_number<S: Serializer>(
    digits: &Option<String>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    number(digits.as_deref().unwrap_or("null"), serializer)
}

//! The results of `check`.

use kripkit_model::property::Property;
use serde::Serialize;

use super::environment::Environment;
use super::knowledge::Insight;
use super::robust::Robustness;
use super::{CheckOptions, Vacuity};
use crate::logic::partial::{OpenLabel, Resolution};
use crate::problem::options::DeadEnds;
use crate::report::explain::{Cause, Evidence};
use crate::report::trace::{State, Trace};
use crate::runtime::error::Warning;
use crate::runtime::limits::Stop;

const FAULT: &str = "a fault in kripkit";

/// The answer for one property.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Verdict {
    /// Proved.
    Holds,
    /// Refuted.
    Fails,
    /// Neither, for the result's reason.
    Unknown,
    /// The property asks for a number, which is the result's value.
    Value,
}

/// One property, and what was found out about it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PropertyResult {
    /// Its position among the model's properties, or among the formulas given.
    pub index: usize,
    /// Its name, if it has one.
    pub name: Option<String>,
    /// `ctl`, `ltl`, `invariant`, `ctlstar`, `psl`, `compute` or `bound`.
    pub kind: &'static str,
    /// In NuSMV's syntax.
    pub formula: String,
    /// The answer.
    pub verdict: Verdict,
    /// The engine that gave the answer, or that tried last.
    pub engine: Option<&'static str>,
    /// The time spent on it.
    pub seconds: f64,
    /// Why the verdict is unknown, or why a failure that should have a trace has none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// With an unknown verdict: no counterexample exists up to this bound.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bound: Option<usize>,
    /// The number that was asked for, in decimal, or `infinity` or `undefined`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub value: Option<String>,
    /// The undecided labels that the verdict turns on, nearest first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub undecided: Vec<OpenLabel>,
    /// If those were to be resolved: how the property can turn out.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub resolution: Option<Resolution>,
    /// With a trace: whether it is known that no shorter one exists.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shortest: Option<bool>,
    /// Where a CTL property fails.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) initial_state: Option<State>,
    /// The values in the trace that violate the property, whatever the others are.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) causes: Vec<Cause>,
    /// The step of the trace by which the property is violated, whatever follows.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub certain_at: Option<usize>,
    /// For CTL, where one run is not enough.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) evidence: Option<Evidence>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) robustness: Option<Robustness>,
    /// One that breaks the property, which holds without it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) environment: Option<Environment>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) knowledge: Vec<Insight>,
    /// If one was asked for: a run on which the property is met.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub witness: Option<Trace>,
    /// If that was asked for: what the pass does not rest on.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub vacuity: Option<Vacuity>,
    /// A counterexample, which has been replayed on the model.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trace: Option<Trace>,
    /// If one was asked for: the proof, as SMT-LIB scripts that are all unsatisfiable.
    #[serde(skip)]
    pub certificate: Option<String>,
}

impl PropertyResult {
    pub(super) fn open(index: usize, property: &Property<usize>) -> Self {
        Self {
            index,
            name: property.name.clone(),
            kind: property.written_kind().name(),
            formula: property.text.clone(),
            verdict: Verdict::Unknown,
            engine: None,
            seconds: 0.0,
            reason: None,
            bound: None,
            value: None,
            undecided: Vec::new(),
            resolution: None,
            shortest: None,
            initial_state: None,
            causes: Vec::new(),
            certain_at: None,
            evidence: None,
            robustness: None,
            environment: None,
            knowledge: Vec::new(),
            witness: None,
            vacuity: None,
            trace: None,
            certificate: None,
        }
    }

    /// Takes note that evidence did not pass its check.
    pub(super) fn blame(&mut self, fault: &str) {
        self.reason = Some(format!("{FAULT}: {fault}"));
    }

    pub(super) fn is_fault(&self) -> bool {
        self.reason.as_ref().is_some_and(|reason| reason.starts_with(FAULT))
    }

    /// Gives a limit as the reason. It comes before a bound, since other engines were still at work.
    pub(crate) fn cut_short(&mut self, stop: Stop) {
        if self.reason.is_none() || self.bound.is_some() && !self.is_fault() {
            self.reason = Some(stop.to_string());
        }
    }

    pub(super) fn settle(&mut self, verdict: Verdict) {
        (self.verdict, self.reason, self.bound) = (verdict, None, None);
    }
}

/// What [`check`](super::check) found.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CheckReport {
    /// What to know before trusting the verdicts.
    pub warnings: Vec<Warning>,
    /// Recorded when it was given, since replaying a trace needs it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) dead_ends: Option<DeadEnds>,
    /// Likewise.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) parameters: Vec<(String, i32, i32)>,
    /// In order of index.
    pub properties: Vec<PropertyResult>,
}

impl CheckReport {
    pub(crate) fn new(
        warnings: Vec<Warning>,
        options: &CheckOptions,
        properties: Vec<PropertyResult>,
    ) -> Self {
        let parameters = options
            .parameters
            .iter()
            .map(|(name, values)| (name.clone(), *values.start(), *values.end()))
            .collect();
        Self { warnings, dead_ends: options.dead_ends, parameters, properties }
    }

    /// `Fails` if any property does, else `Unknown` if any is, else `Holds`.
    pub fn verdict(&self) -> Verdict {
        let present =
            |verdict: &Verdict| self.properties.iter().any(|result| result.verdict == *verdict);
        [Verdict::Fails, Verdict::Unknown].into_iter().find(present).unwrap_or(Verdict::Holds)
    }
}

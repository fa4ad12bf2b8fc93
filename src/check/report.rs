//! The options and the results of `check`.

use std::ops::RangeInclusive;

use kripkit_model::formula::TOP_LEVEL;
use kripkit_model::kripke;
use kripkit_model::net::Parameter;
use kripkit_model::property::Property;
use serde::{Deserialize, Serialize};

use super::Vacuity;
use super::environment::Environment;
use super::knowledge::Insight;
use super::robust::Robustness;
use crate::explain::{Cause, Evidence};
use crate::model::Body;
use crate::partial::MOST_VALUES;
use crate::trace::{State, Trace};
use crate::{
    Cluster, Error, Formula, Limits, Model, OpenLabel, Resolution, Result, Solver, Warning,
};

/// The bound that bounded model checking stops at when it is given none.
pub(crate) const DEFAULT_BOUND: usize = 30;

const FAULT: &str = "a fault in kripkit";

/// The method that decides properties.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// All that suit a property, side by side.
    #[default]
    Auto,
    /// Bounded model checking, which finds shortest counterexamples.
    Bmc,
    /// A search of every reachable state, one by one.
    Explicit,
    /// k-induction, for invariants, LTL, and CTL that is also LTL.
    Induction,
    /// IC3, for the same properties.
    Ic3,
    /// Binary decision diagrams, for CTL, LTL, invariants and `COMPUTE`.
    Bdd,
    /// Bounded model checking, induction and CTL-live through an SMT solver, for infinite models too.
    Smt,
    /// CTL by the refinement of bounds or, with [`CheckOptions::predicates`], on a quotient.
    Abstract,
}

/// What happens at a state without successors.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum DeadEnds {
    /// Only infinite runs count, though invariants see every state. The default for SMV and AIGER.
    Ignore,
    /// The state repeats for ever. The default for Kripke structures and nets.
    Repeat,
    /// In CTL the path ends there, so `EX` is false and `AX` true. In LTL the state repeats.
    Stop,
}

impl From<DeadEnds> for kripke::DeadEnds {
    fn from(mode: DeadEnds) -> Self {
        match mode {
            DeadEnds::Ignore => Self::Ignore,
            DeadEnds::Repeat => Self::Repeat,
            DeadEnds::Stop => Self::Stop,
        }
    }
}

/// How to run [`check`](super::check).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CheckOptions {
    /// If there are any, they replace the model's own properties.
    pub formulas: Vec<Formula>,
    /// The name or the index of the only property to check.
    pub property: Option<String>,
    /// The method.
    pub engine: Engine,
    /// Bounded model checking and induction cover runs of up to this many states and one more.
    pub bound: Option<usize>,
    /// Overrides the model's default.
    pub dead_ends: Option<DeadEnds>,
    /// For a net: names that formulas may use for a number, each with the values that it may take.
    /// One with several is undecided.
    pub parameters: Vec<(String, RangeInclusive<i32>)>,
    /// Where a verdict turns on what is undecided, looks for completions that decide it each way.
    pub resolve: bool,
    /// Gives each property its level in robust CTL*, from 0 to 4. It holds if it reaches this one.
    pub robust: Option<u8>,
    /// A condition on the states at which an environment may withhold some steps, though not all.
    pub environment: Option<String>,
    /// For `K[agent] f`: each agent's name, and patterns for the variables that it sees.
    pub agents: Vec<(String, Vec<String>)>,
    /// Agents remember all that they have seen.
    pub recall: bool,
    /// Gives each proof by induction or IC3 a certificate, and makes `Auto` prove by those where it can.
    pub certify: bool,
    /// Gives engines the circuit without merging its latches and gates.
    pub skip_simplification: bool,
    /// Gives a property that holds a witness.
    pub explain: bool,
    /// For each property that holds, finds the parts that do not affect that.
    pub vacuity: bool,
    /// Keeps what a page shows.
    pub(crate) illustrate: bool,
    /// The verdicts serve another check, and need no explanation.
    pub(crate) is_auxiliary: bool,
    /// Conditions on states, for the quotient of `Abstract` and `Auto`.
    pub predicates: Vec<String>,
    /// `z3`, `cvc5` or the path of one. The default is `KRIPKIT_SMT_SOLVER`, or whichever is found.
    pub smt_solver: Option<String>,
    /// The processes that list the states together, for invariants and CTL.
    pub cluster: Option<Cluster>,
    /// The SAT solver.
    pub solver: Solver,
    /// When to give up.
    pub limits: Limits,
}

impl CheckOptions {
    pub(super) fn validate(&self) -> Result<()> {
        if !self.predicates.is_empty() && ![Engine::Auto, Engine::Abstract].contains(&self.engine) {
            return Err(Error::usage(
                "this engine has no use for --predicates",
                "give --engine abstract",
            ));
        }
        if self.recall && self.agents.is_empty() {
            return Err(Error::usage("--recall needs an agent", "add --agent NAME=VARIABLES"));
        }
        check_level(self.robust)?;
        if self.cluster.is_some() {
            return super::distributed::refuse_options(self);
        }
        let is_exclusive = self.further_questions().take(3).any(|option| option.1);
        let mut given = self.further_questions().filter(|option| option.1);
        match (is_exclusive, given.next(), given.next()) {
            (true, Some((first, _)), Some((second, _))) => Err(Error::usage(
                format!("{first} with {second} is not supported"),
                "ask for one at a time",
            )),
            _ => Ok(()),
        }
    }

    /// Each with whether it is asked. The first three go with no other.
    pub(super) fn further_questions(&self) -> impl Iterator<Item = (&'static str, bool)> {
        [
            ("--robust", self.robust.is_some()),
            ("--environment", self.environment.is_some()),
            ("--agent", !self.agents.is_empty()),
            ("--explain", self.explain),
            ("--vacuity", self.vacuity),
            ("--resolve", self.resolve),
            ("--certificate", self.certify),
            ("--predicates", !self.predicates.is_empty()),
        ]
        .into_iter()
    }

    pub(crate) fn checked_parameters(&self, model: &Model) -> Result<Vec<Parameter>> {
        let parameter = |(position, (name, range)): (usize, &(String, RangeInclusive<i32>))| {
            let values = i64::from(*range.start())..=i64::from(*range.end());
            let (fault, hint) = match () {
                () if !matches!(model.body, Body::Net(_)) => {
                    ("needs a net", "in SMV, a parameter is a FROZENVAR".to_owned())
                }
                () if self.parameters[..position].iter().any(|other| other.0 == *name) => {
                    ("is given twice", "give it once".to_owned())
                }
                () if values.is_empty() => ("has no values", "put the lower end first".to_owned()),
                () if self.resolve && values.end().abs_diff(*values.start()) >= MOST_VALUES => (
                    "has too many values to resolve",
                    format!("give it a range of at most {MOST_VALUES}, as in {name}=0..20"),
                ),
                () => return Ok(Parameter { name: name.clone(), values }),
            };
            Err(Error::usage(format!("the parameter `{name}` {fault}"), hint))
        };
        self.parameters.iter().enumerate().map(parameter).collect()
    }
}

pub(crate) fn check_level(level: Option<u8>) -> Result<()> {
    match level {
        None | Some(1..=TOP_LEVEL) => Ok(()),
        Some(level) => Err(Error::usage(
            format!("{level} is no level to reach"),
            format!("give 1 to {TOP_LEVEL}"),
        )),
    }
}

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

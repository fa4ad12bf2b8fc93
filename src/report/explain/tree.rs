//! The evidence for a CTL verdict, in the model's own values.

use kripkit_model::formula::{Formula, NodeId, Quantifier};
use rustc_hash::FxHashMap;
use serde::Serialize;

use super::Parts;
use crate::evidence::{self, replay};
use crate::logic::ctl_trace::{Claim, MOST_SUCCESSORS, Place};
use crate::problem::Problem;
use crate::problem::run::Run;
use crate::report::trace::{State, Trace};
use crate::runtime::limits::Stop;

/// Makes a path of the states that an engine saw into a run of the whole model.
pub(crate) type Lift<'a, S> = dyn Fn(&[S]) -> Result<Option<Run>, Stop> + 'a;

/// That a subformula has a value in a state, and why.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Evidence {
    pub formula: String,
    pub holds: bool,
    /// `initial`, or from the claim above: `here`, `step` or `successor`.
    pub at: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub step: Option<usize>,
    /// Only the variables that matter.
    pub state: State,
    /// `some` or `every`, for a temporal operator.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub paths: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub path: Option<Trace>,
    pub because: Vec<Evidence>,
    #[serde(rename = "abridged")]
    pub is_cut: bool,
}

/// Turns an engine's states into runs of the model.
pub(crate) struct Realiser<'a, State> {
    problem: &'a Problem<'a>,
    parts: &'a Parts,
    /// For each node of the formula that the engine checked, the same among the parts.
    nodes: FxHashMap<NodeId, NodeId>,
    run: &'a Lift<'a, State>,
}

impl<'a, State: Clone> Realiser<'a, State> {
    /// `run` gives the run along a path from an initial state.
    pub fn new(
        problem: &'a Problem<'a>,
        formula: &Formula<usize>,
        parts: &'a Parts,
        run: &'a Lift<'a, State>,
    ) -> Self {
        Self { problem, parts, nodes: parts.counterparts(formula), run }
    }

    /// `None` if one of its paths does not replay.
    pub fn evidence(&self, claim: &Claim<State>) -> Result<Option<Evidence>, Stop> {
        self.below(claim, None, &[])
    }

    /// `history` leads from an initial state to just before the claim's.
    fn below(
        &self,
        claim: &Claim<State>,
        place: Option<Place>,
        history: &[State],
    ) -> Result<Option<Evidence>, Stop> {
        let (own, loop_start) =
            claim.path.clone().unwrap_or_else(|| (vec![claim.state.clone()], None));
        let states = [history, &own, loop_start.map_or(&[], |start| &own[start..=start])].concat();
        let is_real =
            |run: &Run| replay(&*self.problem.semantics(), run, evidence::Claim::Possible).is_ok();
        let Some(whole) = (self.run)(&states)?.filter(is_real) else { return Ok(None) };
        let steps = whole.steps[history.len()..][..own.len()].to_vec();
        let mut trace = Trace::new(self.problem, Run { steps, loop_start, continuation: None });
        self.parts.focus_path(self.problem, &mut trace);
        // A path that goes nowhere is not worth a table.
        let has_path = own.len() > 1 || loop_start.is_some();
        let mut because = Vec::new();
        for (place, reason) in &claim.because {
            let place = if !has_path && *place == Place::Step(0) { Place::Here } else { *place };
            let passed = match place {
                Place::Here => 0,
                Place::Step(step) => step,
                Place::Successor => 1,
            };
            let Some(reason) =
                self.below(reason, Some(place), &states[..history.len() + passed])?
            else {
                return Ok(None);
            };
            let is_like =
                |other: &Evidence| other.state == reason.state && other.because.is_empty();
            if place != Place::Successor
                || !reason.because.is_empty()
                || !because.iter().any(is_like)
            {
                because.push(reason);
            }
        }
        let is_crowded = because.len() > MOST_SUCCESSORS && because[0].at == "successor";
        because.truncate(if is_crowded { MOST_SUCCESSORS } else { usize::MAX });
        let (at, step) = match place {
            None => ("initial", None),
            Some(Place::Here) => ("here", None),
            Some(Place::Step(step)) => ("step", Some(step)),
            Some(Place::Successor) => ("successor", None),
        };
        Ok(Some(Evidence {
            formula: self.parts.text(self.nodes[&claim.node]),
            holds: claim.holds,
            at,
            step,
            state: trace.relevant_state(0),
            paths: claim.paths.map(|paths| if paths == Quantifier::All { "every" } else { "some" }),
            path: has_path.then_some(trace),
            because,
            is_cut: claim.is_cut || is_crowded,
        }))
    }
}

impl Evidence {
    /// The paths of this claim and of those below it, from the top down.
    pub fn paths(&self) -> Vec<&Trace> {
        self.path.iter().chain(self.because.iter().flat_map(Evidence::paths)).collect()
    }

    /// Where the claim is made, as the start of a sentence.
    pub fn place(&self) -> String {
        match (self.at, self.step) {
            (_, Some(step)) => format!("At step {step}"),
            ("initial", _) if self.state.entries().next().is_none() => {
                "In an initial state".to_owned()
            }
            ("successor", _) if self.state.entries().next().is_none() => {
                "In a successor".to_owned()
            }
            ("initial", _) => format!("In the initial state with {}", self.state),
            ("successor", _) => format!("In the successor with {}", self.state),
            _ => "There".to_owned(),
        }
    }

    /// What is claimed of the formula, as the end of that sentence.
    pub fn predicate(&self) -> String {
        let value = if self.holds { "holds" } else { "fails" };
        let paths = match (self.paths, &self.path) {
            (Some("every"), Some(_)) => " on every path, such as",
            (Some("every"), None) => " on every path",
            (_, Some(_)) => " on this path",
            (_, None) => "",
        };
        format!(
            "{value}{paths}{}",
            if self.path.is_some() || !self.because.is_empty() { ":" } else { "." }
        )
    }
}

//! The evidence for a CTL verdict, in the model's own values.

use kripkit_model::formula::{Formula, NodeId, Quantifier};
use rustc_hash::FxHashMap;
use serde::Serialize;

use crate::evidence::outcome::Tree;
use crate::logic::ctl_trace::{MOST_SUCCESSORS, Place};
use crate::problem::Problem;
use crate::problem::parts::Parts;
use crate::report::trace::{State, Trace};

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

impl Evidence {
    /// `formula` is the one that the engine checked, and `parts` the same as it was written.
    pub fn of(
        problem: &Problem<'_>,
        (formula, parts): (&Formula<usize>, &Parts),
        tree: &Tree,
    ) -> Self {
        Self::below(problem, (parts, &parts.counterparts(formula)), tree, None)
    }

    fn below(
        problem: &Problem<'_>,
        (parts, nodes): (&Parts, &FxHashMap<NodeId, NodeId>),
        tree: &Tree,
        place: Option<Place>,
    ) -> Self {
        let mut trace = Trace::new(problem, tree.path.to_run());
        parts.focus_path(problem, &mut trace);
        // A path that goes nowhere is not worth a table.
        let has_path = trace.step_count() > 1 || trace.loop_start().is_some();
        let mut because: Vec<Self> = Vec::new();
        for own in &tree.because {
            let place = if !has_path && own.place == Some(Place::Step(0)) {
                Some(Place::Here)
            } else {
                own.place
            };
            let reason = Self::below(problem, (parts, nodes), own, place);
            let is_like = |other: &Self| other.state == reason.state && other.because.is_empty();
            if place != Some(Place::Successor)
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
        Self {
            formula: parts.text(nodes[&tree.node]),
            holds: tree.holds,
            at,
            step,
            state: trace.relevant_state(0),
            paths: tree.paths.map(|paths| if paths == Quantifier::All { "every" } else { "some" }),
            path: has_path.then_some(trace),
            because,
            is_cut: tree.is_cut || is_crowded,
        }
    }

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

//! What a search for rules is asked, and what it gives.

use super::axioms::{Axioms, Declarations};
use super::kind::RuleKind;
use super::search::Depth;
use super::space::Range;
use super::vocabulary::Bound;
use crate::problem::model::Model;
use crate::problem::run::Run;
use crate::runtime::error::{Error, Result, Warning};
use crate::runtime::limits::Limits;
use crate::solvers::Resources;

/// What the engines made of a formula.
pub(crate) enum Trial {
    Holds,
    Fails(Option<Run>),
    Unknown,
}

/// Checks CTL formulas on the model, and gives a trial for each, or none at a limit.
pub(crate) type Prover<'a> = &'a dyn Fn(&[String], &Limits) -> Result<Vec<Trial>>;

pub(crate) struct Request<'a> {
    pub model: &'a Model,
    /// The indices of its own properties that are known to fail.
    pub failing: &'a [usize],
    /// Patterns of the names to keep to.
    pub about: &'a [String],
    /// Whether the rest of the pool is to follow the chosen rules.
    pub lists_all: bool,
    /// Whether to conjecture rules from runs, without a try at finding all states.
    pub simulates: bool,
    pub smt_solver: Option<&'a str>,
    pub prover: Prover<'a>,
    /// The search has to end within these, and the choice within those of the resources.
    pub searching: Limits,
    pub resources: Resources,
}

/// A rule with its twins, as text.
pub(crate) struct Statement {
    pub instances: Vec<String>,
    pub size: usize,
    pub kind: RuleKind,
    pub reading: String,
    /// By the model's own properties.
    pub is_implied: bool,
    /// How often it applied in a log.
    pub exercised: Option<usize>,
}

#[derive(Default)]
pub(crate) struct Mined {
    /// Best first.
    pub statements: Vec<Statement>,
    /// How many of those, from the first on, were chosen.
    pub chosen: usize,
    /// How many rules were proved, with twins as one.
    pub proved: usize,
    pub warnings: Vec<Warning>,
    /// Whether every pattern was tried.
    pub is_complete: bool,
    /// Why not, or why there is no rule.
    pub reason: Option<String>,
}

impl Request<'_> {
    pub(super) fn depth(&self) -> Depth {
        if self.about.is_empty() { Depth::Broad } else { Depth::Deep }
    }

    /// For finding the states, which leaves time for what is done with them, or instead.
    pub(super) fn exploring(&self) -> Resources {
        Resources { limits: self.searching.share(2), ..self.resources.clone() }
    }

    pub(super) fn axioms(&self, bound: &Bound<'_>, ranges: &[Range]) -> Axioms {
        let tokens = ranges.iter().filter_map(|range| range[1].as_integer()).max().unwrap_or(1);
        Axioms::new(&Declarations::new(bound, self.failing, tokens), &self.resources)
    }

    pub(super) fn no_run(&self) -> Error {
        let message =
            format!("{} has no infinite fair run, so every rule holds in it", self.model.name);
        Error::usage(message, "`kripkit check` shows why")
    }
}

//! Checks answers before they are shown, with code that no engine shares.

mod adapter;
mod branching;
mod firing;
mod linear;
mod observed;
mod proof;
mod pruning;
mod replay;
mod semantics;

use kripkit_model::value::Value;

pub(crate) use adapter::{adapts, rules_out};
pub(crate) use branching::{labels_in, satisfies};
pub(crate) use firing::NetSemantics;
pub(crate) use linear::{Truth, evaluate, evaluate_all};
pub(crate) use observed::run_like;
pub(crate) use proof::recheck;
pub(crate) use pruning::breaks;
pub(crate) use replay::{Claim, replay};
pub(crate) use semantics::{KripkeSemantics, Semantics, SystemSemantics};

/// A run in a model's own variables, inputs included. A Kripke structure has one: its state.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Run {
    pub steps: Vec<Vec<Value>>,
    /// The step that follows the last.
    pub loop_start: Option<usize>,
    /// For a run that does not loop: what follows it, to show that it can go on.
    pub continuation: Option<Box<Run>>,
}

impl Run {
    /// The step that follows one, within the run.
    pub fn after(&self, step: usize) -> Option<usize> {
        if step + 1 < self.steps.len() { Some(step + 1) } else { self.loop_start }
    }
}

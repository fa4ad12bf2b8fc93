//! What engines find, and what evidence and traces are made from.

use kripkit_model::value::Value;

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

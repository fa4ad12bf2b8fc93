//! What engines find, and what evidence and traces are made from.

use itertools::Itertools;
use kripkit_model::system::Role;
use kripkit_model::value::Value;

use super::Problem;

/// A sequence of steps, which may loop.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Lasso<Step> {
    pub steps: Vec<Step>,
    /// The step that follows the last.
    pub loop_start: Option<usize>,
    /// For one that does not loop: what follows it, to show that it can go on.
    pub continuation: Option<Box<Self>>,
}

/// A run in a model's own variables, inputs included. A Kripke structure has one: its state.
pub(crate) type Run = Lasso<Vec<Value>>;

impl<Step> Lasso<Step> {
    pub fn new(steps: Vec<Step>, loop_start: Option<usize>) -> Self {
        Self { steps, loop_start, continuation: None }
    }

    /// The step that follows one, within the run.
    pub fn after(&self, step: usize) -> Option<usize> {
        if step + 1 < self.steps.len() { Some(step + 1) } else { self.loop_start }
    }
}

impl Problem<'_> {
    /// The names of a step's values, each with whether it is an input.
    pub fn columns(&self) -> Vec<(&str, bool)> {
        match (self.kripke(), self.net()) {
            (Some(_), _) => vec![("state", false)],
            (_, Some(net)) => net
                .places
                .iter()
                .map(|name| (name.as_str(), false))
                .chain([("transition", true)])
                .collect(),
            _ => self
                .system()
                .variables
                .iter()
                .map(|own| (own.name.as_str(), own.role == Role::Input))
                .collect(),
        }
    }

    /// A state as in `n = 3, busy = TRUE`, for messages.
    pub fn describe(&self, step: &[Value]) -> String {
        let is_shown = |value: &Value| self.net().is_none() || *value != Value::Integer(0);
        let state = self
            .columns()
            .into_iter()
            .zip(step)
            .filter(|(column, value)| !column.1 && is_shown(value));
        let text = state.map(|((name, _), value)| format!("{name} = {value}")).join(", ");
        if text.is_empty() { "nothing in it".to_owned() } else { text }
    }
}

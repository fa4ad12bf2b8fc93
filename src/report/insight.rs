//! What an agent knows at the end of a counterexample.

use kripkit_model::knowledge::Known;
use serde::Serialize;

use super::trace::Trace;

/// Whether an agent knows something that is true at the end of a counterexample.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Insight {
    agent: String,
    formula: String,
    step: usize,
    knows: bool,
    /// If not: a run that looks the same to it, and at whose end the formula fails.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub alike: Option<Trace>,
}

impl Insight {
    pub fn new(known: &Known<usize>, step: usize, alike: Option<Trace>) -> Self {
        Self {
            agent: known.agent.clone(),
            formula: known.text.clone(),
            step,
            knows: alike.is_none(),
            alike,
        }
    }

    pub fn sentence(&self) -> String {
        let Self { agent, formula, step, .. } = self;
        match self.knows {
            true => format!("At step {step}, {agent} knows that `{formula}`."),
            false => format!(
                "At step {step}, {agent} cannot rule out this run, at whose end `{formula}` fails:"
            ),
        }
    }
}

//! The single steps from a state of any model, in the model's own values. Fairness plays no part.

mod circuit;
mod listed;

use kripkit_model::value::Value;
use rand::rngs::StdRng;

pub(crate) use circuit::{SystemMoves, steady_run};
pub(crate) use listed::ListedMoves;

use crate::runtime::error::Result;

pub(crate) type Step = Vec<Value>;

/// The last steps of a run once it has gone on. All but the last of them replace steps that it had,
/// since a step holds the inputs by which it is left.
#[derive(Clone, Debug)]
pub(crate) struct Move(pub Vec<Step>);

/// A `history` is the run so far. The moves from an empty one lead to the initial states.
pub(crate) trait Moves {
    /// All moves, or `most` and one more.
    fn all(&mut self, history: &[Step], most: usize) -> Result<Vec<Move>>;

    fn random(&mut self, history: &[Step], random: &mut StdRng) -> Result<Option<Move>>;
}

impl Move {
    pub fn new(leaving: Option<Step>, arrival: Step) -> Self {
        Self(leaving.into_iter().chain([arrival]).collect())
    }

    pub fn arrival(&self) -> &Step {
        &self.0[self.0.len() - 1]
    }

    /// The step before that, with the inputs of this move.
    pub fn leaving(&self) -> Option<&Step> {
        self.0.iter().nth_back(1)
    }

    pub fn extend(self, history: &mut Vec<Step>) {
        history.truncate(history.len() + 1 - self.0.len());
        history.extend(self.0);
    }
}

//! Where a run of a log breaks a formula.

use kripkit_model::log::Place;
use serde::Serialize;

/// A run of a log that breaks a formula.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Violation {
    /// The name of the run.
    pub run: String,
    /// The first step at which the `part` is false, counted from the run's start.
    pub step: usize,
    /// The line of the file that has this step.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line: Option<u32>,
    /// In a VCD, the time of this step.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time: Option<u64>,
    /// The subformula that has to hold there.
    pub part: String,
    /// At how many steps of the run the part is false, though it has to hold.
    pub count: usize,
}

impl Violation {
    pub(crate) fn sentence(&self) -> String {
        let place = self.line.map(Place::Line).or(self.time.map(Place::Time));
        let place = place.map(|place| format!(" ({place})")).unwrap_or_default();
        let others = match self.count {
            0 | 1 => String::new(),
            count => format!(", the first of {count} such steps"),
        };
        format!("In {}, `{}` is false at step {}{place}{others}.", self.run, self.part, self.step)
    }
}

//! The level that a property reaches in robust CTL*.

use kripkit_model::formula::TOP_LEVEL;
use serde::Serialize;

/// What each level means for `G p`.
const MEANINGS: [&str; TOP_LEVEL as usize + 1] = [
    "never met",
    "met at least once",
    "met again and again",
    "met from some point on",
    "met without fail",
];

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Robustness {
    pub level: u8,
    bits: String,
    /// The subformula that the trace keeps at that level.
    #[serde(skip_serializing_if = "Option::is_none")]
    limited_by: Option<String>,
}

impl Robustness {
    pub fn new(level: u8, limited_by: Option<String>) -> Self {
        let bits = (0..TOP_LEVEL).rev().map(|bit| if bit < level { '1' } else { '0' }).collect();
        Self { level, bits, limited_by }
    }

    pub fn sentence(&self) -> String {
        let (Self { level, bits, .. }, meaning) = (self, MEANINGS[usize::from(self.level)]);
        let limit = self.limited_by.iter().map(|part| format!(" One run keeps `{part}` there."));
        format!("Level {level} of {TOP_LEVEL} ({bits}), as for an invariant that is {meaning}.")
            + &limit.collect::<String>()
    }
}

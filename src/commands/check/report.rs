//! The results of `check`.

use itertools::Itertools;
use serde::Serialize;

use super::{CheckOptions, Coverage};
use crate::problem::options::DeadEnds;
use crate::report::result::{PropertyResult, Verdict};
use crate::runtime::error::Warning;

/// What [`check`](super::check) found.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CheckReport {
    /// What to know before trusting the verdicts.
    pub warnings: Vec<Warning>,
    /// Recorded when it was given, since replaying a trace needs it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) dead_ends: Option<DeadEnds>,
    /// Likewise.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) parameters: Vec<(String, i32, i32)>,
    /// In order of index.
    pub properties: Vec<PropertyResult>,
    /// With [`CheckOptions::coverage`], if some property holds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub coverage: Option<Coverage>,
}

impl CheckReport {
    pub(crate) fn new(
        warnings: Vec<Warning>,
        options: &CheckOptions,
        properties: Vec<PropertyResult>,
    ) -> Self {
        let parameters = options
            .parameters
            .iter()
            .map(|(name, values)| (name.clone(), *values.start(), *values.end()))
            .collect();
        Self { warnings, dead_ends: options.dead_ends, parameters, properties, coverage: None }
    }

    /// `Fails` if any property does, else `Unknown` if any is, else `Holds`.
    pub fn verdict(&self) -> Verdict {
        let present =
            |verdict: &Verdict| self.properties.iter().any(|result| result.verdict == *verdict);
        [Verdict::Fails, Verdict::Unknown].into_iter().find(present).unwrap_or(Verdict::Holds)
    }

    pub(crate) fn summary(&self) -> String {
        let counts = self.properties.iter().counts_by(|result| result.verdict.word());
        let words = [
            ("holds", "holding"),
            ("fails", "failing"),
            ("value", "computed"),
            ("unknown", "unknown"),
        ];
        let parts = words
            .into_iter()
            .filter_map(|(verdict, word)| Some(format!("{} {word}", counts.get(verdict)?)))
            .join(", ");
        format!(
            "{} propert{}: {parts}",
            self.properties.len(),
            if self.properties.len() == 1 { "y" } else { "ies" }
        )
    }
}

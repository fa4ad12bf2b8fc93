//! The outcome that `learn`, `infer` and `decide` share.

use serde::Serialize;

/// How a search for the best formulas, or for the cheapest decisions, ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Status {
    /// The answer is proved best.
    Optimal,
    /// The answer is right, but a better one may exist.
    BestSoFar,
    /// No formula within the size, or no legal set of decisions, will do.
    None,
    /// No formula of any size will do.
    Inseparable,
    /// Nothing was found, for the report's reason.
    Unknown,
}

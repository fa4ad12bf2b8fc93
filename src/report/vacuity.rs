//! The vacuous subformulas of a property that holds.

use serde::Serialize;

/// Which parts of a property that holds have no bearing on that.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Vacuity {
    /// The largest such parts.
    pub idle: Vec<IdlePart>,
    /// Parts of which that is not known.
    pub unknown: Vec<String>,
    /// The limit that left some of those open, if one did.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
}

/// A subformula that could be anything, and the property would still hold.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct IdlePart {
    /// In NuSMV's syntax.
    pub subformula: String,
    /// The property with the worst constant in its place, which holds too.
    pub stronger: String,
}

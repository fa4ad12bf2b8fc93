//! Answers as users get them: traces, explanations and the values that serialise as JSON.

mod environment;
pub(crate) mod explain;
mod insight;
pub(crate) mod result;
mod robustness;
pub(crate) mod sanity;
pub(crate) mod schema;
pub(crate) mod signature;
pub(crate) mod status;
pub(crate) mod structure;
pub(crate) mod trace;
pub(crate) mod vacuity;
pub(crate) mod violation;
mod wording;

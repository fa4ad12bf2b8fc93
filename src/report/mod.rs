//! Answers as users get them: traces, explanations and the values that serialise as JSON.

pub(crate) mod explain;
pub(crate) mod schema;
pub(crate) mod signature;
pub(crate) mod status;
pub(crate) mod structure;
pub(crate) mod trace;

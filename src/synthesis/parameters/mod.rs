//! The parameter values for which a property holds, and short descriptions of them.

pub(crate) mod condition;
pub(crate) mod explicit;
pub(crate) mod map;
mod measure;
pub(crate) mod regions;
pub(crate) mod setup;
pub(crate) mod symbolic;

//! Mutation analysis: which slips in a model's source make a formula fail.

mod catching;
pub(crate) mod equivalence;
mod pace;
mod ranking;
pub(crate) mod source;
pub(crate) mod trial;

pub(crate) use catching::{Catch, catches};
pub use source::Mutation;

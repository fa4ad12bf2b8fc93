//! The cheapest design decisions: searches over sets of them, and the oracles that those ask.

pub(crate) mod analysis;
pub(crate) mod applied;
pub(crate) mod binding;
mod cheapest;
pub(crate) mod checking;
pub(crate) mod explored;
pub(crate) mod guided;
mod kleene;
pub(crate) mod large_nets;
pub(crate) mod lattice;
pub(crate) mod markings;
pub(crate) mod oracle;
pub(crate) mod progress;
pub(crate) mod resources;
pub(crate) mod rules;
pub(crate) mod symbolic;
mod witness;

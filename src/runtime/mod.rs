//! What all other code needs from the machine: limits, threads, files, peers and errors.

pub(crate) mod cluster;
pub(crate) mod containment;
pub(crate) mod error;
pub(crate) mod files;
pub(crate) mod limits;
pub(crate) mod preprocessor;
pub(crate) mod turns;
pub(crate) mod work;

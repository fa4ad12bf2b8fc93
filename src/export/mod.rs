//! The writers behind `export`: models in other formats, and questions for other solvers.

mod btor2;
pub(crate) mod conversion;
pub(crate) mod dimacs;
mod explicit;
pub(crate) mod expressible;
mod instance;
pub(crate) mod options;
pub(crate) mod provenance;
pub(crate) mod provers;
pub(crate) mod search;
pub(crate) mod smtlib;
mod tptp;

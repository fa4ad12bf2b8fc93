//! Models and formulas as constraints. Solves nothing.
//!
//! This crate is internal to `kripkit` and changes without notice.

pub mod bounded;
pub mod clauses;
pub mod instance;
pub mod tseitin;
pub mod unrolling;

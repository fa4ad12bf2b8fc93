//! Models and formulas as constraints. Solves nothing.
//!
//! This crate is internal to `kripkit` and changes without notice.

pub mod bounded;
pub mod clauses;
pub mod closure;
pub mod instance;
pub mod learning;
pub mod propositional;
pub mod small_model;
pub mod tseitin;
pub mod unrolling;

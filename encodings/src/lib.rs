//! Models and formulas as constraints. Solves nothing.
//!
//! This crate is internal to `kripkit` and changes without notice.

pub mod bounded;
pub mod btor2;
pub mod clauses;
pub mod closure;
pub mod dimacs;
pub mod epr;
pub mod first_order;
pub mod instance;
pub mod learning;
pub mod mapping;
pub mod monitor;
pub mod owl;
pub mod proof;
pub mod small_model;
pub mod smtlib;
pub mod truth;
pub mod tseitin;
pub mod unrolling;
pub mod witness_circuit;

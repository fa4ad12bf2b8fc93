//! Formulas, models, their file formats and the conversions between them. Knows no solver.
//!
//! This crate is internal to `kripkit` and changes without notice.

pub mod aiger;
pub mod circuit;
pub mod decisions;
pub mod decode;
pub mod definitions;
pub mod diagnostic;
mod elaborate;
pub mod format;
pub mod formula;
pub mod function;
pub mod graph;
pub mod knowledge;
pub mod kripke;
mod mcheck;
pub mod net;
pub mod network;
pub mod number;
pub mod property;
pub mod smv;
pub mod source;
pub mod syntax;
pub mod system;
pub mod term;
pub mod value;
pub mod word;
mod xml;

/// Runs one level of a recursion whose depth the input decides, growing the stack if it must.
pub fn deep<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 8 << 20, step)
}

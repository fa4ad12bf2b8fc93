//! The families of models, formulas and samples that `generate` writes.

pub(crate) mod designs;
pub(crate) mod formulas;
pub(crate) mod rover;
pub(crate) mod shape;
pub(crate) mod structures;

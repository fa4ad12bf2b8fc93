//! Slow and obvious versions of what kripkit computes. They share no code with it.

pub mod branching;
pub mod btor2;
pub mod certificate;
pub mod description;
pub mod formula;
pub mod graph;
pub mod ground;
pub mod lassos;
pub mod linear;
pub mod listing;
pub mod modular;
pub mod mutated;
pub mod net;
pub mod observed;
pub mod partial;
pub mod protocol;
pub mod robust;
pub mod rule;
pub mod sequence;
pub mod validity;
pub mod word;

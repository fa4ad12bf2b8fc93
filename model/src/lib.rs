//! Formulas, models, their file formats and the conversions between them. Knows no solver.
//!
//! This crate is internal to `kripkit` and changes without notice.

pub mod circuit;
mod comparison;
pub mod decode;
pub mod definitions;
pub mod diagnostic;
pub mod distance;
mod elaborate;
mod explicit;
mod formats;
pub mod formula;
pub mod graph;
pub mod knowledge;
pub mod log;
pub mod memories;
mod modules;
mod names;
mod petri;
pub mod property;
pub mod requirements;
pub mod source;
mod stack;
pub mod syntax;
pub mod system;
pub mod term;
pub mod value;

pub use formats::{aiger, btor2, decisions, network, smv, xml};
pub use stack::deep;
pub use value::{function, memory, number, scale, word};

/// Tells the file formats apart, and reads them.
pub mod format {
    pub use crate::formats::log::Columns;
    pub use crate::formats::{Contents, Format, read, read_with};
}

/// Explicit Kripke structures and their file formats.
pub mod kripke {
    pub use crate::explicit::{Condition, DeadEnds, Fairness, Kripke, Label, Labelled, Structure};
    pub use crate::formats::kripke::{Sample, plain_name, read_json, read_kst, read_text};
}

/// Models with one slip in their source.
pub mod mutation {
    pub use crate::formats::mutant::{Mutant, Slip};
    pub use crate::formats::mutation::{MOST_MUTANTS, Mutants};
}

/// Petri nets and their file formats.
pub mod net {
    pub use crate::formats::contest::read_properties;
    pub use crate::formats::pnml::read;
    pub use crate::petri::{
        Arcs, Atom, NO_TRANSITION, NamedAtom, Net, Parameter, Relation, Sum, Transition,
    };
}

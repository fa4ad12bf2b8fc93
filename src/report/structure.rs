//! Kripke structures as they are reported.

use kripkit_model::kripke::{Kripke, Labelled};
use serde::{Serialize, Serializer};

/// A Kripke structure that was found. It prints as `.kripke`, and serialises as that format's JSON.
#[derive(Clone, Debug)]
pub struct Structure(pub(crate) Kripke);

impl Structure {
    pub(crate) fn new(structure: &Labelled, atoms: &[String]) -> Self {
        Self(Kripke::of_labelled(structure, atoms))
    }
}

impl std::fmt::Display for Structure {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&self.0.to_text())
    }
}

impl Serialize for Structure {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.to_json().serialize(serializer)
    }
}

//! Lists the mutants of a model in any format that has them.

use std::sync::Arc;

use super::contents::Contents;
use super::mutant::{Mutant, Mutated};
use super::{Format, aiger, kripke, pnml, smv};
use crate::diagnostic::Result;
use crate::explicit::Kripke;
use crate::petri::Net;
use crate::source::Source;
use crate::system::TransitionSystem;

/// No more are listed, since nobody could wait for their checks.
pub const MOST_MUTANTS: usize = 50_000;

pub struct Mutants {
    /// What their spans refer to, unless the file is binary.
    pub source: Option<Arc<Source>>,
    /// In the order of the source.
    pub list: Vec<Mutant>,
    /// Whether there are no others.
    pub is_complete: bool,
}

impl Mutant {
    /// The mutated model. A slip can make the source ill-typed, and that is an error.
    pub fn contents(&self) -> Result<Contents> {
        Ok(match (self.make)()? {
            Mutated::System(system) => Contents::System(system),
            Mutated::Kripke(kripke) => Contents::Kripke(kripke),
            Mutated::Net(net) => Contents::Net(net),
        })
    }
}

impl Mutants {
    fn new(source: Option<Arc<Source>>, mut list: Vec<Mutant>) -> Self {
        let is_complete = list.len() <= MOST_MUTANTS;
        list.truncate(MOST_MUTANTS);
        list.sort_by_key(|mutant| mutant.span.map(|span| span.range().start));
        Self { source, list, is_complete }
    }

    /// `bytes` are those that it was read from. `None` unless they are SMV or AIGER.
    pub fn of_system(system: &TransitionSystem, bytes: &Arc<[u8]>) -> Result<Option<Self>> {
        let (source, list) = match (&system.modules, system.aiger_layout()) {
            (Some(tree), _) => (
                Some(Arc::clone(&tree.document.source)),
                smv::mutants(system, tree, MOST_MUTANTS + 1)?,
            ),
            (None, Some(layout)) if bytes.starts_with(b"aig") => {
                (None, aiger::mutants((system, layout), bytes, MOST_MUTANTS + 1)?)
            }
            (None, Some(layout)) => {
                let source = Source::decode("", bytes)?;
                let list = aiger::mutants(
                    (system, layout),
                    &source.text.as_bytes().into(),
                    MOST_MUTANTS + 1,
                )?;
                (Some(source), list)
            }
            (None, None) => return Ok(None),
        };
        Ok(Some(Self::new(source, list)))
    }

    pub fn of_kripke(kripke: &Kripke, format: Format, bytes: &[u8]) -> Result<Self> {
        let source = Source::decode("", bytes)?;
        let list = kripke::mutants(kripke, (format, &source), MOST_MUTANTS + 1)?;
        Ok(Self::new(Some(source), list))
    }

    pub fn of_net(net: &Net, bytes: &[u8]) -> Result<Self> {
        let source = Source::decode("", bytes)?;
        let list = pnml::mutants(net, &source, MOST_MUTANTS + 1)?;
        Ok(Self::new(Some(source), list))
    }
}

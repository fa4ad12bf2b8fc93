//! The kinds of model that a reader can return.

use super::kripke::Sample;
use crate::explicit::Kripke;
use crate::log::Log;
use crate::petri::Net;
use crate::system::TransitionSystem;

/// What a file holds.
#[derive(Debug)]
pub enum Contents {
    System(Box<TransitionSystem>),
    Kripke(Box<Kripke>),
    Net(Box<Net>),
    Sample(Sample),
    Log(Box<Log>),
    /// Models in turn, each with its properties. There is at least one.
    Series(Vec<Contents>),
}

impl Contents {
    pub(crate) fn kripke(&self) -> Option<&Kripke> {
        if let Contents::Kripke(kripke) = self { Some(kripke) } else { None }
    }
}

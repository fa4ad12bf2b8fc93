//! The algorithms that decide properties. Each is written once for its kind of model.

pub(crate) mod bmc;
pub(crate) mod ic3;
pub(crate) mod induction;
pub(crate) mod smt;

use crate::spaces::states::Halt;

use crate::runtime::limits::Stop;

/// Why an engine has no answer.
pub(crate) enum Failure {
    Limit(Stop),
    /// It cannot take the question, for this reason.
    Refused(String),
    /// What it found did not pass its check.
    Fault,
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Self {
        Failure::Limit(stop)
    }
}

impl From<Halt> for Failure {
    fn from(halt: Halt) -> Self {
        Failure::Limit(if let Halt::Limit(stop) = halt { stop } else { Stop::Memory })
    }
}

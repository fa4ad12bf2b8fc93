//! The options that several commands take.

use kripkit_model::formula::TOP_LEVEL;
use kripkit_model::kripke;
use serde::{Deserialize, Serialize};

use crate::runtime::error::{Error, Result};

/// The bound that bounded model checking stops at when it is given none.
pub(crate) const DEFAULT_BOUND: usize = 30;

/// What happens at a state without successors.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum DeadEnds {
    /// Only infinite runs count, though invariants see every state. The default for SMV and AIGER.
    Ignore,
    /// The state repeats for ever. The default for Kripke structures and nets.
    Repeat,
    /// In CTL the path ends there, so `EX` is false and `AX` true. In LTL the state repeats.
    Stop,
}

impl DeadEnds {
    /// A `From` would make the inner crate's type part of the public interface.
    pub(crate) fn internal(self) -> kripke::DeadEnds {
        match self {
            Self::Ignore => kripke::DeadEnds::Ignore,
            Self::Repeat => kripke::DeadEnds::Repeat,
            Self::Stop => kripke::DeadEnds::Stop,
        }
    }
}

/// Refuses a number that is no level of robust CTL* to reach.
pub(crate) fn check_level(level: Option<u8>) -> Result<()> {
    match level {
        None | Some(1..=TOP_LEVEL) => Ok(()),
        Some(level) => Err(Error::usage(
            format!("{level} is no level to reach"),
            format!("give 1 to {TOP_LEVEL}"),
        )),
    }
}

/// The runs that bounded model checking looks among.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Loopback {
    /// Prefixes and lassos.
    #[default]
    Any,
    Never,
    /// Lassos, perhaps only those whose loop starts at that step or has that many.
    Always {
        start: Option<usize>,
        period: Option<usize>,
    },
}

/// The method that decides properties.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// A portfolio of all that suit a property.
    #[default]
    Auto,
    /// Bounded model checking, which finds shortest counterexamples.
    Bmc,
    /// Explicit-state search, which visits every reachable state.
    Explicit,
    /// k-induction, for invariants, LTL, and CTL that is also LTL.
    Induction,
    /// IC3, for the same properties.
    Ic3,
    /// Binary decision diagrams, for invariants, LTL, CTL, CTL*, robustness, knowledge and `COMPUTE`.
    Bdd,
    /// Bounded model checking, k-induction and CTL-live through an SMT solver, for infinite models too.
    Smt,
    /// CTL by the refinement of bounds or, with [`CheckOptions::predicates`](crate::CheckOptions::predicates), by predicate abstraction.
    Abstract,
    /// For a net: random and directed walks, which find markings that can be reached.
    Walk,
    /// For a net: the state equation with traps, which shows that markings cannot be reached.
    StateEquation,
    /// For a net: CTL and LTL on only the markings that the formula needs.
    OnTheFly,
    /// For a net: decision diagrams, built by saturation.
    Saturation,
}

//! Why a question has no answer.

use std::fmt;

use crate::runtime::limits::Stop;
use crate::solvers::smt::Halt;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Reason {
    /// The engine leaves the job to the others.
    Deferred,
    /// The engine has done a part of the work, and wants the job again after the other jobs.
    Paused,
    Unsupported(String),
    TooManyStates,
    Unbounded,
    BoundReached {
        bound: usize,
        is_default: bool,
    },
    /// A prefix of so many states violates the property, and may or may not have a fair continuation.
    OpenPrefix(usize),
    /// An incomplete method has ended without a result.
    Inconclusive(String),
    SolverGaveUp(String),
    /// The verdict depends on labels or parameters that are not decided.
    Undecided,
    Limit(Stop),
    /// A bug in kripkit: an engine crashed, or its evidence did not pass the check.
    Internal(String),
}

impl Reason {
    pub fn unsupported(text: impl Into<String>) -> Self {
        Reason::Unsupported(text.into())
    }

    /// The JSON's `reason_code`.
    pub fn code(&self) -> &'static str {
        match self {
            Reason::Deferred | Reason::Paused | Reason::Unsupported(_) => "unsupported",
            Reason::TooManyStates => "too-many-states",
            Reason::Unbounded => "unbounded",
            Reason::BoundReached { .. } => "bound-reached",
            Reason::OpenPrefix(_) => "open-prefix",
            Reason::Inconclusive(_) => "inconclusive",
            Reason::SolverGaveUp(_) => "solver-gave-up",
            Reason::Undecided => "undecided",
            Reason::Limit(Stop::Time) => "time-limit",
            Reason::Limit(Stop::Memory) => "memory-limit",
            Reason::Limit(Stop::Interrupted | Stop::Cancelled | Stop::Lost(_)) => "interrupted",
            Reason::Internal(_) => "internal",
        }
    }

    /// Where engines give different reasons, those of the highest rank are reported.
    pub fn rank(&self) -> u8 {
        match self {
            Reason::Deferred | Reason::Paused => 0,
            Reason::Unsupported(_) => 1,
            Reason::TooManyStates | Reason::Unbounded => 2,
            Reason::BoundReached { .. }
            | Reason::OpenPrefix(_)
            | Reason::Inconclusive(_)
            | Reason::SolverGaveUp(_) => 3,
            Reason::Undecided => 4,
            Reason::Limit(_) => 5,
            Reason::Internal(_) => 6,
        }
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Reason::Deferred | Reason::Paused => {
                out.write_str("this engine does not take such a property")
            }
            Reason::Unsupported(text) | Reason::Inconclusive(text) | Reason::SolverGaveUp(text) => {
                out.write_str(text)
            }
            Reason::TooManyStates => out.write_str(
                "there are too many states for a quick explicit-state search; --engine explicit keeps trying",
            ),
            Reason::Unbounded => out.write_str("the net is unbounded"),
            Reason::BoundReached { bound, is_default: false } => {
                write!(out, "no counterexample up to bound {bound}")
            }
            Reason::BoundReached { bound, is_default: true } => write!(
                out,
                "no counterexample up to the default bound of {bound}; a larger --bound searches further"
            ),
            Reason::OpenPrefix(states) => write!(
                out,
                "a run of {states} states violates it, but it is not known whether that run can go on fairly"
            ),
            Reason::Undecided => out.write_str("undecided"),
            Reason::Limit(stop) => stop.fmt(out),
            Reason::Internal(text) => write!(out, "a bug in kripkit: {text}"),
        }
    }
}

impl From<Stop> for Reason {
    fn from(stop: Stop) -> Self {
        Reason::Limit(stop)
    }
}

impl From<Halt> for Reason {
    fn from(halt: Halt) -> Self {
        match halt {
            Halt::Limit(stop) => Reason::Limit(stop),
            Halt::GaveUp(text) => Reason::SolverGaveUp(text),
        }
    }
}

//! Finds and starts an SMT solver: a process, or the linked Z3.

mod conversation;
#[cfg(feature = "z3")]
mod linked;
mod process;
mod reply;

use std::path::{Path, PathBuf};

pub(crate) use conversation::Conversation;
use conversation::Link;
pub(crate) use reply::value;

use crate::runtime::error::{Error, Result as Outcome};
use crate::runtime::limits::{Limits, Stop};

const ENVIRONMENT_VARIABLE: &str = "KRIPKIT_SMT_SOLVER";

/// Why a question has no answer.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Halt {
    Limit(Stop),
    GaveUp(String),
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Self {
        Halt::Limit(stop)
    }
}

impl std::fmt::Display for Halt {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Halt::Limit(stop) => stop.fmt(formatter),
            Halt::GaveUp(reason) => reason.fmt(formatter),
        }
    }
}

impl From<Halt> for Error {
    fn from(halt: Halt) -> Self {
        match halt {
            Halt::Limit(stop) => stop.into(),
            Halt::GaveUp(reason) => Error::usage(reason, "try the other solver, with --smt-solver"),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum SmtSolver {
    Z3(PathBuf),
    Cvc5(PathBuf),
    #[cfg(feature = "z3")]
    Linked,
}

fn find(program: &str) -> Option<PathBuf> {
    if program.contains(std::path::is_separator) {
        return std::path::absolute(program).ok().filter(|path| path.is_file());
    }
    let file = format!("{program}{}", std::env::consts::EXE_SUFFIX);
    std::env::split_paths(&std::env::var_os("PATH")?)
        .map(|folder| folder.join(&file))
        .find(|path| path.is_file())
}

impl SmtSolver {
    /// The one that is `wanted`, or that the environment names, or any.
    pub fn locate(wanted: Option<&str>) -> Outcome<Self> {
        let named = std::env::var(ENVIRONMENT_VARIABLE).ok().filter(|name| !name.is_empty());
        let wanted = wanted.or(named.as_deref());
        #[cfg(feature = "z3")]
        if wanted.is_none_or(|name| name == "z3") {
            return Ok(Self::Linked);
        }
        let hint = "install Z3 or cvc5, as with `apt install z3`, `brew install z3` or `pip install z3-solver`, \
                    or give its path with --smt-solver";
        let Some(wanted) = wanted else {
            let found = find("z3").map(Self::Z3).or_else(|| find("cvc5").map(Self::Cvc5));
            return found.ok_or_else(|| {
                Error::usage(
                    "this needs an SMT solver, and neither `z3` nor `cvc5` is on PATH",
                    hint,
                )
            });
        };
        let kind = match Path::new(wanted)
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .to_lowercase()
        {
            name if name.contains("z3") => Self::Z3,
            name if name.contains("cvc5") => Self::Cvc5,
            _ => {
                let hint =
                    "give `z3`, `cvc5`, or the path of a program with one of them in its name";
                return Err(Error::usage(
                    format!("`{wanted}` is not an SMT solver that kripkit knows"),
                    hint,
                ));
            }
        };
        find(wanted)
            .map(kind)
            .ok_or_else(|| Error::usage(format!("the SMT solver `{wanted}` was not found"), hint))
    }

    pub fn start(&self, limits: &Limits) -> Result<Conversation, Halt> {
        let link = match self {
            Self::Z3(path) => process::start(path, &["-smt2", "-in"], limits),
            Self::Cvc5(path) => process::start(path, &["--lang=smt2", "--incremental"], limits),
            #[cfg(feature = "z3")]
            Self::Linked => linked::start(),
        };
        let link =
            link.map_err(|error| Halt::GaveUp(format!("the SMT solver did not start: {error}")))?;
        Conversation::open(link, !matches!(self, Self::Cvc5(_)), limits)
    }
}

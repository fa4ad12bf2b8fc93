//! One incremental conversation in SMT-LIB, with a solver's process or with the linked Z3.

#[cfg(feature = "z3")]
mod linked;
mod process;
mod reply;

use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender};
use std::time::Duration;

pub(crate) use reply::{items, value};

use crate::limits::{Limits, Stop};
use crate::{Error, Result as Outcome};

const ENVIRONMENT_VARIABLE: &str = "KRIPKIT_SMT_SOLVER";
const POLL: Duration = Duration::from_millis(5);
/// A program that takes longer to echo a line is no solver.
const GREETING: Duration = Duration::from_secs(10);
const END: &str = "kripkit-end";
const LONGEST_REPLY: usize = 1 << 28;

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
        let mut conversation = Conversation {
            link,
            is_z3: !matches!(self, Self::Cvc5(_)),
            limits: limits.at_most(GREETING),
        };
        match conversation.ask("(set-option :produce-models true)") {
            Err(Halt::Limit(_)) if limits.check().is_ok() => {
                Err(Halt::GaveUp("the SMT solver does not answer".to_owned()))
            }
            greeting => greeting.map(|_| Conversation { limits: limits.clone(), ..conversation }),
        }
    }
}

/// Dropping it ends the solver.
struct Link {
    commands: Sender<String>,
    lines: Receiver<String>,
    _solver: Box<dyn std::any::Any>,
}

/// After a [`Halt`] it is of no more use.
pub(crate) struct Conversation {
    link: Link,
    is_z3: bool,
    limits: Limits,
}

impl Conversation {
    /// What the solver prints for some commands.
    pub fn ask(&mut self, commands: &str) -> Result<String, Halt> {
        let (died, mut reply) =
            (|| Halt::GaveUp("the SMT solver ended without an answer".to_owned()), String::new());
        self.link.commands.send(format!("{commands}\n(echo \"{END}\")\n")).map_err(|_| died())?;
        loop {
            self.limits.check()?;
            match self.link.lines.recv_timeout(POLL) {
                Ok(line) if line.trim().trim_matches('"') == END => return Ok(reply),
                Ok(line) if line.starts_with("(error") || reply.len() > LONGEST_REPLY => {
                    return Err(unexpected(&line));
                }
                Ok(line) => reply.extend([line.as_str(), "\n"]),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Err(died()),
            }
        }
    }

    /// The answers to all the questions in some commands. `None` stands for `unknown`.
    pub fn answers(&mut self, commands: &str) -> Result<Vec<Option<bool>>, Halt> {
        let answer = |word: &str| match word {
            "sat" | "unsat" => Ok(Some(word == "sat")),
            "unknown" => Ok(None),
            _ => Err(unexpected(word)),
        };
        self.ask(commands)?.split_whitespace().map(answer).collect()
    }

    fn one_answer(&mut self, commands: &str) -> Result<bool, Halt> {
        match self.answers(commands)?[..] {
            [Some(answer)] => Ok(answer),
            [None] => Err(Halt::GaveUp("the SMT solver answered `unknown`".to_owned())),
            _ => Err(unexpected("something other than one answer")),
        }
    }

    /// Gives it `commands`, and then asks about what is asserted, together with some literals.
    pub fn is_satisfiable(&mut self, commands: &str, assumptions: &[String]) -> Result<bool, Halt> {
        match assumptions {
            [] => self.one_answer(&format!("{commands}(check-sat)")),
            _ => self
                .one_answer(&format!("{commands}(check-sat-assuming ({}))", assumptions.join(" "))),
        }
    }

    /// Likewise with quantifiers, for which Z3's incremental solver is not its best.
    pub fn is_satisfiable_with_quantifiers(&mut self, commands: &str) -> Result<bool, Halt> {
        let question = if self.is_z3 { "(check-sat-using default)" } else { "(check-sat)" };
        self.one_answer(&format!("{commands}{question}"))
    }

    /// The values of some terms, in the model just found.
    pub fn values(&mut self, terms: &[String]) -> Result<Vec<String>, Halt> {
        if terms.is_empty() {
            return Ok(Vec::new());
        }
        let reply = self.ask(&format!("(get-value ({}))", terms.join(" ")))?;
        let second = |pair: &str| Some((*items(pair)?.get(1)?).to_owned());
        let values = items(&reply)
            .and_then(|pairs| pairs.into_iter().map(second).collect::<Option<Vec<_>>>());
        values.filter(|values| values.len() == terms.len()).ok_or_else(|| unexpected(&reply))
    }

    pub fn truths(&mut self, terms: &[String]) -> Result<Vec<bool>, Halt> {
        Ok(self.values(terms)?.into_iter().map(|value| value == "true").collect())
    }

    /// A formula that the solver holds to be equivalent, without quantifiers. Nothing may be asserted.
    pub fn eliminate(&mut self, commands: &str, formula: &str) -> Result<String, Halt> {
        if !self.is_z3 {
            return self.ask(&format!("{commands}(get-qe {formula})"));
        }
        let reply = self.ask(&format!(
            "{commands}(push 1)(assert {formula})(apply (then simplify qe2 simplify))(pop 1)"
        ))?;
        let goal = |goal: &str| {
            let members =
                items(goal)?.into_iter().skip(1).take_while(|item| !item.starts_with(':'));
            Some(kripkit_encodings::first_order::all(members.map(str::to_owned)))
        };
        let goals = items(&reply)
            .and_then(|goals| goals.into_iter().skip(1).map(goal).collect::<Option<Vec<_>>>());
        goals.map(kripkit_encodings::first_order::any).ok_or_else(|| unexpected(&reply))
    }
}

fn unexpected(reply: &str) -> Halt {
    let start: String =
        reply.trim().chars().filter(|letter| !letter.is_control()).take(200).collect();
    Halt::GaveUp(format!("the SMT solver said: {start}"))
}

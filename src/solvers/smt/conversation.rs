//! One incremental conversation in SMT-LIB.

use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use itertools::Itertools;
use kripkit_encodings::smtlib::{all, any};

use super::Halt;
use super::reply::items;
use crate::runtime::limits::Limits;
use crate::runtime::work;

const POLL: Duration = Duration::from_millis(5);
/// A program that takes longer to echo a line is no solver.
const GREETING: Duration = Duration::from_secs(10);
const END: &str = "kripkit-end";
const LONGEST_REPLY: usize = 1 << 28;
/// As counted work: an exchange with Z3, a byte that it reads, and a unit of its own count.
const EXCHANGE_COST: u64 = 60_000;
const BYTE_COST: u64 = 100;
const RESOURCE_COST: u64 = 300;
/// Z3's count is known only with its answer, so a longer wait than this has to count by the clock.
const LONGEST_COUNTED: Duration = Duration::from_millis(400);

/// Dropping it ends the solver.
pub(super) struct Link {
    pub commands: Sender<String>,
    pub lines: Receiver<String>,
    pub solver: Box<dyn Running>,
}

pub(super) trait Running {
    /// Stops the solver while its worker waits for a turn, or lets it go on, where that can be done.
    fn suspend(&self, _is_waiting: bool) {}
}

/// After a [`Halt`] it is of no more use.
pub(crate) struct Conversation {
    link: Link,
    is_z3: bool,
    /// What Z3 has counted of its work.
    resources: usize,
    limits: Limits,
}

impl Conversation {
    pub(super) fn open(link: Link, is_z3: bool, limits: &Limits) -> Result<Self, Halt> {
        let mut conversation = Self { link, is_z3, resources: 0, limits: limits.at_most(GREETING) };
        match conversation.ask("(set-option :produce-models true)") {
            Err(Halt::Limit(_)) if limits.check().is_ok() => {
                Err(Halt::GaveUp("the SMT solver does not answer".to_owned()))
            }
            greeting => greeting.map(|_| Self { limits: limits.clone(), ..conversation }),
        }
    }

    /// What the solver prints for some commands.
    pub fn ask(&mut self, commands: &str) -> Result<String, Halt> {
        let (died, mut reply) =
            (|| Halt::GaveUp("the SMT solver ended without an answer".to_owned()), String::new());
        self.limits.check()?;
        let is_counted = self.is_z3 && self.limits.counts_work();
        // Asked before the logic is set, Z3 would settle on one.
        let count =
            if is_counted && commands.contains("(check-sat") { "(get-info :rlimit)" } else { "" };
        self.link
            .commands
            .send(format!("{commands}\n{count}(echo \"{END}\")\n"))
            .map_err(|_| died())?;
        work::count(1, EXCHANGE_COST + BYTE_COST * commands.len() as u64);
        let (sent, unseated) = (Instant::now(), self.limits.without_turns());
        loop {
            let polled = Instant::now();
            let line = self.link.lines.recv_timeout(POLL);
            if is_counted && sent.elapsed() < LONGEST_COUNTED {
                unseated.check()?;
            } else {
                work::count(1, polled.elapsed().as_nanos() as u64);
                self.limits.check_suspending(|is_waiting| self.link.solver.suspend(is_waiting))?;
            }
            match line {
                Ok(line) if let Some(resources) = resource_count(&line) => {
                    let before = std::mem::replace(&mut self.resources, resources);
                    work::count(resources.saturating_sub(before), RESOURCE_COST);
                }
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

    /// Has to come before any other command, for [`Self::failed_assumptions`].
    pub fn track_assumptions(&mut self) -> Result<(), Halt> {
        self.ask("(set-option :produce-unsat-assumptions true)").map(drop)
    }

    /// For each assumption of the question just refuted, whether the refutation needed it.
    pub fn failed_assumptions(&mut self, assumptions: &[String]) -> Result<Vec<bool>, Halt> {
        let reply = self.ask("(get-unsat-assumptions)")?.split_whitespace().join(" ");
        let needed = items(&reply).ok_or_else(|| unexpected(&reply))?;
        Ok(assumptions.iter().map(|own| needed.contains(&own.as_str())).collect())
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
            Some(all(members.map(str::to_owned)))
        };
        let goals = items(&reply)
            .and_then(|goals| goals.into_iter().skip(1).map(goal).collect::<Option<Vec<_>>>());
        goals.map(any).ok_or_else(|| unexpected(&reply))
    }
}

fn resource_count(line: &str) -> Option<usize> {
    line.strip_prefix("(:rlimit ")?.trim_end().strip_suffix(')')?.parse().ok()
}

fn unexpected(reply: &str) -> Halt {
    let start: String =
        reply.trim().chars().filter(|letter| !letter.is_control()).take(200).collect();
    Halt::GaveUp(format!("the SMT solver said: {start}"))
}

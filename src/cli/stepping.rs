//! `simulate --interactive`. The dialogue goes to standard error, which leaves standard output to the run.

use std::fmt::Display;
use std::io::{self, Write};

use itertools::Itertools;

use super::errors;
use super::presentation::Presentation;
use super::prompt::Prompt;
use crate::commands::simulate::walk::{Ending, Walk};
use crate::engines::simulation::Subject;
use crate::problem::run::Run;
use crate::report::trace::{Show, Trace};
use crate::runtime::error::{Error, Result};
use crate::spaces::moves::Move;

/// The number of transitions that a run gets to meet a condition, unless it is given one.
pub(super) const STEPS_TO_A_GOAL: usize = 1000;
const MOST_CHOICES: usize = 20;

const HELP: &str = "\
NUMBER            take that choice
random [N]        take N random steps, or one
until CONDITION   take random steps until the condition holds
where CONDITION   list only the choices that meet the condition
back [N]          take back N steps, or one
show              print the run so far
quit              end the run here";

fn say(text: impl Display) {
    // With standard error closed there is nobody to talk to.
    drop(writeln!(io::stderr(), "{text}"));
}

/// Lets the user extend a walk, up to `quit` or the end of the input.
pub(super) fn step_through<'a>(
    walk: Walk<'a>,
    presentation: &Presentation,
    show: &Show,
) -> Result<Walk<'a>> {
    let (mut dialogue, mut prompt) =
        (Dialogue { walk, choices: Vec::new(), presentation, show }, Prompt::new());
    say("Type the number of a choice, or `help`.");
    dialogue.offer()?;
    while let Some(line) = prompt.line("> ", &mut io::stderr()) {
        let (word, rest) = line.trim().split_once(char::is_whitespace).unwrap_or((line.trim(), ""));
        if ["quit", "q", "exit"].contains(&word) {
            break;
        }
        match dialogue.obey(word, rest.trim()) {
            Err(error) if error.is_limit() => return Err(error),
            Err(error) => say(errors::text(&error)),
            Ok(()) => {}
        }
    }
    Ok(dialogue.walk)
}

struct Dialogue<'a, 'b> {
    walk: Walk<'a>,
    /// Those that were last listed.
    choices: Vec<Move>,
    presentation: &'b Presentation,
    show: &'b Show,
}

impl Dialogue<'_, '_> {
    fn obey(&mut self, word: &str, rest: &str) -> Result<()> {
        let length = self.walk.steps.len();
        let count = || match rest {
            "" => Ok(1),
            _ => rest
                .parse::<usize>()
                .map_err(|_| Error::usage(format!("`{rest}` is no number of steps"), HELP)),
        };
        match word {
            "" => return Ok(()),
            "help" | "?" => {
                say(HELP);
                return Ok(());
            }
            "show" => {
                self.show_run();
                return Ok(());
            }
            "where" => return self.offer_where(rest),
            "back" => self.walk.steps.truncate(length.saturating_sub(count()?)),
            "random" => _ = self.walk.extend_to(length.saturating_add(count()?), None)?,
            "until" => {
                let goal = self.walk.goal("until", rest)?;
                if self.walk.extend_to(length + STEPS_TO_A_GOAL, Some(&goal))? != Ending::Goal {
                    say(format!(
                        "The condition was not met in {} steps.",
                        self.walk.steps.len() - length
                    ));
                }
            }
            _ => {
                let position = word.parse::<usize>().ok().filter(|_| rest.is_empty());
                let chosen =
                    position.and_then(|position| self.choices.get(position.checked_sub(1)?));
                let unknown =
                    || Error::usage(format!("`{word}` is neither a choice nor a command"), HELP);
                chosen.ok_or_else(unknown)?.clone().extend(&mut self.walk.steps);
            }
        }
        self.offer()
    }

    fn show_run(&self) {
        if self.walk.steps.is_empty() {
            return say("The run has no steps yet.");
        }
        let mut trace = Trace::new(&self.walk.problem, Run::new(self.walk.steps.clone(), None));
        self.presentation.apply(&mut trace, None);
        say(trace.table(self.show).to_string().trim_end());
    }

    fn offer_where(&mut self, condition: &str) -> Result<()> {
        let subject = if self.walk.steps.is_empty() { Subject::Start } else { Subject::Arrival };
        self.walk.restrict(subject, "where", condition)?;
        let outcome = self.offer();
        self.walk.restrictions.pop();
        outcome
    }

    /// Says where the walk is, and lists the moves from there.
    fn offer(&mut self) -> Result<()> {
        let Walk { problem, steps, .. } = &self.walk;
        match steps.last() {
            Some(last) => say(format!("Step {}: {}", steps.len() - 1, problem.describe(last))),
            None => say("The initial states:"),
        }
        self.choices = self.walk.choices(MOST_CHOICES)?;
        let has_more = self.choices.len() > MOST_CHOICES;
        self.choices.truncate(MOST_CHOICES);
        for (choice, number) in self.choices.iter().zip(1..) {
            say(format!("{number:4}) {}", self.text(choice)));
        }
        if has_more {
            say("      There are more. `where CONDITION` narrows the list.");
        } else if self.choices.is_empty() {
            say("      There is no choice. `back` takes a step back.");
        }
        Ok(())
    }

    /// The inputs of a move, and the variables that it changes.
    fn text(&self, choice: &Move) -> String {
        let (problem, arrival) = (&self.walk.problem, choice.arrival());
        let Some(leaving) = choice.leaving() else { return problem.describe(arrival) };
        let columns = problem.columns();
        let [inputs, changes] = [(true, leaving), (false, arrival)].map(|(are_inputs, values)| {
            let shown = (0..columns.len()).filter(|&own| {
                columns[own].1 == are_inputs && (are_inputs || leaving[own] != arrival[own])
            });
            shown.map(|own| format!("{} = {}", columns[own].0, values[own])).join(", ")
        });
        let changes = if changes.is_empty() { "nothing changes" } else { &changes };
        if inputs.is_empty() { changes.to_owned() } else { format!("on {inputs}: {changes}") }
    }
}

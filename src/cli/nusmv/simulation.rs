//! The commands that step through a model.

use std::hash::{BuildHasher, RandomState};
use std::io;

use itertools::Itertools;

use super::console::{Done, Halt, complain, failure};
use super::plugins::{StoredTrace, View};
use super::shell::{Loaded, Shell};
use super::symbols::{Section, Values};
use super::traces::complete;
use super::words::{Arguments, number};
use crate::commands::simulate::walk::Walk;
use crate::engines::simulation::Subject;
use crate::spaces::moves::{Move, Step};

const NO_CURRENT_STATE: &str = "No current state set. Use the \"pick_state\" command.";

fn known(step: &Step) -> Values {
    step.iter().cloned().map(Some).collect()
}

/// Without `-r`, the same command always makes the same choices.
fn seed(arguments: &Arguments) -> Done<u64> {
    let is_random = arguments.one_of("ri")? == Some('r');
    Ok(arguments
        .number('S')?
        .unwrap_or_else(|| if is_random { RandomState::new().hash_one(0) } else { 0 }))
}

impl Shell {
    /// Stores a new trace, whose last state becomes the current one.
    fn begin(&mut self, description: &str, steps: Vec<Values>) -> usize {
        let description = description.to_owned();
        self.traces.push(StoredTrace { description, is_simulation: true, steps, loop_start: None });
        *self.current.insert(self.traces.len() - 1)
    }

    /// The trace and the step of a label such as `2.3`.
    fn state_at(&self, label: &str) -> Done<(usize, usize)> {
        match self.labelled(label) {
            Ok((trace, steps)) if label.contains('.') && steps.len() == 1 => {
                Ok((trace, steps.start))
            }
            _ => failure(format!("The label {label} is invalid.")),
        }
    }

    pub fn pick_state(&mut self, description: &str, arguments: &Arguments) -> Done {
        let loaded = &*self.loaded()?;
        let state = if let (Some(_), Some(label)) = (arguments.one_of("cs")?, arguments.value('s'))
        {
            self.state_at(label).map(|(trace, step)| self.traces[trace].steps[step].clone())?
        } else {
            let mut walk = self.walk(loaded, seed(arguments)?)?;
            arguments
                .value('c')
                .into_iter()
                .try_for_each(|text| walk.restrict(Subject::Start, "-c", text))?;
            self.advance((loaded, &mut walk), 1, arguments)?;
            let none = "The set of initial states is EMPTY. No state can be chosen.";
            known(walk.steps.first().ok_or(Halt::Failure(none.to_owned()))?)
        };
        let position = self.begin(description, vec![state]);
        if arguments.has('v') { self.print_trace(position, Some(1)) } else { Ok(()) }
    }

    pub fn simulate(&mut self, arguments: &Arguments) -> Done {
        let loaded = &*self.loaded()?;
        let position = self.current.ok_or(Halt::Failure(NO_CURRENT_STATE.to_owned()))?;
        let given = arguments.value('k').or(arguments.operands.first().map(String::as_str));
        let count = given.map_or(Ok(self.variables.number("default_simulation_steps")), number)?;
        let mut walk = self.walk(loaded, seed(arguments)?)?;
        for (letter, subject) in [('c', Subject::Arrival), ('t', Subject::Transition)] {
            arguments
                .value(letter)
                .into_iter()
                .try_for_each(|text| walk.restrict(subject, &format!("-{letter}"), text))?;
        }
        // Only the tables of functions depend on more than the last state.
        let stored = &self.traces[position].steps;
        let kept = if walk.problem.is_infinite() { 0 } else { stored.len() - 1 };
        let step = |own: usize| complete(loaded.system(), &stored[own], own + 1 == stored.len());
        let steps: Result<_, _> = (kept..stored.len()).map(step).collect();
        walk.steps = steps.map_err(|reason| Halt::Failure(format!("In this trace, {reason}.")))?;
        let label = format!("{}.{}", position + 1, stored.len());
        self.console
            .line(format!("********  Simulation Starting From State {label}   ********"))?;
        let before = walk.steps.len();
        let outcome = self.advance((loaded, &mut walk), before.saturating_add(count), arguments);
        self.traces[position].steps.splice(kept.., walk.steps.iter().map(known));
        outcome?;
        if walk.steps.len() - before < count {
            complain(format!(
                "No future state exists.\nSimulation stopped at step {}.",
                walk.steps.len() - before + 1
            ));
        }
        match arguments.one_of("pv")? {
            Some(letter) => self.print_trace(position, Some(usize::from(letter == 'v'))),
            None => Ok(()),
        }
    }

    /// Extends a walk to that many steps, or for as long as it can go on.
    fn advance(
        &mut self,
        (loaded, walk): (&Loaded, &mut Walk<'_>),
        length: usize,
        arguments: &Arguments,
    ) -> Done {
        if !arguments.has('i') {
            return Ok(walk.extend_to(length, None).map(drop)?);
        }
        let view = &loaded.view(&self.variables);
        while walk.steps.len() < length {
            let choices = self.few_choices(walk)?;
            if choices.is_empty() {
                break;
            }
            self.console.print(listing(view, &choices, arguments.has('a')))?;
            choices[self.choose(choices.len())?].clone().extend(&mut walk.steps);
        }
        Ok(())
    }

    fn ask(&mut self, question: &str) -> Done<String> {
        let answer = self.prompt.line(question, &mut io::stdout());
        answer.ok_or(Halt::Failure("The input has ended before a state was chosen.".to_owned()))
    }

    /// The moves, once the user's constraints have left few enough to show.
    fn few_choices(&mut self, walk: &mut Walk<'_>) -> Done<Vec<Move>> {
        let (most, standing) =
            (self.variables.number("shown_states").max(1), walk.restrictions.len());
        let subject = if walk.steps.is_empty() { Subject::Start } else { Subject::Arrival };
        let mut choices = walk.choices(most)?;
        while choices.len() > most {
            self.console.line(format!("Too many (over {most}) future states to visualize. Please specify further constraints: "))?;
            let constraint = self.ask("> ")?;
            if let Err(error) = walk.restrict(subject, "the constraint", &constraint) {
                complain(error);
                continue;
            }
            match walk.choices(most)? {
                none if none.is_empty() => {
                    complain("No state meets this constraint, so it is taken back.");
                    walk.restrictions.pop();
                }
                fewer => choices = fewer,
            }
        }
        walk.restrictions.truncate(standing);
        Ok(choices)
    }

    fn choose(&mut self, count: usize) -> Done<usize> {
        let question = format!("Choose a state from the above (0-{}): ", count - 1);
        let chosen = loop {
            if count == 1 {
                break self
                    .ask("There's only one available state. Press Return to Proceed.")
                    .map(|_| 0)?;
            }
            if let Some(chosen) =
                self.ask(&question)?.trim().parse().ok().filter(|&own| own < count)
            {
                break chosen;
            }
        };
        self.console.line(format!("\nChosen state is: {chosen}")).map(|()| chosen)
    }

    /// Starts a new trace with the steps of another up to a state, so that it can go on differently.
    pub fn goto_state(&mut self, arguments: &Arguments) -> Done {
        self.loaded()?;
        let (trace, step) = self.state_at(arguments.operands.first().map_or("", String::as_str))?;
        let position = self.begin("Simulation Trace", self.traces[trace].steps[..=step].to_vec());
        let state = self.current_state("    ")?;
        self.console.print(format!(
            "The current state for new trace is:\n-> State {}.{} <-\n{state}",
            position + 1,
            step + 1
        ))
    }

    fn current_state(&self, indent: &str) -> Done<String> {
        let (loaded, trace) = (self.loaded()?, self.current.map(|position| &self.traces[position]));
        let state = trace
            .and_then(|own| own.steps.last())
            .ok_or(Halt::Failure(NO_CURRENT_STATE.to_owned()))?;
        let view = View::new(loaded.symbols(), &self.variables, false);
        Ok(view.assignments(Section::State, &view.values(state, None), None, indent))
    }

    pub fn print_current_state(&mut self, arguments: &Arguments) -> Done {
        let state = self
            .current_state("")
            .map(|state| if arguments.has('v') { state } else { String::new() })?;
        let label = self.current.map(|own| format!("{}.{}", own + 1, self.traces[own].steps.len()));
        self.console.print(format!("Current state is {}\n{state}", label.unwrap_or_default()))
    }
}

/// Each state once, with the inputs that lead to it. Unless it `shows_all`, a state has only the
/// values that differ from those of the state above it.
fn listing(view: &View<'_>, choices: &[Move], shows_all: bool) -> String {
    let (mut text, mut above) =
        ("\n***************  AVAILABLE STATES  *************\n".to_owned(), None);
    let state = |choice: &Move| view.values(&known(choice.arrival()), None);
    for (state, group) in &choices.iter().enumerate().chunk_by(|own| state(own.1)) {
        let values =
            view.assignments(Section::State, &state, above.as_ref().filter(|_| !shows_all), "  ");
        let inputs = |(number, choice): (usize, &Move)| {
            let values = choice
                .leaving()
                .map(|step| view.values(&known(step), Some(&known(choice.arrival()))));
            (
                number,
                values
                    .map(|own| view.assignments(Section::Input, &own, None, "    "))
                    .unwrap_or_default(),
            )
        };
        text += "  \n  ================= State =================\n";
        text += &match &group.map(inputs).collect_vec()[..] {
            [(number, inputs)] if inputs.is_empty() => {
                format!("  {number}) -------------------------\n{values}")
            }
            ways => {
                let ways = ways.iter().map(|(number, inputs)| {
                    format!("    {number}) -------------------------\n{inputs}")
                });
                format!(
                    "{values}    \n    This state is reachable through:\n{}",
                    ways.format("    \n")
                )
            }
        };
        text += "  \n";
        above = Some(state);
    }
    text + "\n"
}

//! The commands that show, read and execute traces.

use std::ops::Range;
use std::path::Path;

use itertools::Itertools;
use kripkit_model::system::{Role, TransitionSystem, Variable};
use kripkit_model::xml::Document;

use super::console::{Done, Halt, failure};
use super::plugins::{PLUGINS, StoredTrace, View};
use super::shell::Shell;
use super::symbols::Values;
use super::words::{Arguments, number};
use super::xml::Reader;
use crate::evidence::semantics;
use crate::problem::Problem;
use crate::runtime::error::Error;
use crate::runtime::files::read_text;
use crate::spaces::moves::Step;

/// A step with all its values. The inputs of the `last` one of a trace may have any.
pub(super) fn complete(
    system: &TransitionSystem,
    values: &Values,
    is_last: bool,
) -> Result<Step, String> {
    let value = |(value, variable): (&Option<_>, &Variable)| {
        let is_free = variable.domain.width() == 0 || is_last && variable.role == Role::Input;
        value
            .clone()
            .or(is_free.then(|| variable.domain.decode([])))
            .ok_or_else(|| format!("`{}` has no value", variable.name))
    };
    values.iter().zip(&system.variables).map(value).collect()
}

impl Shell {
    /// The position of the trace with that number.
    fn numbered_trace(&self, text: &str) -> Done<usize> {
        match number::<usize>(text)?.checked_sub(1).filter(|&own| own < self.traces.len()) {
            Some(position) => Ok(position),
            None => failure(format!(
                "Invalid trace number {text}. There are {} traces.",
                self.traces.len()
            )),
        }
    }

    /// The trace and the steps in a label such as `2`, `2.3` or `2.3:5`. Negative steps count from the end.
    pub fn labelled(&self, label: &str) -> Done<(usize, Range<usize>)> {
        let (trace, steps) = label.split_once('.').unwrap_or((label, "1:"));
        let (trace, (first, last)) =
            (self.numbered_trace(trace)?, steps.split_once(':').unwrap_or((steps, steps)));
        let count = self.traces[trace].steps.len();
        let step = |text: &str| match text.parse::<isize>() {
            _ if text.is_empty() => Some(count - 1),
            Ok(step @ 1..) => Some(step.unsigned_abs() - 1).filter(|&own| own < count),
            Ok(step @ ..=-1) => count.checked_sub(step.unsigned_abs()),
            _ => None,
        };
        match step(first).zip(step(last)).filter(|own| own.0 <= own.1) {
            Some((first, last)) => Ok((trace, first..last + 1)),
            None => failure(format!("The label {label} is invalid.")),
        }
    }

    /// The traces that a command is about: all with `-a`, else the one that is named, else the last.
    fn chosen_traces(&self, arguments: &Arguments) -> Done<Vec<(usize, Range<usize>)>> {
        let labels = match arguments.operands.first() {
            _ if arguments.has('a') || self.traces.is_empty() => {
                (1..=self.traces.len()).map(|own| own.to_string()).collect()
            }
            Some(label) => vec![label.clone()],
            None => vec![self.traces.len().to_string()],
        };
        labels.iter().map(|label| self.labelled(label)).collect()
    }

    /// With the usual plugin unless another is given.
    pub fn print_trace(&mut self, position: usize, plugin: Option<usize>) -> Done {
        let (loaded, trace) = (self.loaded()?, &self.traces[position]);
        let plugin = plugin.unwrap_or(self.variables.number("default_trace_plugin"));
        self.console.print(loaded.view(&self.variables).trace(
            trace,
            position + 1,
            0..trace.steps.len(),
            plugin,
        ))
    }

    pub fn show_traces(&mut self, arguments: &Arguments) -> Done {
        let loaded = self.loaded()?;
        if arguments.has('t') || self.traces.is_empty() {
            return self.console.line(match self.traces.len() {
                0 => "There are no traces currently available.".to_owned(),
                1 => "There is 1 trace currently available.".to_owned(),
                count => format!("There are {count} traces currently available."),
            });
        }
        let plugin = match arguments
            .number('p')?
            .unwrap_or(self.variables.number("default_trace_plugin"))
        {
            0 if arguments.has('v') => 1,
            plugin if plugin < PLUGINS.len() => plugin,
            plugin => return failure(format!("Error: Plugin {plugin} is not currently available")),
        };
        let view = View::new(loaded.symbols(), &self.variables, !arguments.has('d'));
        for (position, steps) in self.chosen_traces(arguments)? {
            let number = position + 1;
            if ![4, 6].contains(&plugin) {
                let marks = "#".repeat(19);
                self.console
                    .line(format!("    <!-- {marks} Trace number: {number} {marks} -->"))?;
            }
            // With `-a` each trace has a file of its own.
            let path = arguments.value('o').map(Path::new).map(|path| match path.file_name() {
                Some(name) if arguments.has('a') => {
                    path.with_file_name(format!("{number}_{}", name.display()))
                }
                _ => path.to_owned(),
            });
            self.writing_to(path.as_deref().and_then(Path::to_str), |shell| {
                shell.console.print(view.trace(&shell.traces[position], number, steps, plugin))
            })?;
        }
        Ok(())
    }

    pub fn show_plugins(&mut self, _: &Arguments) -> Done {
        let usual = self.variables.number("default_trace_plugin");
        let line = |(number, name)| {
            format!("{:5}{number}\t {name}\n", if number == usual { "[D]" } else { "" })
        };
        self.console.print(PLUGINS.iter().enumerate().map(line).join(""))
    }

    pub fn read_trace(&mut self, arguments: &Arguments) -> Done {
        let Some(path) = arguments.value('i').or(arguments.operands.first().map(String::as_str))
        else {
            return failure("read_trace needs the name of a file.");
        };
        let (loaded, source) = (self.loaded()?, read_text(Path::new(path))?);
        let reader = Reader::new(loaded.system(), arguments);
        let trace = Document::read(&source)
            .and_then(|document| reader.trace(document.root("counter-example")?));
        self.traces.push(trace.map_err(Error::from)?);
        self.console.line(format!("Trace is stored at {} index ", self.traces.len()))
    }

    pub fn execute_traces(&mut self, arguments: &Arguments) -> Done {
        let loaded = self.loaded()?;
        let problem = Problem::of_model(&loaded.model);
        if self.traces.is_empty() {
            return failure("There are no traces currently available.");
        }
        for (position, _) in self.chosen_traces(arguments)? {
            let (trace, mut lines) = (&self.traces[position], String::new());
            let outcome = execute(&problem, trace, |step, word| {
                lines += &format!("-- executing step {step} ... {word}\n")
            });
            self.console.print(if arguments.has('v') { &lines } else { "" })?;
            outcome
                .map_err(|reason| Halt::Failure(format!("Trace execution failed!\n{reason}")))?;
            let count = trace.steps.len() - 1;
            self.console.line(format!(
                "Trace {} execution completed successfully.\n{count} steps performed.",
                position + 1
            ))?;
        }
        Ok(())
    }
}

/// Checks that a trace is a run of the model, and tells of each transition how it went.
fn execute(
    problem: &Problem<'_>,
    trace: &StoredTrace,
    mut tell: impl FnMut(usize, &str),
) -> Result<(), String> {
    let (model, system, count) = (semantics(problem), problem.system(), trace.steps.len());
    let step = |(position, values)| {
        complete(system, values, position + 1 == count)
            .map_err(|reason| format!("In state {}, {reason}.", position + 1))
    };
    let steps: Vec<Step> = trace.steps.iter().enumerate().map(step).try_collect()?;
    model.begin(&steps[0]).map_err(|reason| format!("In state 1, {reason}."))?;
    for (pair, number) in steps.windows(2).zip(1..) {
        let outcome = model.observe(&pair[0], Some(&pair[1]), &[]);
        tell(number, if outcome.is_ok() { "done" } else { "failed!" });
        outcome.map_err(|reason| format!("On leaving state {number}, {reason}."))?;
    }
    let differs = |&start: &usize| {
        let mut values = system.variables.iter().zip(steps[start].iter().zip(&steps[count - 1]));
        values.any(|(variable, (first, last))| variable.role != Role::Input && first != last)
    };
    trace.loop_start.filter(differs).map_or(Ok(()), |start| {
        Err(format!("The last state is not state {}, where the loop starts.", start + 1))
    })
}

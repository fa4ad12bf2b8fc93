//! A run of a net as a line for each step: the transition that led there, and the places that it
//! changed. A table would have a row for each of perhaps thousands of places.

use std::fmt;

use kripkit_model::net::NO_TRANSITION;
use kripkit_model::value::Value;
use unicode_width::UnicodeWidthStr;

use super::Trace;
use super::table::write_wrapped;

impl Trace {
    pub(super) fn write_firings(
        &self,
        formatter: &mut fmt::Formatter<'_>,
        shown: &[usize],
    ) -> fmt::Result {
        let (steps, places) = (&self.run.steps, self.columns.len() - 1);
        let fired = |step: usize| match steps[step][places].to_string() {
            name if name == NO_TRANSITION => "(deadlock)".to_owned(),
            name => name,
        };
        let cause = |step: usize| step.checked_sub(1).map_or("(start)".to_owned(), fired);
        let width = (0..steps.len()).map(|step| cause(step).width()).max().unwrap_or(0);
        for (step, marking) in steps.iter().enumerate() {
            let before = |place: usize| {
                step.checked_sub(1).map_or(&Value::Integer(0), |earlier| &steps[earlier][place])
            };
            let changed = shown
                .iter()
                .copied()
                .filter(|&place| place < places && marking[place] != *before(place));
            let entries: Vec<String> = changed
                .map(|place| format!("{} = {}", self.columns[place].name, marking[place]))
                .collect();
            let (digits, padding) =
                ((steps.len() - 1).to_string().len(), " ".repeat(width - cause(step).width()));
            let heading = format!("{step:>digits$}  {}{padding} ", cause(step));
            write_wrapped(formatter, &heading, &" ".repeat(heading.width()), &entries)?;
        }
        match self.run.loop_start {
            Some(_) if steps[steps.len() - 1][places].to_string() == NO_TRANSITION => {
                writeln!(formatter, "Nothing can fire, and this marking repeats for ever.")
            }
            Some(start) => writeln!(
                formatter,
                "Then {} leads back to step {start}, for ever.",
                fired(steps.len() - 1)
            ),
            None => Ok(()),
        }
    }
}

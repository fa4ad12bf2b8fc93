//! A trace as a table: a row for each variable, a column for each step, and a dot where nothing
//! changed.

use std::fmt;
use std::ops::Range;

use itertools::Itertools;
use unicode_width::UnicodeWidthStr;

use super::Trace;

const LINE_WIDTH: usize = 100;
const GAP: usize = 2;

struct Row {
    name: String,
    cells: Vec<String>,
}

impl Row {
    fn cell(&self, step: usize, block: &Range<usize>) -> &str {
        if step > block.start && self.cells[step] == self.cells[step - 1] {
            "."
        } else {
            &self.cells[step]
        }
    }

    fn changes_in(&self, block: &Range<usize>) -> bool {
        !self.cells[block.start.saturating_sub(1)..block.end].iter().all_equal()
    }
}

impl Trace {
    fn heading(&self) -> Row {
        let (start, last) = (self.run.loop_start, self.step_count() - 1);
        let cell = |step: usize| {
            let (opening, closing) = (start == Some(step), start.is_some() && step == last);
            format!("{}{step}{}", if opening { "[" } else { "" }, if closing { "]" } else { "" })
        };
        Row { name: "step".to_owned(), cells: (0..=last).map(cell).collect() }
    }

    /// State variables, then notes, then inputs.
    fn rows(&self) -> Vec<Row> {
        let variables = |inputs: bool| {
            let wanted = self
                .columns
                .iter()
                .enumerate()
                .filter(move |(_, column)| column.is_input == inputs);
            wanted.map(move |(position, column)| Row {
                name: format!("{}{}", column.name, if inputs { " (input)" } else { "" }),
                cells: self.run.steps.iter().map(|step| step[position].to_string()).collect(),
            })
        };
        let shown = |text: &String| if text.is_empty() { "-".to_owned() } else { text.clone() };
        let notes = self.notes.iter().map(|(name, texts)| Row {
            name: (*name).to_owned(),
            cells: texts.iter().map(shown).collect(),
        });
        variables(false).chain(notes).chain(variables(true)).collect()
    }
}

impl fmt::Display for Trace {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        const FEW_ROWS: usize = 8;
        if self.is_of_net {
            return self.write_firings(formatter);
        }
        let (steps, mut rows) = (self.step_count(), self.rows());
        let crowded = rows.len() > FEW_ROWS;
        let constant: Vec<Row> =
            rows.extract_if(.., |row| crowded && !row.changes_in(&(0..steps))).collect();
        rows.insert(0, self.heading());
        let name_width = rows.iter().map(|row| row.name.width()).max().unwrap_or(0);
        let mut start = 0;
        while start < steps {
            let widths = fitting_widths(&rows, start..steps, LINE_WIDTH.saturating_sub(name_width));
            let block = start..start + widths.len();
            formatter.write_str(if start > 0 { "\n" } else { "" })?;
            for row in rows.iter().filter(|row| start == 0 || !crowded || row.changes_in(&block)) {
                let cells =
                    block.clone().map(|step| row.cell(step, &block)).zip(widths.iter().copied());
                let padded = |(text, width): (&str, usize)| {
                    format!("{text}{}", " ".repeat(width + GAP - text.width()))
                };
                let line: String =
                    [(&*row.name, name_width)].into_iter().chain(cells).map(padded).collect();
                writeln!(formatter, "{}", line.trim_end())?;
            }
            start = block.end;
        }
        if !constant.is_empty() {
            write_wrapped(
                formatter,
                "Throughout:",
                " ",
                &constant
                    .iter()
                    .map(|row| format!("{} = {}", row.name, row.cells[0]))
                    .collect_vec(),
            )?;
        }
        match self.run.loop_start {
            Some(start) if start + 1 == steps => {
                writeln!(formatter, "Step {start} repeats for ever.")
            }
            Some(start) => writeln!(formatter, "Steps {start} to {} repeat for ever.", steps - 1),
            None => Ok(()),
        }
    }
}

/// The widths of as many of `steps` as fit in `room`, and at least one.
fn fitting_widths(rows: &[Row], steps: Range<usize>, room: usize) -> Vec<usize> {
    let (mut widths, mut used) = (Vec::new(), 0);
    for step in steps.clone() {
        let width = rows.iter().map(|row| row.cell(step, &steps).width()).max().unwrap_or(0);
        used += width + GAP;
        if used > room && !widths.is_empty() {
            break;
        }
        widths.push(width);
    }
    widths
}

/// A list after a heading. Its further lines start with `indent`.
pub(super) fn write_wrapped(
    formatter: &mut fmt::Formatter<'_>,
    heading: &str,
    indent: &str,
    entries: &[String],
) -> fmt::Result {
    let mut line = heading.to_owned();
    for (position, entry) in entries.iter().enumerate() {
        let entry = format!(" {entry}{}", if position + 1 < entries.len() { "," } else { "" });
        if position > 0 && line.width() + entry.width() > LINE_WIDTH {
            writeln!(formatter, "{}", std::mem::replace(&mut line, indent.to_owned()))?;
        }
        line += &entry;
    }
    writeln!(formatter, "{}", line.trim_end())
}

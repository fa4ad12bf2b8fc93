//! A trace as a table: a row for each variable, a column for each step, and a dot where nothing
//! changed. A star marks a value that causes a violation.

use std::fmt;
use std::ops::Range;

use itertools::Itertools;
use unicode_width::UnicodeWidthStr;
use wildmatch::WildMatch;

use super::Trace;

const LINE_WIDTH: usize = 100;
const GAP: usize = 2;
/// With more rows than this, those that never change are listed below the table.
const FEW_ROWS: usize = 8;
/// With more steps than this, those in which nothing that is shown changes share a column.
const FEW_STEPS: usize = 16;
/// A table that is folded into more parts than this loses those that tell least.
const FEW_BLOCKS: usize = 5;

/// Which variables get a row.
#[derive(Clone, Debug, Default)]
pub(crate) enum Show {
    #[default]
    Relevant,
    All,
    /// Those with marks, and those that match.
    Matching(Vec<String>),
}

/// Whether a name, or the instance or the array that it is part of, fits a pattern with `*` and `?`.
pub(crate) fn matches(pattern: &str, name: &str) -> bool {
    ["", ".*", "[*"].iter().any(|rest| WildMatch::new(&format!("{pattern}{rest}")).matches(name))
}

pub(crate) struct Row {
    pub name: String,
    /// For each step: the value, and whether it is marked.
    pub cells: Vec<(String, bool)>,
    /// The position of its variable.
    pub column: Option<usize>,
}

impl Row {
    fn cell(&self, position: usize, block: &Range<usize>) -> String {
        let (text, is_marked) = &self.cells[position];
        match (position > block.start && *text == self.cells[position - 1].0, is_marked) {
            (true, true) => "*".to_owned(),
            (true, false) => ".".to_owned(),
            (false, true) => format!("{text}*"),
            (false, false) => text.clone(),
        }
    }

    fn matters_in(&self, block: &Range<usize>) -> bool {
        self.cells[block.clone()].iter().any(|cell| cell.1)
            || !self.cells[block.start.saturating_sub(1)..block.end]
                .iter()
                .map(|cell| &cell.0)
                .all_equal()
    }
}

impl Trace {
    /// The positions of the variables to show.
    pub(crate) fn shown(&self, show: &Show) -> Vec<usize> {
        let all = 0..self.columns.len();
        match (show, &self.relevant) {
            (Show::Relevant, Some(relevant)) => relevant.clone(),
            (Show::Relevant | Show::All, _) => all.collect(),
            (Show::Matching(patterns), _) => {
                let matching = all.filter(|&position| {
                    patterns.iter().any(|pattern| matches(pattern, &self.columns[position].name))
                });
                matching.chain(self.marks.iter().map(|mark| mark.1)).sorted().dedup().collect()
            }
        }
    }

    /// State variables, then notes, then inputs.
    pub(crate) fn rows(&self, shown: &[usize]) -> Vec<Row> {
        let row = |&position: &usize| {
            let (column, steps) = (&self.columns[position], self.run.steps.iter().enumerate());
            Row {
                name: format!("{}{}", column.name, if column.is_input { " (input)" } else { "" }),
                cells: steps
                    .map(|(step, values)| {
                        (values[position].to_string(), self.marks.contains(&(step, position)))
                    })
                    .collect(),
                column: Some(position),
            }
        };
        let variables = |inputs: bool| {
            shown
                .iter()
                .filter(move |&&position| self.columns[position].is_input == inputs)
                .map(row)
        };
        let cell =
            |text: &String| (if text.is_empty() { "-".to_owned() } else { text.clone() }, false);
        let notes = self.notes.iter().map(|(name, texts)| Row {
            name: (*name).to_owned(),
            cells: texts.iter().map(cell).collect(),
            column: None,
        });
        variables(false).chain(notes).chain(variables(true)).collect()
    }

    /// Leaves in each row a cell for each column, and gives the row of their headings.
    fn condense(&self, rows: &mut [Row]) -> Row {
        let (start, steps) = (self.run.loop_start, self.step_count());
        let is_like_the_last =
            |step: usize| rows.iter().all(|row| row.cells[step] == row.cells[step - 1]);
        let opens = |&step: &usize| {
            steps <= FEW_STEPS || step == 0 || start == Some(step) || !is_like_the_last(step)
        };
        let firsts = (0..steps).filter(opens).collect_vec();
        rows.iter_mut().for_each(|row| {
            row.cells = firsts.iter().map(|&step| std::mem::take(&mut row.cells[step])).collect()
        });
        let heading = |(first, end): (usize, usize)| {
            let (opening, closing) = (
                if start == Some(first) { "[" } else { "" },
                if start.is_some() && end == steps { "]" } else { "" },
            );
            let rest = if end > first + 1 { format!("-{}", end - 1) } else { String::new() };
            (format!("{opening}{first}{rest}{closing}"), false)
        };
        Row {
            name: "step".to_owned(),
            cells: firsts.into_iter().chain([steps]).tuple_windows().map(heading).collect(),
            column: None,
        }
    }

    pub(crate) fn table<'a>(&'a self, show: &'a Show) -> impl fmt::Display + 'a {
        fmt::from_fn(move |formatter| match self.is_of_net {
            true => self.write_firings(formatter, &self.shown(show)),
            false => self.write_table(formatter, show),
        })
    }

    fn write_table(&self, formatter: &mut fmt::Formatter<'_>, show: &Show) -> fmt::Result {
        let (steps, mut rows) = (self.step_count(), self.rows(&self.shown(show)));
        let crowded = rows.len() > FEW_ROWS;
        let constant: Vec<Row> =
            rows.extract_if(.., |row| crowded && !row.matters_in(&(0..steps))).collect();
        let heading = self.condense(&mut rows);
        rows.insert(0, heading);
        let name_width = rows.iter().map(|row| row.name.width()).max().unwrap_or(0);
        let mut blocks = folded(&rows, LINE_WIDTH.saturating_sub(name_width));
        if matches!(show, Show::Relevant) {
            keep_telling(&mut blocks, &rows);
        }
        let mut reached = 0;
        for (start, widths) in blocks {
            let (block, is_fresh) = (start..start + widths.len(), start == 0 || start > reached);
            if start > reached {
                writeln!(formatter, "\nSteps are left out here; see `--show all`.")?;
            }
            formatter.write_str(if start > 0 { "\n" } else { "" })?;
            for row in rows.iter().filter(|row| is_fresh || !crowded || row.matters_in(&block)) {
                let cells =
                    block.clone().map(|step| row.cell(step, &block)).zip(widths.iter().copied());
                let padded = |(text, width): (String, usize)| {
                    format!("{text}{}", " ".repeat(width + GAP - text.width()))
                };
                let line: String =
                    [(row.name.clone(), name_width)].into_iter().chain(cells).map(padded).collect();
                writeln!(formatter, "{}", line.trim_end())?;
            }
            reached = block.end;
        }
        if !constant.is_empty() {
            write_wrapped(
                formatter,
                "Throughout:",
                " ",
                &constant
                    .iter()
                    .map(|row| format!("{} = {}", row.name, row.cells[0].0))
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

impl fmt::Display for Trace {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.table(&Show::All).fmt(formatter)
    }
}

/// The first column of a part of a folded table, and the widths of its columns.
type Block = (usize, Vec<usize>);

fn folded(rows: &[Row], room: usize) -> Vec<Block> {
    let (mut blocks, mut start, columns) = (Vec::new(), 0, rows[0].cells.len());
    while start < columns {
        let widths = fitting_widths(rows, start..columns, room);
        let end = start + widths.len();
        blocks.push((std::mem::replace(&mut start, end), widths));
    }
    blocks
}

/// Of many blocks, keeps the first, the last, the loop's start, and the first and last with marks.
fn keep_telling(blocks: &mut Vec<Block>, rows: &[Row]) {
    if blocks.len() > FEW_BLOCKS {
        let columns = 0..rows[0].cells.len();
        let mut marked =
            columns.clone().filter(|&column| rows.iter().any(|row| row.cells[column].1));
        let loop_start = rows[0].cells.iter().position(|cell| cell.0.starts_with('['));
        let telling =
            [Some(0), Some(columns.end - 1), loop_start, marked.next(), marked.next_back()];
        blocks.retain(|(start, widths)| {
            telling.iter().flatten().any(|column| (*start..start + widths.len()).contains(column))
        });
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

//! A trace as a table: a row for each variable, a column for each step, and a dot where nothing
//! changed. A star marks a value that causes a violation.

use std::fmt;
use std::ops::Range;

use fixedbitset::FixedBitSet;
use itertools::Itertools;
use unicode_width::UnicodeWidthStr;

use super::Trace;
use super::rows::{Row, Show, excerpts};
use crate::runtime::limits::Stop;

const LINE_WIDTH: usize = 100;
const GAP: usize = 2;
/// With more rows than this, those that never change are listed below the table.
const FEW_ROWS: usize = 8;
/// With more steps than this, those in which nothing that is shown changes share a column.
const FEW_STEPS: usize = 16;
/// A table that is folded into more parts than this loses those that tell least.
const FEW_BLOCKS: usize = 5;
/// With more columns than this, only those within the radius of a landmark are laid out.
const MANY_COLUMNS: usize = 1000;
const RADIUS: usize = 3;

pub(super) const LEFT_OUT: &str = "Steps are left out here; see `--show all`.";

pub(super) fn write_cut_off(formatter: &mut fmt::Formatter<'_>, stop: Stop) -> fmt::Result {
    writeln!(formatter, "The remaining steps are left out, because {stop}.")
}

struct Table<'a> {
    rows: Vec<Row<'a>>,
    /// The first step of each column, and then the number of steps.
    starts: Vec<usize>,
    loop_start: Option<usize>,
    name_width: usize,
    first_step: usize,
}

/// One part of a folded table.
struct Block {
    columns: Range<usize>,
    /// For each column: its heading, and a cell for each row.
    cells: Vec<Vec<String>>,
}

impl<'a> Table<'a> {
    fn new(trace: &Trace, rows: Vec<Row<'a>>) -> Self {
        let steps = trace.step_count();
        let mut starts = FixedBitSet::with_capacity(steps + 1);
        starts.insert_range(..if steps <= FEW_STEPS { steps } else { 1 });
        starts.extend(trace.loop_start().into_iter().chain([steps]));
        for row in &rows {
            starts.extend(row.values.changes().iter().map(|change| change.0));
            starts.extend(row.marks.changes().iter().map(|change| change.0));
        }
        let name_width = rows.iter().map(|row| row.name.width()).fold("step".len(), usize::max);
        Self {
            rows,
            starts: starts.ones().collect(),
            loop_start: trace.loop_start(),
            name_width,
            first_step: trace.first_step,
        }
    }

    fn column_count(&self) -> usize {
        self.starts.len() - 1
    }

    /// The columns of the first and the last step, of the loop's start, and of the first and last marks.
    fn landmarks(&self, trace: &Trace) -> Vec<usize> {
        let column = |step: usize| self.starts.partition_point(|&start| start <= step) - 1;
        trace.landmarks().into_iter().map(column).collect()
    }

    fn heading(&self, column: usize) -> String {
        let (first, end) = (self.starts[column], self.starts[column + 1]);
        let opening = if self.loop_start == Some(first) { "[" } else { "" };
        let is_closing = self.loop_start.is_some() && column + 1 == self.column_count();
        let (first, end) = (first + self.first_step, end + self.first_step);
        let rest = if end > first + 1 { format!("-{}", end - 1) } else { String::new() };
        format!("{opening}{first}{rest}{}", if is_closing { "]" } else { "" })
    }

    fn is_unchanged(&self, row: &Row<'_>, column: usize) -> bool {
        column > 0 && row.values.at(self.starts[column]) == row.values.at(self.starts[column - 1])
    }

    fn cell(&self, row: &Row<'_>, column: usize, opens_block: bool) -> String {
        let step = self.starts[column];
        match (!opens_block && self.is_unchanged(row, column), row.marks.at(step)) {
            (true, true) => "*".to_owned(),
            (true, false) => ".".to_owned(),
            (false, true) => format!("{}*", row.values.at(step)),
            (false, false) => row.values.at(step).to_string(),
        }
    }

    fn matters_in(&self, row: &Row<'_>, block: &Block) -> bool {
        block.columns.clone().any(|column| {
            *row.marks.at(self.starts[column]) || column > 0 && !self.is_unchanged(row, column)
        })
    }

    /// As many of the `columns` as fit on a line, and at least one.
    fn first_block(&self, columns: Range<usize>) -> Block {
        let (mut cells, mut used) = (Vec::new(), self.name_width);
        for column in columns.clone() {
            let own = self.rows.iter().map(|row| self.cell(row, column, column == columns.start));
            let own = [self.heading(column)].into_iter().chain(own).collect_vec();
            used += widest(&own) + GAP;
            if used > LINE_WIDTH && !cells.is_empty() {
                break;
            }
            cells.push(own);
        }
        Block { columns: columns.start..columns.start + cells.len(), cells }
    }

    fn folded(&self, mut columns: Range<usize>) -> impl Iterator<Item = Block> {
        std::iter::from_fn(move || {
            let block = (!columns.is_empty()).then(|| self.first_block(columns.clone()))?;
            columns.start = block.columns.end;
            Some(block)
        })
    }

    /// Of many blocks, only those with a landmark.
    fn telling_blocks(&self, landmarks: &[usize]) -> Vec<Block> {
        let stretches = excerpts(self.column_count(), MANY_COLUMNS, landmarks, RADIUS);
        let mut blocks = stretches.into_iter().flat_map(|own| self.folded(own)).collect_vec();
        if blocks.len() > FEW_BLOCKS {
            blocks.retain(|block| landmarks.iter().any(|column| block.columns.contains(column)));
        }
        blocks
    }

    fn write_block(
        &self,
        formatter: &mut fmt::Formatter<'_>,
        block: &Block,
        has_every_row: bool,
    ) -> fmt::Result {
        let widths = block.cells.iter().map(|cells| widest(cells)).collect_vec();
        let rows = self.rows.iter().zip(1..);
        let rows = rows.filter(|(row, _)| has_every_row || self.matters_in(row, block));
        for (name, line) in
            [("step", 0)].into_iter().chain(rows.map(|(row, line)| (&*row.name, line)))
        {
            let cells = block.cells.iter().map(|cells| &*cells[line]).zip(widths.iter().copied());
            let mut text = String::new();
            for (cell, width) in [(name, self.name_width)].into_iter().chain(cells) {
                text.push_str(cell);
                text.extend(std::iter::repeat_n(' ', width + GAP - cell.width()));
            }
            writeln!(formatter, "{}", text.trim_end())?;
        }
        Ok(())
    }
}

fn widest(cells: &[String]) -> usize {
    cells.iter().map(|cell| cell.width()).max().unwrap_or(0)
}

impl Trace {
    pub(crate) fn table<'a>(&'a self, show: &'a Show) -> impl fmt::Display + 'a {
        fmt::from_fn(move |formatter| {
            match self.is_of_net {
                true => self.write_firings(formatter, show)?,
                false => self.write_table(formatter, show)?,
            }
            self.partial_note().map_or(Ok(()), |note| writeln!(formatter, "{note}"))
        })
    }

    fn write_table(&self, formatter: &mut fmt::Formatter<'_>, show: &Show) -> fmt::Result {
        let (steps, every_step) = (self.step_count(), 0..self.step_count());
        let mut rows = self.rows(&self.select(show), &[every_step]);
        let is_crowded = rows.len() > FEW_ROWS;
        let is_idle = |row: &mut Row<'_>| {
            is_crowded && row.values.is_constant() && row.marks.is_constant() && !row.marks.at(0)
        };
        let constants = rows.extract_if(.., is_idle);
        let constants =
            constants.map(|row| format!("{} = {}", row.name, row.values.at(0))).collect_vec();
        let table = Table::new(self, rows);
        let blocks: Box<dyn Iterator<Item = Block>> = match show {
            Show::Relevant => Box::new(table.telling_blocks(&table.landmarks(self)).into_iter()),
            _ => Box::new(table.folded(0..table.column_count())),
        };
        let (mut reached, mut meter) = (0, self.meter());
        for block in blocks {
            let start = block.columns.start;
            formatter.write_str(if start > 0 { "\n" } else { "" })?;
            if let Err(stop) = meter.add(block.columns.len() * (table.rows.len() + 1)) {
                write_cut_off(formatter, stop)?;
                break;
            }
            if start > reached {
                writeln!(formatter, "{LEFT_OUT}\n")?;
            }
            table.write_block(formatter, &block, start == 0 || start > reached || !is_crowded)?;
            reached = block.columns.end;
        }
        if !constants.is_empty() {
            write_wrapped(formatter, "Throughout:", " ", &constants)?;
        }
        match self.loop_start() {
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

//! Tables with a row for each step, as spreadsheets and loggers save them.

use std::sync::Arc;

use itertools::Itertools;

use super::header::{Row, header_and_body, rows, separator};
use super::{Columns, Read, finished};
use crate::diagnostic::{Diagnostic, Remark, Result};
use crate::log::{Cell, DecimalSign, Log, Place, Recording};
use crate::source::{Source, Span};

/// Names that give a column its role, without case, punctuation or a final `id` or `no`.
const RUN_NAMES: [&str; 8] =
    ["run", "trace", "case", "caseconceptname", "session", "episode", "trial", "test"];
const CLASS_NAMES: [&str; 6] = ["class", "label", "verdict", "outcome", "result", "positive"];
/// The words for a negative run, and for a positive one.
const CLASSES: [&str; 2] = [
    "0 - false no n neg negative bad fail fails failed reject rejected",
    "1 + true yes y pos positive good pass passed holds ok accept accepted",
];
/// HARM writes a type before each name.
const TYPES: &str =
    "bool boolean logic bit int integer unsigned signed long short float double real";

struct Column {
    recording: Recording,
    /// For each row.
    codes: Vec<u32>,
}

struct Table<'a> {
    source: &'a Arc<Source>,
    columns: Vec<Column>,
    /// For each row: its line, and how often the header has been repeated above it.
    rows: Vec<(u32, u32)>,
    remarks: Vec<Remark>,
}

fn column(title: &str, position: usize) -> Column {
    let (kind, name) = title.rsplit_once(' ').unwrap_or(("", title));
    let words = || kind.split([' ', '[']).take_while(|word| !word.contains(']'));
    let is_declared = !kind.is_empty() && words().all(|word| TYPES.split(' ').contains(&word));
    let recording = match title {
        "" => Recording::new(&format!("column{}", position + 1)),
        _ if is_declared => Recording {
            is_number: kind.contains('[') || !["bool", "boolean", "logic", "bit"].contains(&kind),
            ..Recording::new(name)
        },
        _ => Recording::new(title),
    };
    Column { recording, codes: Vec::new() }
}

fn class_of(text: &str) -> Option<bool> {
    let has_it = |words: &&str| words.split(' ').any(|word| word.eq_ignore_ascii_case(text));
    CLASSES.iter().position(has_it).map(|position| position == 1)
}

pub(in crate::formats) fn read(source: &Arc<Source>, roles: &Columns) -> Read {
    let separator = separator(&source.text);
    let mut table = Table::read(source, separator)?;
    let sign = table.decimal_sign(separator);
    let run = table.take(roles.run.as_deref(), &RUN_NAMES, "--run", |own| {
        // A Boolean that comes and goes says whether something is running.
        own.recording.texts.iter().any(|text| class_of(text).is_none())
            || own.codes.iter().dedup().count() <= 2
    })?;
    let key = |row: &usize| (table.rows[*row].1, run.as_ref().map_or(0, |own| own.codes[*row]));
    let order = (0..table.rows.len()).sorted_by_key(key).collect_vec();
    let runs = order.chunk_by(|first, second| key(first) == key(second)).collect_vec();
    let class = table.take(roles.class.as_deref(), &CLASS_NAMES, "--class", |own| {
        let is_fixed = |rows: &&[usize]| {
            let texts = rows.iter().map(|&row| own.text(row)).filter(|text| !text.is_empty());
            matches!(texts.dedup().map(class_of).all_equal_value(), Ok(Some(_)))
        };
        runs.len() > 1 && runs.iter().all(is_fixed)
    })?;
    let mut log = Log::default();
    for (rows, number) in runs.iter().zip(1..) {
        log.places.extend(rows.iter().map(|&row| Place::Line(table.rows[row].0)));
        let name = match &run {
            Some(own) => format!("run {}", own.text(rows[0])),
            None if runs.len() > 1 => format!("run {number}"),
            None => "the log".to_owned(),
        };
        log.close_run(name, None, class.as_ref().map(|own| table.class(own, rows)).transpose()?);
    }
    let recordings = table.columns.into_iter().map(|Column { mut recording, codes }| {
        order.iter().enumerate().for_each(|(step, &row)| recording.set(step, codes[row]));
        recording
    });
    let (log, remarks) = finished(source, log, recordings, sign)?;
    Ok((log, [table.remarks, remarks].concat()))
}

impl Column {
    fn text(&self, row: usize) -> &str {
        &self.recording.texts[self.codes[row] as usize]
    }
}

impl<'a> Table<'a> {
    fn error(&self, line: u32, message: String) -> Diagnostic {
        self.source.error(self.source.position(line as usize, 1), message)
    }

    fn remark(&mut self, code: &'static str, line: u32, text: &str) {
        let message = format!("{}, line {line}: {text}", self.source.name);
        self.remarks.push(Remark { code, message });
    }

    fn read(source: &'a Arc<Source>, separator: u8) -> Result<Self> {
        let mut table = Self { source, columns: Vec::new(), rows: Vec::new(), remarks: Vec::new() };
        let (header, body) = header_and_body(&source.text, separator);
        let (mut reached, mut line, mut repeats) = (0, 1, 0);
        let (mut titles, mut all) =
            (Vec::new(), rows(&source.text, separator).enumerate().peekable());
        while let Some((position, row)) = all.next() {
            line +=
                source.text[reached..row.offset].bytes().filter(|&own| own == b'\n').count() as u32;
            reached = row.offset;
            let cells = || (0..row.cells.len()).map(|column| row.cell(column));
            if Some(position) == header {
                titles = cells().map(str::to_owned).collect();
                table.columns = titles.iter().zip(0..).map(|own| column(own.0, own.1)).collect();
                table.require_distinct_names(line)?;
                if body > 1 {
                    table.remark(
                        "skipped",
                        line,
                        "this is the header, and the text around it is skipped",
                    );
                }
            } else if position < body {
                continue;
            } else if header.is_some() && cells().eq(&titles) {
                repeats += 1;
            } else if all.peek().is_none() && table.is_total(&row) {
                table.remark("skipped", line, "this row of totals is no step");
            } else {
                if table.columns.is_empty() {
                    table.columns =
                        (0..row.cells.len()).map(|own| column(&format!("x{own}"), own)).collect();
                    table.remark(
                        "no-header",
                        line,
                        "there is no header, so the columns are x0, x1 and so on",
                    );
                }
                table.add(&row, (line, repeats))?;
            }
        }
        let mut unnamed = titles.iter().map(String::is_empty);
        let is_empty = |own: &Column| own.recording.texts.iter().all(|text| text.is_empty());
        table.columns.retain(|own| !(unnamed.next() == Some(true) && is_empty(own)));
        Ok(table)
    }

    /// Whether it starts with such a word, and that cannot be a value of its column or the row has a true sum.
    fn is_total(&self, row: &Row) -> bool {
        let cells = || self.columns.iter().enumerate().map(|own| (own.1, row.cell(own.0)));
        let Some((column, word)) = cells().find(|own| !own.1.is_empty()) else { return false };
        let number = |text: &str| text.replace(',', ".").parse::<f64>().ok();
        let is_sum = |(column, text): (&Column, &str)| {
            let sum: Option<f64> = (0..self.rows.len()).map(|row| number(column.text(row))).sum();
            sum.zip(number(text))
                .is_some_and(|(sum, given)| (sum - given).abs() <= 1e-9 * sum.abs())
        };
        let is_text = |text: &str| {
            [DecimalSign::Point, DecimalSign::Comma]
                .iter()
                .all(|&own| Cell::read(text, own) == Cell::Text)
        };
        let texts = &column.recording.texts;
        ["total", "sum"].contains(&word.to_lowercase().trim_end_matches(['s', ':']))
            && !texts.contains(word)
            && (!texts.iter().any(|own| is_text(own)) || cells().any(is_sum))
    }

    fn require_distinct_names(&self, line: u32) -> Result<()> {
        let mut names = self.columns.iter().map(|own| &own.recording.name).duplicates();
        names.next().map_or(Ok(()), |name| {
            Err(self
                .error(line, format!("two columns are named `{name}`"))
                .hint("rename one of them"))
        })
    }

    fn add(&mut self, row: &Row, place: (u32, u32)) -> Result<()> {
        let width = self.columns.len();
        if (width..row.cells.len()).any(|column| !row.cell(column).is_empty()) {
            let message = format!("this row has more cells than the {width} of the header");
            return Err(self
                .error(place.0, message)
                .hint("put quotes around a cell that holds the separator"));
        }
        for (position, Column { recording, codes }) in self.columns.iter_mut().enumerate() {
            let text = row.cell(position);
            let kept =
                codes.last().copied().filter(|&code| *recording.texts[code as usize] == *text);
            codes.push(kept.unwrap_or_else(|| recording.code_of(text)));
        }
        self.rows.push(place);
        Ok(())
    }

    /// The one that the numbers show. Failing that, a comma is the sign beside semicolons.
    fn decimal_sign(&mut self, separator: u8) -> DecimalSign {
        let texts = self.columns.iter().flat_map(|own| own.recording.texts.iter().take(1 << 12));
        let signs = texts.clone().filter_map(|text| DecimalSign::shown_by(text));
        let lead: isize = signs.map(|own| if own == DecimalSign::Comma { 1 } else { -1 }).sum();
        let doubtful =
            texts.filter(|text| DecimalSign::matters_for(text)).map(|own| own.to_string());
        let doubtful = doubtful.max_by_key(|text| text.contains(',')).filter(|_| lead == 0);
        let is_comma = lead > 0
            || doubtful.as_ref().is_some_and(|text| separator != b',' && text.contains(','));
        if let Some(text) = doubtful.filter(|text| separator != b',' || text.contains(',')) {
            let sign = if is_comma { "comma" } else { "point" };
            let message = format!(
                "{}: `{text}` can be read in two ways; the decimal sign is taken to be a {sign}",
                self.source.name
            );
            self.remarks.push(Remark { code: "decimal-sign", message });
        }
        if is_comma { DecimalSign::Comma } else { DecimalSign::Point }
    }

    /// Takes out the column that is `given`, or else one with a `usual` name that `fits`.
    fn take(
        &mut self,
        given: Option<&str>,
        usual: &[&str],
        option: &str,
        fits: impl Fn(&Column) -> bool,
    ) -> Result<Option<Column>> {
        let is_usual = |own: &Column| {
            let name =
                own.recording.name.to_lowercase().replace(|own: char| !own.is_alphanumeric(), "");
            let stem = ["id", "no", "number"].iter().find_map(|ending| name.strip_suffix(ending));
            usual.contains(&stem.unwrap_or(&name)) && fits(own)
        };
        let names = || self.columns.iter().map(|own| &*own.recording.name);
        let position = match given {
            None => self.columns.iter().position(is_usual).filter(|_| self.columns.len() > 1),
            Some("") => None,
            Some(name) => Some(names().position(|own| own == name).ok_or_else(|| {
                let error =
                    self.source.error(Span::default(), format!("there is no column `{name}`"));
                error
                    .hint(format!("{option} takes one of {}", names().join(", ")))
                    .suggest(name, names())
            })?),
        };
        let column = position.map(|position| self.columns.remove(position));
        if let (None, Some(Column { recording, .. })) = (given, &column) {
            let (file, role) = (&self.source.name, option.trim_start_matches('-'));
            let message = format!(
                "{file}: the column `{}` is taken to give the {role} of each row; with {option} '' it is a signal",
                recording.name
            );
            self.remarks.push(Remark { code: "column-role", message });
        }
        Ok(column)
    }

    /// Whether the run with these rows is positive. Its class may be given in any of them.
    fn class(&self, column: &Column, rows: &[usize]) -> Result<bool> {
        let mut found = None;
        for &row in rows.iter().filter(|&&row| !column.text(row).is_empty()) {
            let (text, line) = (column.text(row), self.rows[row].0);
            let class = class_of(text).ok_or_else(|| {
                self.error(line, format!("`{text}` is no class"))
                    .hint("write `positive` or `negative`, or 1 or 0")
            })?;
            if *found.get_or_insert(class) != class {
                let error = self.error(line, "this run is both positive and negative".to_owned());
                return Err(error.hint("--run names the column that tells runs apart"));
            }
        }
        let error = || self.error(self.rows[rows[0]].0, "this run has no class".to_owned());
        found.ok_or_else(|| error().hint("write `positive` or `negative` in one of its rows"))
    }
}

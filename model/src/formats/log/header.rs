//! How a table is laid out: its separator, and which row names the columns.

use csv::StringRecord;
use itertools::Itertools;

use crate::log::{Cell, DecimalSign};

/// Of two that fit equally well, the earlier is taken: a table with semicolons may have decimal commas.
const SEPARATORS: [u8; 5] = [b'\t', b';', b'|', b',', b' '];
/// The layout is judged by this many rows.
const FIRST_ROWS: usize = 200;
const UNITS: &str = "s ms us µs ns min h m mm cm km m/s km/h kg g V mV A mA W kW Hz K °C °F % bar Pa rpm unit units -";

pub(super) struct Row {
    pub cells: StringRecord,
    /// Where it starts in the text.
    pub offset: usize,
}

impl Row {
    pub fn filled(&self) -> impl Iterator<Item = &str> + Clone {
        self.cells.iter().map(str::trim).filter(|cell| !cell.is_empty())
    }

    pub fn cell(&self, column: usize) -> &str {
        let cell = self.cells.get(column).unwrap_or_default().trim();
        // A quote after a space is not taken off as it is read.
        cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(cell).trim()
    }

    /// Whether it is empty, a rule such as `---`, or a comment.
    fn is_blank(&self) -> bool {
        let is_rule = |cell: &str| cell.len() > 2 && cell.chars().all(|own| "-=:_".contains(own));
        let first = self.cell(0);
        self.filled().all(is_rule)
            || first.starts_with("```")
            || first.starts_with("# ")
            || first.starts_with("//")
            || first.starts_with('#') && self.cells.len() == 1
    }

    fn has_only_units(&self) -> bool {
        let is_unit = |cell: &str| cell.starts_with(['[', '(']) || UNITS.split(' ').contains(&cell);
        self.filled().all(is_unit)
    }
}

/// Those that are not blank. With spaces as the separator, several count as one.
pub(super) fn rows(text: &str, separator: u8) -> impl Iterator<Item = Row> {
    let mut builder = csv::ReaderBuilder::new();
    let builder = builder.has_headers(false).flexible(true).delimiter(separator);
    let records = builder.from_reader(text.as_bytes()).into_records();
    // Reading valid text with any number of cells in a row cannot fail.
    let rows = records.map_while(Result::ok).map(move |mut cells| {
        let start = cells.position().map_or(0, |position| position.byte() as usize);
        let offset = text.len() - text[start..].trim_start_matches('\n').len();
        if separator == b' ' {
            cells = cells.iter().filter(|cell| !cell.is_empty()).collect();
        }
        Row { cells, offset }
    });
    rows.filter(move |row| !row.is_blank() && !text[row.offset..].starts_with("sep="))
}

pub(super) fn separator(text: &str) -> u8 {
    if let [b's', b'e', b'p', b'=', given, b'\n', ..] = *text.as_bytes() {
        return given;
    }
    let agreement = |&separator: &u8| {
        let counts = rows(text, separator).take(FIRST_ROWS).counts_by(|row| row.cells.len());
        let (usual, width) = counts.iter().map(|own| (*own.1, *own.0)).max().unwrap_or_default();
        let is_usual = 2 * usual > counts.values().sum();
        // Text has spaces in it, so they separate only where nothing else does.
        (width > 1 && (is_usual || separator != b' '))
            .then_some((is_usual && separator != b' ', usual))
    };
    let fitting = SEPARATORS.into_iter().rev().filter_map(|own| Some((agreement(&own)?, own)));
    fitting.max_by_key(|own| own.0).map_or(b',', |own| own.1)
}

/// The positions of the header, if there is one, and of the first row of values.
pub(super) fn header_and_body(text: &str, separator: u8) -> (Option<usize>, usize) {
    let rows = rows(text, separator).take(FIRST_ROWS).collect_vec();
    let cell = |row: &'_ Row, column: usize| {
        let cells =
            [DecimalSign::Point, DecimalSign::Comma].map(|own| Cell::read(row.cell(column), own));
        i32::from(cells.iter().any(Cell::is_typed)) - i32::from(cells == [Cell::Text, Cell::Text])
    };
    let width = rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
    let later = &rows[rows.len() / 2..];
    let typed =
        (0..width).filter(|&column| later.iter().map(|row| cell(row, column)).sum::<i32>() > 0);
    let typed = typed.collect_vec();
    let has_values = |row: &Row| typed.iter().map(|&column| cell(row, column)).sum::<i32>() > 0;
    let fullest = |rows: &[Row]| rows.iter().map(|row| row.filled().count()).max().unwrap_or(0);
    let is_header = |row: &Row| !has_values(row) && row.filled().count() == fullest(&rows);
    // A line such as `Rate;100` may stand above the header.
    let opens_body = |&position: &usize| {
        // Below a header, a row with one number and some text is a step too.
        let follows_header = || {
            let has_number = |row: &Row| typed.iter().any(|&column| cell(row, column) > 0);
            let is_full = rows[position].filled().count() == fullest(&rows);
            is_full
                && has_number(&rows[position])
                && rows[..position].iter().any(|own| is_header(own) && !has_number(own))
        };
        follows_header()
            || has_values(&rows[position])
                && (rows[..position].iter().any(is_header)
                    || rows.get(position + 1).is_none_or(|next| !is_header(next)))
    };
    let Some(body) = (0..rows.len()).find(opens_body) else {
        let header = rows.iter().position(is_header);
        return (header, header.map_or(0, |position| position + 1));
    };
    let names = rows[..body].iter().enumerate().filter(|own| own.0 == 0 || !own.1.has_only_units());
    (names.max_by_key(|own| own.1.filled().count()).map(|own| own.0), body)
}

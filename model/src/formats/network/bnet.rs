//! Tells `.bnet` from a table of two columns, which has the same commas.

use std::sync::Arc;

use itertools::Itertools;

use crate::diagnostic::{Diagnostic, Result};
use crate::source::{Source, Span};

fn rows(text: &str) -> impl Iterator<Item = &str> + Clone {
    let lines = text.lines().map(|line| line.split('#').next().unwrap_or_default().trim());
    lines.filter(|line| !line.is_empty())
}

/// The first value that stands where a network has the name of a variable.
fn value_as_target(text: &str) -> Option<&str> {
    let mut targets = rows(text).filter_map(|row| Some(row.split_once(',')?.0.trim()));
    targets.find(|target| {
        target.starts_with(|first: char| !first.is_alphabetic()) && target.parse::<f64>().is_ok()
            || ["true", "false"].iter().any(|value| target.eq_ignore_ascii_case(value))
    })
}

fn is_header(row: &str) -> bool {
    let row = row.to_lowercase().replace(char::is_whitespace, "");
    matches!(row.as_str(), "targets,factors" | "targets,functions")
}

/// The library takes most spellings of the header for a variable and its function.
pub(super) fn without_header(text: &str) -> String {
    rows(text).filter(|row| !is_header(row)).join("\n")
}

/// Pairs of names alone may be anything, so it takes the header or an operator.
pub(crate) fn looks_like_bnet(text: &str) -> bool {
    let is_telling = |row: &str| {
        is_header(row)
            || row.split_once(',').is_some_and(|own| own.1.contains(['!', '&', '|', '^']))
    };
    rows(text).all(|row| row.contains(',') && !row.contains(':'))
        && rows(text).any(is_telling)
        && value_as_target(text).is_none()
}

fn table_error(source: &Arc<Source>, span: Span) -> Diagnostic {
    source.error(span, "this looks like a table of samples, which is no model").hint(
        "--format csv reads it as a log; a Boolean network starts with the line `targets, factors`",
    )
}

pub(super) fn refuse_table(source: &Arc<Source>) -> Result<()> {
    value_as_target(&source.text)
        .map_or(Ok(()), |cell| Err(table_error(source, source.span_of(cell))))
}

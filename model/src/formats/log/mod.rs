//! The file formats of logs and of samples of traces.

mod bits;
mod dump;
mod events;
mod header;
mod json;
mod table;

use std::sync::Arc;

pub(super) use bits::{looks_like_bits, read as read_bits};
pub(super) use dump::read as read_dump;
pub(super) use events::read as read_events;
pub(super) use json::{looks_like_runs, read as read_json};
pub(super) use table::read as read_table;

use crate::diagnostic::{Remark, Result};
use crate::log::{DecimalSign, Log, Recording};
use crate::source::{Source, Span};

/// The signals that have a special role. An empty name says that none has it.
#[derive(Clone, Debug, Default, Hash)]
pub struct Columns {
    /// In a table, the one that tells runs apart.
    pub run: Option<String>,
    /// In a table, the one that says whether a run is positive.
    pub class: Option<String>,
    /// In a dump, the one at whose rising edges it is sampled. After a `!`, the falling ones.
    pub clock: Option<String>,
}

type Read = Result<(Log, Vec<Remark>)>;

/// Gives a log that has its runs the signals that were recorded.
fn finished(
    source: &Arc<Source>,
    mut log: Log,
    recordings: impl IntoIterator<Item = Recording>,
    sign: DecimalSign,
) -> Read {
    let empty = |what: &str| source.error(Span::default(), format!("this file has no {what}"));
    if log.runs.is_empty() {
        return Err(empty("step").hint("a log needs at least one"));
    }
    let remarks = recordings.into_iter().filter_map(|own| own.finish(&mut log, &source.name, sign));
    let remarks: Vec<Remark> = remarks.collect();
    if log.signals.is_empty() {
        let cause = remarks.first().map_or("give each step a value", |own| &own.message);
        return Err(empty("signal with values").hint(cause));
    }
    Ok((log, remarks))
}

/// As in "positive trace 3".
fn example_name(is_positive: bool, number: usize) -> String {
    format!("{} trace {number}", if is_positive { "positive" } else { "negative" })
}

//! Logs of events, as Texada reads them: an event on each line, and `--` between traces.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::{Read, finished};
use crate::log::{DecimalSign, Log, Place, Recording, printable};
use crate::source::Source;

const MOST_EVENTS: usize = 1 << 16;

pub(in crate::formats) fn read(source: &Arc<Source>) -> Read {
    let mut log = Log { is_of_events: true, ..Log::default() };
    let (mut events, mut previous) =
        (IndexMap::<String, Recording, FxBuildHasher>::default(), None);
    let lines = source.text.lines().map(str::trim).chain(["--"]).zip(1..);
    for (line, number) in lines.filter(|line| !line.0.is_empty() && !line.0.starts_with('#')) {
        if line.len() > 1 && line.bytes().all(|byte| byte == b'-') {
            log.close_run(format!("trace {}", log.runs.len() + 1), None, None);
            continue;
        }
        let event = events.get_index_of(line).unwrap_or_else(|| {
            let entry = events.entry(printable(line));
            let position = entry.index();
            entry.or_insert_with(|| Recording::flag(line));
            position
        });
        if event == MOST_EVENTS {
            let message = format!("there are more than {MOST_EVENTS} different events");
            let hint = "a whole line is the name of an event, so take out times and other details";
            return Err(source.error(source.span_of(line), message).hint(hint));
        }
        if let Some(ended) = previous.replace(event) {
            events[ended].set(log.step_count(), 0);
        }
        events[event].set(log.step_count(), 1);
        log.places.push(Place::Line(number));
    }
    finished(source, log, events.into_values(), DecimalSign::Point)
}

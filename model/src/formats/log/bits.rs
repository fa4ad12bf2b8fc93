//! The `.trace` format of Flie, Scarlet, ATLAS and Bolt: a trace on each line, as rows of bits.

use std::sync::Arc;

use itertools::Itertools;

use super::{Read, example_name, finished};
use crate::diagnostic::Result;
use crate::log::{Cell, DecimalSign, Log, Place, Recording};
use crate::source::{Source, Span};

const SHAPE: &str = "a trace is `1,0;0,1`, with `::1` after it if it loops back to step 1";

/// Lines with their numbers.
type Section<'a> = Vec<(&'a str, u32)>;

fn is_divider(line: &str) -> bool {
    line.len() >= 3 && line.bytes().all(|byte| byte == b'-')
}

fn lines(text: &str) -> impl Iterator<Item = (&str, u32)> + Clone {
    let lines = text.lines().map(|line| line.split('#').next().unwrap_or_default().trim());
    lines.zip(1..).filter(|line| !line.0.is_empty())
}

pub(in crate::formats) fn looks_like_bits(text: &str) -> bool {
    let first = lines(text).take_while(|line| !is_divider(line.0));
    first
        .clone()
        .all(|line| line.0.chars().all(|sign| sign.is_ascii_digit() || ",;: ".contains(sign)))
        && first.clone().any(|line| line.0.contains(';') || line.0.contains("::"))
        && (lines(text).any(|line| is_divider(line.0)) || text.contains("::"))
}

fn words<'a>(section: &[(&'a str, u32)]) -> impl Iterator<Item = &'a str> + Clone {
    section.iter().flat_map(|line| line.0.split(',')).map(str::trim).filter(|own| !own.is_empty())
}

/// After the examples come the operators, and then the names or else a depth and a formula. Those
/// two give the answer away, and are not looked at.
pub(in crate::formats) fn read(source: &Arc<Source>) -> Read {
    let all = lines(&source.text).collect_vec();
    let sections: Vec<Section<'_>> = all.split(|line| is_divider(line.0)).map(Vec::from).collect();
    let (mut log, mut signals) = (Log::default(), Vec::new());
    for (section, is_positive) in sections.iter().zip([true, false]) {
        for (&(line, number), count) in section.iter().zip(1..) {
            let loop_start = read_trace(source, (line, number), &mut log, &mut signals)?;
            log.close_run(example_name(is_positive, count), loop_start, Some(is_positive));
        }
    }
    let section = |position: usize| sections.get(position).map_or(&[][..], Vec::as_slice);
    let is_name = |word: &str| word.len() > 1 || word.starts_with(char::is_lowercase);
    let lacks_operators = words(section(2)).count() == signals.len()
        && words(section(2)).all(|word| is_name(word) && word.starts_with(char::is_alphabetic))
        && !words(section(2)).any(|word| word.to_lowercase().starts_with("all op"));
    let names = section(if lacks_operators { 2 } else { 3 });
    if let (false, [first, ..], [.., last]) = (lacks_operators, section(2), section(2)) {
        log.operators = Some(source.at(source.span_of(first.0).to(source.span_of(last.0))));
    }
    if let Some(first) = names.first().filter(|line| line.0.parse::<u64>().is_err()) {
        name_signals(source, source.span_of(first.0), words(names).collect(), &mut signals)?;
    }
    finished(source, log, signals, DecimalSign::Point)
}

fn name_signals(
    source: &Arc<Source>,
    span: Span,
    names: Vec<&str>,
    signals: &mut [Recording],
) -> Result<()> {
    if names.len() != signals.len() {
        let message = format!("there are {} names, and {} atoms", names.len(), signals.len());
        return Err(source.error(span, message).hint("name each bit of a step, between commas"));
    }
    if let Some(name) = names.iter().duplicates().next() {
        let error = source.error(source.span_of(name), format!("two atoms are named `{name}`"));
        return Err(error.hint("rename one of them"));
    }
    signals.iter_mut().zip(names).for_each(|(own, name)| own.name = crate::log::printable(name));
    Ok(())
}

/// Gives the start of its loop.
fn read_trace(
    source: &Arc<Source>,
    (line, number): (&str, u32),
    log: &mut Log,
    signals: &mut Vec<Recording>,
) -> Result<Option<usize>> {
    let error = |part: &str, message| source.error(source.span_of(part), message).hint(SHAPE);
    let (body, start) =
        line.split_once("::").map_or((line, None), |own| (own.0, Some(own.1.trim())));
    let first = log.step_count();
    for step in body.trim_end().trim_end_matches(';').split(';') {
        let width = step.split(',').count();
        if signals.is_empty() {
            signals.extend((0..width).map(|atom| Recording::flag(&format!("x{atom}"))));
        }
        for (position, bit) in step.split(',').map(str::trim).enumerate() {
            let value = match bit {
                "0" | "1" => bit == "1",
                _ if let Cell::Boolean(value) = Cell::read(bit, DecimalSign::Point) => value,
                _ => return Err(error(bit, format!("expected 0 or 1, found `{bit}`"))),
            };
            signals
                .get_mut(position)
                .into_iter()
                .for_each(|own| own.set(log.step_count(), value.into()));
        }
        if width != signals.len() {
            let count = signals.len();
            return Err(error(
                step,
                format!("this step has {width} bits, and the first has {count}"),
            ));
        }
        log.places.push(Place::Line(number));
    }
    let count = log.step_count() - first;
    let loop_start = |text: &str| {
        let message = format!("a loop has to start at one of the steps 0 to {}", count - 1);
        text.parse().ok().filter(|&start| start < count).ok_or_else(|| error(text, message))
    };
    start.map(loop_start).transpose()
}

//! A signal while it is being read, and the choice of its type afterwards.

use std::borrow::Cow;

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use super::cells::{Cell, DecimalSign};
use super::{Log, Place, Signal, Sort};
use crate::diagnostic::Remark;
use crate::value::number;

#[derive(Clone, Default)]
pub(crate) struct Recording {
    pub name: String,
    /// The file says that it is a number, even if it is only ever 0 or 1.
    pub is_number: bool,
    pub texts: IndexSet<Box<str>, FxBuildHasher>,
    pub changes: Vec<(u32, u32)>,
}

/// A name or a text that can stand between double quotes in a formula.
pub(crate) fn printable(text: &str) -> String {
    let safe = |sign: char| match sign {
        '"' => '\'',
        _ if sign.is_control() => ' ',
        _ => sign,
    };
    // A terminal's colour codes are no part of the text.
    let mut parts = text.split("\u{1b}[");
    let plain = parts
        .next()
        .into_iter()
        .chain(parts.map(|own| own.split_once('m').map_or(own, |own| own.1)));
    plain.flat_map(str::chars).map(safe).collect::<String>().trim().to_owned()
}

impl std::fmt::Display for Place {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Place::Line(line) => write!(formatter, "line {line}"),
            Place::Time(time) => write!(formatter, "time {time}"),
        }
    }
}

impl Recording {
    pub fn new(name: &str) -> Self {
        Self { name: printable(name), ..Self::default() }
    }

    /// A Boolean one, which is false until it is set.
    pub fn flag(name: &str) -> Self {
        let texts = ["FALSE", "TRUE"].map(Box::from).into_iter().collect();
        Self { texts, changes: vec![(0, 0)], ..Self::new(name) }
    }

    pub fn code_of(&mut self, text: &str) -> u32 {
        let known = self.texts.get_index_of(text);
        known.unwrap_or_else(|| self.texts.insert_full(text.into()).0) as u32
    }

    /// Steps have to come in order. A second value at one step replaces the first.
    pub fn set(&mut self, step: usize, code: u32) {
        self.changes.pop_if(|last| last.0 as usize == step);
        if self.changes.last().is_none_or(|last| last.1 != code) {
            self.changes.push((step as u32, code));
        }
    }

    pub fn record(&mut self, step: usize, text: &str) {
        if self.changes.is_empty() && step > 0 {
            self.record(0, "");
        }
        let code = self.code_of(text);
        self.set(step, code);
    }

    /// The first of some steps at which its cell passes a test.
    fn first(&self, passes: impl Fn(u32) -> bool) -> Option<(usize, &str)> {
        let &(step, code) = self.changes.iter().find(|change| passes(change.1))?;
        Some((step as usize, &self.texts[code as usize]))
    }

    /// The texts of the signal, with the new code for each old one that is no gap.
    fn typed(
        &self,
        cells: Vec<Cell<'_>>,
        sign: DecimalSign,
    ) -> (Sort, Vec<Box<str>>, Vec<Option<u32>>) {
        if cells.contains(&Cell::Text) {
            let mut texts = IndexSet::<String, FxBuildHasher>::default();
            let codes =
                self.texts.iter().map(|own| Some(texts.insert_full(printable(own)).0 as u32));
            let codes = codes.collect();
            return (Sort::Text, texts.into_iter().map(Box::from).collect(), codes);
        }
        let number = |cell| match cell {
            Cell::Boolean(value) => Some(Cow::from(if value { "1" } else { "0" })),
            Cell::Number(text) => Some(text),
            Cell::Gap | Cell::Text => None,
        };
        let numbers = cells.into_iter().map(number).collect_vec();
        if !self.is_number && numbers.iter().flatten().all(|own| own == "0" || own == "1") {
            let codes = numbers.iter().map(|own| Some(u32::from(own.as_ref()? == "1")));
            return (Sort::Boolean, vec!["FALSE".into(), "TRUE".into()], codes.collect());
        }
        let (mut texts, mut codes) = (Vec::<Box<str>>::new(), vec![None; numbers.len()]);
        for (text, old) in ascending(&numbers) {
            if texts.last().is_none_or(|last| **last != *text) {
                texts.push(text.into());
            }
            codes[old] = Some(texts.len() as u32 - 1);
        }
        // A column that is written as `3.0` divides as real numbers do.
        let is_whole = texts.iter().all(|text| !text.contains(['.', '/']))
            && self.texts.iter().all(|text| !text.contains(sign.signs()[0]));
        (if is_whole { Sort::Integer } else { Sort::Real }, texts, codes)
    }

    /// Adds the signal to a log that has its runs, with a remark on whatever had to be guessed.
    pub fn finish(self, log: &mut Log, file: &str, sign: DecimalSign) -> Option<Remark> {
        let remark = |code, step: usize, text: String| {
            let message = format!("{file}, {}: `{}` {text}", log.places[step], self.name);
            Some(Remark { code, message })
        };
        let cells = self.texts.iter().map(|text| Cell::read(text, sign)).collect_vec();
        let typed = self.changes.iter().filter(|change| cells[change.1 as usize].is_typed());
        let stray = self.first(|code| cells[code as usize] == Cell::Text);
        let stray = stray.filter(|_| 2 * typed.count() >= self.changes.len());
        let (sort, texts, codes) = self.typed(cells, sign);
        let code_at = |step: usize| {
            let change = self.changes.partition_point(|change| change.0 as usize <= step);
            codes[self.changes[change.checked_sub(1)?].1 as usize]
        };
        if let Some(run) = log.runs.iter().find(|run| code_at(run.steps.start).is_none()) {
            let text = "is left out, since it has no value at the start of a run";
            return remark("missing-value", run.steps.start, text.to_owned());
        }
        let remark = match (stray, self.first(|code| codes[code as usize].is_none())) {
            (Some((step, text)), _) => {
                remark("text-column", step, format!("is read as text, since it has `{text}` here"))
            }
            (_, Some((step, _))) => {
                let text = "has no value here; wherever it has none, it keeps the one before";
                remark("missing-value", step, text.to_owned())
            }
            _ => None,
        };
        let changes = self.changes.iter().filter_map(|own| Some((own.0, codes[own.1 as usize]?)));
        let changes = changes.dedup_by(|first, second| first.1 == second.1).collect();
        log.signals.push(Signal { name: self.name, sort, texts, changes });
        remark
    }
}

/// The numbers with their positions. Only those that floating point cannot tell apart are compared exactly.
fn ascending<'a>(numbers: &'a [Option<Cow<'_, str>>]) -> impl Iterator<Item = (&'a str, usize)> {
    let rough = |text: &str| {
        let (above, below) = text.split_once('/').unwrap_or((text, "1"));
        let [above, below] = [above, below].map(|own| own.replace("f'", "").parse().unwrap_or(0.0));
        above / below
    };
    let keyed = numbers.iter().zip(0..).filter_map(|(text, old)| {
        let text = text.as_deref()?;
        Some((text.parse().unwrap_or_else(|_| rough(text)), text, old))
    });
    let sorted = keyed.sorted_unstable_by(|first: &(f64, _, _), second| {
        let exactly = || number::parse(first.1).cmp(&number::parse(second.1));
        first.0.total_cmp(&second.0).then_with(exactly)
    });
    sorted.map(|(_, text, old)| (text, old))
}

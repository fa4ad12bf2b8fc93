//! Traces in the forms of NuSMV's plugins: text, tables and XML.

use std::fmt::{self, Display, Formatter};
use std::ops::Range;

use itertools::Itertools;
use kripkit_model::value::Value;

use super::symbols::{Section, Symbol, Symbols, Values};
use super::variables::Variables;

/// As `show_plugins` lists them, by number.
pub(super) const PLUGINS: [&str; 8] = [
    "BASIC TRACE EXPLAINER - shows changes only",
    "BASIC TRACE EXPLAINER - shows all variables",
    "TRACE TABLE PLUGIN - symbols on column",
    "TRACE TABLE PLUGIN - symbols on row",
    "TRACE XML DUMP PLUGIN - an xml document",
    "TRACE COMPACT PLUGIN - Shows the trace in a compact tabular fashion",
    "TRACE XML EMBEDDED DUMP PLUGIN - an xml element",
    "Empty Trace Plugin",
];

#[derive(Clone)]
pub(super) struct StoredTrace {
    pub description: String,
    pub is_simulation: bool,
    /// If it loops, the last of these repeats the state at `loop_start`.
    pub steps: Vec<Values>,
    pub loop_start: Option<usize>,
}

/// Which symbols are shown, and how their values are written.
pub(super) struct View<'a> {
    symbols: &'a Symbols,
    shown: Vec<usize>,
    word_base: u32,
}

impl<'a> View<'a> {
    pub fn new(symbols: &'a Symbols, variables: &Variables, has_defines: bool) -> Self {
        let hidden = variables.text("traces_hiding_prefix");
        let has_defines = has_defines && variables.flag("traces_show_defines");
        let is_shown = |own: &Symbol| {
            (hidden.is_empty() || !own.name.starts_with(hidden))
                && (has_defines || own.variable.is_some())
                && (!own.reads_next || variables.flag("traces_show_defines_with_next"))
        };
        let word_base = variables.number("output_word_format") as u32;
        Self { symbols, shown: symbols.list.iter().positions(is_shown).collect(), word_base }
    }

    fn text(&self, value: &Value) -> String {
        match (value, self.word_base) {
            (Value::Word(word), 2 | 8 | 16) => {
                let (letter, digit_bits) =
                    [("b", 1), ("o", 3), ("h", 4)][self.word_base as usize / 8];
                let (digits, width) =
                    (word.pattern().to_str_radix(self.word_base), word.shape.width);
                let (sign, count) = (
                    if word.shape.signed { "s" } else { "u" },
                    width.div_ceil(digit_bits) as usize,
                );
                format!("0{sign}{letter}{width}_{digits:0>count$}")
            }
            // That is a set.
            (Value::Symbol(text), _) if text.starts_with('{') => text[1..text.len() - 1].to_owned(),
            _ => value.to_string(),
        }
    }

    fn positions(&self, section: Section) -> impl Iterator<Item = usize> {
        self.shown.iter().copied().filter(move |&own| self.symbols.list[own].section == section)
    }

    fn has(&self, section: Section) -> bool {
        self.positions(section).next().is_some()
    }

    pub fn values(&self, now: &Values, next: Option<&Values>) -> Values {
        self.symbols.values(now, next)
    }

    /// The lines `name = value` of a section, but for values that are as they were `before`.
    pub fn assignments(
        &self,
        section: Section,
        values: &Values,
        before: Option<&Values>,
        indent: &str,
    ) -> String {
        let changed = self
            .positions(section)
            .filter(|&own| before.is_none_or(|before| before[own] != values[own]));
        let line = |own: usize| {
            Some(format!(
                "{indent}{} = {}\n",
                self.symbols.list[own].name,
                self.text(values[own].as_ref()?)
            ))
        };
        changed.filter_map(line).collect()
    }

    /// Some steps of the trace with that number, through one of the [`PLUGINS`].
    pub fn trace(
        &self,
        trace: &'a StoredTrace,
        number: usize,
        steps: Range<usize>,
        plugin: usize,
    ) -> impl Display {
        let writer = Writer { view: self, trace, number, steps };
        fmt::from_fn(move |formatter| match plugin {
            0 | 1 => writer.text(formatter, plugin == 0),
            2 | 3 | 5 => writer.table(formatter, plugin),
            4 => writeln!(formatter, r#"<?xml version="1.0" encoding="UTF-8"?>"#)
                .and_then(|()| writer.xml(formatter)),
            6 => writer.xml(formatter),
            _ => Ok(()),
        })
    }
}

pub(super) fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

struct Writer<'a> {
    view: &'a View<'a>,
    trace: &'a StoredTrace,
    number: usize,
    steps: Range<usize>,
}

impl Writer<'_> {
    /// The values at each step. Inputs have none at the last.
    fn rows(&self) -> impl Iterator<Item = (usize, Values)> {
        let steps = &self.trace.steps[..self.steps.end];
        self.steps.clone().map(|step| (step, self.view.values(&steps[step], steps.get(step + 1))))
    }

    fn text(&self, formatter: &mut Formatter<'_>, shows_only_changes: bool) -> fmt::Result {
        let (Self { view, trace, number, .. }, mut before) = (self, None);
        let kind = if trace.is_simulation { "Simulation" } else { "Counterexample" };
        writeln!(formatter, "Trace Description: {} \nTrace Type: {kind} ", trace.description)?;
        if let Some(step) = self.steps.start.checked_sub(1).filter(|_| view.has(Section::Input)) {
            let values = view.values(&trace.steps[step], trace.steps.get(step + 1));
            let lines = view.assignments(Section::Input, &values, None, "    ");
            write!(formatter, "  -> Input: {number}.{} <-\n{lines}", step + 2)?;
        }
        for (step, values) in self.rows() {
            let lines = |section| view.assignments(section, &values, before.as_ref(), "    ");
            if trace.loop_start == Some(step) {
                writeln!(formatter, "  -- Loop starts here")?;
            }
            writeln!(formatter, "  -> State: {number}.{} <-", step + 1)?;
            write!(formatter, "{}{}", lines(Section::State), lines(Section::Combinatorial))?;
            if step + 1 < self.steps.end && view.has(Section::Input) {
                write!(
                    formatter,
                    "  -> Input: {number}.{} <-\n{}",
                    step + 2,
                    lines(Section::Input)
                )?;
            }
            before = shows_only_changes.then_some(values);
        }
        Ok(())
    }

    fn xml(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        let Self { view, trace, number, .. } = self;
        let (kind, description) = (u8::from(trace.is_simulation), escaped(&trace.description));
        writeln!(
            formatter,
            r#"<counter-example type="{kind}" id="{number}" desc="{description}" >"#
        )?;
        for (step, values) in self.rows() {
            writeln!(formatter, "\t<node>")?;
            let sections = [
                (Section::State, "state", 1),
                (Section::Combinatorial, "combinatorial", 2),
                (Section::Input, "input", 2),
            ];
            for (section, element, offset) in sections {
                if section != Section::State && (step + 1 == self.steps.end || !view.has(section)) {
                    continue;
                }
                writeln!(formatter, "\t\t<{element} id=\"{}\">", step + offset)?;
                for (own, value) in
                    view.positions(section).filter_map(|own| Some((own, values[own].as_ref()?)))
                {
                    let [name, value] =
                        [&view.symbols.list[own].name, &view.text(value)].map(|text| escaped(text));
                    writeln!(formatter, "\t\t\t<value variable=\"{name}\">{value}</value>")?;
                }
                writeln!(formatter, "\t\t</{element}>")?;
            }
            writeln!(formatter, "\t</node>")?;
        }
        let loops = trace.loop_start.map(|start| format!("{} ", start + 1)).unwrap_or_default();
        writeln!(formatter, "\t<loops> {loops}</loops>\n</counter-example>")
    }

    /// Plugin 2 has a row for each section of each step, 3 a column, and 5 a row for each step.
    fn table(&self, formatter: &mut Formatter<'_>, plugin: usize) -> fmt::Result {
        let (view, list) = (self.view, &self.view.symbols.list);
        let mut columns =
            view.shown.iter().copied().filter(|&own| !list[own].reads_next).collect_vec();
        let (mut rows, mut before) = (Vec::<Vec<String>>::new(), None::<Values>);
        if plugin == 5 {
            columns.sort_by_key(|&own| list[own].section != Section::Input);
        }
        let row = |label: String, cell: &dyn Fn(usize) -> Option<Value>| {
            let cells = columns
                .iter()
                .map(|&own| cell(own).map_or("-".to_owned(), |value| view.text(&value)));
            [label].into_iter().chain(cells).collect_vec()
        };
        let corner = ["Name", "Step", "", "Steps\\Vars"][plugin - 2].to_owned();
        rows.push(
            [corner].into_iter().chain(columns.iter().map(|&own| list[own].name.clone())).collect(),
        );
        for (step, values) in self.rows() {
            let cell = |own: usize| match list[own].section {
                Section::State => values[own].clone(),
                _ => before.as_ref()?[own].clone(),
            };
            let sections =
                [(Section::Combinatorial, "C"), (Section::Input, "I"), (Section::State, "S")];
            let sections =
                sections.into_iter().filter(|own| own.0 == Section::State || before.is_some());
            match plugin {
                5 => rows.push(row(format!("Step{}", step + 1), &cell)),
                _ => rows.extend(sections.map(|(section, letter)| {
                    row(format!("{letter}{}", step + 1), &|own| {
                        cell(own).filter(|_| list[own].section == section)
                    })
                })),
            }
            before = Some(values);
        }
        match plugin {
            3 => (0..=columns.len()).try_for_each(|own| {
                let (cells, ending) =
                    (rows.iter().map(|row| &row[own]), ["", "\t"][usize::from(own == 0)]);
                writeln!(formatter, "{}{ending}", cells.format("\t"))
            }),
            _ => rows.iter().try_for_each(|row| {
                let gap = if plugin == 2 && row[0].starts_with('C') { "\n" } else { "" };
                writeln!(formatter, "{gap}{}\t", row.join("\t"))
            }),
        }
    }
}

//! Traces in JSON: the form of the LTLf learning benchmarks, that of Flie, and our own results.

use std::borrow::Cow;
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use serde::Deserialize;
use serde_json::value::RawValue;

use super::{Read, example_name, finished};
use crate::diagnostic::{Diagnostic, Result};
use crate::log::{DecimalSign, Log, Place, Recording};
use crate::source::{Source, Span};

type Object<'a> = IndexMap<Cow<'a, str>, &'a RawValue, FxBuildHasher>;

/// Other keys describe how a sample was made, or what else a command found.
#[derive(Default, Deserialize)]
#[serde(default)]
struct File<'a> {
    #[serde(borrow, alias = "positive_traces")]
    positive: Vec<&'a RawValue>,
    #[serde(alias = "negative_traces")]
    negative: Vec<&'a RawValue>,
    #[serde(alias = "atomic_propositions")]
    literals: Vec<String>,
    operators: Option<&'a RawValue>,
    trace: Option<StoredRun<'a>>,
    #[serde(alias = "traces")]
    properties: Vec<Entry<'a>>,
}

#[derive(Deserialize)]
struct Entry<'a> {
    index: Option<usize>,
    #[serde(borrow)]
    trace: Option<StoredRun<'a>>,
    witness: Option<StoredRun<'a>>,
}

#[derive(Deserialize)]
struct StoredRun<'a> {
    #[serde(borrow)]
    steps: Vec<&'a RawValue>,
    #[serde(rename = "loop")]
    loop_start: Option<&'a RawValue>,
}

#[derive(Deserialize)]
struct StoredStep<'a> {
    #[serde(borrow)]
    state: Object<'a>,
    #[serde(default)]
    inputs: Object<'a>,
    #[serde(default)]
    defines: Object<'a>,
}

/// Whether it has a key that a Kripke structure lacks.
pub(in crate::formats) fn looks_like_runs(text: &str) -> bool {
    let keys = ["positive_traces", "negative_traces", "positive", "negative", "warnings"];
    let file = serde_json::from_str::<Object<'_>>(text);
    match file {
        Ok(file) => keys.iter().any(|&key| file.contains_key(key)),
        Err(_) => keys.iter().any(|key| text.contains(&format!("\"{key}\":"))),
    }
}

struct Reader<'a> {
    source: &'a Arc<Source>,
    log: Log,
    signals: IndexMap<String, Recording, FxBuildHasher>,
    /// An offset in the text, and its line. Parts are mostly read in order.
    reached: (usize, u32),
    /// Whether the atoms were listed beforehand.
    is_closed: bool,
}

pub(in crate::formats) fn read(source: &Arc<Source>) -> Read {
    let file: File<'_> =
        serde_json::from_str(&source.text).map_err(|error| source.json_error(&error))?;
    let signals = file.literals.iter().map(|name| (name.clone(), Recording::flag(name))).collect();
    let operators = file.operators.map(|own| source.at(source.span_of(own.get())));
    let (log, is_closed) = (Log { operators, ..Log::default() }, !file.literals.is_empty());
    let mut reader = Reader { source, log, signals, reached: (0, 1), is_closed };
    for (examples, is_positive) in [(&file.positive, true), (&file.negative, false)] {
        for (&example, number) in examples.iter().zip(1..) {
            let loop_start = match example.get().starts_with('"') {
                true => reader.word(example)?,
                false => reader.columns(example).map(|()| None)?,
            };
            reader.log.close_run(example_name(is_positive, number), loop_start, Some(is_positive));
        }
    }
    file.trace.iter().try_for_each(|run| reader.stored(run, "the run".to_owned()))?;
    for Entry { index, trace, witness } in &file.properties {
        for (run, noun) in [(trace, "counterexample"), (witness, "witness")] {
            let name = index.map_or("the run".to_owned(), |own| format!("the {noun} for [{own}]"));
            run.iter().try_for_each(|run| reader.stored(run, name.clone()))?;
        }
    }
    if reader.log.runs.is_empty() {
        let hint =
            "`check --json` writes one for a property that fails, and `simulate --json` always";
        return Err(source.error(Span::default(), "this file holds no trace").hint(hint));
    }
    finished(source, reader.log, reader.signals.into_values(), DecimalSign::Point)
}

impl<'a> Reader<'a> {
    fn error(&self, part: &RawValue, message: impl Into<String>) -> Diagnostic {
        self.source.error(self.source.span_of(part.get()), message)
    }

    fn parse<T: Deserialize<'a>>(&self, part: &'a RawValue, shape: &str) -> Result<T> {
        serde_json::from_str(part.get()).map_err(|_| self.error(part, format!("expected {shape}")))
    }

    fn place(&mut self, part: &RawValue) -> Place {
        let start = self.source.span_of(part.get()).range().start;
        let (from, line) = if self.reached.0 <= start { self.reached } else { (0, 1) };
        let passed = self.source.text[from..start].bytes().filter(|&byte| byte == b'\n');
        self.reached = (start, line + passed.count() as u32);
        Place::Line(self.reached.1)
    }

    fn atom(&mut self, name: &str, part: &RawValue) -> Result<&mut Recording> {
        if self.is_closed && !self.signals.contains_key(name) {
            let error = self.error(part, format!("`{name}` is not among the file's atoms"));
            return Err(error
                .hint("add it to them")
                .suggest(name, self.signals.keys().map(|own| &**own)));
        }
        Ok(self.signals.entry(name.to_owned()).or_insert_with(|| Recording::flag(name)))
    }

    /// `a; a,b | null`, with the loop after the bar. Gives the start of that.
    fn word(&mut self, example: &'a RawValue) -> Result<Option<usize>> {
        let (text, place): (String, _) = (self.parse(example, "a trace")?, self.place(example));
        let (stem, cycle) = text.split_once('|').map_or((&*text, None), |own| (own.0, Some(own.1)));
        let steps = |part: &str| -> Vec<String> {
            part.split(';').map(|own| own.trim().to_owned()).filter(|own| !own.is_empty()).collect()
        };
        let (stem, cycle) = (steps(stem), cycle.map(steps));
        if cycle.as_ref().map_or(stem.is_empty(), Vec::is_empty) {
            let hint = "write `null` for a step in which no atom holds";
            return Err(self.error(example, "this trace, or its loop, has no step").hint(hint));
        }
        for atoms in stem.iter().chain(cycle.iter().flatten()) {
            let step = self.log.step_count();
            self.signals.values_mut().for_each(|own| own.set(step, 0));
            for name in atoms.split(',').map(str::trim).filter(|&name| name != "null") {
                self.atom(name, example)?.set(step, 1);
            }
            self.log.places.push(place);
        }
        Ok(cycle.map(|_| stem.len()))
    }

    /// `{"a": [1, 0], "b": [0, 0]}`
    fn columns(&mut self, example: &'a RawValue) -> Result<()> {
        const SHAPE: &str = "a list of 0 and 1";
        let columns: Object<'a> = self.parse(example, "a trace, such as {\"a\": [1, 0]}")?;
        let (first, mut length) = (self.log.step_count(), None);
        for (name, &column) in &columns {
            let bits: Vec<&RawValue> = self.parse(column, SHAPE)?;
            if *length.get_or_insert(bits.len()) != bits.len() {
                let message = format!("`{name}` has another number of steps than the first atom");
                return Err(self.error(column, message).hint("give each atom a bit for each step"));
            }
            for (bit, step) in bits.into_iter().zip(first..) {
                let value = match bit.get().trim_matches('"') {
                    "0" | "0.0" | "false" => 0,
                    "1" | "1.0" | "true" => 1,
                    _ => {
                        return Err(self
                            .error(bit, "expected 0 or 1")
                            .hint("an atom is a Boolean"));
                    }
                };
                self.atom(name, column)?.set(step, value);
            }
        }
        self.is_closed = true;
        let lacking = self.signals.keys().find(|name| !columns.contains_key(name.as_str()));
        match (lacking, length.unwrap_or(0)) {
            (_, 0) => Err(self.error(example, "this trace has no step").hint("leave it out")),
            (Some(name), _) => Err(self
                .error(example, format!("this trace has no values for `{name}`"))
                .hint(SHAPE)),
            (None, length) => {
                let place = self.place(example);
                self.log.places.resize(first + length, place);
                Ok(())
            }
        }
    }

    fn stored(&mut self, run: &StoredRun<'a>, name: String) -> Result<()> {
        for &part in &run.steps {
            let StoredStep { state, inputs, defines } =
                self.parse(part, "a step with a `state`")?;
            let step = self.log.step_count();
            self.signals.values_mut().for_each(|own| own.record(step, ""));
            for (name, &value) in state.iter().chain(&inputs).chain(&defines) {
                let text =
                    self.parse::<String>(value, "").unwrap_or_else(|_| value.get().to_owned());
                let signal =
                    self.signals.entry(name.to_string()).or_insert_with(|| Recording::new(name));
                signal.is_number |= value.get().starts_with('"');
                signal.record(step, &text);
            }
            let place = self.place(part);
            self.log.places.push(place);
        }
        let loop_start = run.loop_start.map(|start| {
            let step = start.get().parse().ok().filter(|&step| step < run.steps.len());
            step.ok_or_else(|| self.error(start, "the loop starts at no step of this trace"))
        });
        let loop_start = loop_start.transpose()?;
        self.log.close_run(name, loop_start, None);
        Ok(())
    }
}

//! Traces as JSON.

use std::cell::Cell;
use std::fmt;

use indexmap::IndexMap;
use itertools::Itertools;
use kripkit_model::system::{Role, TransitionSystem};
use kripkit_model::value::Value;
use serde::ser::{SerializeMap, SerializeSeq};
use serde::{Serialize, Serializer};

use super::waveform::CompactRun;
use super::{Column, Show, Trace};

/// Booleans are JSON Booleans, and every other value is a string.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
pub(crate) enum WrittenValue {
    Boolean(bool),
    Text(String),
}

impl WrittenValue {
    pub fn of(value: &Value) -> Self {
        match value {
            Value::Boolean(value) => WrittenValue::Boolean(*value),
            other => WrittenValue::Text(other.to_string()),
        }
    }
}

impl fmt::Display for WrittenValue {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            WrittenValue::Boolean(value) => Value::Boolean(*value).fmt(formatter),
            WrittenValue::Text(text) => text.fmt(formatter),
        }
    }
}

/// Some variables with their values.
#[derive(Clone, PartialEq, Debug, Default, Serialize)]
pub(crate) struct State(IndexMap<String, WrittenValue>);

impl State {
    pub(super) fn of(columns: &[Column], values: &[Value], inputs: bool) -> Self {
        let wanted = columns.iter().zip(values).filter(|(column, _)| column.is_input == inputs);
        State(
            wanted.map(|(column, value)| (column.name.clone(), WrittenValue::of(value))).collect(),
        )
    }

    pub fn new(values: impl Iterator<Item = (String, Value)>) -> Self {
        State(values.map(|(name, value)| (name, WrittenValue::of(&value))).collect())
    }

    /// The state in a step of a system.
    pub fn of_system(system: &TransitionSystem, step: &[Value]) -> Self {
        let state = system.variables.iter().zip(step).filter(|own| own.0.role != Role::Input);
        Self::new(state.map(|(variable, value)| (variable.name.clone(), value.clone())))
    }

    pub fn entries(&self) -> impl Iterator<Item = (&String, &WrittenValue)> {
        self.0.iter()
    }

    pub(super) fn only(mut self, is_kept: impl Fn(&str, &WrittenValue) -> bool) -> Self {
        self.0.retain(|name, value| is_kept(name, value));
        self
    }
}

impl fmt::Display for State {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0.is_empty() {
            return formatter.write_str("nothing in it");
        }
        self.0.iter().map(|(name, value)| format!("{name} = {value}")).format(", ").fmt(formatter)
    }
}

/// Names with their values at the current step. One without a value is left out.
#[derive(Default)]
struct Entries<'a>(Vec<(&'a str, Option<WrittenValue>)>);

impl Entries<'_> {
    fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl Serialize for Entries<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer
            .collect_map(self.0.iter().filter_map(|(name, value)| Some((name, value.as_ref()?))))
    }
}

#[derive(Default, Serialize)]
struct Step<'a> {
    state: Entries<'a>,
    inputs: Entries<'a>,
    #[serde(skip_serializing_if = "Entries::is_empty")]
    defines: Entries<'a>,
}

impl<'a> Step<'a> {
    fn part(&mut self, column: &Column) -> &mut Vec<(&'a str, Option<WrittenValue>)> {
        if column.is_input { &mut self.inputs.0 } else { &mut self.state.0 }
    }
}

/// A trace's own run, or one that continues it.
struct RunView<'a>(&'a Trace, &'a CompactRun);

/// With whether a limit cut the steps off.
struct StepsView<'a>(&'a RunView<'a>, Cell<bool>);

impl Serialize for StepsView<'_> {
    /// One step is kept and updated, so a value is formatted only when it changes.
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (&RunView(trace, run), mut current) = (self.0, Step::default());
        let mut variables = Vec::new();
        for (column, waveform) in trace.columns.iter().zip(&run.waveforms) {
            variables.push((column, current.part(column).len(), waveform.cursor()));
            current.part(column).push((&column.name, None));
        }
        let positions = trace.select(&Show::All).definitions;
        let mut evaluation = trace.evaluation(&positions, run);
        current.defines.0.extend(trace.definition_names(&positions).map(|name| (name, None)));
        let (mut steps, mut meter) = (serializer.serialize_seq(None)?, trace.meter());
        for step in 0..run.step_count {
            if meter.add(variables.len() + positions.len()).is_err() {
                self.1.set(true);
                break;
            }
            for (column, slot, cursor) in &mut variables {
                if let Some(value) = cursor.advance(step) {
                    current.part(column)[*slot].1 = Some(WrittenValue::of(value));
                }
            }
            let values = evaluation.as_mut().and_then(|own| own.advance(step));
            for (entry, value) in current.defines.0.iter_mut().zip(values.unwrap_or_default()) {
                entry.1 = value.as_ref().map(WrittenValue::of);
            }
            steps.serialize_element(&current)?;
        }
        steps.end()
    }
}

impl Serialize for RunView<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (&RunView(trace, run), mut map) = (self, serializer.serialize_map(None)?);
        let steps = StepsView(self, Cell::new(false));
        map.serialize_entry("steps", &steps)?;
        // The steps that were written are only a prefix then, which neither loops nor goes on.
        let is_truncated = steps.1.get();
        map.serialize_entry("loop", &run.loop_start.filter(|_| !is_truncated))?;
        if is_truncated {
            map.serialize_entry("truncated", &true)?;
        } else if let Some(rest) = &run.continuation {
            map.serialize_entry("continuation", &RunView(trace, rest))?;
        }
        if trace.first_step > 0 {
            map.serialize_entry("first_step", &trace.first_step)?;
        }
        if trace.is_partial {
            map.serialize_entry("partial", &true)?;
        }
        map.end()
    }
}

impl Serialize for Trace {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        RunView(self, &self.compact).serialize(serializer)
    }
}

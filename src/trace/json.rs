//! Traces as JSON, written and read back.

use std::fmt;

use indexmap::IndexMap;
use itertools::Itertools;
use kripkit_model::value::Value;
use serde::ser::SerializeMap;
use serde::{Deserialize, Serialize, Serializer};

use super::{Column, Trace, columns};
use crate::run::Run;
use crate::subject::Subject;

/// Booleans are JSON Booleans, and every other value is a string.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "a value in a trace is `true`, `false` or a string")]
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
#[derive(Clone, PartialEq, Debug, Default, Serialize, Deserialize)]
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

#[derive(Serialize, Deserialize)]
struct WrittenStep {
    state: State,
    #[serde(default)]
    inputs: State,
}

#[derive(Deserialize)]
pub(crate) struct WrittenTrace {
    steps: Vec<WrittenStep>,
    #[serde(rename = "loop")]
    loop_start: Option<usize>,
    continuation: Option<Box<WrittenTrace>>,
}

impl WrittenTrace {
    /// The run in the model's own values, or why it does not fit the model.
    pub fn to_run(&self, subject: &Subject<'_>) -> Result<Run, String> {
        let columns = columns(subject);
        let read_step = |(position, step): (usize, &WrittenStep)| {
            let read_value = |(index, column): (usize, &Column)| {
                let (name, part) =
                    (&column.name, if column.is_input { &step.inputs } else { &step.state });
                let text = part
                    .0
                    .get(name)
                    .ok_or_else(|| format!("step {position} has no value for `{name}`"))?
                    .to_string();
                let value = match subject.net() {
                    _ if subject.is_system() => {
                        subject.system().variables[index].domain.parse(&text)
                    }
                    Some(_) if !column.is_input => text
                        .parse()
                        .ok()
                        .filter(|tokens| (0..1 << 62).contains(tokens))
                        .map(Value::Integer),
                    _ => Some(Value::Symbol(text.as_str().into())),
                };
                value.ok_or_else(|| {
                    format!("at step {position}, `{text}` is not a value of `{name}`")
                })
            };
            let values: Vec<Value> =
                columns.iter().enumerate().map(read_value).collect::<Result<_, _>>()?;
            if step.state.0.len() + step.inputs.0.len() > columns.len() {
                return Err(format!(
                    "step {position} has values for variables that the model lacks"
                ));
            }
            Ok(values)
        };
        Ok(Run {
            steps: self.steps.iter().enumerate().map(read_step).collect::<Result<_, _>>()?,
            loop_start: self.loop_start,
            continuation: self
                .continuation
                .as_ref()
                .map(|rest| rest.to_run(subject).map(Box::new))
                .transpose()?,
        })
    }
}

/// Writes one step at a time, since a long trace of a large model has millions of values.
struct RunView<'a>(&'a [Column], &'a Run);

struct StepsView<'a>(&'a [Column], &'a [Vec<Value>]);

impl Serialize for StepsView<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let step = |values: &Vec<Value>| WrittenStep {
            state: State::of(self.0, values, false),
            inputs: State::of(self.0, values, true),
        };
        serializer.collect_seq(self.1.iter().map(step))
    }
}

impl Serialize for RunView<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (RunView(columns, run), mut map) = (self, serializer.serialize_map(None)?);
        map.serialize_entry("steps", &StepsView(columns, &run.steps))?;
        map.serialize_entry("loop", &run.loop_start)?;
        if let Some(rest) = &run.continuation {
            map.serialize_entry("continuation", &RunView(columns, rest))?;
        }
        map.end()
    }
}

impl Serialize for Trace {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct Whole<'a> {
            #[serde(flatten)]
            run: RunView<'a>,
            #[serde(skip_serializing_if = "std::ops::Not::not")]
            partial: bool,
        }
        Whole { run: RunView(&self.columns, &self.run), partial: self.is_partial }
            .serialize(serializer)
    }
}

//! Traces read back from JSON. Only the changes are kept, since a file may have millions of steps.

use std::fmt;

use indexmap::IndexMap;
use kripkit_model::value::Value;
use rustc_hash::FxBuildHasher;
use serde::de::{self, DeserializeSeed, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};

use super::waveform::Waveform;
use super::{Column, columns};
use crate::problem::Problem;
use crate::problem::run::Run;

#[derive(Deserialize)]
pub(crate) struct WrittenTrace {
    steps: Steps,
    #[serde(rename = "loop")]
    loop_start: Option<usize>,
    continuation: Option<Box<WrittenTrace>>,
    #[serde(default)]
    partial: bool,
    #[serde(default)]
    truncated: bool,
}

#[derive(Default)]
struct Steps {
    count: usize,
    state: Variables,
    inputs: Variables,
}

type Variables = IndexMap<String, Variable, FxBuildHasher>;

#[derive(Default)]
struct Variable {
    texts: Waveform<String>,
    first_step: usize,
    /// The number of steps from the start that all give it a value.
    known_steps: usize,
}

impl WrittenTrace {
    /// Why it is not the whole of a run, if it says so itself.
    pub fn incompleteness(&self) -> Option<&'static str> {
        match self {
            Self { partial: true, .. } => {
                Some("is partial: it has only the variables that its property depends on")
            }
            Self { truncated: true, .. } => {
                Some("is truncated: a limit was reached before all its steps were written")
            }
            _ => self.continuation.as_ref()?.incompleteness(),
        }
    }

    /// The run in the model's own values, or why it does not fit the model.
    pub fn to_run(&self, problem: &Problem<'_>) -> Result<Run, String> {
        let (columns, Steps { count, state, inputs }) = (columns(problem), &self.steps);
        let (absent, mut cursors) = (Variable::default(), Vec::new());
        for Column { name, is_input } in columns.iter() {
            let variable = if *is_input { inputs } else { state }.get(name).unwrap_or(&absent);
            if variable.known_steps < *count {
                return Err(format!("step {} has no value for `{name}`", variable.known_steps));
            }
            cursors.push(variable.texts.cursor());
        }
        if state.len() + inputs.len() > columns.len() {
            let step = state.values().chain(inputs.values()).map(|own| own.first_step).max();
            let step = step.unwrap_or_default();
            return Err(format!("step {step} has values for variables that the model lacks"));
        }
        let (mut steps, mut values) = (Vec::new(), vec![Value::Boolean(false); columns.len()]);
        for step in 0..*count {
            for (index, (cursor, column)) in cursors.iter_mut().zip(columns.iter()).enumerate() {
                let Some(text) = cursor.advance(step) else { continue };
                values[index] = parse(problem, index, column, text).ok_or_else(|| {
                    format!("at step {step}, `{text}` is not a value of `{}`", column.name)
                })?;
            }
            steps.push(values.clone());
        }
        let rest = self.continuation.as_ref().map(|rest| rest.to_run(problem).map(Box::new));
        Ok(Run { steps, loop_start: self.loop_start, continuation: rest.transpose()? })
    }
}

fn parse(problem: &Problem<'_>, index: usize, column: &Column, text: &str) -> Option<Value> {
    match problem.net() {
        _ if problem.is_system() => problem.system().variables[index].domain.parse(text),
        Some(_) if !column.is_input => {
            text.parse().ok().filter(|tokens| (0..1 << 62).contains(tokens)).map(Value::Integer)
        }
        _ => Some(Value::Symbol(text.into())),
    }
}

impl<'de> Deserialize<'de> for Steps {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(Steps::default())
    }
}

impl<'de> Visitor<'de> for Steps {
    type Value = Self;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a list of steps")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut steps: A) -> Result<Self, A::Error> {
        while steps.next_element_seed(Any(NextStep(&mut self)))?.is_some() {
            self.count += 1;
        }
        Ok(self)
    }
}

/// Hands whatever comes next to a visitor.
struct Any<V>(V);

impl<'de, V: Visitor<'de>> DeserializeSeed<'de> for Any<V> {
    type Value = V::Value;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<V::Value, D::Error> {
        deserializer.deserialize_any(self.0)
    }
}

struct NextStep<'a>(&'a mut Steps);

#[derive(Deserialize)]
#[serde(field_identifier, rename_all = "lowercase")]
enum Field {
    State,
    Inputs,
    #[serde(other)]
    Other,
}

impl<'de> Visitor<'de> for NextStep<'_> {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a step with a `state`")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut fields: A) -> Result<(), A::Error> {
        let (Steps { count, state, inputs }, mut has_state) = (self.0, false);
        while let Some(field) = fields.next_key()? {
            has_state |= matches!(field, Field::State);
            match field {
                Field::State => fields.next_value_seed(Any(Values(state, *count)))?,
                Field::Inputs => fields.next_value_seed(Any(Values(inputs, *count)))?,
                Field::Other => _ = fields.next_value::<IgnoredAny>()?,
            }
        }
        if has_state { Ok(()) } else { Err(de::Error::missing_field("state")) }
    }
}

/// The values of some variables at a step.
struct Values<'a>(&'a mut Variables, usize);

impl<'de> Visitor<'de> for Values<'_> {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("variables with their values")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<(), A::Error> {
        let (Values(variables, step), mut name, mut text) = (self, String::new(), String::new());
        while entries.next_key_seed(Any(Text(&mut name)))?.is_some() {
            entries.next_value_seed(Any(Text(&mut text)))?;
            let index = variables.get_index_of(&name).unwrap_or_else(|| {
                let new = Variable { first_step: step, ..Variable::default() };
                variables.insert_full(name.clone(), new).0
            });
            let variable = &mut variables[index];
            variable.texts.record(step, &text);
            variable.known_steps += usize::from(variable.known_steps == step);
        }
        Ok(())
    }
}

/// Reads a name or a value into a buffer that is used again and again.
struct Text<'a>(&'a mut String);

impl Visitor<'_> for Text<'_> {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("`true`, `false` or a string")
    }

    fn visit_bool<E: de::Error>(self, value: bool) -> Result<(), E> {
        self.visit_str(if value { "TRUE" } else { "FALSE" })
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<(), E> {
        text.clone_into(self.0);
        Ok(())
    }
}

//! Traces as value change dumps, for waveform viewers. A step is a nanosecond.

use std::io::{self, Write};

use indexmap::IndexMap;
use kripkit_model::value::Value;
use vcd::{IdCode, TimescaleUnit, VarType, Writer};

use super::Trace;

/// Signals by the parts of their names. Each leads to its position among the trace's columns.
#[derive(Default)]
struct Scope<'a> {
    signals: Vec<(&'a str, usize)>,
    inner: IndexMap<&'a str, Scope<'a>>,
}

/// One token, which cannot be taken for a keyword or a range of bits.
fn token(text: &str) -> String {
    let safe = |character: char| match character {
        '[' => '(',
        ']' => ')',
        _ if character.is_ascii_graphic() && character != '$' && character != '\\' => character,
        _ => '_',
    };
    if text.is_empty() { "_".to_owned() } else { text.chars().map(safe).collect() }
}

/// Each trace is a module with the name beside it. It has a signal `in_loop` if it is a lasso.
pub(crate) fn write_vcd(traces: &[(String, &Trace)], output: &mut dyn Write) -> io::Result<()> {
    let mut writer = Writer::new(output);
    writer.version(concat!("kripkit ", env!("CARGO_PKG_VERSION")))?;
    writer.timescale(1, TimescaleUnit::NS)?;
    let mut codes = Vec::new();
    for (name, trace) in traces {
        let (mut root, mut own) = (Scope::default(), Vec::new());
        for (position, column) in trace.columns.iter().enumerate() {
            let mut path: Vec<&str> = column.name.splitn(64, '.').collect();
            let last = path.pop().unwrap_or_default();
            path.into_iter()
                .fold(&mut root, |scope, part| scope.inner.entry(part).or_default())
                .signals
                .push((last, position));
        }
        writer.add_module(&token(name))?;
        let in_loop = trace.loop_start().map(|_| writer.add_wire(1, "in_loop")).transpose()?;
        declare(&mut writer, &root, trace, &mut own)?;
        let notes = trace.notes.iter().map(|note| writer.add_var(VarType::String, 1, note.0, None));
        let notes = notes.collect::<io::Result<Vec<_>>>()?;
        writer.upscope()?;
        codes.push((own, in_loop, notes));
    }
    writer.enddefinitions()?;
    for step in 0..=traces.iter().map(|entry| entry.1.step_count()).max().unwrap_or(0) {
        writer.timestamp(step as u64)?;
        for ((_, trace), (own, in_loop, notes)) in traces.iter().zip(&codes) {
            let Some(values) = trace.run.steps.get(step) else { continue };
            let is_new = |position: usize| {
                step == 0 || values[position] != trace.run.steps[step - 1][position]
            };
            for &(position, code, is_text) in own.iter().filter(|signal| is_new(signal.0)) {
                change(&mut writer, code, &values[position], is_text)?;
            }
            for ((_, texts), &code) in trace.notes.iter().zip(notes) {
                writer.change_string(code, &token(&texts[step]))?;
            }
            if let Some(code) = in_loop.filter(|_| step == 0 || trace.loop_start() == Some(step)) {
                writer.change_scalar(code, trace.loop_start() == Some(step))?;
            }
        }
    }
    Ok(())
}

type Output<'a> = Writer<&'a mut dyn Write>;

/// Notes for each column its code, and whether its values are written as text.
fn declare(
    writer: &mut Output<'_>,
    scope: &Scope<'_>,
    trace: &Trace,
    codes: &mut Vec<(usize, IdCode, bool)>,
) -> io::Result<()> {
    let mut taken = rustc_hash::FxHashSet::from_iter(["in_loop".to_owned()]);
    for &(name, position) in &scope.signals {
        let is_text = trace.run.steps.iter().any(|step| {
            matches!(step[position], Value::Symbol(_) | Value::Number(_) | Value::Table(_))
        });
        let (kind, width) = match &trace.run.steps[0][position] {
            _ if is_text => (VarType::String, 1),
            Value::Boolean(_) => (VarType::Wire, 1),
            Value::Word(word) => (VarType::Wire, word.shape.width),
            _ => (VarType::Integer, i64::BITS),
        };
        let name = if taken.insert(token(name)) {
            token(name)
        } else {
            format!("{}_{position}", token(name))
        };
        codes.push((position, writer.add_var(kind, width, &name, None)?, is_text));
    }
    for (name, inner) in &scope.inner {
        writer.add_module(&token(name))?;
        declare(writer, inner, trace, codes)?;
        writer.upscope()?;
    }
    Ok(())
}

fn change(writer: &mut Output<'_>, code: IdCode, value: &Value, is_text: bool) -> io::Result<()> {
    match value {
        Value::Boolean(value) => writer.change_scalar(code, *value),
        Value::Word(word) => {
            writer.change_vector(code, (0..word.shape.width).rev().map(|bit| word.bit(bit).into()))
        }
        Value::Integer(number) if !is_text => writer.change_vector(
            code,
            (0..(i64::BITS - number.leading_zeros()).max(1))
                .rev()
                .map(|bit| (number >> bit & 1 == 1).into()),
        ),
        _ => writer.change_string(code, &token(&value.to_string())),
    }
}

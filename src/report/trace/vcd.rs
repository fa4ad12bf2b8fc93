//! Traces as value change dumps, for waveform viewers. A step is a nanosecond.

use std::io::{self, Write};

use indexmap::IndexMap;
use itertools::Itertools;
use kripkit_model::term::Sort;
use kripkit_model::value::Value;
use vcd::{IdCode, TimescaleUnit, VarType, Writer};

use super::definitions::Evaluation;
use super::waveform::{Cursor, Waveform};
use super::{Show, Trace};
use crate::runtime::limits::Stop;

type Output<'a> = Writer<&'a mut dyn Write>;

/// Signals by the parts of their names. Each leads to its position among those of its trace.
#[derive(Default)]
struct Scope<'a> {
    signals: Vec<(&'a str, usize)>,
    inner: IndexMap<&'a str, Scope<'a>>,
}

#[derive(Clone, Copy)]
struct Signal {
    code: IdCode,
    kind: VarType,
    width: u32,
}

/// A trace that is being written.
struct Module<'a> {
    trace: &'a Trace,
    in_loop: Option<IdCode>,
    /// One for each cursor, and then one for each definition.
    signals: Vec<Signal>,
    cursors: Vec<Cursor<'a, Value>>,
    evaluation: Option<Evaluation<'a>>,
    /// The latest values of the definitions.
    defined: Vec<Option<Value>>,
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
/// Gives the limit that cut the dump off, if one did.
pub(crate) fn write_vcd(
    traces: &[(String, &Trace)],
    output: &mut dyn Write,
) -> io::Result<Option<Stop>> {
    let mut writer = Writer::new(output);
    writer.version(concat!("kripkit ", env!("CARGO_PKG_VERSION")))?;
    writer.timescale(1, TimescaleUnit::NS)?;
    let definitions =
        traces.iter().map(|entry| entry.1.select(&Show::All).definitions).collect_vec();
    let mut modules = Vec::new();
    for ((name, trace), definitions) in traces.iter().zip(&definitions) {
        modules.push((Module::declare(&mut writer, name, trace, definitions)?, trace.meter()));
    }
    writer.enddefinitions()?;
    for step in 0..=traces.iter().map(|entry| entry.1.step_count()).max().unwrap_or(0) {
        writer.timestamp(step as u64)?;
        modules.retain(|entry| step < entry.0.trace.step_count());
        let is_in_time =
            modules.iter_mut().try_for_each(|(own, meter)| meter.add(own.signals.len()));
        if let Err(stop) = is_in_time {
            writer.comment(&format!("The remaining steps are left out, because {stop}."))?;
            return Ok(Some(stop));
        }
        modules.iter_mut().try_for_each(|entry| entry.0.write_step(&mut writer, step))?;
    }
    Ok(None)
}

fn shape_of_sort(sort: Sort) -> (VarType, u32) {
    match sort {
        Sort::Boolean => (VarType::Wire, 1),
        Sort::Word(shape) => (VarType::Wire, shape.width),
        Sort::Integer(..) => (VarType::Integer, i64::BITS),
        Sort::Symbolic | Sort::Unbounded | Sort::Real | Sort::Memory(_) | Sort::Other => {
            (VarType::String, 1)
        }
    }
}

fn shape_of_values(values: &Waveform<Value>) -> (VarType, u32) {
    shape_of_sort(match values.at(0) {
        Value::Boolean(_) => Sort::Boolean,
        Value::Word(word) => Sort::Word(word.shape),
        _ if values.changes().iter().all(|change| change.1.as_integer().is_some()) => {
            Sort::Integer(i64::MIN, i64::MAX)
        }
        _ => Sort::Other,
    })
}

impl<'a> Module<'a> {
    fn declare(
        writer: &mut Output<'_>,
        name: &str,
        trace: &'a Trace,
        definitions: &'a [usize],
    ) -> io::Result<Self> {
        let variables =
            trace.columns.iter().map(|column| &*column.name).zip(&trace.compact.waveforms);
        let variables =
            variables.enumerate().filter(|own| trace.signal_of(own.0).is_none()).map(|own| own.1);
        let stored =
            variables.chain(trace.notes.iter().map(|(name, texts)| (*name, texts))).collect_vec();
        let mut shapes = stored.iter().map(|entry| shape_of_values(entry.1)).collect_vec();
        let mut names = stored.iter().map(|entry| (entry.0, false)).collect_vec();
        if let Some(own) = &trace.definitions {
            shapes.extend(definitions.iter().map(|&position| shape_of_sort(own.sort(position))));
            names.extend(
                definitions
                    .iter()
                    .map(|&position| (&*own.names[position], position >= own.define_count)),
            );
        }
        let mut root = Scope::default();
        for (position, (name, is_expression)) in names.into_iter().enumerate() {
            let mut path = name.splitn(if is_expression { 1 } else { 64 }, '.').collect_vec();
            let last = path.pop().unwrap_or_default();
            let scope = path
                .into_iter()
                .fold(&mut root, |scope, part| scope.inner.entry(part).or_default());
            scope.signals.push((last, position));
        }
        let signal = |(kind, width)| Signal { code: IdCode::FIRST, kind, width };
        let mut signals = shapes.into_iter().map(signal).collect_vec();
        if let Some(note) = trace.partial_note() {
            writer.comment(&format!("{}: {note}", token(name)))?;
        }
        writer.add_module(&token(name))?;
        let in_loop = trace.loop_start().map(|_| writer.add_wire(1, "in_loop")).transpose()?;
        root.declare(writer, &mut signals)?;
        writer.upscope()?;
        let cursors = stored.iter().map(|entry| entry.1.cursor()).collect();
        let evaluation = trace.evaluation(definitions, &trace.compact);
        Ok(Self { trace, in_loop, signals, cursors, evaluation, defined: Vec::new() })
    }

    fn write_step(&mut self, writer: &mut Output<'_>, step: usize) -> io::Result<()> {
        let (stored, defined) = self.signals.split_at(self.cursors.len());
        for (cursor, signal) in self.cursors.iter_mut().zip(stored) {
            if let Some(value) = cursor.advance(step) {
                signal.change(writer, Some(value))?;
            }
        }
        if let Some(values) = self.evaluation.as_mut().and_then(|own| own.advance(step)) {
            for (position, (value, signal)) in values.iter().zip(defined).enumerate() {
                if self.defined.get(position) != Some(value) {
                    signal.change(writer, value.as_ref())?;
                }
            }
            self.defined = values;
        }
        let starts_loop = self.trace.loop_start() == Some(step);
        let code = self.in_loop.filter(|_| step == 0 || starts_loop);
        code.map_or(Ok(()), |code| writer.change_scalar(code, starts_loop))
    }
}

impl Scope<'_> {
    /// Gives the signals their codes.
    fn declare(&self, writer: &mut Output<'_>, signals: &mut [Signal]) -> io::Result<()> {
        let mut taken = rustc_hash::FxHashSet::from_iter(["in_loop".to_owned()]);
        for &(name, position) in &self.signals {
            let name = if taken.insert(token(name)) {
                token(name)
            } else {
                format!("{}_{position}", token(name))
            };
            let Signal { code, kind, width } = &mut signals[position];
            *code = writer.add_var(*kind, *width, &name, None)?;
        }
        for (name, inner) in &self.inner {
            writer.add_module(&token(name))?;
            inner.declare(writer, signals)?;
            writer.upscope()?;
        }
        Ok(())
    }
}

impl Signal {
    fn change(self, writer: &mut Output<'_>, value: Option<&Value>) -> io::Result<()> {
        match value {
            _ if self.kind == VarType::String => {
                let text = value.map_or("?".to_owned(), |value| token(&value.to_string()));
                writer.change_string(self.code, &text)
            }
            Some(Value::Boolean(value)) => writer.change_scalar(self.code, *value),
            Some(Value::Word(word)) => {
                let bits = (0..word.shape.width).rev().map(|bit| word.bit(bit).into());
                writer.change_vector(self.code, bits)
            }
            Some(Value::Integer(number)) => {
                let bits = (0..(i64::BITS - number.leading_zeros()).max(1)).rev();
                writer.change_vector(self.code, bits.map(|bit| (number >> bit & 1 == 1).into()))
            }
            _ if self.width == 1 => writer.change_scalar(self.code, vcd::Value::X),
            _ => writer.change_vector(self.code, [vcd::Value::X]),
        }
    }
}

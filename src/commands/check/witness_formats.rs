//! Results in the formats that the checkers of hardware take: witnesses for AIGER and for BTOR2, and
//! witness circuits.

use std::io::{self, Write};

use itertools::Itertools;
use kripkit_encodings::witness_circuit::witness_circuit;
use kripkit_model::aiger::{Netlist, read_gates};
use kripkit_model::system::{AigerLayout, Btor2Layout, Cell, Layout};
use kripkit_model::value::Value;

use super::CheckOptions;
use crate::problem::model::{Body, Model};
use crate::report::result::{PropertyResult, Verdict};
use crate::report::trace::Trace;
use crate::runtime::error::{Error, Result};

/// The comment by which a witness circuit is told from a model.
pub(crate) const WITNESS_CIRCUIT: &str = "witness circuit by kripkit";

impl Model {
    /// How its file lists the variables, if that is AIGER or BTOR2.
    pub(crate) fn layout(&self) -> Option<&Layout> {
        let Body::System(system) = &self.body else { return None };
        system.hardware.as_ref().map(|own| &own.layout)
    }
}

/// Refuses evidence that only a design's own properties can have.
pub(crate) fn require_layout(
    model: &Model,
    options: &CheckOptions,
    has_witness: bool,
) -> Result<()> {
    let layout = model.layout().filter(|_| options.formulas.is_empty());
    match layout {
        None if has_witness => Err(Error::usage(
            "--witness is for an AIGER or BTOR2 file's own properties",
            "--json gives the trace for any model and formula",
        )),
        None | Some(Layout::Btor2(_)) if options.certifies_by_circuit => Err(Error::usage(
            "a witness circuit is for an AIGER file's own properties",
            "convert the model with `kripkit export --to aiger`, or name the certificate .smt2",
        )),
        _ => Ok(()),
    }
}

impl PropertyResult {
    /// Whether a witness can state it. A failure needs a run with every input.
    pub(crate) fn fits_witness(&self) -> bool {
        self.verdict != Verdict::Fails || self.trace.as_ref().is_some_and(|own| !own.is_partial())
    }
}

/// It is an [`Error`] of the output if a limit cuts it off.
pub(crate) fn witness(
    layout: &Layout,
    results: &[&PropertyResult],
    output: &mut dyn Write,
) -> io::Result<()> {
    results.iter().try_for_each(|result| match (layout, &result.trace) {
        (Layout::Aiger(layout), _) => for_aiger(layout, result, output),
        (Layout::Btor2(layout), Some(trace)) => {
            writeln!(output, "sat\n{}", result.name.as_deref().unwrap_or_default())?;
            for_btor2(layout, trace, output)
        }
        (Layout::Btor2(_), None) => Ok(()),
    })
}

/// The property's status, its name and, if it fails, the latches at the start and a line of inputs
/// for each step.
fn for_aiger(
    layout: &AigerLayout,
    result: &PropertyResult,
    output: &mut dyn Write,
) -> io::Result<()> {
    let digit = |value: &Value| if value.is_true() { b'1' } else { b'0' };
    let status = match result.verdict {
        Verdict::Holds => "0",
        Verdict::Fails => "1",
        Verdict::Unknown | Verdict::Value => "2",
    };
    writeln!(output, "{status}\n{}", result.name.as_deref().unwrap_or_default())?;
    if let Some(trace) = &result.trace {
        let (inputs, latches) = trace.waveforms().split_at(layout.inputs);
        let first = latches[..layout.latches].iter().map(|latch| digit(latch.at(0))).chain([b'\n']);
        output.write_all(&Vec::from_iter(first))?;
        let mut cursors = Vec::from_iter(inputs.iter().map(|input| input.cursor()));
        let (mut line, mut meter) = (vec![b'\n'; inputs.len() + 1], trace.meter());
        for step in 0..trace.step_count() {
            meter.add(line.len()).map_err(|stop| io::Error::other(Error::from(stop)))?;
            for (cursor, byte) in cursors.iter_mut().zip(&mut line) {
                *byte = cursor.advance(step).map_or(*byte, digit);
            }
            output.write_all(&line)?;
        }
    }
    writeln!(output, ".")
}

/// For each step, the states that are free there and the inputs.
fn for_btor2(layout: &Btor2Layout, trace: &Trace, output: &mut dyn Write) -> io::Result<()> {
    let mut meter = trace.meter();
    for step in 0..trace.step_count() {
        meter.add(layout.inputs.len() + 1).map_err(|stop| io::Error::other(Error::from(stop)))?;
        let is_free = |(_, state): &(usize, &Cell)| {
            !if step == 0 { state.has_initial } else { state.has_next }
        };
        let states = layout.states.iter().enumerate().filter(is_free).collect_vec();
        for (mark, cells) in [('#', states), ('@', layout.inputs.iter().enumerate().collect())] {
            if mark == '@' || step == 0 || !cells.is_empty() {
                writeln!(output, "{mark}{step}")?;
            }
            for (position, cell) in cells {
                for (address, word) in trace.waveforms()[cell.variables.clone()]
                    .iter()
                    .map(|own| own.at(step))
                    .enumerate()
                {
                    match (cell.memory, word) {
                        // The words that a table does not list are zero, as readers take them to be.
                        (_, Value::Table(table)) => {
                            table.entries.iter().try_for_each(|(address, word)| {
                                writeln!(
                                    output,
                                    "{position} [{}] {}",
                                    digits(&address[0]),
                                    digits(word)
                                )
                            })?
                        }
                        (Some(memory), _) => {
                            let width = memory.address_width as usize;
                            writeln!(output, "{position} [{address:0width$b}] {}", digits(word))?
                        }
                        (None, _) => writeln!(output, "{position} {}", digits(word))?,
                    }
                }
            }
        }
    }
    writeln!(output, ".")
}

fn digits(value: &Value) -> String {
    match value {
        Value::Word(word) => format!("{:01$b}", word.pattern(), word.shape.width as usize),
        _ => u8::from(value.is_true()).to_string(),
    }
}

/// A witness circuit for all bad states of an AIGER file, or why there is none. A result without a
/// name is about them all together.
pub(crate) fn certificate(
    model: &Model,
    results: &[PropertyResult],
) -> std::result::Result<Netlist, String> {
    let circuit = model.bytes.as_deref().and_then(|bytes| read_gates(bytes).ok());
    let circuit = circuit.ok_or("the model is no AIGER file")?;
    let all = (0..circuit.bad.len()).collect_vec();
    let proved = results.iter().filter(|own| own.kind == "invariant").filter_map(|result| {
        Some((
            if result.name.is_some() { vec![result.index] } else { all.clone() },
            result.proof.as_deref()?,
        ))
    });
    let proved = proved.collect_vec();
    let missing = all.iter().filter(|&bad| proved.iter().all(|own| !own.0.contains(bad)));
    match missing.map(|bad| format!("b{bad}")).join(", ") {
        _ if proved.is_empty() => Err("there is no proof to certify".to_owned()),
        missing if missing.is_empty() => witness_circuit(circuit, &proved)
            .ok_or_else(|| "a proof assumes a simple path".to_owned()),
        missing => Err(format!(
            "a witness circuit covers all bad states, and there is no proof to certify for {missing}"
        )),
    }
}

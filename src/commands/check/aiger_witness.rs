//! Results in the witness format of AIGER 1.9.

use std::io::{self, Write};

use kripkit_model::aiger::AigerLayout;
use kripkit_model::value::Value;

use super::CheckOptions;
use crate::problem::model::{Body, Model};
use crate::report::result::{PropertyResult, Verdict};
use crate::runtime::error::{Error, Result};

/// The layout that a witness needs, or why none can be written.
pub(crate) fn witness_layout(model: &Model, options: &CheckOptions) -> Result<AigerLayout> {
    let layout = match &model.body {
        Body::System(system) if options.formulas.is_empty() => system.aiger,
        _ => None,
    };
    layout.ok_or_else(|| {
        Error::usage(
            "--witness is for an AIGER file's own properties",
            "--json gives the trace for any model and formula",
        )
    })
}

impl PropertyResult {
    /// Whether an AIGER witness can state it. A failure needs a run with every input.
    pub(crate) fn fits_witness(&self) -> bool {
        self.verdict != Verdict::Fails || self.trace.as_ref().is_some_and(|own| !own.is_partial())
    }
}

/// A block for each property: its status, its name and, if it fails, the latches at the start and
/// a line of inputs for each step. It is an [`Error`] of the output if a limit cuts that off.
pub(crate) fn witness(
    layout: AigerLayout,
    results: &[&PropertyResult],
    output: &mut dyn Write,
) -> io::Result<()> {
    let digit = |value: &Value| if value.is_true() { b'1' } else { b'0' };
    for result in results {
        let status = match result.verdict {
            Verdict::Holds => "0",
            Verdict::Fails => "1",
            Verdict::Unknown | Verdict::Value => "2",
        };
        writeln!(output, "{status}\n{}", result.name.as_deref().unwrap_or_default())?;
        if let Some(trace) = &result.trace {
            let (inputs, latches) = trace.waveforms().split_at(layout.inputs);
            let first = latches.iter().map(|latch| digit(latch.at(0))).chain([b'\n']);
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
        writeln!(output, ".")?;
    }
    Ok(())
}

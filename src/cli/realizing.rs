//! The command `realize`, and its result as text.

use kripkit_model::format::Format;

use super::arguments;
use super::context::Context;
use super::layout::{counted, indented};
use super::outcome::Outcome;
use super::satisfying::requirements;
use crate::commands::realize::{RealizeOptions, RealizeReport};
use crate::runtime::error::{Error, Result};
use crate::runtime::files::{STANDARD_STREAM, has_extension, write_text, write_whole};

impl Context<'_> {
    pub(super) fn realize(&self, arguments: arguments::Realize) -> Result<Outcome> {
        let (format, file) = (arguments.format(), arguments.file.as_deref());
        if ![Format::Smv, Format::Aiger].contains(&format) {
            let message = format!("a machine cannot be written as {}", format.name());
            return Err(Error::usage(
                message,
                "write .smv, .aag or .aig, and convert that with `export`",
            ));
        }
        let options = RealizeOptions {
            inputs: arguments.inputs,
            outputs: arguments.outputs,
            robust: arguments.robust,
            states: arguments.states,
            spot_syntax: arguments.syntax.is_spot,
            solver: arguments.solver.solver,
            limits: self.limits.clone(),
        };
        let report =
            crate::commands::realize::realize(&requirements(file, arguments.formula)?, &options)?;
        self.partial.finish();
        let output = arguments.output.filter(|path| path != STANDARD_STREAM);
        match output.as_ref().zip(report.strategy.as_ref()) {
            Some((path, strategy)) if format == Format::Aiger => {
                write_whole(path, file.as_slice(), |output| {
                    strategy
                        .write_aiger(has_extension(path, "aig"), output)
                        .map_err(|error| Error::io("write", path, &error))
                })?
            }
            Some((path, strategy)) => write_text(path, file.as_slice(), &strategy.smv)?,
            None => {}
        }
        Ok(Outcome::Realize(report, output.is_some()))
    }
}

pub(super) fn text(report: &RealizeReport, is_brief: bool) -> String {
    let Some(strategy) = &report.strategy else {
        return format!("unknown: {}\n", report.reason.as_deref().unwrap_or_default());
    };
    let (size, model) = (
        counted(strategy.states, "state"),
        if is_brief { String::new() } else { indented(&strategy.smv) },
    );
    match report.realizable {
        Some(true) => format!("realizable, by a smallest controller of {size}\n{model}"),
        _ => format!(
            "unrealizable: the environment defeats every controller, by a strategy of {size}\n{model}"
        ),
    }
}

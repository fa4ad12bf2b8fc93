//! The files that a command is to write, checked before its work starts.

use std::path::{Path, PathBuf};

use itertools::Itertools;
use kripkit_model::format::{self, Format};

use super::arguments::{Command, Export, Generate, Hwmcc};
use crate::commands::check::WITNESS_CIRCUIT;
use crate::commands::generate::Family;
use crate::export::options::ExportFormat;
use crate::runtime::error::{Error, Result};
use crate::runtime::files::{STANDARD_STREAM, check_writable, has_extension, read_start};

/// A larger file is told by its name and its first lines alone.
const MOST_BYTES_PARSED: usize = 16 << 20;

#[derive(Default)]
pub(super) struct Destinations {
    /// Each with the format of the model that goes there, if a model does.
    outputs: Vec<(PathBuf, Option<Format>)>,
    inputs: Vec<PathBuf>,
}

impl Destinations {
    pub fn of(command: &Command) -> Self {
        let own = Self::default();
        match command {
            Command::Check(check) => {
                let evidence = &check.evidence;
                own.writing([
                    &evidence.witness,
                    &evidence.certificate,
                    &evidence.runs.vcd,
                    &evidence.report,
                ])
                .reading(check.models.paths.iter().chain(&check.properties.properties))
            }
            Command::Learn(learn) => own
                .writing([&learn.report])
                .reading(learn.sample.iter().chain(&learn.positive).chain(&learn.negative)),
            Command::Infer(infer) => {
                own.writing([&infer.report, &infer.output]).reading([&infer.model])
            }
            Command::Decide(decide) => {
                own.writing([&decide.report]).reading([&decide.model, &decide.decisions])
            }
            Command::Synth(synth) => own.writing([&synth.report]).reading(&synth.models.paths),
            Command::Refines(refines) => own
                .writing([&refines.runs.vcd])
                .reading([&refines.implementation, &refines.specification])
                .reading(&refines.map),
            Command::Simulate(simulate) => own
                .writing([&simulate.runs.vcd, &simulate.report])
                .reading(simulate.models.paths.iter().chain(&simulate.from)),
            Command::Replay { models, runs, instance } => {
                own.writing([&runs.vcd]).reading(models.paths.iter().chain(instance))
            }
            Command::Adapt(adapt) => own
                .writing_model(&adapt.output, Some(Format::Kripke))
                .reading([&adapt.device, &adapt.specification]),
            Command::Realize(realize) => {
                own.writing_model(&realize.output, Some(realize.format())).reading(&realize.file)
            }
            Command::Sat(sat) => {
                own.writing_model(&sat.output, Some(Format::Kripke)).reading(&sat.file)
            }
            // A suite goes to a folder that is new or empty.
            Command::Export(export) if export.is_suite() => own,
            Command::Export(export) => own
                .writing_model(&export.output, exported_format(export))
                .reading(export.models.paths.iter().chain(&export.properties.properties)),
            Command::Generate(generate) => {
                own.writing_model(&generate.output, generated_format(generate))
            }
            Command::Hwmcc(Hwmcc { benchmark, sat, unsat }) => {
                own.writing(&[sat, unsat].map(|path| Some(path.clone()))).reading([benchmark])
            }
            Command::Compare(_)
            | Command::Sby(_)
            | Command::Info { .. }
            | Command::States(_)
            | Command::Completions { .. }
            | Command::Nusmv
            | Command::Man
            | Command::Schema => own,
        }
    }

    fn writing<'a>(mut self, paths: impl IntoIterator<Item = &'a Option<PathBuf>>) -> Self {
        self.outputs.extend(paths.into_iter().flatten().map(|path| (path.clone(), None)));
        self
    }

    /// For `-o`, which may also name standard output.
    fn writing_model(mut self, path: &Option<PathBuf>, format: Option<Format>) -> Self {
        let path = path.clone().filter(|path| path != STANDARD_STREAM);
        self.outputs.extend(path.map(|path| match format {
            Some(Format::Kripke) if has_extension(&path, "json") => {
                (path, Some(Format::KripkeJson))
            }
            _ => (path, format),
        }));
        self
    }

    pub fn reading<'a>(mut self, paths: impl IntoIterator<Item = &'a PathBuf>) -> Self {
        self.inputs.extend(paths.into_iter().cloned());
        self
    }

    /// Refuses a path that cannot be written, and one that holds something that must not be lost.
    pub fn check(&self) -> Result<()> {
        let place =
            |path: &&PathBuf| path.canonicalize().or_else(|_| std::path::absolute(path)).ok();
        if let Some(path) = self.outputs.iter().map(|output| &output.0).duplicates_by(place).next()
        {
            let message = format!("{} is named for two outputs", path.display());
            return Err(Error::usage(message, "give each a file of its own"));
        }
        let inputs = self.inputs.iter().map(PathBuf::as_path).collect_vec();
        for (path, written) in &self.outputs {
            check_writable(path, &inputs)?;
            if let Some(format) = model_in(path, *written).filter(|&found| Some(found) != *written)
            {
                return Err(Error::usage(
                    format!(
                        "{} is a {} ({}), and is not replaced",
                        path.display(),
                        if format.is_log() { "log" } else { "model" },
                        format.name()
                    ),
                    "put the name of the output right after its option; to replace this file, remove it first",
                ));
            }
        }
        Ok(())
    }

    /// The outputs that are there before the command has run.
    pub fn existing(&self) -> Vec<PathBuf> {
        self.outputs.iter().map(|output| output.0.clone()).filter(|path| path.is_file()).collect()
    }
}

fn exported_format(export: &Export) -> Option<Format> {
    match export.to {
        ExportFormat::Smv => Some(Format::Smv),
        ExportFormat::Aiger => Some(Format::Aiger),
        ExportFormat::Btor2 => Some(Format::Btor2),
        ExportFormat::Kripke => Some(Format::Kripke),
        _ => None,
    }
}

fn generated_format(generate: &Generate) -> Option<Format> {
    match generate.family {
        Family::Counter | Family::Ring | Family::Arbiter | Family::Philosophers => {
            Some(Format::Smv)
        }
        Family::Rover => Some(Format::Pnml),
        Family::Structure => Some(Format::Kripke),
        Family::Sample => Some(Format::Sample),
        Family::RoverDecisions | Family::Ltl | Family::Ctl => None,
    }
}

/// The format of the model in a file, if it holds one. A model with errors counts too.
fn model_in(path: &Path, written: Option<Format>) -> Option<Format> {
    let target = path.canonicalize().ok().filter(|target| target.is_file())?;
    // Results are JSON too, and may be named like logs, so those extensions say nothing.
    let is_telling = |format: Format| format != Format::KripkeJson && !format.is_log();
    let named = Format::ALL.iter().filter(|entry| is_telling(entry.0)).find(|entry| {
        entry
            .2
            .iter()
            .any(|extension| has_extension(&target, extension) || has_extension(path, extension))
    });
    let named = named.map(|entry| entry.0);
    let Ok(start) = read_start(&target, MOST_BYTES_PARSED) else { return named };
    // A witness circuit is a result, though it has the form of a model.
    if start.is_empty() || start.ends_with(format!("\nc\n{WITNESS_CIRCUIT}\n").as_bytes()) {
        return None;
    }
    let parsed = || {
        let is_worth_it = start.len() < MOST_BYTES_PARSED && (named.is_none() || named != written);
        // A `.json` name would hide any other format, so the contents alone decide.
        is_worth_it.then(|| format::read("", &start, None).ok().map(|read| read.0)).flatten()
    };
    // Much text can be read as a table, so a log has to be named as one too.
    let is_meant = |format: &Format| {
        let name = Format::by_extension(&path.to_string_lossy());
        !format.is_log() || *format != Format::Vcd && name == Some(*format)
    };
    marked_format(&start).or_else(|| parsed().filter(is_meant)).or(named)
}

/// The format that some text announces, whether or not the rest of it is right.
fn marked_format(bytes: &[u8]) -> Option<Format> {
    let text = String::from_utf8_lossy(bytes);
    let start = text.trim_start_matches('\u{feff}').trim_start();
    match start.as_bytes() {
        [b'a', b'a' | b'i', b'g', b' ', b'0'..=b'9', ..] => Some(Format::Aiger),
        [b'<', ..] if start.contains("<pnml") => Some(Format::Pnml),
        [b'<', ..] if start.contains("<sbml") => Some(Format::Sbml),
        [b'<', ..] => None,
        _ => {
            let opens_module = |line: &str| line.split_whitespace().next() == Some("MODULE");
            start.lines().any(opens_module).then_some(Format::Smv)
        }
    }
}

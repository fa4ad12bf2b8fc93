//! The commands that write files: `export` and `generate`.

use std::io::{self, Write};
use std::path::{Path, PathBuf, is_separator};

use super::arguments::{self, split_atoms};
use super::context::Context;
use super::outcome::Outcome;
use crate::commands::generate::GenerateOptions;
use crate::commands::learn::Sample;
use crate::export::options::{ExportFormat, ExportOptions};
use crate::problem::formula::Formula;
use crate::problem::options::DEFAULT_BOUND;
use crate::runtime::error::{Error, Result};
use crate::runtime::files::{STANDARD_STREAM, fill, has_extension, write_whole};

impl arguments::Export {
    pub(super) fn is_suite(&self) -> bool {
        let is_folder =
            |path: &Path| path.is_dir() || path.to_string_lossy().ends_with(is_separator);
        let has_several = self.bound.as_ref().is_some_and(|bounds| bounds.0.len() > 1);
        self.size.is_none() && (has_several || self.output.as_deref().is_some_and(is_folder))
    }
}

impl Context<'_> {
    pub(super) fn export(&self, mut arguments: arguments::Export) -> Result<Outcome> {
        arguments.output.take_if(|path| path == STANDARD_STREAM);
        let is_suite = arguments.is_suite();
        let (path, bounds) = (arguments.output.as_deref(), arguments.bound.unwrap_or_default().0);
        let is_named = |extension: &str| path.is_some_and(|path| has_extension(path, extension));
        let options = ExportOptions {
            format: match arguments.to {
                ExportFormat::Aiger if is_named("aag") || path.is_none() => ExportFormat::AigerText,
                ExportFormat::Kripke if is_named("json") => ExportFormat::KripkeJson,
                format => format,
            },
            formulas: self.formulas(&arguments.properties)?,
            property: None,
            further_properties: arguments.properties.property,
            bound: bounds.first().copied(),
            dead_ends: arguments.properties.dead_ends,
            encoding: arguments.encoding,
            clausal: arguments.clausal,
            license: arguments.license,
            category: arguments.category,
            status: arguments.status,
            skip_unsupported: arguments.skip_unsupported,
            operators: arguments.vocabulary.operators,
            atoms: split_atoms(&arguments.vocabulary.atoms),
            smt_solver: self.smt_solver.clone(),
            solver: arguments.solver.solver,
            limits: self.limits.clone(),
        };
        if is_suite {
            let folder =
                path.ok_or_else(|| Error::usage("several bounds need a folder", "add -o FOLDER"))?;
            let bounds = if bounds.is_empty() { vec![DEFAULT_BOUND] } else { bounds };
            let report = crate::commands::export::export_suite(
                &self.load_all(&arguments.models)?,
                &bounds,
                arguments.gzip,
                &options,
                folder,
            )?;
            return Ok(Outcome::Suite(report, folder.to_owned()));
        }
        if arguments.gzip {
            return Err(Error::usage(
                "--gzip is for suites",
                "a single file is compressed if its name ends in .gz",
            ));
        }
        let inputs: Vec<&Path> = arguments
            .properties
            .properties
            .iter()
            .chain(&arguments.models.paths)
            .map(PathBuf::as_path)
            .collect();
        let report = self.write_to(path, &inputs, |output| match arguments.size {
            Some(size) => crate::commands::export::export_sample(
                &Sample::load_as(arguments.models.only()?, &self.reading, &self.limits)?,
                size,
                &options,
                output,
            ),
            None => crate::commands::export::export(
                &self.load_all(&arguments.models)?,
                &options,
                output,
            ),
        })?;
        Ok(Outcome::Export(report, arguments.output))
    }

    pub(super) fn generate(&self, mut arguments: arguments::Generate) -> Result<Outcome> {
        arguments.output.take_if(|path| path == STANDARD_STREAM);
        let options = GenerateOptions {
            size: arguments.size,
            seed: arguments.seed,
            atoms: arguments.atoms,
            degree: arguments.degree,
            examples: arguments.examples,
            states: arguments.states,
            samples: arguments.samples,
            forbidden: arguments.forbidden,
            battery: arguments.battery,
            map: arguments.map,
            formula: arguments.formula.map(|text| Formula::written("--formula", None, &text)),
            limits: self.limits.clone(),
        };
        if arguments.output.as_deref().is_some_and(|path| has_extension(path, "json")) {
            return Err(Error::usage(
                "no family is written as JSON",
                "write a .kripke file, and convert it with `kripkit export --to kripke`",
            ));
        }
        self.write_to(arguments.output.as_deref(), &[], |output| {
            crate::commands::generate::generate(arguments.family, &options, output)
        })?;
        Ok(Outcome::Generate(arguments.output))
    }

    pub(super) fn write_to<T>(
        &self,
        path: Option<&Path>,
        inputs: &[&Path],
        write: impl FnOnce(&mut dyn Write) -> Result<T>,
    ) -> Result<T> {
        match path {
            Some(path) => write_whole(path, inputs, write),
            None if self.json => {
                Err(Error::usage("--json needs the output to go to a file", "add -o FILE"))
            }
            None => fill(Pipe(io::stdout()), Path::new("standard output"), write),
        }
    }
}

/// A reader such as `head` may leave early, which is no error.
struct Pipe(io::Stdout);

impl Write for Pipe {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes).inspect_err(|error| {
            if error.kind() == io::ErrorKind::BrokenPipe {
                std::process::exit(0);
            }
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

//! Positive and negative examples.

use std::path::{Path, PathBuf};

use itertools::Itertools;
use kripkit_model::format::Contents;
use kripkit_model::kripke::Kripke;

use super::observe::Observations;
use super::stages::Stages;
use super::traces::{Observed, observe};
use crate::commands::input::{Input, entries, file_name, mixed};
use crate::learning::reduced::ReducedSample;
use crate::problem::log::Log;
use crate::problem::model::{Body, Model};
use crate::problem::reading::Reading;
use crate::runtime::error::{Error, Result, Warning};
use crate::runtime::files::read_file;
use crate::runtime::limits::Limits;
use crate::solvers::Resources;

/// Models or traces that a formula has to hold in, and others that it has to fail in.
#[derive(Clone, Debug)]
pub struct Sample {
    pub(crate) positives: Vec<Model>,
    pub(crate) negatives: Vec<Model>,
    /// A sample of traces has these in place of models.
    pub(crate) log: Option<Log>,
    pub(crate) warnings: Vec<Warning>,
}

impl Sample {
    /// A sample of models in any formats.
    pub fn new(positives: Vec<Model>, negatives: Vec<Model>) -> Self {
        Self { positives, negatives, log: None, warnings: Vec::new() }
    }

    /// A sample of the runs of some logs.
    pub fn of_logs(positives: Vec<Log>, negatives: Vec<Log>) -> Self {
        let classed = [(positives, true), (negatives, false)].into_iter();
        let logs = classed
            .flat_map(|(logs, class)| logs.into_iter().map(move |log| log.classed(class)))
            .collect_vec();
        Self {
            log: (!logs.is_empty()).then(|| Log::joined(&logs)),
            ..Self::new(Vec::new(), Vec::new())
        }
    }

    /// The sample of a log whose runs have their classes, as those of a `.trace` file do.
    pub fn of_log(log: Log) -> Self {
        Self { log: Some(log), ..Self::new(Vec::new(), Vec::new()) }
    }

    /// Of the files at some paths, where a folder stands for every file in it.
    pub(crate) fn of_files(
        paths: [&[PathBuf]; 2],
        reading: &Reading,
        limits: &Limits,
    ) -> Result<Self> {
        match (Input::load(paths[0], reading, limits)?, Input::load(paths[1], reading, limits)?) {
            (Input::Models(positives), Input::Models(negatives)) => {
                Ok(Self::new(positives, negatives))
            }
            (Input::Logs(positives), Input::Logs(negatives)) => {
                Ok(Self::of_logs(positives, negatives))
            }
            (Input::Models(models), Input::Logs(logs))
            | (Input::Logs(logs), Input::Models(models)) => Err(mixed(&models[0], &logs[0])),
        }
    }

    /// How many examples it has, with their noun.
    pub(crate) fn description(&self) -> String {
        match &self.log {
            Some(log) => format!("{} traces", log.data.runs.len()),
            None => format!("{} structures", self.positives.len() + self.negatives.len()),
        }
    }

    /// Reads a `.sp` file, a log with classes, or a folder whose files and folders have names that start with `pos`
    /// and with `neg`.
    pub fn load(path: impl AsRef<Path>, limits: &Limits) -> Result<Self> {
        Self::load_as(path.as_ref(), &Reading::default(), limits)
    }

    pub(crate) fn load_as(path: &Path, reading: &Reading, limits: &Limits) -> Result<Self> {
        if path.is_dir() {
            return load_folder(path, reading, limits);
        }
        let name = path.display().to_string();
        let (format, contents, remarks) = reading.contents(&name, &read_file(path)?)?;
        let sample = match contents {
            Contents::Sample(sample) => sample,
            Contents::Log(data) => {
                return Ok(Self::of_log(Log::new(
                    (&name, format),
                    *data,
                    reading.log.ending,
                    remarks,
                )));
            }
            _ => {
                let message = format!("{name} is a model, not a sample");
                return Err(Error::usage(message, "give models with --positive and --negative"));
            }
        };
        let models = |class: &str, structures: Vec<Kripke>| {
            let model = |(kripke, number): (Kripke, usize)| {
                Model::of(
                    &format!("{class} structure {number}"),
                    format,
                    Body::Kripke(kripke.into()),
                )
            };
            structures.into_iter().zip(1..).map(model).collect()
        };
        let (positives, negatives) =
            (models("positive", sample.positives), models("negative", sample.negatives));
        let warnings = remarks.into_iter().map(Warning::from).collect();
        Ok(Self { warnings, ..Self::new(positives, negatives) })
    }

    /// Positives first.
    pub(super) fn models(&self) -> Result<Vec<&Model>> {
        if self.positives.is_empty() && self.negatives.is_empty() {
            return Err(Error::usage(
                "the sample is empty",
                "give models with --positive and --negative",
            ));
        }
        Ok(self.positives.iter().chain(&self.negatives).collect())
    }

    /// The structures over the first stage of atoms, positives first, and their joint quotient.
    pub(crate) fn observe(
        &self,
        operators: Option<&str>,
        atoms: &[String],
        resources: &Resources,
    ) -> Result<(Observations, ReducedSample)> {
        if let Some(log) = &self.log {
            let Observed { sample, atoms, warnings } =
                observe(log, operators, atoms, &resources.limits)?;
            return Ok((
                Observations { atoms, warnings, ..Observations::default() },
                sample.reduced(),
            ));
        }
        let grammar = super::grammar(operators)?;
        let mut observations = Stages::only_first(&self.models()?, atoms, resources)?;
        observations.warnings.splice(..0, self.warnings.iter().cloned());
        let reduced = ReducedSample::new(&observations.structures, self.positives.len(), grammar);
        Ok((observations, reduced))
    }
}

fn load_folder(folder: &Path, reading: &Reading, limits: &Limits) -> Result<Sample> {
    let entries = entries(folder)?;
    let [positives, negatives] = ["pos", "neg"].map(|start| {
        entries.iter().filter(|path| file_name(path).starts_with(start)).cloned().collect_vec()
    });
    if positives.is_empty() || negatives.is_empty() {
        let message =
            format!("{} does not hold both positive and negative examples", folder.display());
        return Err(Error::usage(
            message,
            "the names of their files or folders start with `pos` and with `neg`",
        ));
    }
    let others = entries
        .iter()
        .filter(|path| !positives.contains(path) && !negatives.contains(path))
        .map(|path| path.display())
        .join(", ");
    let warning = (!others.is_empty()).then(|| Warning {
        code: "skipped",
        message: format!("these are neither positive nor negative: {others}"),
    });
    let mut sample = Sample::of_files([&positives, &negatives], reading, limits)?;
    sample.log.as_mut().map_or(&mut sample.warnings, |log| &mut log.warnings).extend(warning);
    Ok(sample)
}

//! Positive and negative examples.

use std::path::{Path, PathBuf};

use itertools::Itertools;
use kripkit_model::format::Contents;
use kripkit_model::kripke::Kripke;

use super::observe::Observations;
use super::stages::Stages;
use crate::learning::reduced::ReducedSample;
use crate::problem::model::{Body, Model};
use crate::problem::reading::Reading;
use crate::runtime::error::{Error, Result, Warning};
use crate::runtime::files::read_file;
use crate::runtime::limits::Limits;
use crate::solvers::Resources;

/// Models that a formula has to hold in, and models that it has to fail in.
#[derive(Clone, Debug)]
pub struct Sample {
    pub(crate) positives: Vec<Model>,
    pub(crate) negatives: Vec<Model>,
    pub(crate) warnings: Vec<Warning>,
}

impl Sample {
    /// A sample of models in any formats.
    pub fn new(positives: Vec<Model>, negatives: Vec<Model>) -> Self {
        Self { positives, negatives, warnings: Vec::new() }
    }

    /// Reads a `.sp` file, or a folder whose files and folders have names that start with `pos`
    /// and with `neg`.
    pub fn load(path: impl AsRef<Path>, limits: &Limits) -> Result<Self> {
        Self::load_as(path.as_ref(), &Reading::default(), limits)
    }

    pub(crate) fn load_as(path: &Path, reading: &Reading, limits: &Limits) -> Result<Self> {
        if path.is_dir() {
            return load_folder(path, reading, limits);
        }
        let name = path.display().to_string();
        let (format, Contents::Sample(sample), remarks) =
            reading.contents(&name, &read_file(path)?)?
        else {
            return Err(Error::usage(
                format!("{name} is a model, not a sample"),
                "give models with --positive and --negative",
            ));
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
        Ok(Self {
            positives,
            negatives,
            warnings: remarks.into_iter().map(Warning::from).collect(),
        })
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
        let grammar = super::grammar(operators)?;
        let mut observations = Stages::only_first(&self.models()?, atoms, resources)?;
        observations.warnings.splice(..0, self.warnings.iter().cloned());
        let reduced = ReducedSample::new(&observations.structures, self.positives.len(), grammar);
        Ok((observations, reduced))
    }
}

/// What is in a folder, sorted by name, leaving out what is hidden.
fn entries(folder: &Path) -> Result<Vec<PathBuf>> {
    let listing = std::fs::read_dir(folder).and_then(|entries| {
        entries.map(|entry| Ok(entry?.path())).collect::<std::io::Result<Vec<_>>>()
    });
    let paths = listing.map_err(|error| Error::io("read", folder, &error))?;
    Ok(paths.into_iter().filter(|path| !file_name(path).starts_with('.')).sorted().collect())
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// The models at these paths. A folder stands for every file in it.
pub(crate) fn load_models(
    paths: &[PathBuf],
    reading: &Reading,
    limits: &Limits,
) -> Result<Vec<Model>> {
    let mut models = Vec::new();
    for path in paths {
        let files = if path.is_dir() { entries(path)? } else { vec![path.clone()] };
        if files.is_empty() {
            return Err(Error::usage(
                format!("the folder {} is empty", path.display()),
                "put a file in it for each example",
            ));
        }
        for file in files {
            models.push(Model::load_as(&file, reading, limits)?);
        }
    }
    Ok(models)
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
    Ok(Sample {
        warnings: warning.into_iter().collect(),
        ..Sample::new(
            load_models(&positives, reading, limits)?,
            load_models(&negatives, reading, limits)?,
        )
    })
}

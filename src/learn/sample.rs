//! Positive and negative examples.

use std::path::Path;

use kripkit_model::format::{self, Contents};
use kripkit_model::kripke::Kripke;

use crate::error::read_file;
use crate::model::Body;
use crate::{Error, Model, Result, Warning};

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

    /// Reads a `.sp` file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let name = path.as_ref().display().to_string();
        let (format, Contents::Sample(sample), remarks) =
            format::read(&name, &read_file(path.as_ref())?)?
        else {
            return Err(Error::usage(
                format!("{name} is a model, not a sample"),
                "give models with --positive and --negative",
            ));
        };
        let models = |class: &str, structures: Vec<Kripke>| {
            let model = |(kripke, number): (Kripke, usize)| Model {
                name: format!("{class} structure {number}"),
                format,
                body: Body::Kripke(kripke.into()),
                warnings: Vec::new(),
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

    /// The positives, then the negatives.
    pub(crate) fn models(&self) -> Vec<&Model> {
        self.positives.iter().chain(&self.negatives).collect()
    }
}

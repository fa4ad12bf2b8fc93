//! What every command needs to read its inputs.

use std::path::{Path, PathBuf};

use clap::ArgMatches;
use itertools::{Either, Itertools};

use super::arguments::{Hosts, Models, Properties};
use super::partial::Partial;
use crate::commands::compose::Composition;
use crate::commands::input::Input;
use crate::problem::formula::Formula;
use crate::problem::log::Log;
use crate::problem::model::Model;
use crate::problem::reading::Reading;
use crate::report::structure::Structure;
use crate::report::trace::Cutoff;
use crate::runtime::cluster::Cluster;
use crate::runtime::error::{Error, Result};
use crate::runtime::files::{has_extension, write_text};
use crate::runtime::limits::Limits;

pub(super) struct Context<'a> {
    pub limits: Limits,
    /// Those of the subcommand.
    pub matches: &'a ArgMatches,
    pub partial: Partial,
    pub cutoff: Cutoff,
    pub json: bool,
    pub reading: Reading,
    pub smt_solver: Option<String>,
}

impl Context<'_> {
    pub fn refuse_json(&self) -> Result<()> {
        match self.json {
            true => Err(Error::usage("this command has no JSON report", "leave out --json")),
            false => Ok(()),
        }
    }

    pub fn load(&self, path: &Path) -> Result<Model> {
        self.limits.announce("reading".to_owned());
        Model::load_as(path, &self.reading, &self.limits)
    }

    pub fn load_all(&self, models: &Models) -> Result<Model> {
        let Some(composition) = models.compose else { return self.load(models.only()?) };
        let components: Vec<Model> =
            models.paths.iter().map(|path| self.load(path)).try_collect()?;
        Model::compose(&components, composition, &self.limits)
    }

    /// One model, which may be a product, or else the runs of all the logs.
    pub fn load_either(
        &self,
        paths: &[PathBuf],
        compose: Option<Composition>,
    ) -> Result<Either<Model, Log>> {
        self.limits.announce("reading".to_owned());
        let models = match Input::load(paths, &self.reading, &self.limits)? {
            Input::Logs(logs) if compose.is_none() => return Ok(Either::Right(Log::joined(&logs))),
            Input::Logs(_) => {
                return Err(Error::usage(
                    "--compose is for models",
                    "logs are taken together without it",
                ));
            }
            Input::Models(models) => models,
        };
        Ok(Either::Left(match compose {
            Some(composition) => Model::compose(&models, composition, &self.limits)?,
            None => models.into_iter().exactly_one().map_err(|all| too_many(all.len()))?,
        }))
    }

    /// The formulas of all four options, in the order in which they were written.
    pub fn formulas(&self, given: &Properties) -> Result<Vec<Formula>> {
        let places = |option: &str| self.matches.indices_of(option).into_iter().flatten();
        let mut formulas: Vec<(usize, Vec<Formula>)> = Vec::new();
        formulas.extend(places("ltl").zip(given.ltl.iter().map(|text| vec![Formula::ltl(text)])));
        formulas.extend(places("ctl").zip(given.ctl.iter().map(|text| vec![Formula::ctl(text)])));
        formulas.extend(
            places("invariant")
                .zip(given.invariant.iter().map(|text| vec![Formula::invariant(text)])),
        );
        for (place, path) in places("properties").zip(&given.properties) {
            formulas.push((place, Formula::load(path)?));
        }
        Ok(formulas.into_iter().sorted_by_key(|entry| entry.0).flat_map(|entry| entry.1).collect())
    }
}

impl Hosts {
    pub fn cluster(&self) -> Result<Option<Cluster>> {
        self.hosts
            .as_ref()
            .zip(self.process)
            .map(|(path, own)| Cluster::load(path, own))
            .transpose()
    }
}

impl Models {
    pub fn only(&self) -> Result<&Path> {
        match &self.paths[..] {
            [only] => Ok(only),
            several => Err(too_many(several.len())),
        }
    }
}

fn too_many(count: usize) -> Error {
    let message = format!("there are {count} models, and room for one");
    Error::usage(message, "for their product, add --compose sync, async or interleave")
}

pub(super) fn write_structure(path: &Path, inputs: &[&Path], structure: &Structure) -> Result<()> {
    let is_json = has_extension(path, "json");
    let text = if is_json {
        format!("{:#}\n", serde_json::json!(structure))
    } else {
        structure.to_string()
    };
    write_text(path, inputs, &text)
}

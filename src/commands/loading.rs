//! Models and problems as every command gets them: read, bound, and checked for undefined values.

use std::path::Path;

use kripkit_model::kripke::DeadEnds;
use kripkit_model::net::Parameter;

use crate::problem::Problem;
use crate::problem::formula::Formula;
use crate::problem::model::Model;
use crate::problem::reading::Reading;
use crate::runtime::error::Result;
use crate::runtime::files::read_file;
use crate::runtime::limits::Limits;

impl Model {
    /// Reads a file, and makes NuSMV's semantic checks on it.
    pub fn load(path: impl AsRef<Path>, limits: &Limits) -> Result<Self> {
        Self::load_as(path.as_ref(), &Reading::default(), limits)
    }

    pub(crate) fn load_as(path: &Path, reading: &Reading, limits: &Limits) -> Result<Self> {
        Self::read(&path.display().to_string(), &read_file(path)?, reading, limits)?.checked(limits)
    }

    /// Like [`Self::load`], for contents that are in memory. `name` appears in messages, and its
    /// extension gives the format.
    pub fn parse(name: &str, contents: impl AsRef<[u8]>, limits: &Limits) -> Result<Self> {
        Self::read(name, contents.as_ref(), &Reading::default(), limits)?.checked(limits)
    }

    pub(super) fn checked(mut self, limits: &Limits) -> Result<Self> {
        if let Some(open) = self.open_obligations.take() {
            match open.are_met_at_once(limits)? {
                true => self.warnings.retain(|warning| *warning != open.warning),
                false => self.open_obligations = Some(open),
            }
        }
        Ok(self)
    }
}

impl<'a> Problem<'a> {
    /// `formulas`, if there are any, replace the model's own properties.
    pub fn new(
        model: &'a Model,
        formulas: &[Formula],
        dead_ends: Option<DeadEnds>,
        limits: &Limits,
    ) -> Result<Self> {
        Self::with_parameters(model, formulas, &[], dead_ends, limits)
    }

    /// For a command that has no use for properties.
    pub fn of_behaviour(model: &'a Model, limits: &Limits) -> Result<Self> {
        let mut problem = Self::new(model, &[], None, limits)?;
        problem.replace_properties(Vec::new());
        Ok(problem)
    }

    /// A net's formulas may mention `parameters`.
    pub fn with_parameters(
        model: &'a Model,
        formulas: &[Formula],
        parameters: &[Parameter],
        dead_ends: Option<DeadEnds>,
        limits: &Limits,
    ) -> Result<Self> {
        model.require_finite()?;
        Self::perhaps_infinite(model, formulas, parameters, dead_ends, limits)
    }

    /// An infinite one has no circuit, and its checks are still to be made.
    pub fn perhaps_infinite(
        model: &'a Model,
        formulas: &[Formula],
        parameters: &[Parameter],
        dead_ends: Option<DeadEnds>,
        limits: &Limits,
    ) -> Result<Self> {
        let mut problem = Self::bind(model, formulas, parameters, dead_ends, limits)?;
        problem.try_obligations(limits).map(|()| problem)
    }
}

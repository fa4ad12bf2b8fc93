//! `export`: a model in another format, or a bounded search as input for other solvers.

mod sample;
mod suite;

use std::io::Write;

use kripkit_model::property::{Kind, Property};

pub use sample::export_sample;
pub use suite::{SuiteInstance, SuiteReport, export_suite};

use crate::export::expressible::keep_expressible;
use crate::export::options::{Encoding, ExportFormat, ExportOptions, ExportReport};
use crate::export::search::{self, BmcQuery};
use crate::export::{conversion, provers};
use crate::problem::Problem;
use crate::problem::model::Model;
use crate::problem::options::{DEFAULT_BOUND, DeadEnds};
use crate::runtime::error::{Error, Result};

impl ExportOptions {
    fn problem<'a>(&self, model: &'a Model) -> Result<Problem<'a>> {
        self.validate(false)?;
        let is_smt =
            self.encoding == Some(Encoding::CtlLive) || self.format == ExportFormat::Smtlib;
        if !is_smt
            && (self.format != ExportFormat::Btor2 || model.require_no_large_memory().is_ok())
        {
            model.require_finite()?;
        }
        let dead_ends = self.dead_ends.map(DeadEnds::internal);
        let mut problem =
            Problem::perhaps_infinite(model, &self.formulas, &[], dead_ends, &self.limits)?;
        if problem.properties.iter().any(|entry| entry.1.knowledge().is_some()) {
            return Err(Error::usage(
                "a formula with `K` cannot be exported",
                "give it to `kripkit check`",
            ));
        }
        problem.select(self.property.iter().chain(&self.further_properties))?;
        if is_smt {
            problem.discharge_by_smt(self.smt_solver.as_deref(), &self.limits)?;
        }
        Ok(problem)
    }
}

/// Writes the model, or the search for a counterexample to its one property, to `output`.
///
/// ```
/// use kripkit::{ExportFormat, ExportOptions, Limits, Model, export};
///
/// let model = Model::parse("lamp.kripke", "init off\noff: -> on\non: lit -> off", &Limits::default())?;
/// let (mut options, mut output) = (ExportOptions::default(), Vec::new());
/// options.format = ExportFormat::Dot;
/// assert_eq!(export(&model, &options, &mut output)?.states, Some(2));
/// assert!(output.starts_with(b"digraph"));
/// # Ok::<(), kripkit::Error>(())
/// ```
pub fn export(
    model: &Model,
    options: &ExportOptions,
    output: &mut dyn Write,
) -> Result<ExportReport> {
    let mut problem = options.problem(model)?;
    if options.format == ExportFormat::Owl || options.encoding == Some(Encoding::CtlLive) {
        return provers::write(&problem, options, output);
    }
    if !options.format.is_search() {
        return conversion::write(problem, options, output);
    }
    if options.skip_unsupported || problem.properties.len() == 1 {
        keep_expressible(&mut problem, options, search::obstacle)?;
    }
    // Where there is a choice, CTL gives way to a property that was written as a search.
    let is_ctl = |property: &Property<usize>| property.kind == Kind::Ctl;
    let others = problem.properties.iter().filter(|entry| !is_ctl(&entry.1)).count();
    if options.skip_unsupported && others == 1 {
        keep_expressible(&mut problem, options, |_, property| {
            is_ctl(property).then(|| "an instance has one property, and this one is CTL".to_owned())
        })?;
    }
    if problem.properties.len() != 1 {
        return Err(Error::usage(
            format!("an instance needs one property, and there are {}", problem.properties.len()),
            "pick one with --property, give one with --ltl or --invariant, or write a suite with -o FOLDER/",
        ));
    }
    let bound = options.bound.unwrap_or(DEFAULT_BOUND);
    problem.count_up_to(bound);
    let search = BmcQuery::new(&problem, bound, options)?;
    let satisfiable = options.status.then(|| search.solve(options)).transpose()?;
    BmcQuery { satisfiable, ..search }.write(options, output)
}

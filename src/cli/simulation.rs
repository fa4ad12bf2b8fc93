//! The command `simulate`.

use std::path::Path;

use itertools::Itertools;

use super::arguments::Simulate;
use super::context::Context;
use super::evidence::write_waves;
use super::html::run_page;
use super::outcome::Outcome;
use super::presentation::Patterns;
use super::stepping::{STEPS_TO_A_GOAL, step_through};
use crate::commands::replay::{ReplayOptions, replay};
use crate::commands::simulate::{SimulateOptions, SimulateReport, simulate};
use crate::problem::model::Model;
use crate::report::trace::Trace;
use crate::runtime::error::{Error, Result};

impl Context<'_> {
    pub(super) fn simulate(&self, arguments: &Simulate) -> Result<Outcome> {
        let (model, runs) = (self.load_all(&arguments.models)?, &arguments.runs);
        let presentation = self.presentation(&model, &runs.items(), Patterns::OfModel)?;
        let usual = SimulateOptions::default().steps;
        let from =
            arguments.from.as_ref().map(|path| self.stored_trace(&model, path, arguments.property));
        let options = SimulateOptions {
            steps: arguments.steps.unwrap_or(if arguments.until.is_some() {
                STEPS_TO_A_GOAL
            } else {
                usual
            }),
            seed: arguments.seed,
            start: arguments.start.clone(),
            constraint: arguments.constraint.clone(),
            until: arguments.until.clone(),
            from: from.transpose()?.map(|trace| {
                let last = arguments.at.unwrap_or(trace.step_count() - 1);
                (trace, last)
            }),
            smt_solver: self.smt_solver.clone(),
            limits: self.limits.clone(),
        };
        let mut report = match arguments.interactive {
            true => SimulateReport::of(step_through(
                options.walk(&model)?,
                &presentation,
                &runs.shown(),
            )?)?,
            false => simulate(&model, &options)?,
        };
        self.partial.finish();
        report.trace.iter_mut().for_each(|trace| presentation.apply(trace, None));
        let named = report.trace.iter().map(|trace| ("run".to_owned(), trace)).collect_vec();
        report.warnings.extend(write_waves(runs.vcd.as_deref(), &named)?);
        let page = || run_page(&model, &report, &runs.shown(), &self.limits);
        self.write_page(arguments.report.as_deref(), &[], page)?;
        Ok(Outcome::Simulate(report))
    }

    /// The trace of that property in a stored result, or else its first.
    fn stored_trace(&self, model: &Model, path: &Path, property: Option<usize>) -> Result<Trace> {
        let (smt_solver, limits) = (self.smt_solver.clone(), self.limits.clone());
        let traces =
            replay(model, path, &ReplayOptions { instance: None, smt_solver, limits })?.traces;
        let indices = traces.iter().filter_map(|own| own.index).join(", ");
        let found = traces.into_iter().find(|own| property.is_none() || own.index == property);
        let found = found.ok_or_else(|| {
            let hint = match &*indices {
                "" => "it has a single run, so leave out --property".to_owned(),
                _ => format!("it has traces for these: {indices}"),
            };
            Error::usage(format!("{} has no trace for that property", path.display()), hint)
        })?;
        found.trace.ok_or_else(|| {
            let message = format!("the trace is not real: {}", found.reason.unwrap_or_default());
            Error::usage(message, "give the model that it was found in")
        })
    }
}

//! The command `check`.

use std::sync::Arc;

use itertools::Either;

use super::arguments::{self, split_atoms};
use super::context::Context;
use super::evidence::{is_circuit, write_evidence};
use super::outcome::Outcome;
use super::presentation::Patterns;
use crate::commands::check::{
    CheckOptions, CheckReport, check_observed, no_coverage, require_layout,
};
use crate::report::result::PropertyResult;
use crate::runtime::error::Result;

impl Context<'_> {
    pub(super) fn check(&self, arguments: arguments::Check) -> Result<Outcome> {
        let model = match self.load_either(&arguments.models.paths, arguments.models.compose)? {
            Either::Left(model) => Arc::new(model),
            Either::Right(log) => return self.check_log(&log, &arguments),
        };
        let arguments::Check { evidence, properties, questions, method, .. } = &arguments;
        let mut presentation =
            self.presentation(&model, &evidence.runs.items(), Patterns::OfModel)?;
        let options = CheckOptions {
            formulas: self.formulas(properties)?,
            further_properties: properties.property.clone(),
            engine: method.engine,
            bound: method.bound,
            parameters: questions.parameter.clone(),
            resolve: questions.resolve,
            robust: questions.robust,
            environment: questions.environment.clone(),
            agents: questions.agent.clone(),
            recall: questions.recall,
            certify: evidence.certificate.is_some(),
            certifies_by_circuit: evidence.certificate.as_deref().is_some_and(is_circuit),
            skip_simplification: method.no_simplify,
            explain: evidence.explain,
            vacuity: evidence.vacuity,
            coverage: evidence.coverage,
            illustrate: evidence.report.is_some(),
            dead_ends: properties.dead_ends,
            predicates: split_atoms(&method.predicates),
            smt_solver: self.smt_solver.clone(),
            cluster: arguments.hosts.cluster()?,
            solver: method.solver.solver,
            limits: self.limits.clone(),
            ..CheckOptions::default()
        };
        require_layout(&model, &options, evidence.witness.is_some())?;
        if !options.formulas.is_empty() {
            presentation = presentation.of_whole();
        }
        let (shared, wanted, limits) = (Arc::clone(&model), evidence.clone(), self.limits.clone());
        self.partial.on_abandonment(move |outcome| match outcome {
            Outcome::Check(report) => write_evidence(&shared, &wanted, &limits, report),
            _ => Ok(()),
        });
        let mut known = CheckReport::new(model.warnings.clone(), &options, Vec::new());
        // This report is printed only if the work has to be abandoned.
        known.warnings.extend(options.coverage.then(|| no_coverage("a limit was reached")));
        let mut report = check_observed(&model, &options, &mut |result| {
            let mut result = result.clone();
            presentation.apply_to_result(&mut result);
            self.partial.update(|partial| {
                note(partial.get_or_insert_with(|| Outcome::Check(known.clone())), result)
            })
        })?;
        self.partial.finish();
        report.properties.iter_mut().for_each(|result| presentation.apply_to_result(result));
        write_evidence(&model, evidence, &self.limits, &mut report)?;
        Ok(Outcome::Check(report))
    }
}

fn note(partial: &mut Outcome, result: PropertyResult) {
    if let Outcome::Check(report) = partial {
        match report.properties.binary_search_by_key(&result.index, |earlier| earlier.index) {
            Ok(position) => report.properties[position] = result,
            Err(_) => report.properties.push(result),
        }
    }
}

//! The command `check`, with the files that it can write beside its verdicts.

use std::path::{Path, PathBuf};

use itertools::Itertools;

use super::arguments;
use super::commands::{Context, split_atoms};
use super::output::Outcome;
use crate::check::{check_observed, witness, witness_layout};
use crate::explain::Evidence;
use crate::files::{write_text, write_whole};
use crate::page::check_page;
use crate::trace::{matches, write_vcd};
use crate::{
    CheckOptions, CheckReport, Error, InfoOptions, Model, PropertyResult, Result, Trace, Warning,
};

impl Context<'_> {
    pub(super) fn check(&self, arguments: arguments::Check) -> Result<Outcome> {
        let model = self.load_all(&arguments.models)?;
        let arguments::Check { evidence, properties, questions, method, .. } = &arguments;
        refuse_idle_patterns(&model, &evidence.runs.show)?;
        refuse_one_file_twice(evidence)?;
        let options = CheckOptions {
            formulas: self.formulas(properties)?,
            property: properties.property.clone(),
            engine: method.engine,
            bound: method.bound,
            parameters: questions.parameter.clone(),
            resolve: questions.resolve,
            robust: questions.robust,
            environment: questions.environment.clone(),
            agents: questions.agent.clone(),
            recall: questions.recall,
            certify: evidence.certificate.is_some(),
            skip_simplification: method.no_simplify,
            explain: evidence.explain,
            vacuity: evidence.vacuity,
            illustrate: evidence.report.is_some(),
            is_auxiliary: false,
            dead_ends: properties.dead_ends,
            predicates: split_atoms(&method.predicates),
            smt_solver: self.smt_solver.clone(),
            cluster: arguments.hosts.cluster()?,
            solver: method.solver.solver,
            limits: self.limits.clone(),
        };
        let layout =
            evidence.witness.as_ref().map(|_| witness_layout(&model, &options)).transpose()?;
        let known = CheckReport::new(model.warnings.clone(), &options, Vec::new());
        let mut report = check_observed(&model, &options, &mut |result| {
            self.partial.update(|partial| {
                note(partial.get_or_insert_with(|| Outcome::Check(known.clone())), result)
            })
        })?;
        self.partial.finish();
        let inputs: Vec<&Path> = properties
            .properties
            .iter()
            .chain(&arguments.models.paths)
            .map(PathBuf::as_path)
            .collect();
        if let Some((path, layout)) = evidence.witness.as_ref().zip(layout) {
            write_text(path, &inputs, &witness(layout, &report.properties))?;
        }
        if let Some(path) = &evidence.certificate {
            let proofs =
                report.properties.iter().filter_map(|result| result.certificate.as_deref());
            write_text(path, &inputs, &proofs.collect::<String>())?;
        }
        let runs = report.properties.iter().flat_map(named_runs);
        let warning =
            write_waves(evidence.runs.vcd.as_deref(), &inputs, &runs.collect::<Vec<_>>())?;
        report.warnings.extend(warning);
        if let Some(path) = &evidence.report {
            write_text(path, &inputs, &check_page(&model, &report, &evidence.runs.shown()))?;
        }
        Ok(Outcome::Check(report))
    }
}

pub(super) fn named_runs(result: &PropertyResult) -> Vec<(String, &Trace)> {
    let name = result.name.clone().unwrap_or_else(|| format!("property{}", result.index));
    let paths = result.evidence.iter().flat_map(Evidence::paths);
    let paths = paths.chain(result.knowledge.iter().flat_map(|insight| &insight.alike)).zip(1..);
    let own = result.trace.iter().chain(&result.witness).map(|run| (name.clone(), run));
    own.chain(paths.map(|(path, number)| (format!("{name}_path{number}"), path))).collect()
}

fn refuse_one_file_twice(evidence: &arguments::Evidence) -> Result<()> {
    let paths = [&evidence.witness, &evidence.certificate, &evidence.runs.vcd, &evidence.report];
    let absolute = |path: &&PathBuf| std::path::absolute(path).ok();
    match paths.into_iter().flatten().duplicates_by(absolute).next() {
        Some(path) => Err(Error::usage(
            format!("{} is named for two outputs", path.display()),
            "give each a file of its own",
        )),
        None => Ok(()),
    }
}

fn note(partial: &mut Outcome, result: &PropertyResult) {
    if let Outcome::Check(report) = partial {
        match report.properties.binary_search_by_key(&result.index, |earlier| earlier.index) {
            Ok(position) => report.properties[position] = result.clone(),
            Err(_) => report.properties.push(result.clone()),
        }
    }
}

/// Without a run the file is written all the same, so that none from an earlier check stays.
pub(super) fn write_waves(
    path: Option<&Path>,
    inputs: &[&Path],
    runs: &[(String, &Trace)],
) -> Result<Option<Warning>> {
    let Some(path) = path else { return Ok(None) };
    write_whole(path, inputs, |output| {
        write_vcd(runs, output).map_err(|error| Error::io("write", path, &error))
    })?;
    Ok(runs.is_empty().then(|| Warning {
        code: "no-trace",
        message: format!("there is no run, so {} has no signals", path.display()),
    }))
}

pub(super) fn refuse_idle_patterns(model: &Model, patterns: &[String]) -> Result<()> {
    if patterns.iter().all(|pattern| pattern == "all") {
        return Ok(());
    }
    let variables = crate::info(model, &InfoOptions::default())?.variables;
    let names = || {
        variables.iter().filter(|variable| variable.role != "label").map(|variable| &*variable.name)
    };
    match patterns
        .iter()
        .find(|&pattern| pattern != "all" && !names().any(|name| matches(pattern, name)))
    {
        Some(pattern) => {
            let error = kripkit_model::diagnostic::Diagnostic::new(format!(
                "no variable matches `{pattern}`"
            ));
            Err(error
                .hint("`*` stands for any text; `kripkit info` lists the variables, and a DEFINE is none")
                .suggest(pattern, names())
                .into())
        }
        None => Ok(()),
    }
}

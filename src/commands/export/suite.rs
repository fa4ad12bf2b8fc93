//! A folder with an instance for each property and bound, and a manifest.

use std::fs::File;
use std::path::Path;

use itertools::Itertools;
use serde::Serialize;

use crate::export::expressible::keep_expressible;
use crate::export::options::{Encoding, ExportFormat, ExportOptions};
use crate::export::provenance::source_name;
use crate::export::search::{BmcQuery, obstacle};
use crate::problem::model::Model;
use crate::report::schema::Versioned;
use crate::report::signature::SIGNATURE;
use crate::runtime::error::{Error, Result, Warning};
use crate::runtime::files::{fill, write_folder, write_text};

/// One file of a suite.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SuiteInstance {
    /// Its name in the folder.
    pub file: String,
    /// The index of its property.
    pub index: usize,
    /// The name of its property.
    pub name: Option<String>,
    /// `ltl`, `invariant` or `ctl`.
    pub kind: &'static str,
    /// The property.
    pub formula: String,
    /// The bound.
    pub bound: usize,
    /// The size of the file.
    pub bytes: u64,
    /// The number of variables, for DIMACS.
    pub variables: Option<usize>,
    /// The number of predicates, for TPTP.
    pub predicates: Option<usize>,
    /// The number of clauses, for DIMACS and TPTP.
    pub clauses: Option<usize>,
    /// Its answer, if the status was asked for.
    pub satisfiable: Option<bool>,
}

/// What [`export_suite`] wrote. The folder's `manifest.json` says the same.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SuiteReport {
    /// Remarks on the model and on the instances.
    pub warnings: Vec<Warning>,
    /// The program and its version.
    pub generator: String,
    /// The name of the model's file.
    pub source: String,
    /// `dimacs`, `smtlib` or `tptp`.
    pub format: &'static str,
    /// For TPTP.
    pub encoding: Option<Encoding>,
    /// By property, and then by bound.
    pub instances: Vec<SuiteInstance>,
}

/// Writes a search for each property and each of the `bounds` into `folder`, which has to be new or
/// empty. Properties that are no bounded search are left out with a warning.
pub fn export_suite(
    model: &Model,
    bounds: &[usize],
    compressed: bool,
    options: &ExportOptions,
    folder: impl AsRef<Path>,
) -> Result<SuiteReport> {
    let (format, extension) = match options.format {
        _ if options.encoding == Some(Encoding::CtlLive) => {
            return Err(Error::usage(
                "CTL-live has no bound, and so no suite",
                "write it to one file",
            ));
        }
        ExportFormat::Dimacs => ("dimacs", "cnf"),
        ExportFormat::Smtlib => ("smtlib", "smt2"),
        ExportFormat::Tptp => ("tptp", "p"),
        _ => {
            let hint = "write a model to one file, without --bound";
            return Err(Error::usage("a suite is made of dimacs, smtlib or tptp files", hint));
        }
    };
    let mut problem = options.problem(model)?;
    let skip_unsupported = options.skip_unsupported || problem.properties.len() > 1;
    keep_expressible(
        &mut problem,
        &ExportOptions { skip_unsupported, ..options.clone() },
        obstacle,
    )?;
    let bounds: Vec<usize> = bounds.iter().copied().sorted().dedup().collect();
    let (Some(last_bound), Some((last_index, _))) = (bounds.last(), problem.properties.last())
    else {
        let skipped = problem.warnings.iter().rfind(|warning| warning.code == "skipped");
        let hint = skipped
            .map_or("it needs a bound, and an LTL property or an invariant", |warning| {
                &warning.message
            });
        return Err(Error::usage("the suite would be empty", hint));
    };
    let [index_digits, bound_digits] = [last_index, last_bound].map(|last| last.to_string().len());
    let source = source_name(model);
    let stem = source.split('.').next().unwrap_or_default();
    let stem = stem.replace(|letter: char| !letter.is_alphanumeric() && letter != '-', "_");
    let suffix = if compressed { ".gz" } else { "" };
    let mut report = SuiteReport {
        warnings: Vec::new(),
        generator: SIGNATURE.to_owned(),
        source,
        format,
        encoding: (format == "tptp").then(|| options.encoding.unwrap_or_default()),
        instances: Vec::new(),
    };
    write_folder(folder.as_ref(), |folder| {
        for position in 0..problem.properties.len() {
            let mut satisfiable = None;
            for &bound in &bounds {
                let mut problem = problem.only(position);
                problem.count_up_to(bound);
                let search = BmcQuery::new(&problem, bound, options)?;
                if options.status
                    && !(satisfiable == Some(true) && search.is_monotonic(options.format))
                {
                    satisfiable = Some(search.solve(options)?);
                }
                let (index, property) = (search.index, search.property);
                let file = format!(
                    "{stem}-p{index:0index_digits$}-k{bound:0bound_digits$}.{extension}{suffix}"
                );
                let path = folder.join(&file);
                let failed = |error: std::io::Error| Error::io("write", &path, &error);
                let written = fill(File::create_new(&path).map_err(failed)?, &path, |output| {
                    BmcQuery { satisfiable, ..search }.write(options, output)
                })?;
                for warning in written.warnings {
                    if !report.warnings.contains(&warning) {
                        report.warnings.push(warning);
                    }
                }
                report.instances.push(SuiteInstance {
                    file,
                    index,
                    name: property.name.clone(),
                    kind: property.kind.name(),
                    formula: property.text.clone(),
                    bound,
                    bytes: path.metadata().map_err(failed)?.len(),
                    variables: written.variables,
                    predicates: written.predicates,
                    clauses: written.clauses,
                    satisfiable,
                });
            }
        }
        let manifest = serde_json::json!(Versioned::new(&report));
        write_text(&folder.join("manifest.json"), &[], &format!("{manifest:#}\n"))
    })?;
    Ok(report)
}

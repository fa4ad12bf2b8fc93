//! A bounded search in the format that was asked for.

use std::io::Write;

use kripkit_encodings::smtlib::write_search;

use super::options::{ExportFormat, ExportOptions, ExportReport};
use super::provenance::write_comments;
use super::search::BmcQuery;
use super::{dimacs, tptp};
use crate::runtime::error::{Result, Warning};
use crate::runtime::files::within_limits;

impl BmcQuery<'_> {
    pub fn write(&self, options: &ExportOptions, output: &mut dyn Write) -> Result<ExportReport> {
        options.limits.announce(format!("writing property {} at bound {}", self.index, self.bound));
        let sizes = match options.format {
            ExportFormat::Tptp => tptp::write(self, options, output)?,
            ExportFormat::Dimacs => dimacs::write(self, &options.limits, output)?,
            _ => within_limits(&options.limits, output, |output| {
                write_comments(";", &self.description(), output)?;
                if let Some(satisfiable) = self.satisfiable {
                    let answer = if satisfiable { "sat" } else { "unsat" };
                    writeln!(output, "(set-info :status {answer})")?;
                }
                let (system, formula) = (self.problem.system(), self.linear_formula());
                write_search(system, &formula, self.runs, self.bound, output)?;
                Ok(ExportReport::default())
            })?,
        };
        let caveats = self.caveats(options.format).into_iter();
        let caveats = caveats.map(|message| Warning { code: "dead-ends-unchecked", message });
        Ok(ExportReport {
            warnings: self.problem.warnings.iter().cloned().chain(caveats).collect(),
            bound: Some(self.bound),
            satisfiable: self.satisfiable,
            ..sizes
        })
    }
}

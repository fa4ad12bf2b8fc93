//! A bounded search in the format that was asked for.

use std::io::{self, Write};

use kripkit_encodings::first_order::Relations;
use kripkit_encodings::smtlib::write_search;

use super::options::{ExportFormat, ExportOptions, ExportReport};
use super::search::BmcQuery;
use super::smtlib::Benchmark;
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
                self.write_smtlib(options, output)?;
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

    fn write_smtlib(&self, options: &ExportOptions, output: &mut dyn Write) -> io::Result<()> {
        let (system, formula) = (self.problem.system(), &self.linear_formula());
        let relations = system.is_infinite().then(|| Relations::of(system.clone()));
        let logic = relations
            .as_ref()
            .map_or("QF_BV", |own| own.logic(&Vec::from_iter(formula.atoms().copied())));
        let benchmark = Benchmark {
            logic,
            description: &self.description()[1..],
            satisfiable: self.satisfiable,
        };
        benchmark.write(options, output, |output| match &relations {
            Some(relations) => relations.write_search(formula, self.runs, self.bound, output),
            None => write_search(system, formula, self.runs, self.bound, output),
        })
    }
}

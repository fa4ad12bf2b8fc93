//! The frame of a benchmark in SMT-LIB's library.

use std::io::{self, Write};

use kripkit_encodings::clauses::one_line;

use super::options::ExportOptions;
use crate::report::signature::SIGNATURE;

pub(crate) struct Benchmark<'a> {
    pub logic: &'a str,
    pub description: &'a [String],
    pub satisfiable: Option<bool>,
}

impl Benchmark<'_> {
    /// `body` writes the commands up to `check-sat`.
    pub fn write(
        &self,
        options: &ExportOptions,
        output: &mut dyn Write,
        body: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> io::Result<()> {
        writeln!(output, "(set-info :smt-lib-version 2.6)\n(set-logic {})", self.logic)?;
        writeln!(output, "(set-info :source |\nGenerator: {SIGNATURE}")?;
        for line in self.description {
            // A quoted symbol has no way to hold these two.
            writeln!(
                output,
                "{}",
                one_line(line).replace('|', " or ").replace("  or  ", " or ").replace('\\', "/")
            )?;
        }
        let license =
            one_line(options.license.as_deref().unwrap_or("unspecified")).replace('"', "\"\"");
        let category = options.category.as_deref().unwrap_or("industrial");
        let status = self.satisfiable.map_or("unknown", |own| if own { "sat" } else { "unsat" });
        writeln!(
            output,
            "|)\n(set-info :license \"{license}\")\n(set-info :category \"{category}\")"
        )?;
        writeln!(output, "(set-info :status {status})")?;
        body(output)?;
        writeln!(output, "(exit)")
    }
}

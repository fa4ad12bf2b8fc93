//! A bounded search in DIMACS, with comments that say what the variables are.

use std::io::Write;

use kripkit_encodings::instance::{Instance, Meaning};
use kripkit_model::value::Domain;

use super::{ExportReport, Search, write_failure};
use crate::{Limits, Result};

pub(super) fn write(
    search: &Search<'_>,
    limits: &Limits,
    output: &mut dyn Write,
) -> Result<ExportReport> {
    let (subject, variables) = (search.subject, &search.subject.system().variables);
    let violation = subject.violation(subject.circuit(), search.property.kind, search.formula);
    let Instance { cnf, legend } =
        Instance::build(subject.circuit(), &violation, search.runs, search.bound, || {
            limits.check()
        })?;
    let mut comments = search.description();
    comments.push("a value's code is its position in its type, from 0, or for a word its bits; bit 0 is the lowest".to_owned());
    let coded = variables.iter().filter(|variable| variable.domain != Domain::Boolean);
    comments.extend(coded.map(|variable| format!("type {} : {}", variable.name, variable.domain)));
    comments.extend(legend.iter().map(|(literal, meaning)| match *meaning {
        Meaning::End { step } => format!("literal {} step {step} end", literal.dimacs()),
        Meaning::LoopStart { step } => format!("literal {} step {step} loop", literal.dimacs()),
        Meaning::Bit { step, variable, bit } => format!(
            "literal {} step {step} bit {bit} of {}",
            literal.dimacs(),
            variables[variable].name
        ),
    }));
    cnf.write_dimacs(&comments, output).map_err(|error| write_failure(&error))?;
    let (variables, clauses) = (Some(cnf.variable_count()), Some(cnf.clause_count()));
    Ok(ExportReport { warnings: search.warnings(), bound: Some(search.bound), variables, clauses })
}

//! A bounded search in TPTP, under that library's header.

use std::io::{self, Write};

use kripkit_encodings::epr::{self, Problem, printable};
use kripkit_model::smv::Modular;

use super::options::{Encoding, ExportOptions, ExportReport};
use super::provenance::source_name;
use super::search::BmcQuery;
use crate::report::signature::SIGNATURE;
use crate::runtime::error::Result;
use crate::runtime::files::within_limits;

pub(super) fn write(
    search: &BmcQuery<'_>,
    options: &ExportOptions,
    output: &mut dyn Write,
) -> Result<ExportReport> {
    let (encoding, version) = match options.encoding.unwrap_or_default() {
        Encoding::Explicit => (epr::Encoding::Explicit, "Explicit"),
        Encoding::CtlLive => unreachable!("that is no bounded search"),
        Encoding::Implicit => (epr::Encoding::Implicit, "Implicit"),
        Encoding::Logarithmic => (epr::Encoding::Logarithmic, "Logarithmic"),
    };
    let problem = Problem {
        model: &Modular::of(search.problem.system())?,
        formula: &search.linear_formula(),
        runs: search.runs,
        bound: search.bound,
        encoding,
        clausal: options.clausal,
    };
    // The header gives the sizes, and the clauses are not kept.
    let (predicates, clauses) =
        within_limits(&options.limits, &mut io::sink(), |output| problem.write(output))?;
    let (status, class) = match search.satisfiable {
        Some(true) => ("Satisfiable", "SAT"),
        Some(false) => ("Unsatisfiable", "UNS"),
        None => ("Unknown", "UNK"),
    };
    let (language, unit) = if options.clausal { ("CNF", "clauses") } else { ("FOF", "formulae") };
    let (model, property) = (source_name(search.problem.model), search.property);
    let mut comments = search.caveats(options.format);
    comments.insert(0, format!("dead ends: {}", search.problem.dead_ends.name()));
    let fields = [
        ("File", vec![format!("{model}, property {}, bound {}", search.index, search.bound)]),
        ("Domain", vec!["Hardware Verification".to_owned()]),
        ("Problem", vec![format!("{}: {}", property.kind.name(), property.text)]),
        ("Version", vec![format!("{version} encoding of [NV07].")]),
        ("English", vec![format!("The problem is {}.", search.meaning("exactly"))]),
        ("Refs", vec!["[NV07] Navarro-Perez & Voronkov (2007), Encodings of Bounded LTL Model Checking in Effectively Propositional Logic".to_owned()]),
        ("Source", vec![SIGNATURE.to_owned()]),
        ("Names", vec![property.name.clone().unwrap_or_default()]),
        ("Status", vec![status.to_owned()]),
        ("Rating", vec!["?".to_owned()]),
        ("Syntax", vec![format!("Number of {unit} : {clauses}"), format!("Number of predicates : {predicates}")]),
        ("SPC", vec![format!("{language}_{class}_EPR_NEQ")]),
        ("Comments", comments),
    ];
    within_limits(&options.limits, output, |output| {
        writeln!(output, "%{:-<78}", "")?;
        for (field, lines) in &fields {
            for (position, line) in lines.iter().enumerate() {
                let line =
                    format!("% {:9}: {}", if position == 0 { field } else { "" }, printable(line));
                writeln!(output, "{}", line.trim_end())?;
            }
        }
        writeln!(output, "%{:-<78}", "")?;
        problem.write(output)
    })?;
    Ok(ExportReport {
        predicates: Some(predicates),
        clauses: Some(clauses),
        ..ExportReport::default()
    })
}

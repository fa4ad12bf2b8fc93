//! A bounded search in TPTP, and that library's header.

use std::io::{self, Write};

use itertools::Itertools;
use kripkit_encodings::epr::{self, COLUMNS, wrapped};
use kripkit_model::smv::Modular;
use kripkit_model::system::Variable;
use kripkit_model::value::Domain;

use super::options::{Encoding, ExportOptions, ExportReport};
use super::provenance::source_name;
use super::search::BmcQuery;
use crate::problem::Problem;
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
    let problem = epr::Problem {
        model: &Modular::of(search.problem.system())?,
        formula: &search.linear_formula(),
        runs: search.runs,
        bound: search.bound,
        encoding,
        clausal: options.clausal,
    };
    // The header gives the sizes, and the clauses are not kept.
    let statistics =
        within_limits(&options.limits, &mut io::sink(), |output| problem.write(output))?;
    let (status, class) = match search.satisfiable {
        Some(true) => ("Satisfiable", "SAT"),
        Some(false) => ("Unsatisfiable", "UNS"),
        None => ("Unknown", "UNK"),
    };
    let horn = match (options.clausal, search.satisfiable, statistics.non_horn) {
        (true, Some(false), 0) => "_HRN",
        (true, Some(false), _) => "_NHN",
        _ => "",
    };
    let mut comments = search.caveats(options.format);
    comments.insert(0, format!("dead ends: {}", search.problem.dead_ends.name()));
    let header = Header {
        problem: search.problem,
        bound: Some(search.bound),
        version: format!("{version} encoding of [NV07]."),
        english: format!("The problem is {}.", search.meaning("exactly")),
        reference: "[NV07] Navarro-Perez & Voronkov (2007), Encodings of Bounded LTL Model Checking in Effectively Propositional Logic",
        status,
        syntax: statistics.lines(options.clausal),
        class: format!("{}_{class}_EPR_NEQ{horn}", if options.clausal { "CNF" } else { "FOF" }),
        comments,
    };
    within_limits(&options.limits, output, |output| {
        header.write(output, |output| problem.write(output).map(drop))
    })?;
    Ok(ExportReport {
        predicates: Some(statistics.predicates.len()),
        clauses: Some(statistics.clauses),
        ..ExportReport::default()
    })
}

/// For CTL-live, with so many formulas.
pub(super) fn live_header<'a>(problem: &'a Problem<'a>, formulas: usize) -> Header<'a> {
    Header {
        problem,
        bound: None,
        version: "CTL-live encoding of [VD14].".to_owned(),
        english: "The property holds exactly when the conjecture is a theorem.".to_owned(),
        reference: "[VD14] Vakili & Day (2014), Reducing CTL-live Model Checking to First-Order Logic Validity Checking",
        status: "Unknown",
        syntax: vec![format!("Number of formulae    :{formulas:5}")],
        class: "TF0_UNK_EQU_ARI".to_owned(),
        comments: Vec::new(),
    }
}

/// The problem has one property.
pub(super) struct Header<'a> {
    problem: &'a Problem<'a>,
    bound: Option<usize>,
    version: String,
    english: String,
    reference: &'static str,
    status: &'static str,
    syntax: Vec<String>,
    class: String,
    comments: Vec<String>,
}

/// The library's domain that fits the model best.
fn domain(problem: &Problem<'_>) -> &'static str {
    let is_bits = |own: &Variable| matches!(own.domain, Domain::Boolean | Domain::Word(_));
    match problem.is_system().then(|| problem.system()) {
        Some(system) if system.network.is_some() => "Biology",
        Some(system) if system.variables.iter().all(is_bits) => "Hardware Verification",
        _ => "Software Verification",
    }
}

impl Header<'_> {
    pub fn write(
        &self,
        output: &mut dyn Write,
        body: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> io::Result<()> {
        let (index, property) = &self.problem.properties[0];
        let bound = self.bound.map(|bound| format!(", bound {bound}")).unwrap_or_default();
        let text = |text: &str| wrapped(text, COLUMNS - "% Comments : ".len());
        let groups = [
            vec![
                (
                    "File",
                    text(&format!("{}, property {index}{bound}", source_name(self.problem.model))),
                ),
                ("Domain", text(domain(self.problem))),
                ("Problem", text(&format!("{}: {}", property.kind.name(), property.text))),
                ("Version", text(&self.version)),
                ("English", text(&self.english)),
            ],
            vec![
                ("Refs", text(self.reference)),
                ("Source", text(SIGNATURE)),
                ("Names", text(property.name.as_deref().unwrap_or_default())),
            ],
            vec![
                ("Status", text(self.status)),
                ("Rating", text("?")),
                ("Syntax", self.syntax.clone()),
                ("SPC", text(&self.class)),
            ],
            vec![(
                "Comments",
                self.comments
                    .iter()
                    .flat_map(|own| text(own))
                    .pad_using(1, |_| String::new())
                    .collect(),
            )],
        ];
        let field = |(name, lines): &(&str, Vec<String>)| {
            format!("% {name:9}: {}", lines.join(&format!("\n%{:12}", ""))).trim_end().to_owned()
        };
        let (fields, rule) = (
            groups.iter().map(|group| group.iter().map(field).join("\n")),
            "-".repeat(COLUMNS - 2),
        );
        writeln!(output, "%{rule}\n{}\n%{rule}", fields.format("\n\n"))?;
        body(output)?;
        writeln!(output, "%{rule}")
    }
}

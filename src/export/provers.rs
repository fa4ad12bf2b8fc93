//! One CTL property, without a bound, for a first-order prover or an ontology reasoner.

use std::io::Write;

use kripkit_encodings::first_order::{Relations, Script};
use kripkit_encodings::owl::ontology;
use kripkit_model::property::{Kind, Property};

use super::options::{ExportFormat, ExportOptions, ExportReport};
use super::provenance::provenance;
use super::search::unencoded_dead_ends;
use super::smtlib::Benchmark;
use super::tptp::live_header;
use crate::engines::smt::live::{doubt, live_form};
use crate::engines::smt::{Setting, totality};
use crate::problem::Problem;
use crate::runtime::error::{Error, Result};
use crate::runtime::files::within_limits;
use crate::solvers::smt::SmtSolver;

pub(crate) fn write(
    problem: &Problem<'_>,
    options: &ExportOptions,
    output: &mut dyn Write,
) -> Result<ExportReport> {
    let [(index, property)] = &problem.properties[..] else {
        let message =
            format!("this format takes one property, and there are {}", problem.properties.len());
        return Err(Error::usage(message, "pick one with --property, or give one with --ctl"));
    };
    let refuse = |reason: String| {
        let message = format!("cannot export property {index}, `{}`: {reason}", property.text);
        Error::usage(message, "see `ctl-live` and `owl` in the manual's page on exporting")
    };
    if problem.net().is_some() {
        return Err(refuse("a net has to be converted first, with --to smv".to_owned()));
    }
    let stuck = problem.kripke().and_then(|_| unencoded_dead_ends(problem, property));
    problem.undecided(property).or(stuck).map_or(Ok(()), |reason| Err(refuse(reason)))?;
    let mut lines = provenance(problem.model);
    lines.extend([
        format!("property: {index}"),
        format!("{}: {}", property.kind.name(), property.text),
    ]);
    let text = match options.format {
        ExportFormat::Owl => for_reasoners(problem, property, &lines).map_err(refuse)?,
        _ => for_provers(problem, property, options)?.map_err(refuse)?,
    };
    within_limits(&options.limits, output, |output| {
        let body = |output: &mut dyn Write| output.write_all(text.as_bytes());
        match options.format {
            ExportFormat::Owl => body(output),
            ExportFormat::Tptp => {
                live_header(problem, text.lines().filter(|own| own.starts_with("tff(")).count())
                    .write(output, body)
            }
            _ => {
                lines.push("unsatisfiable exactly when the property holds".to_owned());
                Benchmark { logic: "ALL", description: &lines[1..], satisfiable: None }
                    .write(options, output, body)
            }
        }
    })?;
    Ok(ExportReport { warnings: problem.warnings.clone(), ..ExportReport::default() })
}

fn for_reasoners(
    problem: &Problem<'_>,
    property: &Property<usize>,
    comments: &[String],
) -> std::result::Result<String, String> {
    let is_taken = matches!(property.kind, Kind::Ctl | Kind::Invariant)
        && !property.atoms().any(|&atom| problem.reads_next(atom));
    let formula = property
        .formulas()
        .next()
        .filter(|_| is_taken)
        .ok_or("this format takes CTL, and invariants without `next`")?;
    let formula = formula.map(|&atom| problem.symbolic().atoms[atom]);
    let formula =
        if property.kind == Kind::Invariant { formula.globally().on_all_paths() } else { formula };
    ontology(problem.system(), &formula, comments)
}

fn for_provers(
    problem: &Problem<'_>,
    property: &Property<usize>,
    options: &ExportOptions,
) -> Result<std::result::Result<String, String>> {
    let form = match live_form(problem, property) {
        Ok(form) if property.kind == Kind::Ctl || form.is_linear() => form,
        other => return Ok(Err(other.err().unwrap_or("it says something else in CTL".to_owned()))),
    };
    let (relations, atoms) = (&Relations::of(problem.system().clone()), &problem.symbolic().atoms);
    if !problem.system().is_total() {
        let solver = &SmtSolver::locate(options.smt_solver.as_deref())?;
        let setting = Setting { relations, solver, limits: options.limits.clone() };
        require_total(problem, &setting)?;
    }
    if options.format == ExportFormat::Tptp {
        let document = relations
            .live_problem(&form, atoms)
            .map_err(|what| format!("TPTP cannot say {what}; SMT-LIB can"));
        return Ok(document);
    }
    let mut script = Script::without_logic(relations);
    script.deny_live(&form, atoms);
    script.command("(check-sat)");
    Ok(Ok(script.take()))
}

fn require_total(problem: &Problem<'_>, setting: &Setting<'_>) -> Result<()> {
    doubt(problem, totality(setting)).map_or(Ok(()), |doubt| {
        setting.limits.check()?;
        Err(Error::usage(
            format!("CTL-live needs a total model, and {doubt}"),
            "give every state a successor, reachable or not",
        ))
    })
}

//! Results and warnings as text for people.

use std::fmt::{self, Display};

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::formulas;
use super::layout::{Layout, counted, indented, property_line};
use super::outcome::Outcome;
use super::streams::nested;
use crate::commands::info::InfoReport;
use crate::commands::replay::ReplayReport;
use crate::runtime::error::Warning;

pub(super) fn warning(warning: &Warning) -> String {
    let (first, rest) = warning.message.split_once('\n').unwrap_or((&warning.message, ""));
    format!("warning[{}]: {first}\n{}", warning.code, indented(rest)).trim_end().to_owned()
}

/// The properties with the indices `shown` are left out.
pub(super) fn outcome(
    outcome: &Outcome,
    layout: &Layout,
    shown: &FxHashSet<usize>,
) -> impl Display {
    fmt::from_fn(move |formatter| match outcome {
        Outcome::Check(report) => super::verdicts::check(formatter, report, layout, shown),
        Outcome::Refines(report) => super::pairs::refines(formatter, report, layout),
        Outcome::Simulate(report) => {
            report.trace.iter().try_for_each(|trace| trace.table(&layout.show).fmt(formatter))
        }
        Outcome::Replay(report) => replay(formatter, report, layout),
        other => formatter.write_str(&short_outcome(other, layout.quiet)),
    })
}

/// The text of an outcome that has no long traces, and so need not be streamed.
fn short_outcome(outcome: &Outcome, quiet: bool) -> String {
    match outcome {
        Outcome::Learn(report) => formulas::learn(report, quiet),
        Outcome::Infer(report) => formulas::infer(report, quiet),
        Outcome::Rules(report) => super::rules::text(report, quiet),
        Outcome::Sat(report, written) => super::satisfying::sat(report, quiet, *written),
        Outcome::Realize(report, is_written) => {
            super::realizing::text(report, quiet || *is_written)
        }
        Outcome::Compare(report) => super::satisfying::compare(report, quiet),
        Outcome::Adapt(report, is_written) => super::pairs::adapt(report, quiet, *is_written),
        Outcome::Synth(report) => super::synthesis::synth(report, quiet),
        Outcome::Info(report, _) => info(report),
        Outcome::States(report) => super::state_sets::text(report),
        Outcome::Decide(report) => super::decisions::decide(report, quiet),
        Outcome::Export(report, Some(path)) if !quiet => {
            let sizes = [
                (report.variables, "variable"),
                (report.predicates, "predicate"),
                (report.clauses, "clause"),
                (report.states, "state"),
            ];
            let sizes = sizes
                .into_iter()
                .filter_map(|(count, noun)| Some(format!(", {}", counted(count?, noun))))
                .join("");
            let status = report
                .satisfiable
                .map_or("", |yes| if yes { ", satisfiable" } else { ", unsatisfiable" });
            format!("wrote {}{sizes}{status}\n", path.display())
        }
        Outcome::Suite(report, folder) if !quiet => {
            let instances = counted(report.instances.len(), "instance");
            format!("wrote {instances} and manifest.json to {}\n", folder.display())
        }
        Outcome::Text { text, .. } => text.clone(),
        Outcome::Generate(Some(path)) if !quiet => format!("wrote {}\n", path.display()),
        _ => String::new(),
    }
}

fn info(report: &InfoReport) -> String {
    let variables = report.variables.iter().map(|variable| match variable.role {
        "label" => variable.name.clone(),
        "place" | "transition" => format!("{} {}", variable.role, variable.name),
        "state" => format!("{} : {}", variable.name, variable.domain),
        role => format!("{} : {} ({role})", variable.name, variable.domain),
    });
    let properties = report
        .properties
        .iter()
        .map(|each| property_line(each.index, each.kind, each.name.as_deref(), &each.formula));
    let defines = report.defines.iter().map(|own| format!("{} : {}", own.name, own.type_name));
    let defines = match report.defines.len() {
        0 => String::new(),
        count => format!("defines: {count}\n{}", nested(defines.format("\n"))),
    };
    format!(
        "format: {}\n{}: {}\n{}{defines}fairness constraints: {}\nproperties: {}\n{}{}",
        report.format,
        if report.variables.iter().any(|variable| variable.role == "label") {
            "atoms"
        } else {
            "variables"
        },
        report.variables.len(),
        indented(&variables.format("\n").to_string()),
        report.fairness,
        report.properties.len(),
        indented(&properties.format("\n").to_string()),
        report
            .states
            .as_ref()
            .map(|count| format!("reachable states: {count}\n"))
            .unwrap_or_default(),
    )
}

fn replay(
    formatter: &mut fmt::Formatter<'_>,
    report: &ReplayReport,
    layout: &Layout,
) -> fmt::Result {
    for entry in &report.traces {
        let subject = entry.index.zip(entry.formula.as_ref());
        let subject = subject.map_or("the run".to_owned(), |(index, formula)| {
            format!("the counterexample to [{index}] {formula}")
        });
        writeln!(formatter, "{}: {subject}", if entry.real { "real" } else { "not real" })?;
        match (&entry.reason, &entry.trace) {
            (Some(reason), _) => nested(reason).fmt(formatter)?,
            (None, Some(trace)) if !layout.quiet => {
                nested(trace.table(&layout.show)).fmt(formatter)?
            }
            (None, _) => {}
        }
    }
    Ok(())
}

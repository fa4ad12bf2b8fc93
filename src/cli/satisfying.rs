//! The commands `sat` and `compare`, and their results as text.

use std::path::Path;

use itertools::Itertools;

use super::arguments::{self, Logic};
use super::context::{Context, write_structure};
use super::layout::indented;
use super::outcome::Outcome;
use crate::commands::info::VariableInfo;
use crate::commands::satisfy::{
    CompareReport, Relation, Requirement, Requirements, SatOptions, SatReport,
    compare_requirements, sat_observed,
};
use crate::problem::formula::Formula;
use crate::report::structure::Structure;
use crate::report::trace::State;
use crate::runtime::error::{Result, Warning};
use crate::runtime::files::STANDARD_STREAM;

pub(super) fn requirements(file: Option<&Path>, formula: Option<String>) -> Result<Requirements> {
    file.map_or_else(
        || Ok(Requirements::new(vec![Formula::new(&formula.unwrap_or_default())])),
        Requirements::load,
    )
}

impl Context<'_> {
    fn sat_options(&self, logic: Logic) -> SatOptions {
        let Logic { syntax, finite, variables, solver } = logic;
        let (spot_syntax, solver, limits) = (syntax.is_spot, solver.solver, self.limits.clone());
        SatOptions { spot_syntax, finite, variables, solver, limits, ..SatOptions::default() }
    }

    pub(super) fn sat(&self, mut arguments: arguments::Sat) -> Result<Outcome> {
        arguments.output.take_if(|path| path == STANDARD_STREAM);
        let requirements = requirements(arguments.file.as_deref(), arguments.formula)?;
        let options = SatOptions {
            robust: arguments.robust,
            states: arguments.states,
            ..self.sat_options(arguments.logic)
        };
        let report = sat_observed(&requirements, &options, &mut |known| {
            let (mut known, message) =
                (known.clone(), "a limit was reached after the verdict".to_owned());
            known.warnings.push(Warning { code: "incomplete", message });
            self.partial.update(|partial| *partial = Some(Outcome::Sat(known, false)));
        })?;
        self.partial.finish();
        if let (Some(path), Some(model)) = (&arguments.output, &report.model) {
            write_structure(path, arguments.file.as_deref().as_slice(), model)?;
        }
        Ok(Outcome::Sat(report, arguments.output.is_some()))
    }

    pub(super) fn compare(&self, arguments: arguments::Compare) -> Result<Outcome> {
        let read = |origin: &str, text: &str| match arguments.files {
            true => Requirements::load(text),
            false => Ok(Requirements::new(vec![Formula::written(origin, None, text)])),
        };
        let (first, second) =
            (read("first formula", &arguments.first)?, read("second formula", &arguments.second)?);
        compare_requirements(&first, &second, &self.sat_options(arguments.logic))
            .map(Outcome::Compare)
    }
}

/// The values are comments, so that the whole is still a `.kripke` file.
fn model(structure: &Structure, values: &[State]) -> String {
    let lines =
        values.iter().zip(&structure.0.states).map(|(own, name)| format!("# {name} has {own}\n"));
    indented(&(structure.to_string() + &lines.collect::<String>()))
}

fn types(variables: &[VariableInfo], quiet: bool) -> String {
    let list = variables.iter().map(|own| format!("{}: {}", own.name, own.domain)).join("; ");
    if quiet || list.is_empty() { String::new() } else { format!("The types are {list}.\n") }
}

fn findings(own: &Requirement) -> Vec<String> {
    let (name, mut lines) = (&own.name, Vec::new());
    lines.extend(own.follows_from.as_ref().map(|others| match &others[..] {
        [] => format!("{name} is always true."),
        _ => format!("{name} follows from {}.", others.join(", ")),
    }));
    lines.extend(own.impossible_triggers.iter().map(|found| {
        let cause = if found.because.is_empty() {
            "by itself".to_owned()
        } else {
            format!("given {}", found.because.join(", "))
        };
        format!("In {name}, the trigger `{}` can never happen, {cause}.", found.trigger)
    }));
    lines.extend(own.reason.iter().map(|reason| format!("Not all is known of {name}: {reason}.")));
    lines
}

pub(super) fn sat(report: &SatReport, quiet: bool, is_written: bool) -> String {
    let verdict = match (report.satisfiable, &report.model) {
        (Some(true), Some(found)) if !quiet && !is_written => {
            format!("satisfiable, by\n{}", model(found, &report.values))
        }
        (Some(true), _) => "satisfiable\n".to_owned(),
        (Some(false), _) if report.conflict.is_empty() => "unsatisfiable\n".to_owned(),
        (Some(false), _) => {
            let lines =
                report.conflict.iter().map(|own| format!("    {}: {}\n", own.name, own.formula));
            format!("unsatisfiable, since these conflict:\n{}", lines.format(""))
        }
        (None, _) => format!("unknown: {}\n", report.reason.as_deref().unwrap_or_default()),
    };
    let mut lines = report.requirements.iter().flat_map(findings).collect_vec();
    if lines.is_empty() && !report.requirements.is_empty() {
        lines.push(
            "No requirement follows from the others, and every trigger can happen.".to_owned(),
        );
    }
    verdict + &types(&report.variables, quiet) + &lines.into_iter().map(|line| line + "\n").join("")
}

pub(super) fn compare(report: &CompareReport, quiet: bool) -> String {
    let mut text = match report.relation {
        Relation::Equivalent => "equivalent: each implies the other\n".to_owned(),
        Relation::Stronger => "stronger: the first implies the second\n".to_owned(),
        Relation::Weaker => "weaker: the second implies the first\n".to_owned(),
        Relation::Incomparable => "incomparable: neither implies the other\n".to_owned(),
        Relation::Unknown => format!("unknown: {}\n", report.reason.as_deref().unwrap_or_default()),
    };
    for witness in report.witnesses.iter().filter(|_| !quiet) {
        text += &format!(
            "Only the {} holds in\n{}",
            witness.holds,
            model(&witness.structure, &witness.values)
        );
    }
    text + &types(&report.variables, quiet)
}

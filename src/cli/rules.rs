//! `infer` without a size: its options, and its rules as text.

use itertools::{Either, Itertools};

use super::arguments::{Infer, split_atoms};
use super::context::Context;
use super::html::rules_page;
use super::layout::counted;
use super::outcome::Outcome;
use crate::commands::logs::infer_log_observed;
use crate::commands::rules::{Rule, RulesOptions, RulesReport, infer_rules_observed};
use crate::report::status::Status;
use crate::runtime::error::Result;
use crate::runtime::files::write_text;

impl Context<'_> {
    pub(super) fn rules(&self, arguments: Infer) -> Result<Outcome> {
        let options = RulesOptions {
            about: split_atoms(&arguments.about),
            query: arguments.query,
            all: arguments.all,
            simulate: arguments.simulate,
            smt_solver: self.smt_solver.clone(),
            solver: arguments.solver.solver,
            limits: self.limits.clone(),
        };
        let observer = &mut |known: &RulesReport| {
            self.partial.update(|partial| *partial = Some(Outcome::Rules(known.clone())));
        };
        let input = self.load_either(std::slice::from_ref(&arguments.model), None)?;
        let (name, report) = match &input {
            Either::Left(model) => (&model.name, infer_rules_observed(model, &options, observer)?),
            Either::Right(log) => (&log.name, infer_log_observed(log, &options, observer)?),
        };
        self.write_page(arguments.report.as_deref(), &[&arguments.model], || {
            rules_page(name, &report, &summary(&report))
        })?;
        if let Some(path) = &arguments.output {
            write_text(path, &[&arguments.model], &as_properties(&report))?;
        }
        Ok(Outcome::Rules(report))
    }
}

fn summary(report: &RulesReport) -> String {
    let reason = report.reason.as_deref().unwrap_or_default();
    let standing = report.observed.map_or("proved".to_owned(), |own| {
        format!(
            "observed in {} of {}, and not proved",
            counted(own.steps, "step"),
            counted(own.runs, "run")
        )
    });
    let count =
        format!("{} of {} {standing}", report.formulas.len(), counted(report.proved, "rule"));
    let rest = if report.formulas.len() < report.proved { "; --all lists the others" } else { "" };
    match report.status {
        Status::Optimal => format!("{count}{rest}"),
        Status::BestSoFar => format!("best so far: {count}; {reason}"),
        Status::None | Status::Inseparable => format!("none: {reason}"),
        Status::Unknown => format!("unknown: {reason}"),
    }
}

/// In the form that `check --properties` reads.
fn as_properties(report: &RulesReport) -> String {
    let kind = if report.observed.is_some() { "ltl" } else { "ctl" };
    let line =
        |rule: &Rule| format!("-- {}\n{kind} {}\n", rule.reading.replace('\n', " "), rule.formula);
    report.formulas.iter().map(line).collect()
}

pub(super) fn text(report: &RulesReport, quiet: bool) -> String {
    if quiet && !report.formulas.is_empty() {
        return report.formulas.iter().map(|rule| format!("{}\n", rule.formula)).collect();
    }
    let rule = |rule: &&Rule| {
        let lines = rule.notes().into_iter().map(|note| format!("      {note}\n"));
        format!("  {}\n{}", rule.shown(), lines.format(""))
    };
    let groups = report
        .groups()
        .into_iter()
        .map(|(heading, rules)| format!("{heading}\n{}\n", rules.iter().map(rule).format("")));
    format!("{}{}\n", groups.format(""), summary(report))
}

//! The commands that take two models, `refines` and `adapt`, and their results as text.

use std::fmt;

use itertools::Itertools;

use super::arguments;
use super::context::{Context, write_structure};
use super::evidence::{named_runs, write_waves};
use super::layout::{Layout, counted, indented};
use super::outcome::Outcome;
use super::presentation::Patterns;
use super::streams::nested;
use super::verdicts::{table, verdict};
use crate::commands::adapt::{AdaptOptions, AdaptReport, Intervention, Refuted};
use crate::commands::refines::{Mapping, RefinesOptions, RefinesReport};
use crate::report::result::Verdict;
use crate::runtime::error::Result;
use crate::runtime::files::STANDARD_STREAM;

/// Text has room for this many lines of a list.
const MOST_LISTED: usize = 20;

impl Context<'_> {
    pub(super) fn refines(&self, arguments: arguments::Refines) -> Result<Outcome> {
        let paths = [&arguments.implementation, &arguments.specification];
        let (implementation, specification) = (self.load(paths[0])?, self.load(paths[1])?);
        let patterns = if arguments.map.is_some() { Patterns::Open } else { Patterns::OfModel };
        let presentation =
            self.presentation(&implementation, &arguments.runs.items(), patterns)?.of_whole();
        let options = RefinesOptions {
            observe: arguments.observe,
            mapping: arguments.map.as_ref().map(Mapping::load).transpose()?,
            liveness: arguments.liveness,
            depth: arguments.depth,
            actions: arguments.actions,
            accepting: arguments.accepting,
            smt_solver: self.smt_solver.clone(),
            solver: arguments.solver.solver,
            limits: self.limits.clone(),
        };
        let mut report =
            crate::commands::refines::refines(&implementation, &specification, &options)?;
        self.partial.finish();
        let observed = report.observed.join(" ");
        report.trace.iter_mut().for_each(|trace| presentation.apply(trace, Some(&observed)));
        report.conditions.iter_mut().for_each(|result| presentation.apply_to_result(result));
        let own = report.trace.iter().map(|trace| ("run".to_owned(), trace));
        let runs = own.chain(report.conditions.iter().flat_map(named_runs)).collect_vec();
        let warning = write_waves(arguments.runs.vcd.as_deref(), &runs)?;
        report.warnings.extend(warning);
        Ok(Outcome::Refines(report))
    }

    pub(super) fn adapt(&self, arguments: arguments::Adapt) -> Result<Outcome> {
        let arguments::Adapt { device, specification, observe, force, hide, output } = arguments;
        let options = AdaptOptions { observe, force, hide, limits: self.limits.clone() };
        let report = crate::commands::adapt::adapt(
            &self.load(&device)?,
            &self.load(&specification)?,
            &options,
        )?;
        self.partial.finish();
        let output = output.filter(|path| path != STANDARD_STREAM);
        if let Some((path, adapter)) = output.as_ref().zip(report.adapter.as_ref()) {
            write_structure(path, &[&device, &specification], adapter)?;
        }
        Ok(Outcome::Adapt(report, output.is_some()))
    }
}

pub(super) fn refines(
    formatter: &mut fmt::Formatter<'_>,
    report: &RefinesReport,
    layout: &Layout,
) -> fmt::Result {
    let seen = match &report.observed[..] {
        [] => String::new(),
        names => format!(
            ", as far as {} {}",
            names.iter().format(", "),
            if names.len() == 1 { "shows" } else { "show" }
        ),
    };
    let scope = match report.method {
        "liveness" => ", liveness included",
        "patterns" => ", for formulas of that depth",
        _ if report.safety_only => ", for safety only",
        _ => "",
    };
    let summary = match (report.verdict, &report.reason) {
        (Verdict::Holds, _) if report.method == "actions" => {
            "the specification has every word of the implementation".to_owned()
        }
        (Verdict::Holds, _) => format!("the implementation refines the specification{seen}{scope}"),
        (_, Some(reason)) => reason.clone(),
        (Verdict::Fails, None) => "the mapping is wrong, though another may be right".to_owned(),
        (_, None) => "the mapping is neither proved nor refuted".to_owned(),
    };
    let conditions = report.conditions.iter().map(|result| verdict(result, layout)).format("");
    let run = report.trace.iter().filter(|_| !layout.quiet).map(|trace| table(trace, &layout.show));
    write!(
        formatter,
        "{conditions}{}: {summary}\n{}",
        report.verdict.word(),
        nested(run.format(""))
    )
}

fn listed(lines: impl ExactSizeIterator<Item = String>, is_cut: bool) -> String {
    let more =
        (is_cut || lines.len() > MOST_LISTED).then(|| "And so on; `--json` has more.".to_owned());
    indented(&lines.take(MOST_LISTED).chain(more).join("\n"))
}

pub(super) fn adapt(report: &AdaptReport, quiet: bool, is_written: bool) -> String {
    let Some(adapter) = &report.adapter else {
        let reasons = report.refutation.iter().enumerate().map(refuted);
        return match &report.reason {
            Some(reason) => format!("unknown: {reason}\n"),
            None if quiet => "not adaptable\n".to_owned(),
            None => format!(
                "not adaptable: the device cannot match the specification at\n{}",
                listed(reasons, report.is_cut)
            ),
        };
    };
    let hidden = match &report.hidden[..] {
        [] => "no state is hidden".to_owned(),
        states => format!(
            "it hides {}: {}",
            counted(states.len(), "state"),
            states.iter().take(MOST_LISTED).format("; ")
        ),
    };
    let more = if report.hidden.len() > MOST_LISTED { "; and so on" } else { "" };
    let summary = format!(
        "adaptable, by an adapter of {}; {hidden}{more}\n",
        counted(adapter.0.states.len(), "state")
    );
    if quiet {
        return summary;
    }
    let told = |verb: &str, all: &[Intervention]| {
        let line = |Intervention { specification, device, action }: &Intervention| {
            format!("At {specification}/{device} it {verb} {action}.")
        };
        listed(all.iter().map(line), false)
    };
    let model = if is_written { String::new() } else { format!("\n{adapter}") };
    summary + &told("forces", &report.forced) + &told("disables", &report.disabled) + &model
}

fn refuted((number, own): (usize, &Refuted)) -> String {
    let flaw = match (&own.action, own.leads_to) {
        (Some(action), Some(next)) => format!("{action} leads to [{next}]"),
        (Some(action), None) => format!("the device lacks {action}"),
        (None, _) => "the two look different".to_owned(),
    };
    let forced = match &own.forced[..] {
        [] => "nothing can be forced".to_owned(),
        pairs => format!("forcing leads to [{}]", pairs.iter().format("], [")),
    };
    format!("[{number}] {}/{}: {flaw}, and {forced}.", own.specification, own.device)
}

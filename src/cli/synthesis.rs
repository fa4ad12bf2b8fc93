//! The command `synth`, and its result as text.

use std::path::PathBuf;

use itertools::Itertools;
use kripkit_model::{number, scale};

use super::arguments;
use super::context::Context;
use super::layout::indented;
use super::outcome::Outcome;
use crate::cli::html::synth_page;
use crate::commands::synth::{Example, SynthOptions, SynthReport};
use crate::problem::formula::Formula;
use crate::report::result::Verdict;
use crate::runtime::error::Result;
use crate::runtime::files::write_text;
use crate::synthesis::parameters::condition::Condition;
use crate::synthesis::parameters::regions::Scope;

impl Context<'_> {
    pub(super) fn synth(&self, arguments: arguments::Synth) -> Result<Outcome> {
        let options = SynthOptions {
            formula: arguments.ctl.as_deref().map(Formula::ctl),
            property: arguments.property,
            parameters: arguments.parameter,
            engine: arguments.engine,
            dead_ends: arguments.dead_ends,
            cluster: arguments.hosts.cluster()?,
            solver: arguments.solver.solver,
            limits: self.limits.clone(),
            illustrate: arguments.report.is_some(),
        };
        let model = self.load_all(&arguments.models)?;
        let report = crate::commands::synth::synth(&model, &options)?;
        self.partial.finish();
        if let Some(path) = &arguments.report {
            let inputs = arguments.models.paths.iter().map(PathBuf::as_path).collect_vec();
            let sentences =
                [format!("It {}.", headline(&report, "`"))].into_iter().chain(details(&report));
            write_text(path, &inputs, &synth_page(&model, &report, &sentences.collect_vec()))?;
        }
        Ok(Outcome::Synth(report))
    }
}

/// A condition with its fractions as decimals.
fn readable(text: &str) -> String {
    let word = |word: &str| {
        let core = word.trim_end_matches(')');
        let fraction = Some(core).filter(|own| own.contains("f'")).and_then(number::parse);
        fraction.map_or_else(|| word.to_owned(), |own| scale::rounded(&own) + &word[core.len()..])
    };
    text.split(' ').map(word).join(" ")
}

/// `quote` goes around the condition.
fn which(report: &SynthReport, count: &str, condition: Option<&Condition>, quote: &str) -> String {
    let noun = if report.carries_over.is_some() { "parameter regions" } else { "parameter values" };
    let all = &report.parameter_values;
    match condition {
        _ if count == "0" => format!("none of {all} {noun}"),
        _ if count == all => format!("all {all} {noun}"),
        Some(Condition { text, exact }) => {
            let lead = if *exact { ":" } else { ", among them:" };
            format!("{count} of {all} {noun}{lead} {quote}{}{quote}", readable(text))
        }
        None => format!("{count} of {all} {noun}"),
    }
}

fn headline(report: &SynthReport, quote: &str) -> String {
    let count = &report.every_state;
    if report.parameter_values != "1" {
        return format!("holds for {}", which(report, count, report.condition.as_ref(), quote));
    }
    let verdict = if count == "1" { "holds" } else { "fails" };
    match report.parameters.is_empty() {
        true => format!("{verdict}, and there are no parameters"),
        false => format!("{verdict} for the only choice of parameter values"),
    }
}

fn details(report: &SynthReport) -> Vec<String> {
    let mut lines = Vec::new();
    if report.examples.iter().any(|example| example.holds_in == Scope::SomeState) {
        let which = which(report, &report.some_state, report.some_condition.as_ref(), "`");
        lines.push(format!("In at least one initial state, it holds for {which}."));
    }
    let example = |Example { holds_in, values, functions, .. }: &Example| {
        let outcome = match holds_in {
            Scope::EveryState => "It holds",
            Scope::SomeState => "It holds in some initial states only",
            Scope::NoState => "It fails",
        };
        let is_all_told = functions.len() == report.functions.len()
            && report.parameters.iter().all(|own| own.role == "frozen");
        match is_all_told && !functions.is_empty() {
            true => {
                let functions = functions.iter().map(|(name, text)| format!("`{name} := {text}`"));
                format!("{outcome} with {}.", functions.format(", "))
            }
            false => format!("{outcome} with `{values}`."),
        }
    };
    lines.extend(report.examples.iter().filter(|_| !report.parameters.is_empty()).map(example));
    let tables = report.functions.iter().filter(|(_, arguments)| !arguments.is_empty());
    let tables =
        tables.map(|(name, arguments)| format!("`{name}({})`", arguments.join(", "))).join(", ");
    lines.extend((!tables.is_empty()).then(|| {
        format!("The digits in a parameter's name are the arguments of its function: {tables}.")
    }));
    let is_rounded = [&report.condition, &report.some_condition]
        .into_iter()
        .flatten()
        .any(|own| readable(&own.text) != own.text);
    lines.extend(
        is_rounded
            .then(|| "The bounds are rounded here; `--json` has them as fractions.".to_owned()),
    );
    let reach = report.carries_over.as_deref().map(|verdicts| match verdicts {
        [] => "Whether it holds or fails, that is known only of the abstraction.",
        [Verdict::Holds] => "Where it holds, it holds for the equations. Where it fails, that is known only of the abstraction.",
        [_] => "Where it fails, it fails for the equations. Where it holds, that is known only of the abstraction.",
        _ => "Whether it holds or fails, the same is true of the equations.",
    });
    lines.extend(reach.map(str::to_owned));
    lines
}

pub(super) fn synth(report: &SynthReport, quiet: bool) -> String {
    let details = if quiet { String::new() } else { indented(&details(report).join("\n")) };
    format!("{}\n{details}", headline(report, ""))
}

//! The results of `learn` and `infer --size` as text.

use super::layout::{counted, indented};
use crate::commands::infer::InferReport;
use crate::commands::learn::{LearnReport, LearnedFormula};
use crate::learning::implication::InferenceStep;
use crate::report::status::Status;

fn one_per_line(formulas: &[LearnedFormula]) -> String {
    formulas.iter().map(|entry| format!("{}\n", entry.formula)).collect()
}

/// Of more atoms than this, a summary names only the first few.
const MOST_NAMED: usize = 8;

/// As in " over p, q".
fn over(atoms: &[String]) -> String {
    match atoms.len() {
        0 => String::new(),
        1..=MOST_NAMED => format!(" over {}", atoms.join(", ")),
        count => {
            let named = MOST_NAMED / 2;
            format!(" over {} and {} more atoms", atoms[..named].join(", "), count - named)
        }
    }
}

pub(super) fn learn_summary(report: &LearnReport) -> String {
    let (size, reason) = (
        report.formulas.first().map_or(0, |entry| entry.size),
        report.reason.as_deref().unwrap_or_default(),
    );
    let over = over(&report.atoms);
    let bound = report.lower_bound.filter(|&bound| bound > 1);
    let bound = bound.map(|bound| format!("; a smallest formula{over} has size {bound} or more"));
    let bound = bound.unwrap_or_default();
    match report.status {
        Status::Optimal => {
            let is_exact = report.formulas.iter().all(|own| own.misclassified.is_empty());
            let claim = if is_exact { "separates the sample" } else { "keeps within the noise" };
            format!("optimal: size {size}, and no smaller formula{over} {claim}")
        }
        Status::BestSoFar => format!("best so far: size {size}; {reason}{bound}"),
        Status::None => format!("none: {reason}"),
        Status::Inseparable => format!("inseparable at any size: {reason}"),
        Status::Unknown => format!("unknown: {reason}{bound}"),
    }
}

pub(super) fn learn(report: &LearnReport, quiet: bool) -> String {
    let formulas = one_per_line(&report.formulas);
    if quiet && !formulas.is_empty() {
        formulas
    } else {
        let wrong = report.formulas.iter().take(1).flat_map(|own| &own.misclassified);
        let wrong = wrong.map(|name| format!("    It misclassifies {name}.\n")).collect::<String>();
        format!("{formulas}{wrong}{}\n", learn_summary(report))
    }
}

pub(super) fn infer_summary(report: &InferReport) -> String {
    let reason = report.reason.as_deref().unwrap_or_default();
    match report.status {
        Status::Optimal => format!(
            "optimal: nothing stronger of this size holds{}; {} rejected in all",
            over(&report.atoms),
            counted(report.rejected, "mutant")
        ),
        Status::BestSoFar => {
            format!("best so far: these hold, but there may be stronger ones or more; {reason}")
        }
        Status::None | Status::Inseparable => format!("none: {reason}"),
        Status::Unknown => format!("unknown: {reason}"),
    }
}

pub(super) fn infer(report: &InferReport, quiet: bool) -> String {
    if quiet && !report.formulas.is_empty() {
        return one_per_line(&report.formulas);
    }
    let mut text: String = report.steps.iter().flatten().map(step).collect();
    for LearnedFormula { formula, size, rejects, reading, .. } in &report.formulas {
        let (rejects, reading) =
            (rejects.unwrap_or_default(), reading.as_deref().unwrap_or_default());
        text += &format!(
            "{formula}\n    {reading}\n    size {size}, rejects {rejects} of {}\n",
            counted(report.mutants, "mutant")
        );
    }
    text + &infer_summary(report) + "\n"
}

fn step(InferenceStep { hypothesis, candidate, outcome, structure }: &InferenceStep) -> String {
    let hypothesis = hypothesis.as_deref().unwrap_or_default();
    let shown =
        structure.as_ref().map(|structure| format!(" in\n{}", indented(&structure.to_string())));
    let place = shown.unwrap_or_else(|| " in a mutant or an earlier structure\n".to_owned());
    match *outcome {
        "first" => format!("hypothesis: {candidate}\n"),
        "stronger" => format!(
            "hypothesis: {candidate}\n  it is stronger than {hypothesis}, and fails where that holds{place}"
        ),
        "equivalent" => format!("  {candidate} is equivalent\n"),
        _ => format!("  {candidate} is not stronger: it holds, and the hypothesis fails,{place}"),
    }
}

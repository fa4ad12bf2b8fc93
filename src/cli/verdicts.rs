//! The results of `check` as text.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::text::{Layout, counted, indented, property_line};
use crate::explain::Evidence;
use crate::trace::Show;
use crate::{CheckReport, PropertyResult, Trace, Vacuity};

pub(super) fn verdict(result: &PropertyResult, layout: &Layout) -> String {
    let line = property_line(result.index, result.kind, result.name.as_deref(), &result.formula);
    let value = result.value.as_ref().map(|value| format!(" is {value}")).unwrap_or_default();
    let vacuity =
        result.vacuity.as_ref().map(|found| vacuity(found, layout.quiet)).unwrap_or_default();
    let evidence =
        if layout.quiet { String::new() } else { evidence_with_knowledge(result, &layout.show) };
    let preface =
        result.preface().into_iter().filter(|_| !layout.quiet || result.level().is_some());
    let details = preface.map(|sentence| sentence + "\n").chain([vacuity, evidence]).join("");
    format!("{:8}{line}{value}\n{}", result.verdict.word(), indented(&details))
}

/// The properties with the indices `shown` are left out.
pub(super) fn check(report: &CheckReport, layout: &Layout, shown: &FxHashSet<usize>) -> String {
    let rest = report.properties.iter().filter(|result| !shown.contains(&result.index));
    let text: String = rest.map(|result| verdict(result, layout)).collect();
    if report.properties.len() < 2 || layout.quiet {
        return text;
    }
    let ending = if text.is_empty() { "" } else { "\n" };
    format!("{}{ending}\n{}\n", text.trim_end(), report.summary())
}

fn vacuity(vacuity: &Vacuity, quiet: bool) -> String {
    let sentences = vacuity.sentences().into_iter().filter(|_| !quiet || !vacuity.idle.is_empty());
    sentences.map(|sentence| sentence + "\n").collect()
}

pub(super) fn table(trace: &Trace, show: &Show) -> String {
    let hidden = trace.column_count() - trace.shown(show).len();
    let note = (hidden > 0)
        .then(|| format!("{} not shown; see `--show all`.\n", counted(hidden, "variable")));
    format!("{}{}", trace.table(show), note.unwrap_or_default())
}

fn tree(evidence: &Evidence, show: &Show) -> String {
    let path = evidence.path.as_ref().map(|path| path.table(show).to_string()).unwrap_or_default();
    let reasons: String = evidence.because.iter().map(|reason| tree(reason, show)).collect();
    let more = if evidence.is_cut { "And so on.\n" } else { "" };
    format!(
        "{}, `{}` {}\n{}",
        evidence.place(),
        evidence.formula,
        evidence.predicate(),
        indented(&(path + &reasons + more))
    )
}

fn evidence_with_knowledge(result: &PropertyResult, show: &Show) -> String {
    let own = evidence(result, show);
    let insights = result.knowledge.iter().map(|insight| {
        format!(
            "{}\n{}",
            insight.sentence(),
            insight.alike.iter().map(|run| table(run, show)).format("")
        )
    });
    match insights.format("").to_string() {
        insights if insights.is_empty() => own,
        insights => format!("{}\n{insights}\n", own.trim_end()),
    }
}

fn evidence(result: &PropertyResult, show: &Show) -> String {
    match (result, &result.reason) {
        _ if !result.undecided.is_empty() => super::decisions::undecided(result),
        (PropertyResult { trace: Some(trace), .. }, _) => {
            let is_shortest = result.shortest == Some(true) && result.initial_state.is_none();
            let (article, size) = (
                if is_shortest { "A shortest" } else { "A" },
                counted(trace.step_count(), "state"),
            );
            let noun = if result.level().is_some() { "run" } else { "counterexample" };
            let lines =
                [format!("{article} {noun}, of {size}:"), table(trace, show).trim_end().to_owned()];
            lines.into_iter().chain(result.blame_sentence()).join("\n") + "\n\n"
        }
        (PropertyResult { witness: Some(witness), .. }, _) => {
            format!("It is met, for example, by this run:\n{}\n", table(witness, show))
        }
        (PropertyResult { evidence: Some(evidence), .. }, _) => tree(evidence, show) + "\n",
        (_, reason) if let Some(place) = result.place_of_failure() => {
            [&place].into_iter().chain(reason).join("; ")
        }
        (PropertyResult { bound: Some(bound), .. }, Some(reason))
            if !reason.contains("no counterexample") =>
        {
            format!("{reason}; no counterexample up to bound {bound}")
        }
        (_, reason) => reason.clone().unwrap_or_default(),
    }
}

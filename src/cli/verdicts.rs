//! The results of `check` as text.

use std::fmt::{self, Display};

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::coverage::coverage;
use super::layout::{Layout, counted, property_line};
use super::streams::{nested, trimmed};
use crate::commands::check::CheckReport;
use crate::report::explain::Evidence;
use crate::report::result::PropertyResult;
use crate::report::trace::{Show, Trace};
use crate::report::vacuity::Vacuity;

pub(super) fn verdict(result: &PropertyResult, layout: &Layout) -> impl Display {
    let details = fmt::from_fn(move |formatter| {
        if !layout.quiet || result.level().is_some() {
            result
                .preface()
                .into_iter()
                .try_for_each(|sentence| writeln!(formatter, "{sentence}"))?;
        }
        if let Some(found) = &result.vacuity {
            formatter.write_str(&vacuity(found, layout.quiet))?;
        }
        if layout.quiet { Ok(()) } else { evidence_with_knowledge(formatter, result, &layout.show) }
    });
    let line = property_line(result.index, result.kind, result.name.as_deref(), &result.formula);
    let value = result.value.as_ref().map(|value| format!(" is {value}")).unwrap_or_default();
    let details = nested(details);
    fmt::from_fn(move |formatter| {
        write!(formatter, "{:8}{line}{value}\n{details}", result.verdict.word())
    })
}

/// The properties with the indices `shown` are left out.
pub(super) fn check(
    formatter: &mut fmt::Formatter<'_>,
    report: &CheckReport,
    layout: &Layout,
    shown: &FxHashSet<usize>,
) -> fmt::Result {
    let rest = report.properties.iter().filter(|result| !shown.contains(&result.index));
    let ending = if rest.clone().next().is_none() { "" } else { "\n" };
    let text = rest.map(|result| verdict(result, layout)).format("");
    if report.properties.len() < 2 || layout.quiet {
        text.fmt(formatter)?;
    } else {
        write!(formatter, "{}{ending}\n{}\n", trimmed(text), report.summary())?;
    }
    report.coverage.iter().try_for_each(|found| coverage(formatter, found, layout.quiet))
}

fn vacuity(vacuity: &Vacuity, quiet: bool) -> String {
    let sentences = vacuity.sentences().into_iter().filter(|_| !quiet || !vacuity.idle.is_empty());
    sentences.map(|sentence| sentence + "\n").collect()
}

pub(super) fn table(trace: &Trace, show: &Show) -> impl Display {
    fmt::from_fn(move |formatter| {
        trace.table(show).fmt(formatter)?;
        let hidden = trace.select(&Show::All).beyond(&trace.select(show), "");
        hidden.map_or(Ok(()), |hidden| writeln!(formatter, "{hidden} not shown; see `--show all`."))
    })
}

fn tree(formatter: &mut fmt::Formatter<'_>, evidence: &Evidence, show: &Show) -> fmt::Result {
    let below = fmt::from_fn(|formatter| {
        evidence.path.iter().try_for_each(|path| path.table(show).fmt(formatter))?;
        evidence.because.iter().try_for_each(|reason| tree(formatter, reason, show))?;
        formatter.write_str(if evidence.is_cut { "And so on.\n" } else { "" })
    });
    let (place, predicate) = (evidence.place(), evidence.predicate());
    write!(formatter, "{place}, `{}` {predicate}\n{}", evidence.formula, nested(below))
}

fn evidence_with_knowledge(
    formatter: &mut fmt::Formatter<'_>,
    result: &PropertyResult,
    show: &Show,
) -> fmt::Result {
    let own = fmt::from_fn(|formatter| evidence(formatter, result, show));
    if result.knowledge.is_empty() {
        return own.fmt(formatter);
    }
    writeln!(formatter, "{}", trimmed(own))?;
    for insight in &result.knowledge {
        let runs = insight.alike.iter().map(|run| table(run, show));
        write!(formatter, "{}\n{}", insight.sentence(), runs.format(""))?;
    }
    writeln!(formatter)
}

fn evidence(
    formatter: &mut fmt::Formatter<'_>,
    result: &PropertyResult,
    show: &Show,
) -> fmt::Result {
    match result {
        _ if !result.undecided.is_empty() => {
            formatter.write_str(&super::decisions::undecided(result))
        }
        PropertyResult { trace: Some(trace), violations, .. } if !violations.is_empty() => {
            writeln!(
                formatter,
                "{}{}",
                table(trace, show),
                result.reason.iter().map(|own| format!("{own}\n")).format("")
            )
        }
        PropertyResult { trace: Some(trace), .. } => {
            let is_shortest = result.shortest == Some(true) && result.initial_state.is_none();
            let article = if is_shortest { "A shortest" } else { "A" };
            let noun = if result.level().is_some() { "run" } else { "counterexample" };
            let size = counted(trace.step_count(), "state");
            write!(formatter, "{article} {noun}, of {size}:\n{}", table(trace, show))?;
            result.blame_sentence().iter().try_for_each(|blame| writeln!(formatter, "{blame}"))?;
            writeln!(formatter)
        }
        PropertyResult { witness: Some(witness), .. } => {
            writeln!(formatter, "It is met, for example, by this run:\n{}", table(witness, show))
        }
        PropertyResult { evidence: Some(evidence), .. } => {
            tree(formatter, evidence, show).and_then(|()| writeln!(formatter))
        }
        _ => formatter.write_str(&reason(result)),
    }
}

fn reason(result: &PropertyResult) -> String {
    match (result, &result.reason) {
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

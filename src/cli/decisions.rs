//! What is undecided, and the results of `decide`, as text.

use itertools::Itertools;

use super::layout::{counted, indented};
use crate::commands::decide::DecideReport;
use crate::logic::partial::{Completion, OpenLabel};
use crate::report::result::PropertyResult;
use crate::report::status::Status;
use crate::report::trace::Show;

/// The first few entries; the JSON has them all.
fn abridged(entries: impl Iterator<Item = String>) -> String {
    const MOST_SHOWN: usize = 12;
    let mut entries = entries.collect_vec();
    if entries.len() > MOST_SHOWN {
        let more = entries.drain(MOST_SHOWN..).count();
        entries.push(format!("and {more} more"));
    }
    entries.join(", ")
}

fn open_labels(labels: &[OpenLabel]) -> String {
    abridged(labels.iter().map(|label| {
        label
            .state
            .as_ref()
            .map_or(label.atom.clone(), |state| format!("{} in {state}", label.atom))
    }))
}

fn completion(completion: &Completion) -> String {
    let labels = completion.labels.iter().map(|label| {
        format!("{}{} in {}", if label.value { "" } else { "!" }, label.atom, label.state)
    });
    abridged(labels.chain(completion.parameters().map(|(name, value)| format!("{name} = {value}"))))
}

/// For a property with undecided labels.
pub(super) fn undecided(result: &PropertyResult) -> String {
    let mut lines = vec![format!("undecided: it turns on {}", open_labels(&result.undecided))];
    lines.extend(
        result
            .reason
            .iter()
            .filter(|reason| *reason != "undecided")
            .map(|reason| format!("It was not resolved: {reason}.")),
    );
    if let Some(resolution) = &result.resolution {
        for (verb, found) in
            [("satisfies", &resolution.satisfying), ("violates", &resolution.violating)]
        {
            lines.push(found.as_ref().map_or(format!("No completion {verb} it."), |found| {
                format!("This completion {verb} it: {}", completion(found))
            }));
        }
    }
    lines.join("\n")
}

pub(super) fn decide(report: &DecideReport, quiet: bool) -> String {
    let names = |decisions: &[String]| {
        if decisions.is_empty() {
            "(no decision is needed)".to_owned()
        } else {
            decisions.join(", ")
        }
    };
    let Some(cost) = &report.cost else {
        let word = if report.status == Status::None { "none" } else { "unknown" };
        let open = (!report.undecided.is_empty())
            .then(|| format!("    No decision settles {}\n", open_labels(&report.undecided)));
        let best = report.best_so_far.iter().map(|own| {
            format!("    The best set so far costs {}: {}\n", own.cost, names(&own.decisions))
        });
        let least = report
            .lower_bound
            .iter()
            .map(|cost| format!("    No sufficient set costs less than {cost}.\n"));
        let notes: String = open.into_iter().chain(best).chain(least).collect();
        return format!("{word}: {}\n{notes}", report.reason.as_deref().unwrap_or_default());
    };
    let mut text = match report.sets.is_empty() {
        true => format!("cost {cost}: {}\n", names(&report.decisions)),
        false => report
            .sets
            .iter()
            .map(|set| format!("cost {}: {}\n", set.cost, names(&set.decisions)))
            .collect(),
    };
    if let (Some(trace), false) = (&report.trace, quiet) {
        text += &format!(
            "optimal, after {}. A run under the cheapest decisions:\n",
            counted(report.checked, "check")
        );
        text += &indented(&trace.table(&Show::Variables).to_string());
    }
    text
}

//! The page for `decide`: the answer, the sets that were tried, and a run.

use itertools::Itertools;

use super::drawing::{Drawing, MOST_NODES, Node};
use super::states::StateGraph;
use super::timeline::timeline;
use super::{page, paragraph, text};
use crate::commands::decide::{DecideReport, DecisionSet};
use crate::logic::truth::Truth;
use crate::problem::model::Model;
use crate::report::trace::Show;
use crate::runtime::limits::Limits;

fn is_below(part: &DecisionSet, whole: &DecisionSet) -> bool {
    part.decisions.len() < whole.decisions.len()
        && part.decisions.iter().all(|name| whole.decisions.contains(name))
}

/// An arrow leads to each next larger set.
fn lattice(report: &DecideReport, sets: &[&(DecisionSet, Truth)]) -> Option<String> {
    let node = |(set, truth): &&(DecisionSet, Truth)| {
        let (class, word) = match truth {
            Truth::True if set.decisions == report.decisions => ("holds initial", "cheapest"),
            Truth::True => ("holds", "suffices"),
            Truth::False => ("fails", "rules it out"),
            Truth::Unknown => ("unknown", "not enough"),
        };
        let lines =
            set.decisions.iter().cloned().chain([format!("{}: {word}", set.cost)]).collect();
        Node { lines, attributes: format!("class=\"set {class}\"") }
    };
    let is_next = |&(from, to): &(usize, usize)| {
        let (part, whole) = (&sets[from].0, &sets[to].0);
        is_below(part, whole)
            && !sets.iter().any(|between| is_below(part, &between.0) && is_below(&between.0, whole))
    };
    let edges = (0..sets.len())
        .cartesian_product(0..sets.len())
        .filter(is_next)
        .map(|(from, to)| (from, to, false));
    Drawing { nodes: sets.iter().map(node).collect(), edges: edges.collect() }
        .to_svg("The sets of decisions that were checked")
}

pub(crate) fn decide_page(model: &Model, report: &DecideReport, limits: &Limits) -> String {
    let best =
        report.cost.iter().map(|cost| (cost, &report.decisions)).filter(|_| report.sets.is_empty());
    let row = |(cost, names): (&String, &Vec<String>)| {
        let names = if names.is_empty() {
            "No decision is needed".to_owned()
        } else {
            text(names.join(", "))
        };
        format!("<tr><td>{cost}</td><td>{names}</td></tr>")
    };
    let rows =
        best.chain(report.sets.iter().map(|set| (&set.cost, &set.decisions))).map(row).join("");
    let mut body = match &report.reason {
        Some(reason) => format!("<section><h2>No answer</h2>{}</section>", paragraph(reason)),
        None => format!(
            "<section><h2>The cheapest decisions</h2><table class=\"list\"><thead><tr><th>Cost</th><th>Decisions</th></tr></thead><tbody>{rows}</tbody></table></section>"
        ),
    };
    // Those that suffice are kept, and as many of the earliest others as can be drawn.
    let ranked = report.explored.iter().sorted_by_key(|entry| entry.1 != Truth::True).collect_vec();
    let drawn = (1..=ranked.len().min(MOST_NODES))
        .rev()
        .find_map(|count| Some((count, lattice(report, &ranked[..count])?)));
    if let Some((count, svg)) = drawn {
        let note = format!(
            "{count} of the {} that were checked, each with its cost and what it does for the property.",
            ranked.len()
        );
        body += &format!(
            "<section><h2>The sets as they were explored</h2><p class=\"note\">{note}</p>{svg}</section>"
        );
    }
    if let Some(trace) = &report.trace {
        body += &format!(
            "<section><h2>A run under those decisions</h2>{}</section>",
            timeline(trace, &Show::Variables, None, StateGraph::of(model, limits).as_ref())
        );
    }
    page("decide", &model.name, &report.warnings, &body)
}

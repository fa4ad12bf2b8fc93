//! The page for `check`: a table of verdicts, and the evidence for each.

use itertools::Itertools;

use super::states::StateGraph;
use super::timeline::timeline;
use super::{page, paragraph, text};
use crate::commands::check::CheckReport;
use crate::problem::model::Model;
use crate::report::explain::Evidence;
use crate::report::result::PropertyResult;
use crate::report::trace::Show;
use crate::report::vacuity::Vacuity;
use crate::runtime::limits::Limits;

fn badge(result: &PropertyResult) -> String {
    let word = result.verdict.word();
    format!(
        "<span class=\"verdict {word}\">{}</span>",
        result.value.as_deref().map_or(word.to_owned(), text)
    )
}

fn tree(evidence: &Evidence, show: &Show) -> String {
    let path =
        evidence.path.as_ref().map(|path| timeline(path, show, None, None)).unwrap_or_default();
    let reasons = evidence
        .because
        .iter()
        .map(|reason| tree(reason, show))
        .chain(evidence.is_cut.then(|| "<li>And so on.</li>".to_owned()));
    let (place, formula) = (text(evidence.place()), text(&evidence.formula));
    format!(
        "<li><p>{place}, <code>{formula}</code> {}</p>{path}<ul class=\"tree\">{}</ul></li>",
        evidence.predicate(),
        reasons.format("")
    )
}

/// Empty if there is no more to say than the verdict.
fn details(result: &PropertyResult, show: &Show, graph: Option<&StateGraph>) -> String {
    let open = result.undecided.iter().map(|label| {
        format!(
            "`{}`{}",
            label.atom,
            label.state.iter().map(|state| format!(" in {state}")).format("")
        )
    });
    let sentences = [
        result.reason.clone(),
        result.bound.map(|bound| format!("There is no counterexample up to bound {bound}.")),
        (!result.undecided.is_empty()).then(|| format!("It turns on {}.", open.format(", "))),
        result.place_of_failure().map(|place| place + "."),
        result.blame_sentence(),
        result.witness.as_ref().map(|_| "It is met, for example, by this run.".to_owned()),
    ];
    let sentences = result
        .vacuity
        .iter()
        .flat_map(Vacuity::sentences)
        .chain(result.preface())
        .chain(sentences.into_iter().flatten());
    let runs = result.trace.iter().chain(&result.witness).map(|trace| {
        timeline(
            trace,
            show,
            result.certain_at.map(|step| step.saturating_sub(trace.first_step)),
            graph,
        )
    });
    let trees = result
        .evidence
        .iter()
        .map(|evidence| format!("<ul class=\"tree\">{}</ul>", tree(evidence, show)));
    let insights = result.knowledge.iter().map(|insight| {
        paragraph(&insight.sentence())
            + &insight.alike.iter().map(|run| timeline(run, show, None, graph)).join("")
    });
    sentences
        .map(|sentence| paragraph(&sentence))
        .chain(runs)
        .chain(trees)
        .chain(insights)
        .collect()
}

pub(crate) fn check_page(
    model: &Model,
    report: &CheckReport,
    show: &Show,
    limits: &Limits,
) -> String {
    let graph = model.series.is_empty().then(|| StateGraph::of(model, limits)).flatten();
    verdicts_page(&model.name, report, show, graph)
}

pub(crate) fn log_page(name: &str, report: &CheckReport, show: &Show) -> String {
    verdicts_page(name, report, show, None)
}

fn verdicts_page(
    subject: &str,
    report: &CheckReport,
    show: &Show,
    graph: Option<StateGraph>,
) -> String {
    let (mut rows, mut sections) = (String::new(), String::new());
    for result in &report.properties {
        let (index, details, badge) =
            (result.index, details(result, show, graph.as_ref()), badge(result));
        let name = format!(
            "[{index}] {} {}",
            result.kind,
            text(result.name.as_deref().unwrap_or_default())
        );
        let formula = format!("<code>{}</code>", text(&result.formula));
        let link = if details.is_empty() {
            name.clone()
        } else {
            format!("<a href=\"#property-{index}\">{name}</a>")
        };
        let engine = result
            .engine
            .map(|engine| format!("{engine}, {:.2} s", result.seconds))
            .unwrap_or_default();
        rows += &format!(
            "<tr><td>{badge}</td><td>{link}<br>{formula}</td><td class=\"wide\">{engine}</td></tr>"
        );
        if !details.is_empty() {
            sections += &format!(
                "<section id=\"property-{index}\"><h2>{badge} {name}</h2><p>{formula}</p>{details}</section>"
            );
        }
    }
    sections.extend(report.coverage.as_ref().map(super::coverage::section));
    if let Some(graph) = graph.filter(|_| {
        report.properties.iter().all(|result| result.trace.is_none() && result.witness.is_none())
    }) {
        sections += &format!("<section><h2>Reachable states</h2>{}</section>", graph.svg);
    }
    let head = "<tr><th>Verdict</th><th>Property</th><th class=\"wide\">Engine</th></tr>";
    let table = format!(
        "<section><h2>{}</h2><table class=\"list\"><thead>{head}</thead><tbody>{rows}</tbody></table></section>",
        report.summary()
    );
    page("check", subject, &report.warnings, &(table + &sections))
}

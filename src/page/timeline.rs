//! A run as a table with a column for each step, which the script lets one walk through.

use itertools::Itertools;

use super::states::StateGraph;
use super::text;
use crate::Trace;
use crate::evidence::Truth;
use crate::explain::Timeline;
use crate::trace::Show;

/// A page with more than this is too slow to open.
const MOST_STEPS: usize = 2000;
const MOST_CELLS: usize = 100_000;

fn truths(timeline: &Timeline, steps: usize) -> String {
    let cell = |value: &Truth| match value {
        Truth::True => "<td class=\"true\">true</td>",
        Truth::False => "<td class=\"false\">false</td>",
        Truth::Unknown => "<td class=\"same\" title=\"It depends on what follows\">?</td>",
    };
    let (name, cells) = (text(&timeline.text), timeline.values[..steps].iter().map(cell).join(""));
    format!(
        "<tr><th scope=\"row\" title=\"{name}\" style=\"--depth:{}\">{name}</th>{cells}</tr>",
        timeline.depth.min(6)
    )
}

/// `certain_at` is the step to start at.
pub(super) fn timeline(
    trace: &Trace,
    show: &Show,
    certain_at: Option<usize>,
    graph: Option<&StateGraph>,
) -> String {
    let (steps, shown) = (trace.step_count().min(MOST_STEPS), trace.shown(show));
    let listed = if steps * trace.column_count() <= MOST_CELLS {
        trace.shown(&Show::All)
    } else {
        shown.clone()
    };
    let heading = |step: usize| {
        let class = if trace.loop_start().is_some_and(|start| step >= start) {
            " class=\"loop\""
        } else {
            ""
        };
        let node = graph
            .and_then(|graph| graph.node_at(trace, step))
            .map(|node| format!(" data-state=\"{node}\""));
        format!("<th scope=\"col\"{class}{}>{step}</th>", node.unwrap_or_default())
    };
    let rows = trace.rows(&listed).into_iter().map(|row| {
        let cell = |step: usize| {
            let (value, is_marked) = &row.cells[step];
            let is_same = step > 0 && *value == row.cells[step - 1].0;
            let class = if *is_marked {
                " class=\"cause\""
            } else if is_same {
                " class=\"same\""
            } else {
                ""
            };
            format!("<td{class}>{}</td>", text(value))
        };
        let class = if row.column.is_some_and(|column| shown.binary_search(&column).is_err()) {
            " class=\"other\""
        } else {
            ""
        };
        format!(
            "<tr{class}><th scope=\"row\" title=\"{0}\">{0}</th>{1}</tr>",
            text(&row.name),
            (0..steps).map(cell).format("")
        )
    });
    let others = match listed.len() - shown.len() {
        0 => String::new(),
        count => format!(
            "<label><input type=\"checkbox\"> {count} more variable{}</label>",
            if count == 1 { "" } else { "s" }
        ),
    };
    let notes = [
        trace
            .loop_start()
            .map(|start| format!("The steps from {start} on, in blue, repeat for ever.")),
        (steps < trace.step_count()).then(|| format!("Only the first {steps} steps are shown.")),
        (listed.len() < trace.column_count())
            .then(|| "The other variables are too many for a page.".to_owned()),
    ];
    format!(
        "<div class=\"run\" tabindex=\"0\" role=\"group\" aria-label=\"A run. The arrow keys step through it.\" data-start=\"{}\"{}>\
        <div class=\"controls\"><button type=\"button\" data-key=\"ArrowLeft\" aria-label=\"Previous step\">←</button>\
        <button type=\"button\" data-key=\"ArrowRight\" aria-label=\"Next step\">→</button><output aria-live=\"polite\"></output>{others}</div>\
        <div class=\"scroll\"><table><thead><tr><th scope=\"row\">step</th>{}</tr></thead><tbody>{}</tbody><tbody class=\"truths\">{}</tbody></table></div>\
        <p class=\"note\">{}</p>{}</div>",
        certain_at.unwrap_or(0).min(steps - 1),
        trace
            .loop_start()
            .filter(|_| steps == trace.step_count())
            .map(|start| format!(" data-loop=\"{start}\""))
            .unwrap_or_default(),
        (0..steps).map(heading).format(""),
        rows.format(""),
        trace.timelines.iter().map(|timeline| truths(timeline, steps)).format(""),
        notes.into_iter().flatten().format(" "),
        graph.map_or("", |graph| &graph.svg),
    )
}

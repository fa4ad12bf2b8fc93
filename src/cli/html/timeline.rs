//! A run as a table with a column for each step, which the script lets one walk through.

use std::ops::Range;

use itertools::Itertools;

use super::states::StateGraph;
use super::text;
use crate::logic::truth::Truth;
use crate::report::trace::{Selection, Show, Timeline, Trace, excerpts};

/// A page with more than this is too slow to open.
const MOST_STEPS: usize = 2000;
const MOST_CELLS: usize = 100_000;
/// Of a longer run, a page has the steps this near to its ends, its violation and its loop's start.
const RADIUS: usize = 150;
/// The radius shrinks to this where there are many rows.
const LEAST_RADIUS: usize = 5;

fn truths(timeline: &Timeline, steps: &[usize]) -> String {
    let cell = |value: &Truth| match value {
        Truth::True => "<td class=\"true\">true</td>",
        Truth::False => "<td class=\"false\">false</td>",
        Truth::Unknown => "<td class=\"same\" title=\"It depends on what follows\">?</td>",
    };
    let (name, cells) =
        (text(&timeline.text), steps.iter().map(|&step| cell(&timeline.values[step])).join(""));
    format!(
        "<tr><th scope=\"row\" title=\"{name}\" style=\"--depth:{}\">{name}</th>{cells}</tr>",
        timeline.depth.min(6)
    )
}

fn stretches(trace: &Trace, shown: &Selection, certain_at: Option<usize>) -> Vec<Range<usize>> {
    let landmarks = trace.landmarks().into_iter().chain(certain_at).collect_vec();
    // Rows that were asked for may fill several times the usual room.
    let room = 4 * MOST_CELLS / shown.len().max(1);
    let radius = (room / (2 * landmarks.len())).clamp(LEAST_RADIUS, RADIUS);
    excerpts(trace.step_count(), room.min(MOST_STEPS), &landmarks, radius)
}

/// `certain_at` is the step to start at.
pub(super) fn timeline(
    trace: &Trace,
    show: &Show,
    certain_at: Option<usize>,
    graph: Option<&StateGraph>,
) -> String {
    let (shown, all) = (trace.select(show), trace.select(&Show::All));
    let stretches = stretches(trace, &shown, certain_at);
    let steps = stretches.iter().cloned().flatten().collect_vec();
    let column = |step: usize| steps.partition_point(|&earlier| earlier < step);
    let with_variables = Selection { variables: all.variables.clone(), ..shown.clone() };
    let fits = |rows: &&Selection| steps.len() * rows.len() <= MOST_CELLS;
    let listed = [&all, &with_variables].into_iter().find(fits).unwrap_or(&shown);
    let follows_gap = |step: usize| stretches[1..].iter().any(|stretch| stretch.start == step);
    let heading = |&step: &usize| {
        let is_in_loop = trace.loop_start().is_some_and(|start| step >= start);
        let class = match (is_in_loop, follows_gap(step)) {
            (true, true) => " class=\"loop gap\"",
            (true, false) => " class=\"loop\"",
            (false, true) => " class=\"gap\"",
            (false, false) => "",
        };
        let node = graph
            .and_then(|graph| graph.node_at(trace, step))
            .map(|node| format!(" data-state=\"{node}\""));
        format!(
            "<th scope=\"col\"{class}{}>{}</th>",
            node.unwrap_or_default(),
            trace.first_step + step
        )
    };
    let rows = trace.rows(listed, &stretches).into_iter().map(|row| {
        let cell = |&step: &usize| {
            let value = row.values.at(step);
            let class = if *row.marks.at(step) {
                " class=\"cause\""
            } else if step > 0 && !follows_gap(step) && value == row.values.at(step - 1) {
                " class=\"same\""
            } else {
                ""
            };
            format!("<td{class}>{}</td>", text(value))
        };
        format!(
            "<tr{0}><th scope=\"row\" title=\"{1}\">{1}</th>{2}</tr>",
            if shown.contains(row.origin) { "" } else { " class=\"other\"" },
            text(&row.name),
            steps.iter().map(cell).format("")
        )
    });
    let others = listed
        .beyond(&shown, "more ")
        .map_or(String::new(), |more| format!("<label><input type=\"checkbox\"> {more}</label>"));
    let gaps = stretches.iter().tuple_windows();
    let gaps =
        gaps.map(|(before, after)| format!("{} to {}", before.end, after.start - 1)).join(", ");
    let notes = [
        trace
            .loop_start()
            .map(|start| format!("The steps from {start} on, in blue, repeat for ever.")),
        (!gaps.is_empty()).then(|| format!("These steps are left out: {gaps}.")),
        all.beyond(listed, "other ").map(|rest| format!("A page has no room for {rest}.")),
        trace.partial_note().map(str::to_owned),
    ];
    format!(
        "<div class=\"run\" tabindex=\"0\" role=\"group\" aria-label=\"A run. The arrow keys step through it.\" data-start=\"{}\"{}>\
        <div class=\"controls\"><button type=\"button\" data-key=\"ArrowLeft\" aria-label=\"Previous step\">←</button>\
        <button type=\"button\" data-key=\"ArrowRight\" aria-label=\"Next step\">→</button><output aria-live=\"polite\"></output>{others}</div>\
        <div class=\"scroll\"><table><thead><tr><th scope=\"row\">step</th>{}</tr></thead><tbody>{}</tbody><tbody class=\"truths\">{}</tbody></table></div>\
        <p class=\"note\">{}</p>{}</div>",
        column(certain_at.unwrap_or(0)).min(steps.len() - 1),
        trace
            .loop_start()
            .map(|start| format!(" data-loop=\"{}\"", column(start)))
            .unwrap_or_default(),
        steps.iter().map(heading).format(""),
        rows.format(""),
        trace.timelines.iter().map(|timeline| truths(timeline, &steps)).format(""),
        notes.into_iter().flatten().format(" "),
        graph.map_or("", |graph| &graph.svg),
    )
}

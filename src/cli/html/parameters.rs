//! The page for `synth`: the answer, and a map of it.

use itertools::Itertools;

use super::{page, paragraph, text};
use crate::commands::synth::SynthReport;
use crate::problem::model::Model;
use crate::synthesis::parameters::map::{Cell, Map};
use crate::synthesis::parameters::regions::Scope;

/// A class, a sign that needs no colour, and what it means.
fn look(cell: Cell) -> (&'static str, &'static str, &'static str) {
    match cell {
        Cell::Holds(Scope::EveryState) => ("holds", "✓", "holds"),
        Cell::Holds(Scope::SomeState) => ("unknown", "~", "holds in some initial states"),
        Cell::Holds(Scope::NoState) => ("fails", "✗", "fails"),
        Cell::Mixed => ("mixed", "±", "differs among these values"),
        Cell::Excluded => ("excluded", "·", "has no initial state"),
    }
}

fn grid(Map { sides, cells }: &Map) -> String {
    let ((across, columns), up) = (&sides[0], sides.get(1));
    let row = |(position, cells): (usize, &[Cell])| {
        let own = up.map(|(name, labels)| (name, &labels[position]));
        let cell = |(&cell, column): (&Cell, &String)| {
            let (class, sign, meaning) = look(cell);
            let place = [(across, column)].into_iter().chain(own);
            let place = place.map(|(name, label)| format!("{name} = {label}")).join(", ");
            format!("<td class=\"{class}\" title=\"{}: {meaning}\">{sign}</td>", text(place))
        };
        let label = own.map(|own| text(own.1)).unwrap_or_default();
        format!(
            "<tr><th scope=\"row\">{label}</th>{}</tr>",
            cells.iter().zip(columns).map(cell).join("")
        )
    };
    let entry = |&cell: &Cell| {
        let (class, sign, meaning) = look(cell);
        format!("<span class=\"verdict {class}\">{sign} {meaning}</span>")
    };
    format!(
        "<p>{legend}</p><div class=\"scroll\" tabindex=\"0\"><table class=\"map\"><thead><tr><th>{up}</th></tr></thead><tbody>{rows}</tbody>\
         <tfoot><tr><td></td>{labels}</tr><tr><td></td><th colspan=\"{width}\">{across}</th></tr></tfoot></table></div>",
        legend = cells.iter().unique_by(|&&cell| look(cell).0).map(entry).join(" "),
        up = up.map(|side| text(&side.0)).unwrap_or_default(),
        rows = cells.chunks(columns.len()).enumerate().rev().map(row).join(""),
        labels =
            columns.iter().map(|label| format!("<th scope=\"col\">{}</th>", text(label))).join(""),
        width = columns.len(),
        across = text(across),
    )
}

/// `sentences` say what was found.
pub(crate) fn synth_page(model: &Model, report: &SynthReport, sentences: &[String]) -> String {
    let map = match &report.map {
        Some(map) => grid(map),
        None => "<p class=\"note\">A map is drawn for one or two parameters.</p>".to_owned(),
    };
    let body = format!(
        "<section><h2><code>{}</code></h2>{}</section><section><h2>Map</h2>{map}</section>",
        text(&report.formula),
        sentences.iter().map(|sentence| paragraph(sentence)).join(""),
    );
    page("synth", &model.name, &report.warnings, &body)
}

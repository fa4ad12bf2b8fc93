//! Errors as text for people and as JSON.

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use itertools::Itertools;
use kripkit_model::source::Location;
use serde_json::{Value, json};

use crate::runtime::error::Error;

pub(super) fn text(error: &Error) -> String {
    if error.is_limit() {
        return format!("unknown: {}", error.message());
    }
    let others = error.others().map(|other| rendered(&other));
    std::iter::once(rendered(error)).chain(others).join("\n\n")
}

fn rendered(error: &Error) -> String {
    let mut group = Group::with_title(Level::ERROR.primary_title(error.message()));
    let original = error.diagnostic.location.as_ref().map(Location::original);
    if let Some(place) = &original {
        // Only the first line of a long expression is marked.
        let (text, range) = (&place.source.text, place.span.range());
        let start = text[..range.start].rfind('\n').map_or(0, |newline| newline + 1);
        let end = text[range.start..].find('\n').map_or(text.len(), |length| range.start + length);
        let marked = AnnotationKind::Primary.span(range.start - start..range.end.min(end) - start);
        let line = if start == end { " " } else { &text[start..end] };
        group = group.element(
            Snippet::source(line)
                .path(&place.source.name)
                .line_start(place.line())
                .annotation(marked),
        );
    }
    let group = group.elements(error.hint().map(|hint| Level::HELP.message(hint)));
    let run =
        error.run.iter().map(|run| format!("\n{}", super::layout::indented(&run.text).trim_end()));
    Renderer::plain().render(&[group]) + &run.collect::<String>()
}

pub(super) fn json(error: &Error) -> Value {
    let (line, column) = error.position().unzip();
    let mut object = json!({ "message": error.message(), "file": error.file(), "line": line, "column": column, "hint": error.hint() });
    if error.others().next().is_some() {
        object["others"] = error.others().map(|other| json(&other)).collect();
    }
    if let Some(run) = &error.run {
        object["trace"] = run.json.clone();
    }
    object
}

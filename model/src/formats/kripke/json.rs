//! The JSON form of `.kripke`.

use std::sync::Arc;

use serde::Deserialize;
use serde_json::value::RawValue;

use super::draft::{Draft, Name, StateDraft};
use crate::diagnostic::{Diagnostic, Result};
use crate::explicit::Kripke;
use crate::property::{Kind, PropertyText};
use crate::source::{Location, Source, Span};

// Strings stay raw until they are used, because that keeps their positions.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File<'a> {
    #[serde(borrow)]
    schema: Option<&'a RawValue>,
    states: Vec<State<'a>>,
    init: Option<Vec<&'a RawValue>>,
    #[serde(default)]
    atoms: Vec<&'a RawValue>,
    #[serde(default)]
    fair: Vec<&'a RawValue>,
    #[serde(default)]
    compassion: Vec<[&'a RawValue; 2]>,
    dead_ends: Option<&'a RawValue>,
    #[serde(default)]
    properties: Vec<WrittenProperty<'a>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct State<'a> {
    #[serde(borrow)]
    name: &'a RawValue,
    #[serde(default)]
    labels: Vec<&'a RawValue>,
    #[serde(default)]
    undecided: Vec<&'a RawValue>,
    #[serde(default)]
    successors: Vec<&'a RawValue>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct NamedEdge<'a> {
    #[serde(borrow)]
    action: &'a RawValue,
    to: &'a RawValue,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenProperty<'a> {
    name: Option<String>,
    kind: WrittenKind,
    #[serde(borrow)]
    formula: &'a RawValue,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum WrittenKind {
    Ctl,
    Ltl,
    Invariant,
}

const SHAPE: &str =
    r#"a structure is `{"states": [{"name": "a", "labels": ["p"], "successors": ["a"]}]}`"#;

impl Source {
    /// An error from parsing this whole text as JSON, at its position.
    pub fn json_error(self: &Arc<Self>, error: &serde_json::Error) -> Diagnostic {
        let message = error.to_string();
        let message = message.rsplit_once(" at line ").map_or(&*message, |(reason, _)| reason);
        self.error(self.position(error.line(), error.column()), message)
    }
}

pub fn read_json(source: &Arc<Source>) -> Result<Kripke> {
    draft(source)?.resolve(source)
}

pub(super) fn draft(source: &Arc<Source>) -> Result<Draft<'_>> {
    let file: File<'_> = serde_json::from_str(&source.text)
        .map_err(|error| source.json_error(&error).hint(SHAPE))?;
    if let Some(schema) = file.schema.filter(|schema| schema.get() != "1") {
        return Err(source
            .error(source.span_of(schema.get()), "unknown schema")
            .hint("this version of kripkit reads schema 1"));
    }
    if file.init.as_ref().is_some_and(Vec::is_empty) {
        return Err(source
            .error(Span::default(), "`init` lists no state")
            .hint("leave it out to make every state initial"));
    }
    let names =
        |list: &[&RawValue]| list.iter().map(|raw| name(source, raw)).collect::<Result<Vec<_>>>();
    let mut draft = Draft {
        initial: names(&file.init.unwrap_or_default())?,
        atoms: names(&file.atoms)?,
        dead_ends: file.dead_ends.map(|raw| name(source, raw)).transpose()?,
        justice: file.fair.iter().map(|raw| formula(source, raw)).collect::<Result<_>>()?,
        ..Draft::default()
    };
    for state in &file.states {
        let decided = names(&state.labels)?.into_iter().map(|label| (label, false));
        let labels = decided
            .chain(names(&state.undecided)?.into_iter().map(|label| (label, true)))
            .collect();
        let edge = |raw: &&RawValue| match serde_json::from_str::<NamedEdge<'_>>(raw.get()) {
            Ok(edge) => Ok((name(source, edge.to)?, Some(name(source, edge.action)?.text.into()))),
            Err(_) => name(source, raw).map(|target| (target, None)).map_err(|error| {
                error.hint(r#"a successor is a name, or `{"action": "ok", "to": "a"}`"#)
            }),
        };
        let edges = state.successors.iter().map(edge).collect::<Result<_>>()?;
        draft.states.push(StateDraft { name: name(source, state.name)?, labels, edges });
    }
    for [first, second] in file.compassion {
        draft.compassion.push([formula(source, first)?, formula(source, second)?]);
    }
    for written in file.properties {
        let kind = Some(match written.kind {
            WrittenKind::Ctl => Kind::Ctl,
            WrittenKind::Ltl => Kind::Ltl,
            WrittenKind::Invariant => Kind::Invariant,
        });
        draft.properties.push(PropertyText {
            contest: None,
            is_section: false,
            name: written.name,
            kind,
            formula: formula(source, written.formula)?,
        });
    }
    Ok(draft)
}

fn string(source: &Arc<Source>, raw: &RawValue) -> Result<Name<'static>> {
    let span = source.span_of(raw.get());
    let text: String = serde_json::from_str(raw.get())
        .map_err(|_| source.error(span, "expected a string").hint(SHAPE))?;
    Ok(Name { text: text.into(), span })
}

fn name(source: &Arc<Source>, raw: &RawValue) -> Result<Name<'static>> {
    let name = string(source, raw)?;
    if name.text.is_empty() || name.text.contains(['"', '\n', '\r']) {
        let error = source
            .error(name.span, "a name cannot be empty, or hold a double quote or a line break");
        return Err(error.hint("formulas could not refer to it"));
    }
    Ok(name)
}

fn formula(source: &Arc<Source>, raw: &RawValue) -> Result<Location> {
    let Name { text, span } = string(source, raw)?;
    if !raw.get().contains('\\') {
        return Ok(source.at(source.span_of(&raw.get()[1..raw.get().len() - 1])));
    }
    let unescaped = Source::new(
        format!("{} (the formula on line {})", source.name, source.at(span).line()),
        text,
    );
    Ok(unescaped.at(unescaped.whole()))
}

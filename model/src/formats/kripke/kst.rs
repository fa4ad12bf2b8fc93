//! `.kst` structures, the format of Pommellet, Stan and Scatton's learner.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::draft::{Draft, Name, StateDraft};
use crate::diagnostic::{Diagnostic, Result};
use crate::explicit::Kripke;
use crate::source::Source;

fn expected(source: &Arc<Source>, found: &str, what: &str) -> Diagnostic {
    let hint = "the lines are `KS:`, `Predicates: a; b`, `States: s{a}; t{}`, `Initial: s`, edges such as `s -> t`, and `:End`";
    source.error(source.span_of(found), format!("expected {what}")).hint(hint)
}

fn name<'a>(source: &Arc<Source>, text: &'a str) -> Result<Name<'a>> {
    let text = text.trim();
    if text.is_empty()
        || text
            .contains(|character: char| character.is_whitespace() || "{}\";,".contains(character))
    {
        return Err(expected(source, text, "a name"));
    }
    Ok(Name { text: text.into(), span: source.span_of(text) })
}

fn names<'a>(source: &Arc<Source>, list: &'a str) -> Result<Vec<Name<'a>>> {
    list.split(';').filter(|part| !part.trim().is_empty()).map(|part| name(source, part)).collect()
}

pub fn read_kst(source: &Arc<Source>) -> Result<Kripke> {
    draft(source)?.resolve(source)
}

pub(super) fn draft(source: &Arc<Source>) -> Result<Draft<'_>> {
    let end = &source.text[source.text.trim_end().len()..][..0];
    let mut lines = source.text.lines().map(str::trim).filter(|line| !line.is_empty());
    let mut section = |keyword: &str| {
        let line = lines.next().unwrap_or(end);
        line.strip_prefix(keyword).ok_or_else(|| expected(source, line, &format!("`{keyword}`")))
    };
    let (heading, mut draft) = (section("KS:")?, Draft::default());
    if !heading.is_empty() {
        return Err(expected(source, heading, "the end of the line"));
    }
    draft.atoms = names(source, section("Predicates:")?)?;
    for entry in section("States:")?
        .split_inclusive('}')
        .map(|entry| entry.trim_start_matches([';', ' ', '\t']))
        .filter(|entry| !entry.is_empty())
    {
        let (state, labels) = entry
            .strip_suffix('}')
            .and_then(|entry| entry.split_once('{'))
            .ok_or_else(|| expected(source, entry, "`state{labels}`"))?;
        let labels = names(source, labels)?;
        if let Some(unknown) =
            labels.iter().find(|label| draft.atoms.iter().all(|atom| atom.text != label.text))
        {
            return Err(source
                .error(unknown.span, format!("unknown predicate `{}`", unknown.text))
                .hint("list it after `Predicates:`"));
        }
        let labels = labels.into_iter().map(|label| (label, false)).collect();
        draft.states.push(StateDraft { name: name(source, state)?, labels, edges: Vec::new() });
    }
    let initial = section("Initial:")?;
    draft.initial = Some(names(source, initial)?)
        .filter(|names| !names.is_empty())
        .ok_or_else(|| expected(source, initial, "an initial state"))?;
    let positions: FxHashMap<_, usize> =
        draft.states.iter().map(|state| state.name.text.clone()).zip(0..).collect();
    loop {
        let line = lines.next().unwrap_or(end);
        if line == ":End" {
            return lines.next().map_or_else(
                || Ok(draft),
                |more| Err(expected(source, more, "the end of the file")),
            );
        }
        let (from, to) =
            line.split_once("->").ok_or_else(|| expected(source, line, "an edge or `:End`"))?;
        let position = *positions
            .get(&name(source, from)?.text)
            .ok_or_else(|| expected(source, from.trim(), "a state that is declared above"))?;
        draft.states[position].edges.push((name(source, to)?, None));
    }
}

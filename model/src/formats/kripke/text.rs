//! The `.kripke` format: a state, its labels and its successors on each line.

use std::sync::Arc;

use super::draft::{Draft, Name, StateDraft};
use crate::diagnostic::{Diagnostic, Errors, Result};
use crate::explicit::Kripke;
use crate::property::PropertyText;
use crate::source::{Location, Source};

pub(super) const KEYWORDS: [&str; 8] =
    ["init", "atoms", "fair", "compassion", "dead-ends", "ctl", "ltl", "invariant"];

pub fn read_text(source: &Arc<Source>) -> Result<Kripke> {
    draft(source)?.resolve(source)
}

pub(super) fn draft(source: &Arc<Source>) -> Result<Draft<'_>> {
    let (mut draft, mut errors) = (Draft::default(), Errors::default());
    for text in source.text.lines() {
        let text =
            text[..outside_quotes(text, |character| character == '#').unwrap_or(text.len())].trim();
        if !text.is_empty() {
            errors.note(Line { source, rest: text }.read(&mut draft))?;
        }
    }
    errors.finish().map(|()| draft)
}

/// The first place outside double quotes where `wanted` says yes.
fn outside_quotes(text: &str, mut wanted: impl FnMut(char) -> bool) -> Option<usize> {
    let mut quoted = false;
    text.find(|character| {
        quoted ^= character == '"';
        !quoted && wanted(character)
    })
}

/// The length of the unquoted name that `text` starts with.
pub(super) fn bare_name_length(text: &str) -> usize {
    let ends = |(position, character): &(usize, char)| {
        character.is_whitespace()
            || character.is_control()
            || matches!(character, ':' | ',' | ';' | '?' | '#' | '"')
            || text[*position..].starts_with("->")
    };
    text.char_indices().find(ends).map_or(text.len(), |(position, _)| position)
}

struct Line<'a> {
    source: &'a Arc<Source>,
    rest: &'a str,
}

impl<'a> Line<'a> {
    fn place(&self, text: &str) -> Location {
        self.source.at(self.source.span_of(text))
    }

    fn expected(&self, what: &str) -> Diagnostic {
        let next = &self.rest[..self.rest.chars().next().map_or(0, char::len_utf8)];
        let hint =
            "a state is written `name: label label -> successor successor`; quote unusual names";
        self.place(next).error(format!("expected {what}")).hint(hint)
    }

    fn eat(&mut self, symbol: &str) -> bool {
        self.rest = self.rest.trim_start();
        self.rest.strip_prefix(symbol).map(|rest| self.rest = rest).is_some()
    }

    /// Whether a list goes on. Commas between its members are optional.
    fn more(&mut self) -> bool {
        self.eat(",");
        self.rest = self.rest.trim_start();
        !self.rest.is_empty()
    }

    fn name(&mut self) -> Result<Name<'a>> {
        self.rest = self.rest.trim_start();
        let length = match self.rest.strip_prefix('"') {
            Some(quoted) => {
                quoted.find('"').ok_or_else(|| self.expected("a closing `\"` for this name"))? + 2
            }
            None => bare_name_length(self.rest),
        };
        let (written, rest) = self.rest.split_at(length);
        if written.trim_matches('"').is_empty() {
            return Err(self.expected("a name"));
        }
        self.rest = rest;
        Ok(Name { text: written.trim_matches('"').into(), span: self.source.span_of(written) })
    }

    fn names(&mut self) -> Result<Vec<Name<'a>>> {
        let mut names = vec![self.name()?];
        while self.more() {
            names.push(self.name()?);
        }
        Ok(names)
    }

    fn read(mut self, draft: &mut Draft<'a>) -> Result<()> {
        let whole = self.rest;
        let first = self.name()?;
        let written = &whole[..first.span.range().len()];
        if !KEYWORDS.contains(&written) {
            draft.states.push(self.state(first)?);
            return Ok(());
        }
        if self.eat(":") {
            let hint =
                format!("leave out the colon, or write `\"{written}\":` for a state of that name");
            return Err(self.place(written).error(format!("`{written}` is a keyword")).hint(hint));
        }
        match written {
            "init" => draft.initial.extend(self.names()?),
            "atoms" => draft.atoms.extend(self.names()?),
            "fair" => draft.justice.push(self.place(self.rest)),
            "compassion" => {
                let comma =
                    outside_quotes(self.rest, |character| character == ',').ok_or_else(|| {
                        self.place(self.rest)
                            .error("expected two conditions")
                            .hint("write `compassion request, grant`")
                    })?;
                draft.compassion.push(
                    [&self.rest[..comma], &self.rest[comma + 1..]].map(|side| self.place(side)),
                );
            }
            "dead-ends" => {
                if draft.dead_ends.replace(self.name()?).is_some() || self.more() {
                    return Err(self
                        .place(whole)
                        .error("`dead-ends` is given more than once")
                        .hint("keep one"));
                }
            }
            _ => {
                draft.properties.push(PropertyText::read(self.source, self.source.span_of(whole))?)
            }
        }
        Ok(())
    }

    fn state(mut self, name: Name<'a>) -> Result<StateDraft<'a>> {
        if !self.eat(":") {
            return Err(self.expected("`:` after the state's name").suggest(&name.text, KEYWORDS));
        }
        let mut state = StateDraft { name, labels: Vec::new(), edges: Vec::new() };
        while self.more() && !self.eat("->") {
            state.labels.push((self.name()?, self.eat("?")));
        }
        while self.more() {
            let first = self.name()?;
            state.edges.push(if self.eat(":") {
                (self.name()?, Some(first.text.into()))
            } else {
                (first, None)
            });
        }
        // A short vector reserves several times the memory that it needs, and there can be millions
        // of them.
        state.labels.shrink_to_fit();
        state.edges.shrink_to_fit();
        Ok(state)
    }
}

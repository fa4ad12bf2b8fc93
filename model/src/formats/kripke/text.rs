//! The `.kripke` format: a state, its labels and its successors on each line.

use std::sync::Arc;

use super::draft::{Draft, Name, StateDraft};
use crate::diagnostic::{Diagnostic, Errors, Result};
use crate::explicit::Kripke;
use crate::property::PropertyText;
use crate::source::{Location, Source};

pub(super) const KEYWORDS: [&str; 8] =
    ["init", "atoms", "fair", "compassion", "dead-ends", "ctl", "ltl", "invariant"];

/// The states are read twice, since their drafts take several times the memory of the structure.
pub fn read_text(source: &Arc<Source>) -> Result<Kripke> {
    let mut names = Vec::new();
    let draft = read_lines(source, |state| names.push(state.name))?;
    let states = lines(source).filter_map(|mut line| {
        let name = line.name().ok().filter(|name| keyword(source, name).is_none())?;
        line.state(name).ok()
    });
    draft.resolve_with(&names, states, source)
}

pub(super) fn draft(source: &Arc<Source>) -> Result<Draft<'_>> {
    let mut states = Vec::new();
    let draft = read_lines(source, |state| states.push(state))?;
    Ok(Draft { states, ..draft })
}

/// Hands over each state, and gives all the rest.
fn read_lines<'a>(
    source: &'a Arc<Source>,
    mut take: impl FnMut(StateDraft<'a>),
) -> Result<Draft<'a>> {
    let (mut draft, mut errors) = (Draft::default(), Errors::default());
    for line in lines(source) {
        errors.note(line.read(&mut draft))?.flatten().into_iter().for_each(&mut take);
    }
    errors.finish().map(|()| draft)
}

/// Those that say something, without their comments.
fn lines(source: &Arc<Source>) -> impl Iterator<Item = Line<'_>> {
    source.text.lines().filter_map(move |text| {
        let end = outside_quotes(text, |character| character == '#').unwrap_or(text.len());
        Some(Line { source, rest: text[..end].trim() }).filter(|line| !line.rest.is_empty())
    })
}

/// A name in quotes is none.
fn keyword(source: &Source, name: &Name<'_>) -> Option<&'static str> {
    KEYWORDS.into_iter().find(|&keyword| keyword == &source.text[name.span.range()])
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

    /// Gives a state, and adds anything else to the draft.
    fn read(mut self, draft: &mut Draft<'a>) -> Result<Option<StateDraft<'a>>> {
        let whole = self.rest;
        let first = self.name()?;
        let Some(written) = keyword(self.source, &first) else {
            return self.state(first).map(Some);
        };
        if self.eat(":") {
            let hint =
                format!("leave out the colon, or write `\"{written}\":` for a state of that name");
            return Err(self
                .source
                .at(first.span)
                .error(format!("`{written}` is a keyword"))
                .hint(hint));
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
        Ok(None)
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
        Ok(state)
    }
}

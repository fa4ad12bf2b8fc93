//! An XML document as a tree of elements with their places in the text.

use std::sync::Arc;

use quick_xml::Reader;
use quick_xml::escape::{EscapeError, unescape};
use quick_xml::events::{BytesStart, Event};

use crate::diagnostic::{Diagnostic, Result};
use crate::source::{Location, Source, Span};

#[derive(Default)]
struct Entry {
    name: String,
    span: Span,
    attributes: Vec<(String, String)>,
    text: String,
    children: Vec<usize>,
}

/// An arena, so that dropping a very deep document does not recurse.
pub struct Document {
    source: Arc<Source>,
    entries: Vec<Entry>,
}

#[derive(Clone, Copy)]
pub struct Element<'a> {
    document: &'a Document,
    entry: &'a Entry,
}

fn entry(tag: &BytesStart<'_>, span: Span) -> std::result::Result<Entry, quick_xml::Error> {
    let mut attributes = Vec::new();
    for attribute in tag.attributes() {
        let attribute = attribute?;
        attributes
            .push((attribute.key.as_ref().to_owned(), unescape(&attribute.value)?.into_owned()));
    }
    Ok(Entry { name: tag.local_name().as_ref().to_owned(), span, attributes, ..Entry::default() })
}

fn malformed(place: &Location, error: &quick_xml::Error) -> Diagnostic {
    match error {
        // A few declarations can expand to gigabytes, so none is honoured.
        quick_xml::Error::Escape(EscapeError::UnrecognizedEntity(_, name)) => place
            .error(format!("the entity `&{name};` is not one of XML's own five"))
            .hint("write out its text; a DOCTYPE's entities are not expanded"),
        _ => place.error(format!("this is not well-formed XML: {error}")),
    }
}

impl Document {
    pub fn read(source: &Arc<Source>) -> Result<Self> {
        let (mut reader, mut entries, mut open) =
            (Reader::from_str(&source.text), vec![Entry::default()], vec![0]);
        reader.config_mut().expand_empty_elements = true;
        loop {
            let start = source.text.floor_char_boundary(reader.buffer_position() as usize);
            let event = reader.read_event();
            let span = Span::new(
                start,
                source.text.floor_char_boundary(reader.buffer_position() as usize).max(start),
            );
            let malformed = |error| malformed(&source.at(Span::new(start, start)), &error);
            let (parent, position) = (open[open.len() - 1], entries.len());
            match event.map_err(malformed)? {
                Event::Start(tag) => {
                    entries.push(entry(&tag, span).map_err(malformed)?);
                    entries[parent].children.push(position);
                    open.push(position);
                }
                Event::End(_) => drop(open.pop()),
                Event::Text(_) | Event::GeneralRef(_) => {
                    entries[parent].text += &unescape(&source.text[span.range()])
                        .map_err(|error| malformed(error.into()))?;
                }
                Event::CData(data) => entries[parent].text += &data,
                Event::Eof if parent == 0 => {
                    return Ok(Self { source: Arc::clone(source), entries });
                }
                Event::Eof => {
                    return Err(source.error(entries[parent].span, "this element is never closed"));
                }
                _ => {}
            }
        }
    }

    /// The only element at the top, which has to be called `name`.
    pub fn root(&self, name: &str) -> Result<Element<'_>> {
        let top = Element { document: self, entry: &self.entries[0] };
        match top
            .children()
            .enumerate()
            .find(|(position, child)| *position > 0 || child.name() != name)
        {
            Some((_, stray)) => Err(stray.error(format!("expected one element <{name}>"))),
            None => top.only_child(),
        }
    }
}

impl<'a> Element<'a> {
    /// Without its namespace.
    pub fn name(self) -> &'a str {
        &self.entry.name
    }

    pub fn span(self) -> Span {
        self.entry.span
    }

    pub fn text(self) -> &'a str {
        self.entry.text.trim()
    }

    pub fn attribute(self, name: &str) -> Option<&'a str> {
        self.entry.attributes.iter().find(|entry| entry.0 == name).map(|entry| entry.1.trim())
    }

    pub(crate) fn attributes(self) -> impl Iterator<Item = (&'a str, &'a str)> {
        self.entry.attributes.iter().map(|(name, value)| (name.as_str(), value.trim()))
    }

    pub fn required(self, attribute: &str) -> Result<&'a str> {
        self.attribute(attribute)
            .ok_or_else(|| self.error(format!("this <{}> has no `{attribute}`", self.name())))
    }

    pub fn children(self) -> impl DoubleEndedIterator<Item = Element<'a>> {
        self.entry
            .children
            .iter()
            .map(move |&child| Element { entry: &self.document.entries[child], ..self })
    }

    /// This element and all within it, in the document's order.
    pub(crate) fn descendants(self) -> impl Iterator<Item = Element<'a>> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let element = pending.pop()?;
            pending.extend(element.children().rev());
            Some(element)
        })
    }

    pub fn child(self, name: &str) -> Option<Element<'a>> {
        self.children().find(|child| child.name() == name)
    }

    pub(crate) fn only_child(self) -> Result<Element<'a>> {
        match (self.children().next(), self.entry.children.len()) {
            (Some(child), 1) => Ok(child),
            (_, count) => {
                Err(self.error(format!("expected one element here, and there are {count}")))
            }
        }
    }

    pub fn error(self, message: impl Into<String>) -> Diagnostic {
        self.document.source.error(self.span(), message)
    }
}

//! Input text, and positions in it.

mod preprocessed;

use std::fmt;
use std::sync::Arc;

use preprocessed::Marker;

/// Spans count bytes in 32 bits, and decoding can triple a text.
pub const MAX_TEXT_BYTES: usize = 1 << 30;

/// A named text: a file, or a formula from the command line.
#[derive(Debug)]
pub struct Source {
    pub name: String,
    pub text: String,
    /// Whether a comment may run to the end of a line.
    pub(crate) has_line_comments: bool,
    /// For a preprocessor's output: where its lines came from.
    markers: Vec<Marker>,
}

impl Source {
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Arc<Self> {
        Self::with_comments(name.into(), text.into(), true)
    }

    pub(crate) fn with_comments(name: String, text: String, has_line_comments: bool) -> Arc<Self> {
        Arc::new(Self { name, text, has_line_comments, markers: Vec::new() })
    }

    pub fn at(self: &Arc<Self>, span: Span) -> Location {
        Location { source: Arc::clone(self), span }
    }

    pub fn whole(&self) -> Span {
        Span::new(0, self.text.len())
    }

    /// The span of `part`, which must be a slice of this source's text.
    pub fn span_of(&self, part: &str) -> Span {
        let start = part.as_ptr().addr() - self.text.as_ptr().addr();
        Span::new(start, start + part.len())
    }

    /// An empty span at a line and a byte column, both counted from 1.
    pub fn position(&self, line: usize, column: usize) -> Span {
        let lines = self.text.split_inclusive('\n').take(line.saturating_sub(1));
        let offset = lines.map(str::len).sum::<usize>() + column.saturating_sub(1);
        let offset = self.text.floor_char_boundary(offset);
        Span::new(offset, offset)
    }
}

/// A range of bytes in a [`Source`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    start: u32,
    end: u32,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Self {
        Self { start: start as u32, end: end as u32 }
    }

    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Self {
        Self { start: self.start, end: last.end.max(self.start) }
    }

    pub fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// A span together with its source.
#[derive(Clone)]
pub struct Location {
    pub source: Arc<Source>,
    pub span: Span,
}

impl Location {
    fn before(&self) -> &str {
        &self.source.text[..self.span.range().start]
    }

    /// In the file that the text was written in, counted from 1.
    pub fn line(&self) -> usize {
        self.original().before().bytes().filter(|&byte| byte == b'\n').count() + 1
    }

    /// Likewise, counted in characters.
    pub fn column(&self) -> usize {
        self.original().before().chars().rev().take_while(|&character| character != '\n').count()
            + 1
    }

    pub fn text(&self) -> &str {
        &self.source.text[self.span.range()]
    }

    /// The text on one line, shortened to fit in a message.
    pub fn excerpt(&self) -> String {
        const LONGEST: usize = 60;
        let words: Vec<&str> = self.text().split_whitespace().take(LONGEST).collect();
        let line = words.join(" ");
        match line.char_indices().nth(LONGEST) {
            Some((cut, _)) => format!("{}...", &line[..cut]),
            None => line,
        }
    }
}

impl PartialEq for Location {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.source, &other.source) && self.span == other.span
    }
}

impl fmt::Display for Location {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}:{}", self.file(), self.line(), self.column())
    }
}

impl fmt::Debug for Location {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

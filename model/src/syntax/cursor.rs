//! A position in a token stream, with the words that are reserved.

use std::sync::Arc;

use super::lexer::{Token, TokenKind, tokenize};
use super::tree::FUNCTIONS;
use super::words::infix_sign;
use crate::diagnostic::{Diagnostic, Remark, Result};
use crate::source::{Source, Span};

/// The words that start a part of a module, or the next module.
pub(crate) const SECTION_KEYWORDS: [&str; 23] = [
    "MODULE",
    "VAR",
    "IVAR",
    "FROZENVAR",
    "FUN",
    "DEFINE",
    "MDEFINE",
    "CONSTANTS",
    "ASSIGN",
    "INIT",
    "INVAR",
    "TRANS",
    "FAIRNESS",
    "JUSTICE",
    "COMPASSION",
    "ISA",
    "SPEC",
    "CTLSPEC",
    "LTLSPEC",
    "PSLSPEC",
    "INVARSPEC",
    "COMPUTE",
    "CONSTRAINT",
];

/// The other words that cannot be names in an SMV file.
const KEYWORDS: [&str; 30] = [
    "boolean", "case", "esac", "self", "TRUE", "FALSE", "NAME", "EX", "AX", "EF", "AF", "EG", "AG",
    "E", "A", "F", "G", "X", "Y", "Z", "O", "H", "U", "V", "S", "T", "EBF", "ABF", "EBG", "ABG",
];

/// NuSMV reserves these and its functions too, but where they stand tells them from names.
const CONTEXTUAL_KEYWORDS: [&str; 15] = [
    "process", "array", "of", "word", "Word", "init", "mod", "union", "in", "xor", "xnor", "IN",
    "MIN", "MAX", "BU",
];

pub(super) fn is_keyword(word: &str) -> bool {
    KEYWORDS.contains(&word) || SECTION_KEYWORDS.contains(&word)
}

pub(crate) fn is_function(word: &str) -> bool {
    FUNCTIONS.iter().any(|(_, name, _)| *name == word)
}

/// Whether NuSMV refuses `word` as a name.
pub(crate) fn is_reserved(word: &str) -> bool {
    is_keyword(word) || CONTEXTUAL_KEYWORDS.contains(&word) || is_function(word)
}

#[derive(Clone, Copy)]
pub enum Dialect<'a> {
    /// Exactly NuSMV's.
    Smv,
    /// Formulas outside `.smv` files. The function says which names the model declares.
    Lenient(&'a dyn Fn(&str) -> bool),
}

impl Dialect<'_> {
    pub(crate) fn is_lenient(self) -> bool {
        matches!(self, Dialect::Lenient(_))
    }

    pub fn declares(self, name: &str) -> bool {
        matches!(self, Dialect::Lenient(declared) if declared(name))
    }
}

pub struct Cursor<'a> {
    pub source: &'a Arc<Source>,
    pub dialect: Dialect<'a>,
    /// Warnings about what has been read.
    pub(crate) remarks: Vec<Remark>,
    tokens: Vec<Token>,
    position: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(source: &'a Arc<Source>, span: Span, dialect: Dialect<'a>) -> Result<Self> {
        let (tokens, remarks) = tokenize(source, span, dialect)?;
        Ok(Self { source, dialect, remarks, tokens, position: 0 })
    }

    fn token(&self, ahead: usize) -> Token {
        self.tokens[(self.position + ahead).min(self.tokens.len() - 1)]
    }

    pub fn kind(&self) -> TokenKind {
        self.kind_ahead(0)
    }

    pub(crate) fn kind_ahead(&self, ahead: usize) -> TokenKind {
        self.token(ahead).kind
    }

    pub fn text(&self) -> &'a str {
        self.text_ahead(0)
    }

    pub(crate) fn text_ahead(&self, ahead: usize) -> &'a str {
        match self.token(ahead) {
            Token { kind: TokenKind::Symbol(spelling), .. } => spelling,
            token => &self.source.text[token.span.range()],
        }
    }

    /// The last token taken, as it is written.
    pub(crate) fn previous(&self) -> &'a str {
        self.position
            .checked_sub(1)
            .map_or("", |last| &self.source.text[self.tokens[last].span.range()])
    }

    pub fn span(&self) -> Span {
        self.token(0).span
    }

    /// From `start` to the end of the last token taken.
    pub fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.position.saturating_sub(1)].span)
    }

    pub(crate) fn touches_previous(&self) -> bool {
        self.tokens[self.position.saturating_sub(1)].span.range().end == self.span().range().start
    }

    /// The white space and the comments before the next token.
    pub(crate) fn gap(&self) -> &'a str {
        let start =
            self.position.checked_sub(1).map_or(0, |last| self.tokens[last].span.range().end);
        match self.kind() {
            TokenKind::End => &self.source.text[start..],
            _ => &self.source.text[start..self.span().range().start],
        }
    }

    pub fn position(&self) -> usize {
        self.position
    }

    pub(crate) fn rewind(&mut self, position: usize) {
        self.position = position;
    }

    pub fn advance(&mut self) -> &'a str {
        let text = self.text();
        self.position = (self.position + 1).min(self.tokens.len() - 1);
        text
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.text() == text;
        if found {
            self.advance();
        }
        found
    }

    pub fn expect(&mut self, text: &str) -> Result<()> {
        if self.eat(text) { Ok(()) } else { Err(self.unexpected(&format!("`{text}`"))) }
    }

    /// The token after each `word` in the whole text.
    pub(crate) fn words_after(&self, word: &str) -> impl Iterator<Item = &'a str> {
        let text = |token: &Token| &self.source.text[token.span.range()];
        self.tokens
            .windows(2)
            .filter(move |pair| text(&pair[0]) == word)
            .map(move |pair| text(&pair[1]))
    }

    /// Whether `word` comes next, with a bracket after it.
    pub(crate) fn at_call(&self, word: &str) -> bool {
        self.text() == word && self.text_ahead(1) == "("
    }

    /// Whether the next token can be a name here.
    pub(crate) fn at_name(&self) -> bool {
        match self.kind() {
            TokenKind::Name => self.dialect.declares(self.text()) || !is_keyword(self.text()),
            kind => kind == TokenKind::Quoted,
        }
    }

    /// Whether a word such as `and` comes there, and then more than the rest of a sum.
    pub(crate) fn at_infix_word(&self, ahead: usize) -> bool {
        infix_sign(self.text_ahead(ahead)).is_some()
            && self.kind_ahead(ahead + 1) != TokenKind::End
            && !["+", "-", "*", ".", "[", ":", ";"].contains(&self.text_ahead(ahead + 1))
    }

    pub fn name(&mut self) -> Result<&'a str> {
        if self.at_name() { Ok(self.advance()) } else { Err(self.unexpected("a name")) }
    }

    /// An error at the next token, with the best hint that we have.
    pub fn unexpected(&self, expected: &str) -> Diagnostic {
        let found = match self.kind() {
            TokenKind::End => "the end of the input".to_owned(),
            _ => format!("`{}`", self.source.at(self.span()).excerpt().escape_debug()),
        };
        let message = format!("expected {expected}, found {}", found.replace("\\\"", "\""));
        self.source.error(self.span(), message).hint(self.hint(expected))
    }
}

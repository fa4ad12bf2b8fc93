//! Reads formats that have one statement on each line, word by word.

use std::sync::Arc;

use crate::diagnostic::{Diagnostic, Result};
use crate::source::Source;

#[derive(Clone, Copy)]
pub(super) struct Scanner<'a> {
    pub source: &'a Arc<Source>,
    /// It starts with no blank and no comment.
    rest: &'a str,
    /// Whether `#` starts a comment, as `//` and `/*` always do.
    has_hash_comments: bool,
}

fn is_in_name(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || "_~{}".contains(letter)
}

impl<'a> Scanner<'a> {
    pub fn new(source: &'a Arc<Source>, has_hash_comments: bool) -> Self {
        let mut scanner = Self { source, rest: &source.text, has_hash_comments };
        scanner.take(0);
        scanner
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, mut rest) = self.rest.split_at(length);
        loop {
            rest = rest.trim_start_matches(|letter: char| letter.is_whitespace() && letter != '\n');
            if let Some((_, after)) = rest.strip_prefix("/*").and_then(|own| own.split_once("*/")) {
                rest = after;
            } else if rest.starts_with("//") || self.has_hash_comments && rest.starts_with('#') {
                rest = &rest[rest.find('\n').unwrap_or(rest.len())..];
            } else {
                self.rest = rest;
                return taken;
            }
        }
    }

    pub fn at_line_end(&self) -> bool {
        self.rest.is_empty() || self.rest.starts_with('\n')
    }

    /// Goes to the next line that is not empty, and says whether there is one.
    pub fn next_line(&mut self) -> bool {
        while self.eat("\n") {}
        !self.rest.is_empty()
    }

    pub fn end_line(&self) -> Result<()> {
        if self.at_line_end() { Ok(()) } else { Err(self.expected("the end of the line")) }
    }

    /// All up to the end of the line, or to a comment that starts with `//`.
    pub fn line(&mut self) -> &'a str {
        let line = self.rest.split('\n').next().unwrap_or_default();
        self.take(line.find("//").unwrap_or(line.len())).trim_end()
    }

    /// The next word or sign.
    pub fn peek(&self) -> &'a str {
        let word = self.rest.find(|letter| !is_in_name(letter)).unwrap_or(self.rest.len());
        &self.rest[..self.rest.ceil_char_boundary(word.max(1).min(self.rest.len()))]
    }

    /// Takes a whole word, or some signs.
    pub fn eat(&mut self, text: &str) -> bool {
        let is_there = if text.starts_with(is_in_name) {
            self.peek() == text
        } else {
            self.rest.starts_with(text)
        };
        self.take(if is_there { text.len() } else { 0 });
        is_there
    }

    pub fn expect(&mut self, text: &str) -> Result<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    pub fn at_name(&self) -> bool {
        self.rest.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_')
    }

    pub fn name(&mut self) -> Result<&'a str> {
        if self.at_name() { Ok(self.take(self.peek().len())) } else { Err(self.expected("a name")) }
    }

    /// A decimal with any sign and exponent, as `parse` reads it.
    pub fn number<T>(&mut self, what: &str, parse: impl FnOnce(&str) -> Option<T>) -> Result<T> {
        let (bytes, mut length) = (self.rest.as_bytes(), 0);
        while let Some(&byte) = bytes.get(length) {
            length += match byte {
                b'0'..=b'9' | b'e' | b'E' => 1,
                b'.' if bytes.get(length + 1) != Some(&b'.') => 1,
                b'-' | b'+' if length == 0 || bytes[length - 1].eq_ignore_ascii_case(&b'e') => 1,
                _ => break,
            };
        }
        let number = parse(&self.rest[..length]).ok_or_else(|| self.expected(what))?;
        self.take(length);
        Ok(number)
    }

    /// One or more, with a sign between them. One after the last does no harm.
    pub fn list<T>(
        &mut self,
        between: &str,
        mut member: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut members = vec![member(self)?];
        while self.eat(between) && !self.at_line_end() {
            members.push(member(self)?);
        }
        Ok(members)
    }

    /// `place` is a part of the source's text.
    pub fn error(&self, place: &str, message: impl Into<String>) -> Diagnostic {
        self.source.error(self.source.span_of(place), message)
    }

    pub fn expected(&self, what: &str) -> Diagnostic {
        match self.at_line_end() {
            true => self
                .error(&self.rest[..0], format!("expected {what}, and found the end of the line")),
            false => {
                self.error(self.peek(), format!("expected {what}, and found `{}`", self.peek()))
            }
        }
    }
}

//! PSL's operators that count steps or events.

use super::{EVENTUALLY, LETTER};
use crate::diagnostic::Result;
use crate::formula::{Connective, Unary, Window};
use crate::source::Span;
use crate::syntax::parser::Parser;
use crate::syntax::tree::{Expression, ExpressionId, pieces};
use crate::value::Value;

impl Parser<'_> {
    /// A number of steps, which `forall` may have bound.
    fn count(&mut self) -> Result<u32> {
        let Some(value) = self.bound_value() else { return self.distance() };
        let number = match self.tree[value] {
            Expression::Constant(Value::Integer(number)) => u32::try_from(number).ok(),
            _ => None,
        };
        let number = number.filter(|&steps| steps <= Window::LIMIT);
        let number = number.ok_or_else(|| self.cursor.unexpected("a number of steps"))?;
        self.cursor.advance();
        Ok(number)
    }

    /// `n]`, `m:n]` or `m:inf]`, with its text before the bracket.
    pub(super) fn counts(&mut self) -> Result<(Window, String)> {
        let (start, mut text) = (self.cursor.span(), self.cursor.text().to_owned());
        let first = self.count()?;
        let mut window = Window { first, last: Some(first) };
        if self.cursor.eat(":") {
            text.extend([":", self.cursor.text()]);
            window = match self.cursor.eat("inf") {
                true => Window { first, last: None },
                false => self.count().and_then(|last| self.ordered(first, last, start))?,
            };
        }
        self.cursor.expect("]").map(|()| (window, text))
    }

    /// The counts of an operator, which are a range only if its name ends in `_a` or `_e`.
    fn counts_of(&mut self, word: &str) -> Result<([u32; 2], String)> {
        let start = self.cursor.span();
        self.cursor.expect("[")?;
        let (Window { first, last }, text) = self.counts()?;
        match last.filter(|&last| last == first || word.ends_with("_a") || word.ends_with("_e")) {
            Some(last) => Ok(([first, last], format!(" [{text}]"))),
            None => {
                Err(self.cursor.source.error(start, format!("`{word}` cannot take this range")))
            }
        }
    }

    /// `X`, `next`, `next_a` and `next_e`. On infinite runs their strong forms mean the same.
    pub(super) fn next(&mut self, start: Span) -> Result<ExpressionId> {
        let word = self.cursor.advance();
        let mark = if self.suffix("!") { "!" } else { "" };
        let is_counted = self.cursor.text() == "[" && self.cursor.text_ahead(2) == "]";
        if !is_counted && !word.contains('_') {
            let operand = self.psl_above(if word == "X" { LETTER } else { EVENTUALLY })?;
            let (meaning, opening) =
                (self.unary(Unary::Next, operand, start), if word == "X" { "(" } else { " (" });
            return Ok(self.spelled(meaning, pieces![word, mark, opening, operand, ")"], start));
        }
        let (([first, last], counts), operand) = (self.counts_of(word)?, self.in_parentheses()?);
        let operator = if word == "next_a" { Unary::Globally } else { Unary::Finally };
        let meaning = Expression::Unary(operator, Window { first, last: Some(last) }, operand);
        let meaning = self.finish(meaning, start);
        Ok(self.spelled(meaning, pieces![word, mark, &*counts, " (", operand, ")"], start))
    }

    /// `next_event(b)[n](f)`: `f` at the `n`th step where `b` holds. `next_event_a` and
    /// `next_event_e` ask for it at all and at some of a range of those steps.
    pub(super) fn next_event(&mut self, start: Span) -> Result<ExpressionId> {
        let word = self.cursor.advance();
        let (is_strong, event) = (self.suffix("!"), self.in_parentheses()?);
        let ([first, last], counts) = match (word, self.cursor.text()) {
            ("next_event", "(") => ([1, 1], String::new()),
            _ => self.counts_of(word)?,
        };
        if first == 0 {
            return Err(self.cursor.source.error(start, "events are counted from 1"));
        }
        let (operand, waiting) =
            (self.in_parentheses()?, self.finish(Expression::Not(event), start));
        let connective = if word.ends_with("_e") { Connective::Or } else { Connective::And };
        let mut meaning = operand;
        for occurrence in (1..=last).rev() {
            if occurrence < last {
                meaning = self.unary(Unary::Next, meaning, start);
            }
            if (first..last).contains(&occurrence) {
                meaning = self.join(connective, operand, meaning, start);
            }
            let goal = self.join(Connective::And, event, meaning, start);
            meaning = self.until(is_strong, [waiting, goal], false, start);
        }
        let mark = if is_strong { "!" } else { "" };
        let written = pieces![word, mark, " (", event, ")", &*counts, " (", operand, ")"];
        Ok(self.spelled(meaning, written, start))
    }
}

//! The bounds of temporal operators.

use super::lexer::TokenKind;
use super::parser::Parser;
use crate::diagnostic::Result;
use crate::formula::Window;
use crate::source::Span;

impl Parser<'_> {
    /// Whether this bracket holds bounds, and not a subscript or a selection of bits.
    pub(super) fn at_window(&self, ahead: usize) -> bool {
        match [2, 3, 4].map(|further| self.cursor.text_ahead(ahead + further)) {
            ["," | "..", ..] | [":", "]", _] => true,
            ["]", ..] => self.starts_operand(ahead + 3),
            [":", _, "]"] => self.starts_operand(ahead + 5),
            _ => false,
        }
    }

    /// LTL's optional `[m,n]` or `[m,+oo)`. Outside SMV files also `[m..n]`, `[m:n]` and `[m..]`.
    pub(super) fn window(&mut self, allowed: bool) -> Result<Window> {
        let (start, is_lenient) = (self.cursor.span(), self.cursor.dialect.is_lenient());
        if !(allowed && self.cursor.eat("[")) {
            return Ok(Window::UNBOUNDED);
        }
        let first = self.distance()?;
        if self.cursor.text() == "]" {
            let hint = format!(
                "write `[0,{first}]` for all steps up to {first}, or `[{first},{first}]` for that one"
            );
            return Err(self.cursor.unexpected("a second bound").hint(hint));
        }
        if !(is_lenient && (self.cursor.eat("..") || self.cursor.eat(":"))) {
            self.cursor.expect(",")?;
        }
        if self.cursor.eat("+") {
            self.cursor.expect("oo")?;
            self.cursor.expect(")")?;
            return Ok(Window { first, last: None });
        }
        if is_lenient
            && (self.cursor.eat("$") || self.cursor.eat("inf") || self.cursor.text() == "]")
        {
            return self.cursor.expect("]").map(|()| Window { first, last: None });
        }
        let last = self.distance()?;
        self.cursor.expect("]")?;
        self.ordered(first, last, start)
    }

    /// The optional `[n]` of `X[n]`.
    pub(super) fn repetitions(&mut self) -> Result<u32> {
        if !(self.cursor.dialect.is_lenient() && self.cursor.eat("[")) {
            return Ok(1);
        }
        let count = self.distance()?;
        let hint = "this takes one number; for a range of steps, write `F[1,3]` or `G[1,3]`";
        self.cursor.expect("]").map(|()| count).map_err(|error| error.hint(hint))
    }

    /// CTL's `m..n`.
    pub(super) fn range(&mut self) -> Result<Window> {
        let start = self.cursor.span();
        let first = self.distance()?;
        self.cursor.expect("..")?;
        let last = self.distance()?;
        self.ordered(first, last, start)
    }

    pub(super) fn ordered(&self, first: u32, last: u32, start: Span) -> Result<Window> {
        if first > last {
            let message = format!("there are no steps from {first} to {last}");
            let error = self.cursor.source.error(self.cursor.since(start), message);
            return Err(error.hint("write the smaller bound first"));
        }
        Ok(Window { first, last: Some(last) })
    }

    pub(super) fn distance(&mut self) -> Result<u32> {
        if self.cursor.kind() != TokenKind::Integer {
            return Err(self.cursor.unexpected("a number of steps"));
        }
        let span = self.cursor.span();
        let distance = self.cursor.advance().parse().ok().filter(|&steps| steps <= Window::LIMIT);
        distance.ok_or_else(|| {
            let message = format!("an operator's bound can be at most {}", Window::LIMIT);
            self.cursor.source.error(span, message).hint("count the steps in a variable instead")
        })
    }
}

//! The LTL and the CTL in PSL, with the precedence that NuSMV gives them there.

use super::lexer::TokenKind;
use super::parser::Parser;
use super::tree::{Expression, ExpressionId, level};
use crate::diagnostic::Result;
use crate::formula::{Binary, Connective, Quantifier, Unary, Window};
use crate::source::Span;
use crate::value::Value;

/// How tightly each level binds. All are looser than `|` and `&`.
const ALWAYS: u8 = 0;
const IMPLIES: u8 = 1;
const EVENTUALLY: u8 = 2;
const BEFORE: u8 = 3;
const UNTIL: u8 = 4;
const LETTER: u8 = 5;

/// `forall` and `forany` may make this many copies in all.
const MOST_COPIES: usize = 10_000;

const UNSUPPORTED_WORDS: [&str; 10] = [
    "abort",
    "within",
    "within_",
    "whilenot",
    "whilenot_",
    "next_event_a",
    "next_event_e",
    "rose",
    "fell",
    "prev",
];

/// What the parser has to know inside a PSL property.
#[derive(Default)]
pub(super) struct Psl {
    bound: Vec<(String, Value)>,
    copies: usize,
}

impl Parser<'_> {
    /// The property that starts here, or why it cannot be checked. The cursor stays where it is.
    pub(crate) fn psl_property(&mut self) -> std::result::Result<ExpressionId, String> {
        let start = self.cursor.position();
        self.psl = Some(Psl::default());
        let parsed = self.unsupported_part().map_or(Ok(()), Err).and_then(|()| {
            self.cursor.rewind(start);
            let whole = self.psl_expression().and_then(|root| {
                self.cursor.eat(";");
                if self.at_section() {
                    Ok(root)
                } else {
                    Err(self.cursor.unexpected("an operator"))
                }
            });
            whole.map_err(|error| {
                let line = error
                    .location
                    .map(|place| format!(" in line {}", place.line()))
                    .unwrap_or_default();
                format!("this PSL is not understood{line}: {}", error.message)
            })
        });
        self.psl = None;
        self.cursor.rewind(start);
        parsed
    }

    fn unsupported_part(&mut self) -> Option<String> {
        let mut previous = "";
        while !self.at_section() {
            match self.cursor.advance() {
                "{" if !["in", "union"].contains(&previous) => {
                    return Some("PSL's sequence expressions are not supported".to_owned());
                }
                word if UNSUPPORTED_WORDS.contains(&word) && previous != "." => {
                    return Some(format!("PSL's `{word}` is not supported"));
                }
                word => previous = word,
            }
        }
        None
    }

    pub(super) fn psl_expression(&mut self) -> Result<ExpressionId> {
        self.psl_above(ALWAYS)
    }

    /// An expression whose infix operators all bind more tightly than `floor`.
    fn psl_above(&mut self, floor: u8) -> Result<ExpressionId> {
        let start = self.cursor.span();
        let mut left = self.at_least(level::IFF)?;
        loop {
            let (word, own) = match self.cursor.text() {
                word @ ("->" | "<->") => (word, IMPLIES),
                word @ ("before" | "before_") => (word, BEFORE),
                word @ ("until" | "until_") => (word, UNTIL),
                _ => return Ok(left),
            };
            if own <= floor {
                return Ok(left);
            }
            self.cursor.advance();
            let is_strong = own != IMPLIES && self.suffix("!");
            let overlaps = word.ends_with('_') || is_strong && self.suffix("_");
            let right = self.nested(|parser| parser.psl_above(own))?;
            let expression = match own {
                IMPLIES if word == "->" => Expression::Connective(Connective::Implies, left, right),
                IMPLIES => Expression::Connective(Connective::Iff, left, right),
                UNTIL => self.until(start, is_strong, left, right, overlaps),
                _ => {
                    let waiting = self.finish(Expression::Not(right), start);
                    self.until(start, is_strong, waiting, left, !overlaps)
                }
            };
            left = self.finish(expression, start);
        }
    }

    /// With `overlaps`, `waiting` has to hold at the goal too.
    fn until(
        &mut self,
        start: Span,
        is_strong: bool,
        waiting: ExpressionId,
        goal: ExpressionId,
        overlaps: bool,
    ) -> Expression {
        let goal = if overlaps {
            self.finish(Expression::Connective(Connective::And, waiting, goal), start)
        } else {
            goal
        };
        Expression::Binary(
            if is_strong { Binary::Until } else { Binary::WeakUntil },
            Window::UNBOUNDED,
            waiting,
            goal,
        )
    }

    /// Takes a token that touches the one before it.
    fn suffix(&mut self, text: &str) -> bool {
        self.cursor.touches_previous() && self.cursor.eat(text)
    }

    /// A temporal operator with its operands, or a name that `forall` has bound.
    pub(super) fn psl_prefixed(&mut self, start: Span) -> Result<Option<Expression>> {
        let word = self.cursor.text();
        if let Some((_, value)) =
            self.psl.iter().flat_map(|psl| &psl.bound).rfind(|entry| entry.0 == word)
        {
            let constant = Expression::Constant(value.clone());
            self.cursor.advance();
            return Ok(Some(constant));
        }
        let quantifier = [Quantifier::Exists, Quantifier::All]
            .into_iter()
            .find(|path| word.starts_with(path.letter()));
        let (operator, floor) = match word {
            "always" | "never" | "G" => (Unary::Globally, ALWAYS),
            "eventually" => (Unary::Finally, EVENTUALLY),
            "next" => (Unary::Next, EVENTUALLY),
            "X" | "EX" | "AX" => (Unary::Next, LETTER),
            "F" | "EF" | "AF" | "next_e" => (Unary::Finally, LETTER),
            "EG" | "AG" | "next_a" => (Unary::Globally, LETTER),
            "[" | "A" | "E" => return self.bracketed_until(start, quantifier).map(Some),
            "next_event" => return self.next_event(start).map(Some),
            "forall" | "forany" => return self.replicated(start).map(Some),
            _ => return Ok(None),
        };
        self.cursor.advance();
        if word == "eventually" {
            self.cursor.expect("!")?;
        } else if word == "X" || word.starts_with("next") {
            // On infinite runs the strong form means the same.
            self.suffix("!");
        }
        let is_counted = self.cursor.text() == "[" && self.cursor.text_ahead(2) == "]";
        if word.starts_with("next_") || ["X", "next"].contains(&word) && is_counted {
            let window = self.psl_window(operator != Unary::Next)?;
            let operator = if operator == Unary::Next { Unary::Finally } else { operator };
            return Ok(Some(Expression::Unary(operator, window, self.in_parentheses()?)));
        }
        let mut operand = self.psl_above(floor)?;
        if word == "never" {
            operand = self.finish(Expression::Not(operand), start);
        }
        Ok(Some(self.quantified_by(
            quantifier,
            Expression::Unary(operator, Window::UNBOUNDED, operand),
            start,
        )))
    }

    fn quantified_by(
        &mut self,
        quantifier: Option<Quantifier>,
        inner: Expression,
        start: Span,
    ) -> Expression {
        match quantifier {
            Some(quantifier) => Expression::Path(quantifier, self.finish(inner, start)),
            None => inner,
        }
    }

    fn in_parentheses(&mut self) -> Result<ExpressionId> {
        self.cursor.expect("(")?;
        let inner = self.psl_expression()?;
        self.cursor.expect(")").map(|()| inner)
    }

    /// `[n]`, or with `is_range` `[m:n]`.
    fn psl_window(&mut self, is_range: bool) -> Result<Window> {
        let start = self.cursor.span();
        self.cursor.expect("[")?;
        let first = self.distance()?;
        let last =
            if is_range { self.cursor.expect(":").and_then(|()| self.distance())? } else { first };
        self.cursor.expect("]")?;
        self.ordered(first, last, start)
    }

    fn bracketed_until(
        &mut self,
        start: Span,
        quantifier: Option<Quantifier>,
    ) -> Result<Expression> {
        if quantifier.is_some() {
            self.cursor.advance();
        }
        self.cursor.expect("[")?;
        let waiting = self.psl_expression()?;
        let is_strong = !self.cursor.eat("W");
        if is_strong {
            self.cursor.expect("U")?;
        }
        let goal = self.psl_expression()?;
        self.cursor.expect("]")?;
        let until = self.until(start, is_strong, waiting, goal, false);
        Ok(self.quantified_by(quantifier, until, start))
    }

    /// `next_event(b)[n](f)`: `f` at the `n`th step where `b` holds.
    fn next_event(&mut self, start: Span) -> Result<Expression> {
        self.cursor.advance();
        let (is_strong, event) = (self.suffix("!"), self.in_parentheses()?);
        let count = if self.cursor.text() == "[" { self.psl_window(false)?.first } else { 1 };
        if count == 0 {
            return Err(self.cursor.source.error(start, "events are counted from 1"));
        }
        let (mut then, waiting) =
            (self.in_parentheses()?, self.finish(Expression::Not(event), start));
        let at_event = |parser: &mut Self, then: ExpressionId| {
            let goal = parser.finish(Expression::Connective(Connective::And, event, then), start);
            parser.until(start, is_strong, waiting, goal, false)
        };
        for _ in 1..count {
            let later = at_event(self, then);
            let later = self.finish(later, start);
            then = self.finish(Expression::Unary(Unary::Next, Window::UNBOUNDED, later), start);
        }
        Ok(at_event(self, then))
    }

    /// `forall i in {1, 3:5} : f`. The text of `f` is read once for each value.
    fn replicated(&mut self, start: Span) -> Result<Expression> {
        let is_all = self.cursor.advance() == "forall";
        let name = self.cursor.name()?.to_owned();
        self.cursor.expect("in")?;
        let values = self.psl_values()?;
        self.cursor.expect(":")?;
        let (body, mut whole) =
            (self.cursor.position(), Expression::Constant(Value::Boolean(is_all)));
        for value in values {
            self.cursor.rewind(body);
            let psl = self.psl.get_or_insert_default();
            psl.bound.push((name.clone(), value));
            psl.copies += 1;
            if psl.copies > MOST_COPIES {
                return Err(self
                    .cursor
                    .source
                    .error(start, format!("it makes more than {MOST_COPIES} copies")));
            }
            let copy = self.psl_above(LETTER)?;
            self.psl.get_or_insert_default().bound.pop();
            let connective = if is_all { Connective::And } else { Connective::Or };
            whole = Expression::Connective(connective, self.finish(whole, start), copy);
        }
        Ok(whole)
    }

    fn psl_values(&mut self) -> Result<Vec<Value>> {
        if self.cursor.eat("boolean") {
            return Ok([false, true].map(Value::Boolean).into());
        }
        self.cursor.expect("{")?;
        let mut values = Vec::new();
        while values.is_empty() || self.cursor.eat(",") {
            if self.cursor.kind() == TokenKind::Name {
                values.push(Value::Boolean(
                    self.cursor.eat("TRUE") || self.cursor.expect("FALSE").map(|()| false)?,
                ));
                continue;
            }
            let (place, low) = (self.cursor.span(), self.integer()?);
            let high = if self.cursor.eat(":") { self.integer()? } else { low };
            if high < low {
                return Err(self.cursor.source.error(place, "this range is empty"));
            }
            values.extend(
                (low..=high)
                    .take((MOST_COPIES + 1).saturating_sub(values.len()))
                    .map(Value::Integer),
            );
        }
        self.cursor.expect("}").map(|()| values)
    }
}

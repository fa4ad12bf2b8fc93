//! Infix and temporal operators, by precedence climbing.

use std::sync::Arc;

use super::cursor::{Cursor, Dialect};
use super::lexer::TokenKind;
use super::psl::Psl;
use super::tree::{Expression, ExpressionId, OPERATORS, Operator, Tree, level};
use crate::deep;
use crate::diagnostic::Result;
use crate::formula::{Binary, Connective, Quantifier, Unary, Window};
use crate::source::{Source, Span};

/// A level takes some kilobytes of stack. Chains such as `a -> (b -> c)` take two for each link.
const MAX_NESTING: usize = 500_000;

/// Parses `span` as one formula, outside an SMV file.
pub(crate) fn parse_formula(
    source: &Arc<Source>,
    span: Span,
    declared: &dyn Fn(&str) -> bool,
) -> Result<(Tree, ExpressionId)> {
    let mut parser = Parser::new(source, span, Dialect::Lenient(declared))?;
    let root = parser.expression()?;
    parser.cursor.eat(";");
    if parser.cursor.kind() != TokenKind::End {
        return Err(parser.cursor.unexpected("an operator"));
    }
    parser.tree.remarks = parser.cursor.remarks;
    Ok((parser.tree, root))
}

pub struct Parser<'a> {
    pub cursor: Cursor<'a>,
    pub tree: Tree,
    /// Whether any name before a bracket is a function.
    pub(crate) has_functions: bool,
    /// Directly inside `A[..]` or `E[..]`, where `U` binds loosest of all.
    quantified: bool,
    /// There inside a PSL property.
    pub(super) psl: Option<Psl>,
    nesting: usize,
}

#[derive(Clone, Copy)]
enum Infix {
    Connective(Connective),
    Operator(Operator),
    Temporal(Binary),
    Conditional,
}

impl<'a> Parser<'a> {
    pub fn new(source: &'a Arc<Source>, span: Span, dialect: Dialect<'a>) -> Result<Self> {
        let cursor = Cursor::new(source, span, dialect)?;
        Ok(Self {
            cursor,
            tree: Tree::default(),
            has_functions: false,
            quantified: false,
            psl: None,
            nesting: 0,
        })
    }

    pub fn expression(&mut self) -> Result<ExpressionId> {
        if self.psl.is_some() { self.psl_expression() } else { self.enclosed(false) }
    }

    /// An expression that stops before `..`, as the ends of a range type do.
    pub fn arithmetic(&mut self) -> Result<ExpressionId> {
        self.at_least(level::SHIFT)
    }

    pub(super) fn finish(&mut self, expression: Expression, start: Span) -> ExpressionId {
        self.tree.add(expression, self.cursor.since(start))
    }

    /// Every recursion of the parser passes through here.
    pub(super) fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.nesting == MAX_NESTING {
            let message = format!("this is nested more than {MAX_NESTING} deep");
            let error = self.cursor.source.error(self.cursor.span(), message);
            return Err(error.hint("name some of its parts with DEFINE"));
        }
        self.nesting += 1;
        let parsed = deep(|| parse(self));
        self.nesting -= 1;
        parsed
    }

    fn enclosed(&mut self, quantified: bool) -> Result<ExpressionId> {
        let outer = std::mem::replace(&mut self.quantified, quantified);
        let expression = self.at_least(level::IMPLIES);
        self.quantified = outer;
        expression
    }

    /// An expression whose infix operators all bind at least as tightly as `floor`.
    pub(super) fn at_least(&mut self, floor: u8) -> Result<ExpressionId> {
        let start = self.cursor.span();
        let mut left = self.prefixed()?;
        while let Some((infix, level)) = self.infix(0).filter(|&(_, level)| level >= floor) {
            if self.quantified && matches!(infix, Infix::Temporal(_)) {
                break;
            }
            self.cursor.advance();
            let expression = self.nested(|parser| parser.rest_of_infix(infix, level, left))?;
            left = self.finish(expression, start);
        }
        Ok(left)
    }

    fn rest_of_infix(&mut self, infix: Infix, level: u8, left: ExpressionId) -> Result<Expression> {
        Ok(match infix {
            Infix::Connective(Connective::Implies) => {
                Expression::Connective(Connective::Implies, left, self.at_least(level)?)
            }
            Infix::Connective(connective) => {
                Expression::Connective(connective, left, self.at_least(level + 1)?)
            }
            Infix::Operator(operator) => {
                Expression::Infix(operator, left, self.at_least(level + 1)?)
            }
            Infix::Temporal(operator) => {
                let window = self.window(matches!(operator, Binary::Until | Binary::Since))?;
                Expression::Binary(operator, window, left, self.at_least(level + 1)?)
            }
            Infix::Conditional => {
                let then = self.expression()?;
                self.cursor.expect(":")?;
                Expression::Conditional(left, then, self.at_least(level)?)
            }
        })
    }

    fn infix(&self, ahead: usize) -> Option<(Infix, u8)> {
        let connective = |which: Connective| Some((Infix::Connective(which), which.level()));
        let temporal = |operator| Some((Infix::Temporal(operator), level::UNTIL));
        let lenient = self.cursor.dialect.is_lenient();
        let is_psl = self.psl.is_some();
        match self.cursor.text_ahead(ahead) {
            "->" | "<->" | "U" | "V" | "S" | "T" if is_psl => None,
            "in" if is_psl => Some((Infix::Operator(Operator::In), level::IFF)),
            "xor" if is_psl => Some((Infix::Connective(Connective::Xor), level::OR + 1)),
            "xnor" if is_psl => Some((Infix::Connective(Connective::Iff), level::OR + 1)),
            "&" if is_psl => Some((Infix::Connective(Connective::And), level::OR + 2)),
            "&" => connective(Connective::And),
            "|" => connective(Connective::Or),
            "xor" => connective(Connective::Xor),
            "xnor" => Some((Infix::Connective(Connective::Iff), level::OR)),
            "<->" => connective(Connective::Iff),
            "->" => connective(Connective::Implies),
            "?" => Some((Infix::Conditional, level::CONDITIONAL)),
            "U" => temporal(Binary::Until),
            "V" => temporal(Binary::Release),
            "S" => temporal(Binary::Since),
            "T" => temporal(Binary::Triggered),
            "R" if lenient => temporal(Binary::Release),
            "W" if lenient => temporal(Binary::WeakUntil),
            "M" if lenient => temporal(Binary::StrongRelease),
            text => OPERATORS
                .iter()
                .find(|(_, spelling, _)| *spelling == text)
                .map(|&(operator, _, level)| (Infix::Operator(operator), level)),
        }
    }

    fn prefixed(&mut self) -> Result<ExpressionId> {
        self.nested(|parser| {
            let start = parser.cursor.span();
            let expression = if parser.cursor.eat("!") {
                Expression::Not(parser.prefixed()?)
            } else if parser.cursor.text() == "-" && !parser.at_signed_number() {
                parser.cursor.advance();
                Expression::Negate(parser.prefixed()?)
            } else if let Some(temporal) = parser.temporal(start)? {
                temporal
            } else {
                return parser.postfixed();
            };
            Ok(parser.finish(expression, start))
        })
    }

    fn declares(&self, ahead: usize) -> bool {
        self.cursor.dialect.declares(self.cursor.text_ahead(ahead))
    }

    fn starts_operand(&self, ahead: usize) -> bool {
        match self.cursor.kind_ahead(ahead) {
            TokenKind::End => false,
            TokenKind::Symbol("[") => {
                matches!(self.cursor.text(), "A" | "E") || self.at_window(ahead)
            }
            TokenKind::Symbol(symbol) => ["(", "!", "G", "F", "X"].contains(&symbol),
            _ => self.infix(ahead).is_none() || self.declares(ahead),
        }
    }

    /// Whether a word such as `F` is the model's own name here: it is, unless an operand follows.
    fn at_declared_name(&self) -> bool {
        self.cursor.kind() == TokenKind::Name && self.declares(0) && !self.starts_operand(1)
    }

    /// Likewise `K[a]` is an element of an array, unless an operand follows.
    fn at_knowledge(&self) -> bool {
        self.cursor.dialect.is_lenient()
            && [0, 1, 3].map(|ahead| self.cursor.text_ahead(ahead)) == ["K", "[", "]"]
            && self.starts_operand(4)
    }

    fn temporal(&mut self, start: Span) -> Result<Option<Expression>> {
        if self.psl.is_some() {
            return self.psl_prefixed(start);
        }
        if self.at_knowledge() {
            let [_, _, agent, _] = [(); 4].map(|()| self.cursor.advance());
            return Ok(Some(Expression::Knows(agent.into(), self.at_least(level::TEMPORAL)?)));
        }
        let word = self.cursor.text();
        if word.len() > 3 || self.at_declared_name() {
            return Ok(None);
        }
        let unary = |letter: &str| Unary::ALL.into_iter().find(|unary| unary.letter() == letter);
        if let Some(operator) = unary(word) {
            self.cursor.advance();
            let bounded =
                !matches!(operator, Unary::Next | Unary::Yesterday | Unary::WeakYesterday);
            let window = self.window(bounded)?;
            return Ok(Some(Expression::Unary(operator, window, self.at_least(level::TEMPORAL)?)));
        }
        let (quantifier, rest) = match word.split_at_checked(1) {
            Some(("E", rest)) => (Quantifier::Exists, rest),
            Some(("A", rest)) => (Quantifier::All, rest),
            _ => return Ok(None),
        };
        let (operator, ranged) = match rest {
            "" => {
                self.cursor.advance();
                return Ok(Some(Expression::Path(quantifier, self.path_formula()?)));
            }
            "X" => (Unary::Next, false),
            "F" | "BF" => (Unary::Finally, rest == "BF"),
            "G" | "BG" => (Unary::Globally, rest == "BG"),
            _ => return Ok(None),
        };
        self.cursor.advance();
        let window = if ranged { self.range()? } else { Window::UNBOUNDED };
        let operand = self.at_least(level::TEMPORAL)?;
        let inner = self.finish(Expression::Unary(operator, window, operand), start);
        Ok(Some(Expression::Path(quantifier, inner)))
    }

    /// What follows a bare `A` or `E`.
    fn path_formula(&mut self) -> Result<ExpressionId> {
        let start = self.cursor.span();
        let closing = match self.cursor.text() {
            "[" => "]",
            "(" if self.cursor.dialect.is_lenient() => ")",
            _ if self.cursor.dialect.is_lenient() => return self.at_least(level::TEMPORAL),
            _ => return Err(self.cursor.unexpected("`[`")),
        };
        self.cursor.advance();
        let mut left = self.enclosed(true)?;
        loop {
            let (operator, window) = if self.cursor.eat("BU") {
                (Binary::Until, self.range()?)
            } else if let Some((Infix::Temporal(operator), _)) = self.infix(0) {
                self.cursor.advance();
                (operator, self.window(matches!(operator, Binary::Until | Binary::Since))?)
            } else {
                self.cursor.expect(closing)?;
                return Ok(left);
            };
            let right = self.enclosed(true)?;
            left = self.finish(Expression::Binary(operator, window, left, right), start);
        }
    }

    fn at_window(&self, ahead: usize) -> bool {
        self.cursor.text_ahead(ahead) == "[" && self.cursor.text_ahead(ahead + 2) == ","
    }

    /// LTL's optional `[m,n]` or `[m,+oo)`.
    fn window(&mut self, allowed: bool) -> Result<Window> {
        let start = self.cursor.span();
        if !(allowed && self.cursor.eat("[")) {
            return Ok(Window::UNBOUNDED);
        }
        let first = self.distance()?;
        self.cursor.expect(",")?;
        if self.cursor.eat("+") {
            self.cursor.expect("oo")?;
            self.cursor.expect(")")?;
            return Ok(Window { first, last: None });
        }
        let last = self.distance()?;
        self.cursor.expect("]")?;
        self.ordered(first, last, start)
    }

    /// CTL's `m..n`.
    fn range(&mut self) -> Result<Window> {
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

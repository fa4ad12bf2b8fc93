//! Infix operators and negation, by precedence climbing.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::cursor::{Cursor, Dialect};
use super::lexer::TokenKind;
use super::psl::{self, Psl};
use super::tree::{Expression, ExpressionId, Function, OPERATORS, Operator, Tree, level, pieces};
use super::words::infix_sign;
use crate::diagnostic::Result;
use crate::formula::{Binary, Connective, Unary, Window};
use crate::source::{Source, Span};
use crate::stack::deep;
use crate::value::Value;

/// A level takes some kilobytes of stack. Chains such as `a -> (b -> c)` take two for each link.
pub(super) const MAX_NESTING: usize = 500_000;

/// Parses `span` as one formula, outside an SMV file. `has_next` says whether `next(..)` can be
/// part of an atom.
pub(crate) fn parse_formula(
    source: &Arc<Source>,
    span: Span,
    declared: &dyn Fn(&str) -> bool,
    has_next: bool,
) -> Result<(Tree, ExpressionId)> {
    let mut parser = Parser::new(source, span, Dialect::Lenient(declared))?;
    let root = parser.formula(has_next)?;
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
    /// By the position of their opening brackets, each with the position after the closing one.
    pub(super) path_formulas: FxHashMap<usize, (ExpressionId, usize)>,
    nesting: usize,
}

#[derive(Clone, Copy)]
pub(super) enum Infix {
    Connective(Connective),
    Operator(Operator),
    Temporal(Binary),
    Conditional,
    /// `xor`, but between `&` and `|`, as in C and in Spot.
    Caret,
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
            path_formulas: FxHashMap::default(),
            nesting: 0,
        })
    }

    pub fn expression(&mut self) -> Result<ExpressionId> {
        if self.psl.is_some() { self.psl_expression() } else { self.enclosed(false) }
    }

    /// A formula outside an SMV file.
    pub(crate) fn formula(&mut self, has_next: bool) -> Result<ExpressionId> {
        let root = self.expression()?;
        self.settle(root, has_next);
        Ok(root)
    }

    /// Where a formula has to stand, reads `0` and `1` as truth values and `next(..)` as `X`.
    fn settle(&mut self, id: ExpressionId, has_next: bool) {
        let own = self.tree[id].clone();
        own.subformulas().for_each(|operand| deep(|| self.settle(operand, has_next)));
        let settled = match own {
            Expression::Constant(Value::Integer(bit @ (0 | 1)))
                if !self.cursor.dialect.declares(&bit.to_string()) =>
            {
                Expression::Constant(Value::Boolean(bit == 1))
            }
            Expression::Call(Function::Next, ref operands) => {
                deep(|| self.settle(operands[0], has_next));
                match has_next && !self.tree.is_temporal(operands[0]) {
                    true => own,
                    false => Expression::Unary(Unary::Next, Window::UNBOUNDED, operands[0]),
                }
            }
            _ => own,
        };
        self.tree.replace(id, settled);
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

    pub(super) fn enclosed(&mut self, quantified: bool) -> Result<ExpressionId> {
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
            let sign = self.cursor.advance();
            let expression = self.nested(|parser| parser.rest_of_infix(infix, level, left))?;
            left = self.finish(expression, start);
            if let ("xnor" | "^", &Expression::Connective(_, first, second)) =
                (sign, &self.tree[left])
            {
                self.tree.spell(left, pieces!["(", first, " ", sign, " ", second, ")"]);
            }
        }
        Ok(left)
    }

    fn rest_of_infix(&mut self, infix: Infix, level: u8, left: ExpressionId) -> Result<Expression> {
        Ok(match infix {
            Infix::Connective(Connective::Implies) => {
                Expression::Connective(Connective::Implies, left, self.at_least(level)?)
            }
            Infix::Caret => Expression::Connective(Connective::Xor, left, self.at_least(level)?),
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

    pub(super) fn infix(&self, ahead: usize) -> Option<(Infix, u8)> {
        let connective = |which: Connective| Some((Infix::Connective(which), which.level()));
        let temporal = |operator| Some((Infix::Temporal(operator), level::UNTIL));
        let lenient = self.cursor.dialect.is_lenient();
        let word = self.cursor.text_ahead(ahead);
        if let Some(own) = self.psl.as_ref().and_then(|_| psl::infix(word)) {
            return own;
        }
        match infix_sign(word).filter(|_| lenient).unwrap_or(word) {
            "&" => connective(Connective::And),
            "|" => connective(Connective::Or),
            "xor" => connective(Connective::Xor),
            "^" => Some((Infix::Caret, level::AND)),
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
            } else if parser.prefix_word() == Some("!") {
                // Wherever it is a word, `not` takes a whole comparison.
                parser.cursor.advance();
                Expression::Not(parser.at_least(level::TEMPORAL)?)
            } else if parser.cursor.text() == "-" && !parser.at_signed_number() {
                parser.cursor.advance();
                Expression::Negate(parser.prefixed()?)
            } else {
                return parser.temporal(start)?.map_or_else(|| parser.postfixed(), Ok);
            };
            Ok(parser.finish(expression, start))
        })
    }
}

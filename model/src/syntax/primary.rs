//! Constants, names, calls and bracketed expressions.

use super::lexer::TokenKind;
use super::parser::Parser;
use super::tree::{Expression, ExpressionId, FUNCTIONS, Function};
use crate::diagnostic::{Diagnostic, Result};
use crate::source::Location;
use crate::value::Value;
use crate::value::word::Word;

/// nuXmv's functions whose results are not rational.
pub(crate) const INEXACT: [&str; 9] =
    ["sin", "cos", "tan", "asin", "acos", "atan", "exp", "ln", "sqrt"];

/// The limit is above the depth of any modules and arrays. Resolving a name takes time quadratic in
/// its depth.
const MAX_SELECTORS: usize = 1100;

impl Parser<'_> {
    /// A primary expression with its fields, indices and bit selections.
    pub(crate) fn postfixed(&mut self) -> Result<ExpressionId> {
        let start = self.cursor.span();
        let mut base = self.primary()?;
        for _ in 0..MAX_SELECTORS {
            let expression = if self.cursor.eat(".") {
                let field = match self.cursor.kind() {
                    TokenKind::Integer | TokenKind::Real => self.cursor.advance(),
                    _ => self.cursor.name()?,
                };
                Expression::Field(base, field.into())
            } else if self.cursor.eat("[") {
                let index = self.expression()?;
                let low = if self.cursor.eat(":") { Some(self.expression()?) } else { None };
                self.cursor.expect("]")?;
                low.map_or(Expression::Index(base, index), |low| Expression::Bits(base, index, low))
            } else if self.is_called(base) && self.cursor.eat("(") {
                Expression::Invoke(base, self.list(")")?)
            } else {
                return Ok(base);
            };
            base = self.finish(expression, start);
        }
        let message = format!("this has {MAX_SELECTORS} fields and subscripts, or more");
        Err(self.cursor.source.error(start, message).hint("no name can be that deep"))
    }

    /// Whether a bracket after this expression would hold its arguments.
    fn is_called(&self, callee: ExpressionId) -> bool {
        match &self.tree[callee] {
            Expression::Name(name)
                if ["floor", "pow"].contains(&&**name) || INEXACT.contains(&&**name) =>
            {
                true
            }
            Expression::Name(name) | Expression::Field(_, name) => {
                self.has_functions
                    || self.cursor.text() == "(" && self.cursor.dialect.declares(name)
            }
            _ => false,
        }
    }

    /// Expressions between commas, and then `closing`.
    pub fn list(&mut self, closing: &str) -> Result<Vec<ExpressionId>> {
        let mut members = vec![self.expression()?];
        while self.cursor.eat(",") {
            members.push(self.expression()?);
        }
        self.cursor.expect(closing)?;
        Ok(members)
    }

    pub(super) fn at_signed_number(&self) -> bool {
        matches!(self.cursor.text(), "+" | "-") && self.cursor.kind_ahead(1) == TokenKind::Integer
    }

    fn signed_digits(&mut self) -> Result<String> {
        let sign = if self.at_signed_number() { self.cursor.advance() } else { "" };
        if self.cursor.kind() != TokenKind::Integer {
            return Err(self.cursor.unexpected("an integer"));
        }
        Ok(format!("{}{}", sign.trim_matches('+'), self.cursor.advance()))
    }

    /// An integer literal, with its sign if it has one.
    pub fn integer(&mut self) -> Result<i64> {
        let start = self.cursor.span();
        let literal = self.signed_digits()?.parse::<i32>();
        literal
            .map(i64::from)
            .map_err(|_| not_finite(&self.cursor.source.at(self.cursor.since(start))))
    }

    fn primary(&mut self) -> Result<ExpressionId> {
        let start = self.cursor.span();
        let source = self.cursor.source;
        let expression = match self.cursor.kind() {
            kind if kind == TokenKind::Integer || self.at_signed_number() => {
                let literal = self.signed_digits()?;
                match literal.parse::<i32>() {
                    Ok(number) => Expression::Constant(Value::Integer(number.into())),
                    Err(_) => Expression::Exact(literal.into()),
                }
            }
            TokenKind::WordConstant => {
                let word = Word::parse(self.cursor.advance(), false).map_err(|message| {
                    let hint = "a word is written as sign, base, width and digits: `0ud8_200`";
                    source.error(start, message).hint(hint)
                })?;
                Expression::Constant(Value::Word(word))
            }
            TokenKind::Real => Expression::Exact(self.cursor.advance().into()),
            _ if self.cursor.eat("(") => {
                let inner = self.expression()?;
                self.cursor.expect(")")?;
                // Spans of enclosing expressions must cover whole pairs of brackets.
                self.tree.bracket(inner, self.cursor.since(start));
                return Ok(inner);
            }
            _ if self.cursor.eat("{") => Expression::Set(self.list("}")?),
            _ if self.cursor.eat("[") => Expression::Array(self.list("]")?),
            _ => self.word()?,
        };
        Ok(self.finish(expression, start))
    }

    fn word(&mut self) -> Result<Expression> {
        let (word, dialect) = (self.cursor.text(), self.cursor.dialect);
        let spells = |keyword: &str| match dialect.is_lenient() {
            true => word.eq_ignore_ascii_case(keyword) && !dialect.declares(word),
            false => word == keyword,
        };
        if spells("TRUE") || spells("FALSE") {
            self.cursor.advance();
            return Ok(Expression::Constant(Value::Boolean(spells("TRUE"))));
        }
        if self.cursor.text_ahead(1) == "("
            && let Some(&(function, _, arity)) = FUNCTIONS.iter().find(|entry| entry.1 == word)
        {
            return self.call(function, arity);
        }
        if word == "fireable" && dialect.is_lenient() && self.cursor.text_ahead(1) == "(" {
            self.cursor.advance();
            self.cursor.advance();
            return self.list(")").map(Expression::Fireable);
        }
        if self.cursor.at_name() && !self.cursor.at_call("init") || word == "self" {
            return Ok(Expression::Name(self.cursor.advance().into()));
        }
        if word == "case" {
            return self.case();
        }
        Err(self.cursor.unexpected("an expression"))
    }

    fn call(&mut self, function: Function, arity: Option<usize>) -> Result<Expression> {
        let start = self.cursor.span();
        self.cursor.advance();
        self.cursor.expect("(")?;
        if function == Function::ConstantArray {
            self.cursor.expect("typeof")?;
        }
        let arguments = self.list(")")?;
        match arity {
            Some(arity) if arity != arguments.len() => {
                let name = function.name();
                let message = format!("`{name}` is given {} argument(s)", arguments.len());
                let error = self.cursor.source.error(self.cursor.since(start), message);
                Err(error.hint(format!("it takes {arity}")))
            }
            _ => Ok(Expression::Call(function, arguments)),
        }
    }

    fn case(&mut self) -> Result<Expression> {
        self.cursor.advance();
        let mut branches = Vec::new();
        loop {
            let guard = self.expression()?;
            self.cursor.expect(":")?;
            branches.push((guard, self.expression()?));
            self.cursor.expect(";")?;
            if self.cursor.eat("esac") {
                return Ok(Expression::Case(branches));
            }
            if self.at_section() || self.cursor.text() == ";" || self.cursor.at_call("init") {
                return Err(self.cursor.unexpected("`esac`"));
            }
        }
    }

    /// Whether a section of a module starts here, or the input ends.
    pub(crate) fn at_section(&self) -> bool {
        self.cursor.kind() == TokenKind::End
            || super::SECTION_KEYWORDS.contains(&self.cursor.text())
                && self.cursor.text_ahead(1) != ":"
    }
}

/// The error for an [`Expression::Exact`] where numbers are not exact.
pub(crate) fn not_finite(place: &Location) -> Diagnostic {
    let (literal, hint) =
        (place.excerpt(), "that takes a model with `integer` or `real` variables");
    match place.text().contains(['.', 'e', 'E', '/']) {
        true => place.error("a finite model has no real numbers").hint(hint),
        false => place
            .error(format!("{literal} does not fit in 32 bits"))
            .hint(format!("use a word, or else {hint}")),
    }
}

//! Temporal operators before their operands, and the brackets of path quantifiers.

use super::lexer::TokenKind;
use super::parser::{Infix, Parser};
use super::tree::{Expression, ExpressionId, level};
use super::words::{infix_sign, is_operator_run, prefix_sign};
use crate::diagnostic::Result;
use crate::formula::{Binary, Quantifier, Unary, Window};
use crate::source::Span;

impl<'a> Parser<'a> {
    fn declares(&self, ahead: usize) -> bool {
        self.cursor.dialect.declares(self.cursor.text_ahead(ahead))
    }

    pub(super) fn starts_operand(&self, ahead: usize) -> bool {
        match self.cursor.kind_ahead(ahead) {
            TokenKind::End => false,
            TokenKind::Symbol(symbol) => {
                ["(", "!", "TRUE", "FALSE"].contains(&symbol) || is_operator_run(symbol)
            }
            _ => self.infix(ahead).is_none() || self.declares(ahead),
        }
    }

    /// Whether what follows the next token shows that it is an operator with these letters.
    fn is_applied(&self, letters: &str) -> bool {
        match self.cursor.text_ahead(1) {
            "[" => letters.ends_with(['A', 'E']) || self.at_window(1),
            "-" | "{" => !self.declares(0),
            word => self.starts_operand(1) || infix_sign(word).is_some() && !self.declares(0),
        }
    }

    /// The sign for the word that comes next, unless that is a name.
    pub(super) fn prefix_word(&self) -> Option<&'static str> {
        let word = self.cursor.text();
        let sign = prefix_sign(word).filter(|_| self.cursor.dialect.is_lenient())?;
        let is_call = word == "next" && self.cursor.text_ahead(1) == "(";
        (!is_call && !self.declares(0) && self.is_applied(sign)).then_some(sign)
    }

    /// The letters of the operators that the next token stands for.
    fn operator_letters(&self) -> Option<&'a str> {
        let (word, cursor) = (self.cursor.text(), &self.cursor);
        if !is_operator_run(word) {
            return self.prefix_word();
        }
        let is_keyword = matches!(word.as_bytes(), [_] | [b'A' | b'E', b'X' | b'F' | b'G']);
        let is_operator = match cursor.kind() {
            TokenKind::Symbol(_) => true,
            // A word such as `F` is the model's own name, unless an operand follows.
            _ if self.declares(0) => is_keyword && self.is_applied(word),
            _ => is_keyword || cursor.dialect.is_lenient() && self.is_applied(word),
        };
        is_operator.then_some(word)
    }

    /// `K[a]` is an element of an array, unless an operand follows.
    fn at_knowledge(&self) -> bool {
        self.cursor.dialect.is_lenient()
            && [0, 1, 3].map(|ahead| self.cursor.text_ahead(ahead)) == ["K", "[", "]"]
            && self.starts_operand(4)
    }

    /// The temporal operators that start here, if any do, with their operand.
    pub(super) fn temporal(&mut self, start: Span) -> Result<Option<ExpressionId>> {
        let word = self.cursor.text();
        if self.psl.is_some() {
            return self.psl_prefixed(start);
        }
        let expression = if self.at_knowledge() {
            let [_, _, agent, _] = [(); 4].map(|()| self.cursor.advance());
            Expression::Knows(agent.into(), self.at_least(level::TEMPORAL)?)
        } else if ["ABF", "ABG", "EBF", "EBG"].contains(&word)
            && (!self.declares(0) || self.starts_operand(1))
        {
            self.cursor.advance();
            let (window, operand) = (self.range()?, self.at_least(level::TEMPORAL)?);
            let inner = self.finish(applied(&word[2..], window, operand), start);
            applied(&word[..1], window, inner)
        } else {
            return self.operator_letters().map(|letters| self.operators(letters)).transpose();
        };
        Ok(Some(self.finish(expression, start)))
    }

    /// Takes the token that stands for `letters`, and all that they apply to.
    fn operators(&mut self, letters: &str) -> Result<ExpressionId> {
        let start = self.cursor.span();
        self.cursor.advance();
        let is_quantified = matches!(letters.as_bytes(), [.., b'A' | b'E', _]);
        let has_bounds = self.cursor.dialect.is_lenient() || !is_quantified;
        let (outer, last) = letters.split_at(letters.len() - 1);
        let (outer, formula) = match last {
            "A" | "E" => (letters, self.path_formula()?),
            // `AX[2]` is `AX AX`.
            "X" | "Y" | "Z" => {
                let (outer, step) = letters.split_at(outer.len() - usize::from(is_quantified));
                let count = self.repetitions()?;
                let mut formula = self.at_least(level::TEMPORAL)?;
                for _ in 0..count {
                    formula = self.apply_all(step, formula, start);
                }
                (outer, formula)
            }
            _ => {
                let (window, operand) = (self.window(has_bounds)?, self.at_least(level::TEMPORAL)?);
                (outer, self.finish(applied(last, window, operand), start))
            }
        };
        Ok(self.apply_all(outer, formula, start))
    }

    fn apply_all(&mut self, letters: &str, operand: ExpressionId, start: Span) -> ExpressionId {
        (0..letters.len()).rfold(operand, |operand, position| {
            self.finish(applied(&letters[position..=position], Window::UNBOUNDED, operand), start)
        })
    }

    /// What follows a bare `A` or `E`.
    fn path_formula(&mut self) -> Result<ExpressionId> {
        let closing = match self.cursor.text() {
            "[" => "]",
            "(" if self.cursor.dialect.is_lenient() => ")",
            _ if self.cursor.dialect.is_lenient() => return self.at_least(level::TEMPORAL),
            _ => return Err(self.cursor.unexpected("`[`")),
        };
        // The parser may backtrack over brackets. Remembering the result keeps nested ones from
        // taking exponential time.
        let opening = self.cursor.position();
        if let Some(&(formula, end)) = self.path_formulas.get(&opening) {
            self.cursor.rewind(end);
            return Ok(formula);
        }
        let formula = self.in_path_brackets(closing)?;
        self.path_formulas.insert(opening, (formula, self.cursor.position()));
        Ok(formula)
    }

    /// In CTL `U` binds loosest of all, and in LTL more tightly than the connectives. Brackets with
    /// one unquantified temporal operator hold CTL, and those with more hold LTL.
    fn in_path_brackets(&mut self, closing: &str) -> Result<ExpressionId> {
        let (start, opening) = (self.cursor.span(), self.cursor.position());
        self.cursor.advance();
        let first = self.enclosed(true)?;
        let (mut as_ctl, mut has_connective) = (first, self.is_loose(first));
        let mut may_be_ltl = self.cursor.dialect.is_lenient();
        loop {
            let (operator, window) = if self.cursor.eat("BU") {
                may_be_ltl = false;
                (Binary::Until, self.range()?)
            } else if let Some((Infix::Temporal(operator), _)) = self.infix(0) {
                self.cursor.advance();
                (operator, self.window(matches!(operator, Binary::Until | Binary::Since))?)
            } else {
                break;
            };
            let right = self.enclosed(true)?;
            has_connective |= self.is_loose(right);
            as_ctl = self.finish(Expression::Binary(operator, window, as_ctl, right), start);
        }
        self.cursor.expect(closing)?;
        if as_ctl == first || !has_connective || !may_be_ltl {
            return Ok(as_ctl);
        }
        self.cursor.rewind(opening + 1);
        let as_ltl = self.enclosed(false)?;
        self.cursor.expect(closing)?;
        let (chosen, other, logic) = match self.tree.has_several_unquantified(as_ctl) {
            true => (as_ltl, as_ctl, "LTL"),
            false => (as_ctl, as_ltl, "CTL"),
        };
        if self.cursor.remarks.len() < MOST_REMARKS {
            let [chosen, other] = [chosen, other].map(|reading| self.tree.excerpt(reading));
            let message = format!(
                "these brackets are read as in {logic}, as `{chosen}` and not as `{other}`; add brackets to say which is meant"
            );
            let place = self.cursor.source.at(start);
            self.cursor.remarks.push(place.remark("ambiguous-precedence", message));
        }
        Ok(chosen)
    }

    /// Whether, in LTL, an until beside this expression would take only a part of it.
    fn is_loose(&self, id: ExpressionId) -> bool {
        matches!(self.tree[id], Expression::Connective(..) | Expression::Conditional(..))
            && !self.tree.is_bracketed(id)
    }
}

/// The most warnings that one formula gets.
const MOST_REMARKS: usize = 5;

/// The operator with this letter. A quantifier has no use for the window.
fn applied(letter: &str, window: Window, operand: ExpressionId) -> Expression {
    match Unary::ALL.into_iter().find(|unary| unary.letter() == letter) {
        Some(operator) => Expression::Unary(operator, window, operand),
        None if letter == "A" => Expression::Path(Quantifier::All, operand),
        None => Expression::Path(Quantifier::Exists, operand),
    }
}

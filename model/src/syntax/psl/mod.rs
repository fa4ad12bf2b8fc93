//! PSL, rewritten into LTL and CTL as it is read. Operators have the precedence that NuSMV gives them.

mod automaton;
mod next;
mod replication;
mod sequence;

use super::parser::{Infix, Parser};
use super::tree::{Expression, ExpressionId, Operator, Piece, level, pieces};
use crate::diagnostic::Result;
use crate::formula::{Binary, Connective, Quantifier, Unary, Window};
use crate::source::Span;
use crate::value::Value;

/// How tightly each level binds. All are looser than those of [`infix`].
const ALWAYS: u8 = 0;
const IMPLIES: u8 = 1;
const EVENTUALLY: u8 = 2;
const BEFORE: u8 = 3;
const UNTIL: u8 = 4;
const LETTER: u8 = 5;

/// Rewriting repeats operands, so a short property can grow past any size.
const LARGEST_FORMULA: u32 = 1_000_000;

const UNSUPPORTED_WORDS: [&str; 8] =
    ["abort", "within", "within_", "whilenot", "whilenot_", "rose", "fell", "prev"];

/// What the parser has to know inside a PSL property.
#[derive(Default)]
pub(super) struct Psl {
    /// The names that `forall` and `forany` have bound, each with its value.
    bound: Vec<(String, ExpressionId)>,
    copies: usize,
}

/// What a word means between two expressions, where that is not as in SMV.
pub(super) fn infix(word: &str) -> Option<Option<(Infix, u8)>> {
    let connective = |which, level| Some((Infix::Connective(which), level));
    Some(match word {
        "->" | "<->" | "U" | "V" | "S" | "T" => None,
        "in" => Some((Infix::Operator(Operator::In), 1)),
        "?" => Some((Infix::Conditional, 2)),
        "||" => connective(Connective::Or, 3),
        "&&" => connective(Connective::And, 4),
        "|" => connective(Connective::Or, 5),
        "xor" | "^" => connective(Connective::Xor, 6),
        "xnor" => connective(Connective::Iff, 6),
        "&" => connective(Connective::And, 7),
        "==" => Some((Infix::Operator(Operator::Equal), level::COMPARISON)),
        _ => return None,
    })
}

impl Parser<'_> {
    /// The property that starts here, or why it cannot be checked. The cursor stays where it is.
    pub(crate) fn psl_property(&mut self) -> std::result::Result<ExpressionId, String> {
        let start = self.cursor.position();
        self.psl = Some(Psl::default());
        let parsed = self.unsupported_part().map_or(Ok(()), Err).and_then(|()| {
            self.cursor.rewind(start);
            self.whole_property().map_err(|error| {
                let line = error.location.map(|place| format!(" in line {}", place.line()));
                format!("this PSL is not understood{}: {}", line.unwrap_or_default(), error.message)
            })
        });
        self.psl = None;
        self.cursor.rewind(start);
        parsed
    }

    pub(crate) fn at_end_of_psl(&self) -> bool {
        self.at_section() || self.cursor.text() == "IN"
    }

    fn unsupported_part(&mut self) -> Option<String> {
        while !self.at_end_of_psl() {
            let (is_field, word) = (self.cursor.previous() == ".", self.cursor.advance());
            if UNSUPPORTED_WORDS.contains(&word) && !is_field {
                return Some(format!("PSL's `{word}` is not supported"));
            }
        }
        None
    }

    fn whole_property(&mut self) -> Result<ExpressionId> {
        let root = self.psl_expression()?;
        self.cursor.eat(";");
        if !self.at_end_of_psl() {
            return Err(self.cursor.unexpected("an operator"));
        }
        if self.tree.size(root) > LARGEST_FORMULA {
            let message = format!("in LTL it would have more than {LARGEST_FORMULA} operators");
            return Err(self.cursor.source.error(self.tree.span(root), message));
        }
        Ok(root)
    }

    pub(super) fn psl_expression(&mut self) -> Result<ExpressionId> {
        self.psl_above(ALWAYS)
    }

    /// An expression whose infix operators all bind more tightly than `floor`.
    fn psl_above(&mut self, floor: u8) -> Result<ExpressionId> {
        let start = self.cursor.span();
        let mut left = self.at_least(0)?;
        loop {
            let own = match self.cursor.text() {
                "->" | "<->" => IMPLIES,
                "before" | "before_" => BEFORE,
                "until" | "until_" => UNTIL,
                _ => return Ok(left),
            };
            if own <= floor {
                return Ok(left);
            }
            let mut word = self.cursor.advance().to_owned();
            if own != IMPLIES && self.suffix("!") {
                word += if self.suffix("_") { "!_" } else { "!" };
            }
            let (is_strong, overlaps) = (word.contains('!'), word.ends_with('_'));
            let right = self.nested(|parser| parser.psl_above(own))?;
            let meaning = match own {
                IMPLIES if word == "->" => self.join(Connective::Implies, left, right, start),
                IMPLIES => self.join(Connective::Iff, left, right, start),
                UNTIL => self.until(is_strong, [left, right], overlaps, start),
                _ => {
                    let waiting = self.finish(Expression::Not(right), start);
                    self.until(is_strong, [waiting, left], !overlaps, start)
                }
            };
            left = self.spelled(meaning, pieces!["(", left, " ", &*word, " ", right, ")"], start);
        }
    }

    fn join(
        &mut self,
        connective: Connective,
        left: ExpressionId,
        right: ExpressionId,
        start: Span,
    ) -> ExpressionId {
        self.finish(Expression::Connective(connective, left, right), start)
    }

    fn unary(&mut self, operator: Unary, operand: ExpressionId, start: Span) -> ExpressionId {
        self.finish(Expression::Unary(operator, Window::UNBOUNDED, operand), start)
    }

    fn truth(&mut self, value: bool, start: Span) -> ExpressionId {
        self.finish(Expression::Constant(Value::Boolean(value)), start)
    }

    /// A copy of `meaning` that prints as the pieces say. The original may be an operand of its own.
    fn spelled(&mut self, meaning: ExpressionId, pieces: Vec<Piece>, start: Span) -> ExpressionId {
        let copy = self.finish(self.tree[meaning].clone(), start);
        self.tree.spell(copy, pieces);
        copy
    }

    /// With `overlaps`, `waiting` has to hold at the goal too.
    fn until(
        &mut self,
        is_strong: bool,
        [waiting, goal]: [ExpressionId; 2],
        overlaps: bool,
        start: Span,
    ) -> ExpressionId {
        let goal = if overlaps { self.join(Connective::And, waiting, goal, start) } else { goal };
        let operator = if is_strong { Binary::Until } else { Binary::WeakUntil };
        self.finish(Expression::Binary(operator, Window::UNBOUNDED, waiting, goal), start)
    }

    /// Takes a token that touches the one before it.
    fn suffix(&mut self, text: &str) -> bool {
        self.cursor.touches_previous() && self.cursor.eat(text)
    }

    /// An operator of PSL with its operands, or a name that `forall` has bound.
    pub(super) fn psl_prefixed(&mut self, start: Span) -> Result<Option<ExpressionId>> {
        let word = self.cursor.text();
        if let Some(value) = self.bound_value() {
            self.cursor.advance();
            return Ok(Some(self.spelled(value, pieces![word], start)));
        }
        Ok(Some(match word {
            "{" if !["in", "union"].contains(&self.cursor.previous()) => {
                self.sequence_property()?
            }
            "always" | "never" | "eventually" => self.occurrence(start)?,
            "G" | "F" | "AX" | "AF" | "AG" | "EX" | "EF" | "EG" => self.letters(start)?,
            "X" | "next" | "next_a" | "next_e" => self.next(start)?,
            "next_event" | "next_event_a" | "next_event_e" => self.next_event(start)?,
            "[" | "A" | "E" => self.bracketed_until(start)?,
            "forall" | "forany" => self.replicated(start)?,
            "select" if self.cursor.at_call(word) => self.selection(start)?,
            _ => return Ok(None),
        }))
    }

    /// `always`, `never` and `eventually!`, of a property or of a sequence.
    fn occurrence(&mut self, start: Span) -> Result<ExpressionId> {
        let word = self.cursor.advance();
        let (word, operator, floor) = match word {
            "eventually" => {
                self.cursor.expect("!").map(|()| ("eventually!", Unary::Finally, EVENTUALLY))?
            }
            _ => (word, Unary::Globally, ALWAYS),
        };
        let (mut operand, written);
        if self.at_bare_sequence() {
            operand = self.bare_sequence(word != "always")?;
            written = pieces![word, " ", operand];
        } else {
            operand = self.psl_above(floor)?;
            written = pieces![word, " (", operand, ")"];
        }
        if word == "never" {
            operand = self.finish(Expression::Not(operand), start);
        }
        let meaning = self.unary(operator, operand, start);
        Ok(self.spelled(meaning, written, start))
    }

    /// The operators that PSL shares with LTL and CTL, but for `X`.
    fn letters(&mut self, start: Span) -> Result<ExpressionId> {
        let word = self.cursor.advance();
        let operator = Unary::ALL.into_iter().find(|own| word.ends_with(own.letter()));
        let operand = self.psl_above(if word == "G" { ALWAYS } else { LETTER })?;
        let inner = self.unary(operator.unwrap_or(Unary::Next), operand, start);
        Ok(self.quantified_by(word, inner, start))
    }

    /// Puts the quantifier before a formula, if `word` starts with one.
    fn quantified_by(&mut self, word: &str, inner: ExpressionId, start: Span) -> ExpressionId {
        let quantifiers = [Quantifier::Exists, Quantifier::All];
        let quantifier = quantifiers.into_iter().find(|own| word.starts_with(own.letter()));
        quantifier.map_or(inner, |own| self.finish(Expression::Path(own, inner), start))
    }

    fn in_parentheses(&mut self) -> Result<ExpressionId> {
        self.cursor.expect("(")?;
        let inner = self.psl_expression()?;
        self.cursor.expect(")").map(|()| inner)
    }

    fn bracketed_until(&mut self, start: Span) -> Result<ExpressionId> {
        let word = self.cursor.advance();
        if word != "[" {
            self.cursor.expect("[")?;
        }
        let waiting = self.psl_expression()?;
        let is_strong = !self.cursor.eat("W");
        if is_strong {
            self.cursor.expect("U")?;
        }
        let goal = self.psl_expression()?;
        self.cursor.expect("]")?;
        let until = self.until(is_strong, [waiting, goal], false, start);
        Ok(self.quantified_by(word, until, start))
    }

    /// `select(w, high, low)`, which is SMV's `w[high:low]`.
    fn selection(&mut self, start: Span) -> Result<ExpressionId> {
        self.cursor.advance();
        self.cursor.advance();
        let [word, high, low] = self.list(")")?[..] else {
            return Err(self.cursor.source.error(start, "`select` takes a word and two bits"));
        };
        let meaning = self.finish(Expression::Bits(word, high, low), start);
        Ok(self.spelled(meaning, pieces!["select(", word, ", ", high, ", ", low, ")"], start))
    }
}

//! LTL as Spot reads it: `GFa` is three words, and binary temporal operators group to the right.

use super::parser::MAX_NESTING;
use super::tree::{Expression, ExpressionId, Tree};
use crate::diagnostic::{Diagnostic, Result};
use crate::formula::{Binary, Connective, Unary, Window};
use crate::source::{Location, Span};
use crate::stack::deep;
use crate::value::Value;

#[derive(Clone, Copy)]
enum Infix {
    Connective(Connective),
    Temporal(Binary),
}

/// How tightly each level binds. Prefix operators bind more tightly than all of them.
const ARROW: u8 = 0;
const OR: u8 = 1;
const XOR: u8 = 2;
const AND: u8 = 3;
const UNTIL: u8 = 4;

const INFIXES: [(&[&str], Infix, u8); 9] = [
    (&["->", "-->", "=>", "→", "⟶", "⇒", "⟹"], Infix::Connective(Connective::Implies), ARROW),
    (&["<->", "<-->", "<=>", "↔", "⇔"], Infix::Connective(Connective::Iff), ARROW),
    (&["||", "|", "+", "\\/", "∨", "∪"], Infix::Connective(Connective::Or), OR),
    (&["xor", "^", "⊕"], Infix::Connective(Connective::Xor), XOR),
    (&["&&", "&", "*", "/\\", "∧", "∩"], Infix::Connective(Connective::And), AND),
    (&["U"], Infix::Temporal(Binary::Until), UNTIL),
    (&["R", "V"], Infix::Temporal(Binary::Release), UNTIL),
    (&["W"], Infix::Temporal(Binary::WeakUntil), UNTIL),
    (&["M"], Infix::Temporal(Binary::StrongRelease), UNTIL),
];

/// The letter comes first. On infinite runs the strong next, `Ⓧ`, is the plain one.
const PREFIXES: [(&[&str], Unary); 3] = [
    (&["X", "()", "○", "◯", "Ⓧ"], Unary::Next),
    (&["F", "<>", "◇", "⋄", "♢"], Unary::Finally),
    (&["G", "[]", "□", "⬜", "◻"], Unary::Globally),
];

pub(crate) fn parse_spot(text: &Location) -> Result<(Tree, ExpressionId)> {
    let (rest, end) = (text.text(), text.span.range().start);
    let mut reader =
        Reader { text, rest, end, tree: Tree::default(), nesting: 0, is_after_name: false };
    reader.take(0)?;
    let root = reader.at_least(ARROW)?;
    if reader.rest.is_empty() {
        Ok((reader.tree, root))
    } else {
        Err(reader.expected("an operator"))
    }
}

struct Reader<'a> {
    text: &'a Location,
    /// It starts with neither white space nor a comment.
    rest: &'a str,
    /// Where the last token ends.
    end: usize,
    tree: Tree,
    nesting: usize,
    /// After a name or a closing bracket, `Ub` is `U b`. Elsewhere it is a name.
    is_after_name: bool,
}

impl<'a> Reader<'a> {
    fn span(&self, length: usize) -> Span {
        self.text.source.span_of(&self.rest[..length])
    }

    fn error(&self, length: usize, message: impl Into<String>) -> Diagnostic {
        self.text.source.error(self.span(length), message)
    }

    fn expected(&self, what: &str) -> Diagnostic {
        let length = self.word().len().max(self.rest.chars().next().map_or(0, char::len_utf8));
        let found = match &self.rest[..length] {
            "" => "the end of the input".to_owned(),
            "{" => {
                let error = self.error(length, "PSL's sequence expressions are not supported");
                return error.hint("write the formula in LTL");
            }
            token => format!("`{}`", token.escape_debug()),
        };
        let hint = "with --syntax spot, the formula is LTL without the past, and any other atom than a name needs double quotes";
        self.error(length, format!("expected {what}, found {found}")).hint(hint)
    }

    /// Takes a token of that length, and the white space and comments after it.
    fn take(&mut self, length: usize) -> Result<&'a str> {
        let token;
        self.end = self.span(length).range().end;
        (token, self.rest) = self.rest.split_at(length);
        loop {
            self.rest = self.rest.trim_start();
            if !self.rest.starts_with("/*") {
                return Ok(token);
            }
            let length = comment_length(self.rest).ok_or_else(|| {
                self.error(2, "this comment is never closed").hint("end it with `*/`")
            })?;
            self.rest = &self.rest[length..];
        }
    }

    fn at(&self, spellings: &[&'static str]) -> Option<&'static str> {
        spellings.iter().copied().find(|spelling| self.rest.starts_with(spelling))
    }

    fn eat(&mut self, spellings: &[&'static str]) -> Result<bool> {
        self.at(spellings).map_or(Ok(false), |found| self.take(found.len()).map(|_| true))
    }

    fn word(&self) -> &'a str {
        let is_part = |letter: char| letter.is_ascii_alphanumeric() || "_.".contains(letter);
        &self.rest[..self.rest.find(|letter| !is_part(letter)).unwrap_or(self.rest.len())]
    }

    fn finish(&mut self, expression: Expression, start: Span) -> ExpressionId {
        self.tree.add(expression, start.to(Span::new(self.end, self.end)))
    }

    fn nested(
        &mut self,
        read: impl FnOnce(&mut Self) -> Result<ExpressionId>,
    ) -> Result<ExpressionId> {
        if self.nesting == MAX_NESTING {
            let error = self.error(0, format!("this is nested more than {MAX_NESTING} deep"));
            return Err(error.hint("split the formula"));
        }
        self.nesting += 1;
        let formula = deep(|| read(self));
        self.nesting -= 1;
        formula
    }

    fn infix(&self) -> Option<(&'static str, Infix, u8)> {
        let mut all = INFIXES.iter();
        let found =
            all.find_map(|&(spellings, infix, level)| Some((self.at(spellings)?, infix, level)))?;
        let may_be_glued = self.is_after_name && found.2 == UNTIL;
        (may_be_glued || self.word().len() <= found.0.len()).then_some(found)
    }

    fn at_least(&mut self, floor: u8) -> Result<ExpressionId> {
        let start = self.span(0);
        let mut left = self.nested(Self::prefixed)?;
        while let Some((spelling, infix, level)) = self.infix().filter(|found| found.2 >= floor) {
            self.take(spelling.len())?;
            let groups_left = !matches!(level, ARROW | UNTIL);
            let right = self.nested(|reader| reader.at_least(level + u8::from(groups_left)))?;
            let expression = match infix {
                Infix::Connective(connective) => Expression::Connective(connective, left, right),
                Infix::Temporal(operator) => {
                    Expression::Binary(operator, Window::UNBOUNDED, left, right)
                }
            };
            left = self.finish(expression, start);
        }
        Ok(left)
    }

    fn prefixed(&mut self) -> Result<ExpressionId> {
        let start = self.span(0);
        if self.eat(&["!", "~", "¬"])? {
            let operand = self.nested(Self::prefixed)?;
            return Ok(self.finish(Expression::Not(operand), start));
        }
        // `F1` is a name, and `FALSE` a constant.
        let is_atom = matches!(self.rest.as_bytes(), [b'X' | b'F' | b'G', b'0'..=b'9', ..])
            || self.rest.get(..5).is_some_and(|word| word.eq_ignore_ascii_case("false"));
        let found = PREFIXES.iter().find_map(|entry| Some((self.at(entry.0)?, entry)));
        let Some((spelling, &(spellings, operator))) = found.filter(|_| !is_atom) else {
            return self.primary();
        };
        self.take(spelling.len())?;
        let has_bounds =
            spelling == spellings[0] && self.at(&["[]"]).is_none() && self.eat(&["["])?;
        let (count, window) =
            if has_bounds { self.bounds(operator)? } else { (1, Window::UNBOUNDED) };
        let operand = self.nested(Self::prefixed)?;
        Ok((0..count).fold(operand, |inner, _| {
            self.finish(Expression::Unary(operator, window, inner), start)
        }))
    }

    /// What follows the bracket of `X[n]` or `F[m:n]`: how often the operator applies, and where.
    fn bounds(&mut self, operator: Unary) -> Result<(u32, Window)> {
        let bounds = if operator == Unary::Next {
            (if self.at(&["!]"]).is_some() { 1 } else { self.distance()? }, Window::UNBOUNDED)
        } else {
            let first = self.distance()?;
            if !self.eat(&[",", "..", ":", "to"])? {
                return Err(self
                    .expected("a second bound")
                    .hint("write `F[1:3]`, or `X[3]` for one step"));
            }
            let is_open = self.eat(&["$", "inf"])? || self.at(&["]", "!]"]).is_some();
            let last = if is_open { None } else { Some(self.distance()?) };
            // The bounds may come in either order.
            (
                1,
                Window {
                    first: first.min(last.unwrap_or(first)),
                    last: last.map(|last| last.max(first)),
                },
            )
        };
        if self.eat(&["]", "!]"])? { Ok(bounds) } else { Err(self.expected("`]`")) }
    }

    fn distance(&mut self) -> Result<u32> {
        let length = self.rest.bytes().take_while(u8::is_ascii_digit).count();
        match self.rest[..length].parse() {
            Ok(steps) if steps <= Window::LIMIT => self.take(length).map(|_| steps),
            _ => Err(self.expected(&format!("a number of steps up to {}", Window::LIMIT))),
        }
    }

    fn primary(&mut self) -> Result<ExpressionId> {
        let (start, word) = (self.span(0), self.word());
        if self.eat(&["("])? {
            let inner = self.at_least(ARROW)?;
            self.is_after_name = true;
            return if self.eat(&[")"])? { Ok(inner) } else { Err(self.expected("`)`")) };
        }
        let constant = match word.to_ascii_lowercase().as_str() {
            "true" => Some((true, 4)),
            // No name starts with `F` and a letter.
            lower if word.starts_with('F') && lower.starts_with("false") => Some((false, 5)),
            "false" => Some((false, 5)),
            _ => self.at(&["0", "1"]).map(|digit| (digit == "1", 1)),
        };
        self.is_after_name = constant.is_none();
        if let Some((value, length)) = constant {
            self.take(length)?;
            return Ok(self.finish(Expression::Constant(Value::Boolean(value)), start));
        }
        let name = self.name(word)?;
        let atom = self.finish(Expression::Name(format!("\"{name}\"").into()), start);
        if self.eat(&["=0", "\u{304}", "\u{305}"])? {
            return Ok(self.finish(Expression::Not(atom), start));
        }
        self.eat(&["=1"]).map(|_| atom)
    }

    fn name(&mut self, word: &str) -> Result<String> {
        let Some(quoted) = self.rest.strip_prefix('"') else {
            let is_operator = INFIXES.iter().any(|entry| entry.0.contains(&word));
            if is_operator || !word.starts_with(|first: char| !first.is_ascii_digit()) {
                return Err(self.expected("a formula"));
            }
            return self.take(word.len()).map(str::to_owned);
        };
        let (mut name, mut letters) = (String::new(), quoted.chars());
        while let Some(letter) = letters.next() {
            let length = self.rest.len() - letters.as_str().len();
            match letter {
                '\\' => name.extend(letters.next()),
                '"' if name.is_empty() || name.contains(['"', '\n', '\r']) => {
                    let message = "a name cannot be empty, or hold a double quote or a line break";
                    return Err(self.error(length, message).hint("rename the atom"));
                }
                '"' => return self.take(length).map(|_| name),
                _ => name.push(letter),
            }
        }
        Err(self.error(1, "this name is never closed").hint("end it with `\"`"))
    }
}

/// The length of the comment that `text` starts with. Comments nest.
fn comment_length(text: &str) -> Option<usize> {
    let (mut depth, mut length) = (0_usize, 0);
    loop {
        let (change, step) = match text.as_bytes().get(length..length + 2)? {
            b"/*" => (1, 2),
            b"*/" => (-1, 2),
            _ => (0, 1),
        };
        (depth, length) = (depth.saturating_add_signed(change), length + step);
        if depth == 0 {
            return Some(length);
        }
    }
}

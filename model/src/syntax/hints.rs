//! Hints for errors that come from using the syntax of another language.

use super::cursor::{Cursor, is_keyword};
use super::lexer::TokenKind;
use super::tree::{Expression, ExpressionId, Operator, Tree, level};
use super::words::{infix_sign, is_operator_run, prefix_sign, unglued};

pub(crate) const MISSING_ASSIGN: &str =
    "assignments need a section of their own: put `ASSIGN` before this";
const CONDITIONAL: &str =
    "there is no `if`: write `condition ? x : y`, or `case condition : x; TRUE : y; esac`";
const DEFAULT_BRANCH: &str =
    "the branch of a `case` for all other cases is written `TRUE : value;`";
const WEAK_UNTIL: &str = "in an SMV file release is `V`, and `p W q` is `q V (p | q)`";

/// Signs of other languages, longest first, with those of SMV.
const FOREIGN_SIGNS: [(&str, &str); 12] = [
    ("<==>", "<->"),
    ("==>", "->"),
    ("<=>", "<->"),
    ("=>", "->"),
    ("=<", "<="),
    ("<>", "!="),
    ("/=", "!="),
    ("/\\", "&"),
    ("\\/", "|"),
    ("^", "xor"),
    ("~", "!"),
    ("%", "mod"),
];

impl Cursor<'_> {
    /// For an error at the next token.
    pub(super) fn hint(&self, expected: &str) -> String {
        let (previous, word) = (self.previous(), self.text());
        // A word where an entry starts is a name, such as `release` after a missing semicolon.
        let is_entry = [":", ":="].contains(&self.text_ahead(1)) && expected == "`;`"
            || expected == "`:`" && previous != "if" && self.text_ahead(1) == ";";
        let foreign = self.foreign_sign().or_else(|| self.foreign_word().filter(|_| !is_entry));
        match word {
            _ if let Some(hint) = foreign => hint,
            "#" => "run the file through `cpp` first, or start comments with `--`".to_owned(),
            "–" | "—" => {
                "a word processor puts this dash for `-` and for `--`; write the one that is meant"
                    .to_owned()
            }
            "&" | "|" | "=" if previous == word => format!("write a single `{previous}`"),
            "=" if expected == "`:=`" => "assignments and definitions use `:=`".to_owned(),
            ":=" if expected.starts_with("an operator") && !self.dialect.is_lenient() => {
                "a constraint compares with `=`; assignments belong under `ASSIGN`".to_owned()
            }
            ":=" if expected == "`:`" && !self.dialect.is_lenient() => {
                "`:=` belongs under `ASSIGN` or `DEFINE`; is one of them missing before this?"
                    .to_owned()
            }
            ":" if expected == "`:=`" => {
                "assign with `:=`, or put `VAR` before this if it declares a variable".to_owned()
            }
            "init" if expected == "an expression" => {
                "`init(..)` only stands before `:=`; elsewhere, write the variable alone".to_owned()
            }
            _ if self.kind() == TokenKind::Name
                && is_keyword(word)
                && (expected == "a name" || self.text_ahead(1) == ":") =>
            {
                format!("`{word}` is a reserved word; choose another name")
            }
            _ if previous.len() > 1 && is_operator_run(previous) && !is_keyword(previous) => {
                format!("`{previous}` is a name; put spaces between temporal operators")
            }
            _ if self.kind() == TokenKind::Stray => "remove or replace this character".to_owned(),
            _ if self.position() == 0 => format!("start with {expected}"),
            _ => format!("is {expected} missing after `{previous}`?"),
        }
    }

    /// A sign that is several tokens here may have been refused at its first or at its second.
    fn foreign_sign(&self) -> Option<String> {
        let (text, start) = (&self.source.text, self.span().range().start);
        let earlier = start - if self.touches_previous() { self.previous().len() } else { 0 };
        let is_at = |sign: &str| [earlier, start].iter().any(|&at| text[at..].starts_with(sign));
        if is_at("//") || is_at("/*") {
            return Some(match self.source.has_line_comments {
                true => "a comment starts with `--`, or stands between `/--` and `--/`".to_owned(),
                false => "a formula given on one line has no comments".to_owned(),
            });
        }
        let known =
            |sign: &str| self.dialect.is_lenient() && !["=<", "<>", "/=", "%"].contains(&sign);
        let (sign, own) = FOREIGN_SIGNS.iter().find(|entry| is_at(entry.0) && !known(entry.0))?;
        let comment = if *sign == "%" { ", and start comments with `--`" } else { "" };
        Some(format!("write `{own}` for `{sign}`{comment}"))
    }

    fn foreign_word(&self) -> Option<String> {
        let (previous, word) = (self.previous(), self.text());
        let is_among =
            |word: &str, words: &[&str]| words.iter().any(|own| own.eq_ignore_ascii_case(word));
        if is_among(previous, &["if"]) || is_among(word, &["if", "then", "else", "elsif", "elif"]) {
            return Some(CONDITIONAL.to_owned());
        }
        if self.dialect.is_lenient() {
            return None;
        }
        let prefix =
            prefix_sign(previous).filter(|_| previous != "next").map(|sign| (previous, sign));
        match prefix.or(infix_sign(word).filter(|&sign| sign != word).map(|sign| (word, sign))) {
            Some((_, "W")) => Some(WEAK_UNTIL.to_owned()),
            Some((word, sign)) => Some(format!("in an SMV file, write `{sign}` for `{word}`")),
            None => ["R", "W"].contains(&word).then(|| WEAK_UNTIL.to_owned()),
        }
    }
}

/// For an undeclared name that other languages know, or that is operators and a declared name.
pub(crate) fn name_hint(name: &str, is_declared: impl Fn(&str) -> bool) -> Option<String> {
    match name.to_lowercase().as_str() {
        "true" | "false" => Some(format!("the constant is written `{}`", name.to_uppercase())),
        "default" | "else" | "otherwise" | "others" | "_" => Some(DEFAULT_BRANCH.to_owned()),
        "if" | "ite" => Some(CONDITIONAL.to_owned()),
        _ => unglued(name).find(|(_, atom)| is_declared(atom)).map(|(letters, atom)| {
            format!("for the temporal operator, put a space after it: `{letters} {atom}`")
        }),
    }
}

impl Tree {
    pub(crate) fn comparison(
        &self,
        id: ExpressionId,
    ) -> Option<(Operator, ExpressionId, ExpressionId)> {
        match self[id] {
            Expression::Infix(operator, left, right) if operator.level() == level::COMPARISON => {
                Some((operator, left, right))
            }
            _ => None,
        }
    }

    /// A hint for an error at `place` that is caused by how `0 <= n <= 3` or `!state = done`
    /// groups.
    pub(crate) fn grouping_hint(&self, place: ExpressionId) -> Option<String> {
        // What contains an expression comes after it.
        self.ids_from(place).find_map(|id| {
            let Expression::Infix(operator, left, right) = self[id] else { return None };
            let negated =
                if let Expression::Not(operand) = self[left] { Some(operand) } else { None };
            let is_concerned = place == id || place == left || negated == Some(place);
            let is_test = operator.level() == level::COMPARISON || operator == Operator::In;
            if !is_concerned || !is_test || self.is_bracketed(left) {
                return None;
            }
            let rest = format!("{} {}", operator.spelling(), self.excerpt(right));
            if let Some(operand) = negated {
                let operand = self.excerpt(operand);
                return Some(format!(
                    "`!` takes only `{operand}` here; write `!({operand} {rest})`"
                ));
            }
            let (first, middle) = (self.excerpt(left), self.excerpt(self.comparison(left)?.2));
            Some(format!("comparisons do not chain; write `{first} & {middle} {rest}`"))
        })
    }
}

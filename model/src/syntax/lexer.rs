//! Splits text into tokens. Which words are keywords is the parser's business.

use std::sync::Arc;

use super::cursor::{Dialect, SECTION_KEYWORDS};
use super::words::{is_operator_word, operator_letter, operator_prefixes, starts_name};
use crate::diagnostic::{Diagnostic, Remark, Result};
use crate::source::{Location, Source, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenKind {
    Name,
    Quoted,
    Integer,
    Real,
    WordConstant,
    /// In its NuSMV spelling, whatever was written.
    Symbol(&'static str),
    /// A character that starts no token. PSL may hold some, so it is not yet an error.
    Stray,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: TokenKind,
    pub span: Span,
}

const SEMICOLON: TokenKind = TokenKind::Symbol(";");

/// Longer symbols come before their prefixes.
const SYMBOLS: [&str; 31] = [
    "<->", ":=", "::", "..", "->", "<<", ">>", "<=", ">=", "!=", "(", ")", "[", "]", "{", "}", ",",
    ";", ":", ".", "?", "!", "&", "|", "=", "<", ">", "+", "-", "*", "/",
];

/// The further symbols of a PSL property.
const PSL_SYMBOLS: [&str; 10] = ["|->", "|=>", "[->", "[+]", "[*", "[=", "&&", "||", "==", "^"];

/// In `.smv` files only the spellings outside ASCII are accepted, since those can mean nothing else
/// there.
const ALIASES: [(&str, &str); 37] = [
    ("/\\", "&"),
    ("\\/", "|"),
    ("^", "^"),
    ("<-->", "<->"),
    ("<==>", "<->"),
    ("==>", "->"),
    ("<=>", "<->"),
    ("=>", "->"),
    ("==", "="),
    ("&&", "&"),
    ("||", "|"),
    ("~", "!"),
    ("[]", "G"),
    ("<>", "F"),
    ("¬", "!"),
    ("∧", "&"),
    ("∨", "|"),
    ("→", "->"),
    ("⇒", "->"),
    ("⟹", "->"),
    ("⟺", "<->"),
    ("↔", "<->"),
    ("⇔", "<->"),
    ("⊕", "xor"),
    ("□", "G"),
    ("◻", "G"),
    ("◇", "F"),
    ("◊", "F"),
    ("○", "X"),
    ("◯", "X"),
    ("∀", "A"),
    ("∃", "E"),
    ("⊤", "TRUE"),
    ("⊥", "FALSE"),
    ("≠", "!="),
    ("≤", "<="),
    ("≥", ">="),
];

/// The tokens in `span`, ending with [`TokenKind::End`], and warnings about its comments.
pub(crate) fn tokenize(
    source: &Arc<Source>,
    span: Span,
    dialect: Dialect<'_>,
) -> Result<(Vec<Token>, Vec<Remark>)> {
    let (mut offset, end) = (span.range().start, span.range().end);
    let (mut tokens, mut remarks) = (Vec::<Token>::new(), Vec::new());
    let (mut last_end, mut is_psl) = (offset, false);
    loop {
        let rest = source.text[offset..end].trim_start();
        offset = end - rest.len();
        let Some(first) = rest.chars().next() else {
            tokens.push(Token { kind: TokenKind::End, span: Span::new(last_end, last_end) });
            return Ok((tokens, remarks));
        };
        let unclosed = |what: &str, closing: &str| {
            source
                .error(Span::new(offset, offset + 1), format!("this {what} is never closed"))
                .hint(format!("end it with `{closing}`"))
        };
        if let Some(body) = rest.strip_prefix("/--") {
            offset += body.find("--/").ok_or_else(|| unclosed("comment", "--/"))? + 6;
            continue;
        }
        let is_within =
            dialect.is_lenient() && tokens.last().is_some_and(|last| last.kind != SEMICOLON);
        let arrow = long_arrow(rest).filter(|_| is_within);
        if arrow.is_none()
            && (rest.starts_with("--") || first == '#' && skips_hash_line(source, offset, dialect))
        {
            let comment = Span::new(offset, offset + rest.find('\n').unwrap_or(rest.len()));
            if !source.has_line_comments {
                return Err(no_comment(&source.at(comment)));
            }
            if is_within && remarks.is_empty() {
                remarks.extend(doubt(&source.at(comment), last_end == offset));
            }
            offset = comment.range().end;
            continue;
        }
        if let Some(count) = glued(rest, dialect).filter(|_| !needs_name(source, &tokens)) {
            for letter in rest[..count].chars().filter_map(operator_letter) {
                let span = Span::new(offset, offset + 1);
                tokens.push(Token { kind: TokenKind::Symbol(letter), span });
                offset += 1;
            }
            continue;
        }
        let (kind, length) = match first {
            _ if let Some(length) = arrow => (TokenKind::Symbol("->"), length),
            '"' => {
                (TokenKind::Quoted, rest[1..].find('"').ok_or_else(|| unclosed("name", "\""))? + 2)
            }
            '0'..='9' => number(rest),
            'f' | 'F' if let Some(length) = fraction(rest) => (TokenKind::Real, length),
            _ if starts_name(rest) => (TokenKind::Name, name(rest, dialect)),
            _ if is_psl
                && let Some(sign) = PSL_SYMBOLS.iter().find(|own| rest.starts_with(*own)) =>
            {
                (TokenKind::Symbol(sign), sign.len())
            }
            _ => symbol(rest, dialect).unwrap_or((TokenKind::Stray, first.len_utf8())),
        };
        if (is_psl || first == 'P') && SECTION_KEYWORDS.contains(&&rest[..length]) {
            is_psl = !dialect.is_lenient() && first == 'P';
        }
        last_end = offset + length;
        tokens.push(Token { kind, span: Span::new(offset, last_end) });
        offset = last_end;
    }
}

/// The length of `-->`, with any number of dashes.
fn long_arrow(text: &str) -> Option<usize> {
    let dashes = text.strip_prefix("--")?;
    let head = dashes.trim_start_matches('-').strip_prefix('>')?;
    Some(text.len() - head.len())
}

fn no_comment(comment: &Location) -> Diagnostic {
    let (sign, hint) = match comment.text().starts_with('#') {
        true => ("#", "leave the comment out, or put a name that has `#` in double quotes"),
        false => ("--", "write `p -> q` for an implication, and `x - -1` for two minus signs"),
    };
    let message =
        format!("`{sign}` is no operator, and a formula given on one line has no comments");
    comment.error(message).hint(hint)
}

/// A warning if a comment looks like the rest of the formula, as in `p -- > q` and `n--1 > 0`.
fn doubt(comment: &Location, touches_formula: bool) -> Option<Remark> {
    let body = comment.text().trim_start_matches(['-', '#']);
    let is_glued = touches_formula && body.starts_with(|first: char| !first.is_whitespace());
    (is_glued || body.trim_start().starts_with('>')).then(|| swallowed(comment))
}

pub(crate) fn swallowed(comment: &Location) -> Remark {
    let text = comment.excerpt();
    comment.remark("ambiguous-comment", format!("`{text}` is a comment, not part of the formula"))
}

/// In SMV, the line markers that a C preprocessor leaves; elsewhere, any comment.
fn skips_hash_line(source: &Source, offset: usize, dialect: Dialect<'_>) -> bool {
    let (before, rest) = source.text.split_at(offset);
    let marker = matches!(rest.as_bytes(), [b'#', b' ', b'0'..=b'9', ..]);
    dialect.is_lenient() || marker && (before.is_empty() || before.ends_with('\n'))
}

fn run(text: &str, accept: impl Fn(char) -> bool) -> usize {
    text.find(|character| !accept(character)).unwrap_or(text.len())
}

fn name(text: &str, dialect: Dialect<'_>) -> usize {
    let plain = |character: char| character == '_' || character.is_alphanumeric();
    let longest = run(text, |character| plain(character) || "-$#".contains(character));
    let Dialect::Lenient(declared) = dialect else { return longest };
    // `x-1` is a subtraction and `p->q` an implication, unless the model has such a name.
    let dashes = text[..longest].match_indices('-').map(|(position, _)| position);
    let mut ends: Vec<usize> = dashes.take(64).collect();
    ends.push(longest);
    let found = ends.iter().rev().find(|&&end| declared(&text[..end]));
    *found.unwrap_or(&ends[0])
}

/// Whether a field or an agent comes after these tokens.
fn needs_name(source: &Source, tokens: &[Token]) -> bool {
    let mut earlier = tokens.iter().rev().map(|token| &source.text[token.span.range()]);
    matches!([earlier.next(), earlier.next()], [Some("."), _] | [Some("["), Some("K")])
}

/// If `text` starts with an undeclared name that is operators and then a declared one, such as
/// `GFready`, how many letters those operators have.
fn glued(text: &str, dialect: Dialect<'_>) -> Option<usize> {
    fn first_name<'a>(text: &'a str, dialect: Dialect<'_>) -> &'a str {
        &text[..name(text, dialect)]
    }
    let mut counts = operator_prefixes(text).peekable();
    counts.peek().filter(|_| dialect.is_lenient())?;
    let whole = first_name(text, dialect);
    if dialect.declares(whole) || is_operator_word(whole) {
        return None;
    }
    counts.find(|&count| {
        let atom = first_name(&text[count..], dialect);
        starts_name(atom) && dialect.declares(atom) || ["true", "false"].contains(&atom)
    })
}

fn number(text: &str) -> (TokenKind, usize) {
    let digits = |text: &str| run(text, |character| character.is_ascii_digit());
    let bytes = text.as_bytes();
    let base = if matches!(bytes.get(1), Some(b'u' | b's')) { 2 } else { 1 };
    if bytes[0] == b'0' && bytes.get(base).is_some_and(|letter| b"bBoOdDhH".contains(letter)) {
        let underscore = base + 1 + digits(&text[base + 1..]);
        if bytes.get(underscore) == Some(&b'_') {
            let value = |character: char| character == '_' || character.is_ascii_hexdigit();
            return (TokenKind::WordConstant, underscore + run(&text[underscore..], value));
        }
    }
    let whole = digits(text);
    let mut end = match bytes[whole..] {
        [b'.', b'0'..=b'9', ..] => whole + 1 + digits(&text[whole + 1..]),
        _ => whole,
    };
    end += match bytes[end..] {
        [b'e' | b'E', b'0'..=b'9', ..] => 1 + digits(&text[end + 1..]),
        [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => 2 + digits(&text[end + 2..]),
        _ => 0,
    };
    (if end == whole { TokenKind::Integer } else { TokenKind::Real }, end)
}

/// The length of a literal such as `f'1/3`.
fn fraction(text: &str) -> Option<usize> {
    let digits = |text: &str| Some(run(text, |letter| letter.is_ascii_digit())).filter(|&n| n > 0);
    let slash = 2 + digits(text[1..].strip_prefix('\'')?)?;
    Some(slash + 1 + digits(text[slash..].strip_prefix('/')?)?)
}

fn symbol(text: &str, dialect: Dialect<'_>) -> Option<(TokenKind, usize)> {
    let aliases =
        if dialect.is_lenient() || !text.is_char_boundary(1) { &ALIASES[..] } else { &[] };
    let spellings = aliases.iter().copied().chain(SYMBOLS.iter().map(|&symbol| (symbol, symbol)));
    let (written, meant) = spellings.into_iter().find(|(written, _)| text.starts_with(written))?;
    Some((TokenKind::Symbol(meant), written.len()))
}

//! From a file as it was saved to plain text: its encoding, its line ends, and what word processors
//! put for spaces, quotes and arrows.

use std::borrow::Cow;
use std::sync::Arc;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::diagnostic::{Diagnostic, Result};
use crate::source::{MAX_TEXT_BYTES, Source, Span};

/// The first bytes of files that people mistake for text, each with what it is and what to do.
const NOT_TEXT: [(&[u8], &str, &str); 8] = [
    (b"PK\x03\x04", "a ZIP archive or an office document", "unpack it, or save it as plain text"),
    (b"\xfd7zXZ\0", "compressed by xz", "unpack it; only gzip is read"),
    (b"BZh91AY&SY", "compressed by bzip2", "unpack it; only gzip is read"),
    (b"\x28\xb5\x2f\xfd", "compressed by zstd", "unpack it; only gzip is read"),
    (b"%PDF-", "a PDF document", "copy its text into a plain file"),
    (b"{\\rtf", "rich text", "save it as plain text"),
    (b"\xff\xfe\0\0", "in UTF-32", "save it as UTF-8"),
    (b"\0\0\xfe\xff", "in UTF-32", "save it as UTF-8"),
];

/// What the file is and what to do about it, if it is of a kind that is known not to be text.
pub(crate) fn not_text(bytes: &[u8]) -> Option<(&'static str, &'static str)> {
    NOT_TEXT.iter().find(|kind| bytes.starts_with(kind.0)).map(|kind| (kind.1, kind.2))
}

fn declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let declaration = bytes.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let (_, rest) = std::str::from_utf8(declaration).ok()?.split_once("encoding")?;
    let encoding = Encoding::for_label(rest.split(['"', '\'']).nth(1)?.as_bytes())?;
    // The declaration itself was just read as ASCII.
    (encoding.is_ascii_compatible() && encoding != UTF_8).then_some(encoding)
}

/// By its byte-order mark, else as UTF-8, else as its XML declaration says. Bytes that are not UTF-8
/// are taken for Windows-1252. Every kind of line end becomes `\n`.
pub(crate) fn text(bytes: &[u8]) -> String {
    let encoding = match bytes {
        [0xff, 0xfe, ..] | [1..=127, 0, _, 0, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..=127, 0, ..] => Some(UTF_16BE),
        _ => declared_encoding(bytes).filter(|_| std::str::from_utf8(bytes).is_err()),
    };
    let mut text = match encoding {
        Some(encoding) => encoding.decode(bytes).0.into_owned(),
        None => {
            let stray = |bytes| WINDOWS_1252.decode_without_bom_handling(bytes).0;
            bytes.utf8_chunks().flat_map(|own| [own.valid().into(), stray(own.invalid())]).collect()
        }
    };
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    // DOS editors end a file with Ctrl-Z.
    text.truncate(text.trim_end_matches('\u{1a}').len());
    text
}

/// The plain text that was typed, if a word processor turned it into this character before `rest`.
fn typed(character: char, rest: &str) -> Option<&'static str> {
    Some(match character {
        '“' | '”' | '„' | '‟' => "\"",
        '‘' | '’' => "'",
        '→' | '⟶' | '➔' | '➜' | '➝' | '🡢' | '🡪' | '\u{f0e0}' => "->",
        '↔' | '⟷' => "<->",
        '−' | '‐' | '‑' => "-",
        // By itself a dash may be a minus or the start of a comment.
        '–' | '—' if rest.starts_with(['>', '|']) => "-",
        '≔' => ":=",
        '…' => "..",
        '\u{feff}' | '\u{200b}' | '\u{2060}' | '\u{ad}' | '\u{200e}' | '\u{200f}' => "",
        '\u{b}' | '\u{2028}' | '\u{2029}' => "\n",
        _ if !character.is_ascii() && character.is_whitespace() => " ",
        _ => return None,
    })
}

/// Whether [`plain`] would change it.
pub(crate) fn is_typographic(character: char) -> bool {
    typed(character, ">").is_some()
}

/// Undoes typography, except in names between quotes and in the text between XML's tags.
pub fn plain(text: &str) -> Cow<'_, str> {
    if text.is_ascii() && !text.contains('\u{b}') {
        return text.into();
    }
    let start = text.trim_start_matches(|first: char| first.is_whitespace() || first == '\u{feff}');
    let (is_xml, is_json) =
        (start.starts_with('<') && !start.starts_with("<>"), start.starts_with('{'));
    let (mut result, mut previous) = (String::with_capacity(text.len()), ' ');
    // An open quote, and whether it was typographic, as its partner then may be.
    let (mut open, mut is_between_tags): (Option<(char, bool)>, _) = (None, false);
    for (position, character) in text.char_indices() {
        let (before, rest) = (&text[..position], &text[position + character.len_utf8()..]);
        let meant = typed(character, rest);
        let sign = meant.and_then(|meant| meant.parse().ok()).unwrap_or(character);
        let is_escaped =
            || is_json && before.bytes().rev().take_while(|&byte| byte == b'\\').count() % 2 == 1;
        let is_kept = match open {
            _ if is_between_tags => {
                is_between_tags = character != '<';
                sign != ' '
            }
            Some((quote, is_curly)) => {
                let closes = sign == quote && (is_curly || meant.is_none()) && !is_escaped();
                open = open.filter(|_| !closes && character != '\n');
                !closes
            }
            None => {
                let opens = sign == '"' || sign == '\'' && "=[,".contains(previous);
                open = opens.then_some((sign, meant.is_some()));
                is_between_tags = is_xml && character == '>';
                false
            }
        };
        match meant.filter(|_| !is_kept) {
            Some(meant) => result += meant,
            None => result.push(character),
        }
        previous = if sign == ' ' { previous } else { sign };
    }
    result.into()
}

impl Source {
    /// A formula that is given directly. If it has only one line it has no line comments, since one
    /// would silently drop the rest of the formula.
    pub fn argument(name: &str, text: &str) -> Arc<Self> {
        let text = plain(text).into_owned();
        let has_line_comments = text.trim().contains('\n');
        Self::with_comments(name.to_owned(), text, has_line_comments)
    }

    /// A file's text, however it was saved.
    pub fn decode(name: &str, bytes: &[u8]) -> Result<Arc<Self>> {
        if bytes.len() > MAX_TEXT_BYTES {
            return Err(Diagnostic::new(format!(
                "{name} has more than {} MiB of text",
                MAX_TEXT_BYTES >> 20
            )));
        }
        if let Some((kind, remedy)) = not_text(bytes) {
            let error = Self::new(name, "").error(Span::default(), format!("this file is {kind}"));
            return Err(error.hint(remedy));
        }
        let text = self::text(bytes);
        Ok(match plain(&text) {
            Cow::Owned(plain) => Self::new(name, plain),
            Cow::Borrowed(_) => Self::new(name, text),
        })
    }
}

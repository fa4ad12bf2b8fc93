//! The lines of a BTOR2 file, split into their words.

use std::sync::Arc;

use itertools::Itertools;

use super::operators::Class;
use crate::diagnostic::Result;
use crate::source::{Source, Span};

/// Its words are slices of the source.
pub(super) struct Line<'a> {
    pub id: &'a str,
    pub keyword: &'a str,
    pub arguments: Vec<&'a str>,
    pub symbol: Option<&'a str>,
}

/// The keywords other than operators, each with what follows it.
const KEYWORDS: [(&str, &[&str]); 16] = [
    ("input", &["SORT"]),
    ("state", &["SORT"]),
    ("zero", &["SORT"]),
    ("one", &["SORT"]),
    ("ones", &["SORT"]),
    ("const", &["SORT", "BITS"]),
    ("constd", &["SORT", "NUMBER"]),
    ("consth", &["SORT", "NUMBER"]),
    ("init", &["SORT", "STATE", "VALUE"]),
    ("next", &["SORT", "STATE", "VALUE"]),
    ("bad", &["CONDITION"]),
    ("constraint", &["CONDITION"]),
    ("fair", &["CONDITION"]),
    ("output", &["VALUE"]),
    ("justice", &["COUNT"]),
    ("sort", &["bitvec", "WIDTH"]),
];

pub(super) fn lines(source: &Arc<Source>) -> Result<Vec<Line<'_>>> {
    let mut lines = Vec::new();
    for text in source.text.lines() {
        let words = text.split_whitespace().take_while(|word| !word.starts_with(';')).collect_vec();
        let error = |word: &str, message: String| source.error(source.span_of(word), message);
        let (id, keyword, rest) = match words[..] {
            [] => continue,
            [only] => {
                let error = error(only, "expected a number and a keyword".to_owned());
                return Err(error
                    .hint("a line looks like `3 input 1 reset`, and a comment starts with `;`"));
            }
            [id, keyword, ref rest @ ..] => (id, keyword, rest),
        };
        let form = match (keyword, rest) {
            ("sort", ["array", ..]) => Some(&["array", "SORT", "SORT"][..]),
            _ => KEYWORDS.iter().find(|own| own.0 == keyword).map(|own| own.1),
        };
        let Some(form) = form.or_else(|| Class::of(keyword).map(Class::form)) else {
            let error = error(keyword, format!("`{keyword}` is no keyword of BTOR2"));
            let error = error.hint("the older BTOR format, which has no sorts, is not supported");
            return Err(
                error.suggest(keyword, KEYWORDS.iter().map(|own| own.0).chain(Class::names()))
            );
        };
        let conditions =
            rest.first().filter(|_| keyword == "justice").and_then(|own| own.parse().ok());
        let count = form.len().saturating_add(conditions.unwrap_or(0));
        let more = if keyword == "justice" { " CONDITION..." } else { "" };
        let hint = || {
            format!(
                "the form is `ID {keyword} {}{more}`, and then perhaps a symbol",
                form.join(" ")
            )
        };
        let symbol = match rest.get(count..) {
            None => {
                let end = source.span_of(words[words.len() - 1]).range().end;
                return Err(source
                    .error(Span::new(end, end), "the line ends too early")
                    .hint(hint()));
            }
            Some([_, extra, ..]) => {
                return Err(error(extra, "expected the end of the line".to_owned()).hint(hint()));
            }
            Some(symbol) => symbol.first().copied(),
        };
        lines.push(Line { id, keyword, arguments: rest[..count].to_vec(), symbol });
    }
    match lines.is_empty() {
        true => Err(source
            .error(Span::default(), "this file has no lines of BTOR2")
            .hint("one starts with a sort, such as `1 sort bitvec 1`")),
        false => Ok(lines),
    }
}

//! A file with one requirement on each line, among which may be declarations of types.

use std::sync::Arc;

use crate::diagnostic::Result;
use crate::property::{PropertyText, leading_name};
use crate::source::{Location, Source, Span};
use crate::syntax::{Cursor, Dialect, TokenKind};
use crate::value::{Domain, Value};

const TYPES: &str =
    "a type is `boolean`, `integer`, a range such as `0..5`, or values such as `{idle, busy}`";

#[derive(Clone, Debug)]
pub struct Declaration {
    pub name: String,
    pub domain: Domain,
    pub place: Location,
}

fn integer(cursor: &mut Cursor<'_>) -> Result<i64> {
    let sign = if cursor.eat("-") { -1 } else { 1 };
    let size = cursor.text().parse::<i32>().map_err(|_| cursor.unexpected("a type").hint(TYPES))?;
    cursor.advance();
    Ok(sign * i64::from(size))
}

fn domain(cursor: &mut Cursor<'_>) -> Result<Domain> {
    if cursor.eat("boolean") || cursor.eat("bool") {
        return Ok(Domain::Boolean);
    }
    if cursor.eat("integer") || cursor.eat("int") {
        return Ok(Domain::Integer);
    }
    if cursor.eat("{") {
        let mut values = Vec::new();
        while values.is_empty() || cursor.eat(",") {
            values.push(match cursor.at_name() {
                true => Value::Symbol(cursor.name()?.trim_matches('"').into()),
                false => Value::Integer(integer(cursor)?),
            });
        }
        return cursor.expect("}").map(|()| Domain::enumeration(values));
    }
    let low = integer(cursor)?;
    cursor.expect("..")?;
    let empty = cursor.unexpected(&format!("a number from {low} on"));
    Some(integer(cursor)?)
        .filter(|&high| low <= high)
        .map(|high| Domain::Range(low, high))
        .ok_or(empty)
}

impl Declaration {
    /// Reads `a, b : TYPE`, or several of those with `;` between them.
    pub fn read(source: &Arc<Source>, span: Span) -> Result<Vec<Self>> {
        let (mut cursor, mut found) =
            (Cursor::new(source, span, Dialect::Lenient(&|_| false))?, vec![]);
        while found.is_empty() || cursor.kind() != TokenKind::End {
            let mut names = Vec::new();
            while names.is_empty() || cursor.eat(",") {
                let start = cursor.span();
                cursor.name()?;
                while cursor.kind() != TokenKind::End && ![",", ":"].contains(&cursor.text()) {
                    if !cursor.touches_previous() {
                        return Err(cursor.unexpected("`:` and a type").hint(TYPES));
                    }
                    cursor.advance();
                }
                names.push(source.at(cursor.since(start)));
            }
            cursor.expect(":")?;
            let domain = domain(&mut cursor)?;
            found.extend(names.into_iter().map(|place| Self {
                name: place.text().trim_matches('"').to_owned(),
                domain: domain.clone(),
                place,
            }));
            cursor.eat(";");
        }
        Ok(found)
    }
}

/// What follows `var` in a line that declares something.
fn declared(line: &str) -> Option<&str> {
    let (keyword, rest) = line.trim().split_once(char::is_whitespace)?;
    (["var", "VAR"].contains(&keyword) && rest.contains(':') && !rest.contains('?')).then_some(rest)
}

/// The requirements and the declarations. A file may also be one formula over several lines.
pub fn read_file(
    source: &Arc<Source>,
    is_spot: bool,
) -> Result<(Vec<PropertyText>, Vec<Declaration>)> {
    let parses = |text: &PropertyText| super::Atoms::default().read(text, is_spot).is_ok();
    let whole = PropertyText::new(None, source.at(source.whole()));
    let is_comment =
        |line: &str| line.is_empty() || line.starts_with('#') || line.starts_with("--");
    let lines = source.text.lines().map(str::trim).filter(|line| !is_comment(line));
    let is_marked = |line: &str| declared(line).is_some() || leading_name(line).is_some();
    let stands_alone = |line: &str| {
        PropertyText::read(source, source.span_of(line))
            .is_ok_and(|own| own.kind.is_some() || parses(&own))
    };
    // The errors of a file that looks like no list are those of one formula.
    if parses(&whole) || !lines.clone().any(is_marked) && !lines.clone().take(1).any(stands_alone) {
        return Ok((vec![whole], Vec::new()));
    }
    let (mut requirements, mut declarations) = (Vec::new(), Vec::new());
    for line in lines {
        match declared(line) {
            Some(rest) => declarations.extend(Declaration::read(source, source.span_of(rest))?),
            None => requirements.push(PropertyText::read(source, source.span_of(line))?),
        }
    }
    if requirements.is_empty() {
        let error = source.error(Span::default(), "this file holds no requirement");
        return Err(
            error.hint("write one on each line, such as `answered: G (request -> F grant)`")
        );
    }
    Ok((requirements, declarations))
}

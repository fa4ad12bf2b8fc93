//! The values that PNML attaches to nodes and arcs, in the standard's form or that of an editor.

use itertools::Itertools;

use crate::diagnostic::{Diagnostic, Result};
use crate::formats::xml::Element;
use crate::petri::NO_TRANSITION;

/// The text of an element that is a label, and the element that has it.
pub(super) fn content(element: Element<'_>) -> (Element<'_>, &str) {
    let inner = element.child("text").or(element.child("value")).unwrap_or(element);
    (inner, element.attribute("value").unwrap_or(inner.text()))
}

/// A label may be a child or an attribute.
pub(super) fn label<'a>(owner: Element<'a>, name: &str) -> Option<(Element<'a>, &'a str)> {
    owner.child(name).map(content).or_else(|| Some((owner, owner.attribute(name)?)))
}

pub(super) fn coloured(element: Element<'_>) -> Diagnostic {
    let error = element.error("coloured nets are supported only as symmetric nets");
    error.hint("give the <net> the standard's type for those, or unfold it")
}

pub(super) fn identifier(element: Element<'_>) -> Result<&str> {
    let id = element.required("id")?;
    let is_unfit = id.is_empty()
        || id == NO_TRANSITION
        || id.contains(|letter: char| letter == '"' || letter.is_control());
    if is_unfit { Err(element.error(format!("`{id}` cannot be an identifier"))) } else { Ok(id) }
}

/// `what` is the kind of number, for the error.
pub(super) fn number((element, text): (Element<'_>, &str), what: &str) -> Result<i64> {
    text.parse::<i32>().ok().filter(|&number| number >= 0).map(i64::from).ok_or_else(|| {
        let error = element.error(format!("`{text}` is not {what}"));
        error.hint(format!("write a whole number from 0 to {}", i32::MAX))
    })
}

/// A label that counts tokens. PIPE lists a count for each colour, or leaves `<value>` empty.
pub(super) fn tokens(owner: Element<'_>, name: &str) -> Result<Option<i64>> {
    const WHAT: &str = "a number of tokens";
    let Some((element, text)) = label(owner, name) else { return Ok(None) };
    if text.is_empty() && element.name() == "value" {
        return Ok(None);
    }
    let words = text.split(',').map(str::trim).collect_vec();
    if words.len() % 2 == 1 || !text.starts_with(char::is_alphabetic) {
        return number((element, text), WHAT).map(Some);
    }
    let mut total = 0;
    for (colour, count) in words.into_iter().tuples() {
        match (colour, number((element, count), WHAT)?) {
            (_, 0) => {}
            ("Default", count) if total == 0 => total = count,
            _ => return Err(coloured(element)),
        }
    }
    Ok(Some(total))
}

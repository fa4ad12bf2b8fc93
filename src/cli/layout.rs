//! What all results share as text.

use super::streams::nested;
use crate::report::trace::Show;

/// How much to say.
#[derive(Default)]
pub(super) struct Layout {
    pub quiet: bool,
    pub show: Show,
}

pub(super) fn indented(text: &str) -> String {
    nested(text).to_string()
}

pub(super) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

pub(super) fn property_line(index: usize, kind: &str, name: Option<&str>, formula: &str) -> String {
    const LONGEST: usize = 2000;
    let formula = match formula.char_indices().nth(LONGEST) {
        Some((cut, _)) => &format!("{} ... (--json has all of it)", &formula[..cut]),
        None => formula,
    };
    format!(
        "[{index}] {kind}{}: {formula}",
        name.map(|name| format!(" {name}")).unwrap_or_default()
    )
}

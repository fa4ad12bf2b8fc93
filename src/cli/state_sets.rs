//! The results of `states` as text.

use itertools::Itertools;

use super::layout::{counted, indented, property_line};
use crate::commands::states::{StateSet, StatesReport};

pub(super) fn text(report: &StatesReport) -> String {
    let (reachable, initial) = (&report.reachable, &report.initial);
    let depth = counted(report.depth, "step");
    let mut text = format!("reachable states: {}, within {depth}\n", reachable.count);
    text += &indented(&details(reachable, report.properties.is_empty()));
    text += &format!("initial states: {}\n", initial.count);
    text += &indented(&details(initial, report.properties.is_empty()));
    for own in &report.properties {
        text +=
            &format!("{}\n", property_line(own.index, own.kind, own.name.as_deref(), &own.formula));
        text.extend(own.reason.iter().map(|reason| indented(&format!("unknown: {reason}"))));
        for (set, whole, kind) in
            [(&own.reachable, reachable, "reachable"), (&own.initial, initial, "initial")]
        {
            let Some(set) = set else { continue };
            let is_proper = set.count != whole.count && set.count != "0";
            let heading = format!("holds in {} of {} {kind} states", set.count, whole.count);
            text += &indented(&format!("{heading}\n{}", indented(&details(set, is_proper))));
        }
    }
    text
}

/// The members that were listed, after the condition if that is `wanted`.
fn details(set: &StateSet, is_wanted: bool) -> String {
    let condition = match &set.condition {
        Some(own) if own.exact => format!("exactly where {}", own.text),
        Some(own) => format!("among others where {} (all of them need more --cases)", own.text),
        None => "no condition for them was found".to_owned(),
    };
    is_wanted
        .then_some(condition)
        .into_iter()
        .chain(set.members.iter().map(ToString::to_string))
        .join("\n")
}

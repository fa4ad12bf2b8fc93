//! From arcs to what each transition needs and does.

use super::labels::{label, tokens};
use crate::diagnostic::Result;
use crate::formats::xml::Element;
use crate::petri::Transition;

/// All arcs between one place and one transition.
#[derive(Default)]
pub(super) struct Link {
    taken: i64,
    given: i64,
    read: i64,
    inhibitor: Option<i64>,
    resets: bool,
}

pub(super) fn kind(arc: Element<'_>) -> &str {
    label(arc, "type").or(label(arc, "arctype")).map_or("normal", |entry| entry.1)
}

pub(super) fn weight(arc: Element<'_>) -> Result<i64> {
    Ok(tokens(arc, "inscription")?.or(tokens(arc, "weight")?).unwrap_or(1))
}

impl Link {
    pub fn add(&mut self, arc: Element<'_>, weight: i64, is_input: bool) -> Result<()> {
        self.add_as(arc, kind(arc), weight, is_input)
    }

    pub fn add_as(
        &mut self,
        arc: Element<'_>,
        kind: &str,
        weight: i64,
        is_input: bool,
    ) -> Result<()> {
        match (kind.to_lowercase().as_str(), is_input) {
            // Its weight and its direction say nothing.
            ("reset", _) => self.resets = true,
            _ if weight == 0 => return Err(arc.error("an arc's weight has to be at least 1")),
            ("normal" | "regular", true) => self.taken += weight,
            ("normal" | "regular", false) => self.given += weight,
            ("read" | "test", true) => self.read = weight.max(self.read),
            ("inhibitor", true) => {
                self.inhibitor = Some(self.inhibitor.map_or(weight, |other| other.min(weight)))
            }
            _ => {
                let error = arc.error(format!("this `{kind}` arc is not supported"));
                return Err(error.hint(
                    "arcs are normal or reset arcs or, from a place, inhibitor or read arcs",
                ));
            }
        }
        if self.taken.max(self.given) > i64::from(i32::MAX) {
            return Err(
                arc.error("the weights between these nodes add up to more than 32 bits hold")
            );
        }
        Ok(())
    }

    /// Whether it is one normal arc of weight 1.
    pub fn is_plain(&self) -> bool {
        self.taken + self.given == 1 && self.read == 0 && self.inhibitor.is_none() && !self.resets
    }

    /// A capacity becomes an inhibitor arc, from the fewest tokens at which firing would exceed it.
    pub fn attach(self, place: usize, capacity: Option<i64>, transition: &mut Transition) {
        let change = if self.resets { self.given } else { self.given - self.taken };
        let too_full = capacity.filter(|_| change > 0).and_then(|capacity| match self.resets {
            _ if change > capacity => Some(0),
            true => None,
            false => Some(capacity - change + 1),
        });
        let (needed, inhibitor) =
            (self.taken.max(self.read), self.inhibitor.into_iter().chain(too_full).min());
        transition.needs.extend((needed > 0).then_some((place, needed)));
        transition.inhibitors.extend(inhibitor.map(|weight| (place, weight)));
        transition.resets.extend(self.resets.then_some(place));
        transition.effect.extend((change != 0).then_some((place, change)));
    }
}

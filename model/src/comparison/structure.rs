//! That all behaviour of one Kripke structure is behaviour of another with the same states.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::recurrence;
use crate::explicit::{Condition, DeadEnds, Kripke, Label};
use crate::graph::bit_set;

impl Kripke {
    /// This structure, with properties that all hold exactly if its fair runs are `other`'s too.
    /// `None` if the two differ in their initial states, or in the edges or labels of a reachable one.
    pub fn within(&self, other: &Self, dead_ends: DeadEnds) -> Option<Self> {
        let starts =
            |own: &Self| bit_set(own.states.len(), own.initial.iter().map(|&state| state as usize));
        let steps = |own: &Self, state: usize| -> BTreeSet<u32> {
            match own.successors.successors(state) {
                [] if dead_ends == DeadEnds::Repeat => [state as u32].into(),
                targets => targets.iter().copied().collect(),
            }
        };
        let reachable = self.successors.closure(&starts(self), &self.successors.everything());
        let reached = |label: &Label| {
            label.holds.iter().copied().filter(|&state| reachable[state as usize]).collect_vec()
        };
        let is_alike = starts(self) == starts(other)
            && reachable.ones().all(|state| steps(self, state) == steps(other, state))
            && self.labels.values().map(reached).eq(other.labels.values().map(reached));
        let own = self.constraints().map(texts).collect_vec();
        let new = other.constraints().filter(|&parts| !own.contains(&texts(parts)));
        let stated =
            |parts| recurrence(parts, |builder, own: &Condition| builder.include(&own.formula));
        is_alike.then(|| Self { properties: new.map(stated).collect(), ..self.clone() })
    }

    fn constraints(&self) -> impl Iterator<Item = &[Condition]> {
        let justice = self.justice.iter().map(std::slice::from_ref);
        justice.chain(self.compassion.iter().map(|pair| &pair[..]))
    }
}

fn texts(constraint: &[Condition]) -> Vec<&str> {
    constraint.iter().map(|condition| condition.text.as_str()).collect()
}

//! That two nets with the same places, transitions and priorities fire alike.

use itertools::Itertools;

use crate::petri::{Net, Transition};

impl Net {
    /// The text of a condition that is an invariant of this net exactly if, in every reachable
    /// marking, `other` enables the same transitions and those have the same effects.
    /// `None` if the two start differently.
    pub fn agreement_with(&self, other: &Self) -> Option<String> {
        let mut conditions = vec!["TRUE".to_owned()];
        for ((name, own), its) in self.transitions.iter().zip(other.transitions.values()) {
            if (&own.needs, &own.inhibitors) != (&its.needs, &its.inhibitors) {
                let superiors = own.superiors().iter().map(|superior| self.concession(superior));
                let agree = format!("({} <-> {})", self.concession(own), self.concession(its));
                conditions.push(format!("({})", superiors.chain([agree]).format(" | ")));
            }
            if (&own.effect, &own.resets) != (&its.effect, &its.resets) {
                conditions
                    .push(format!("(fireable(\"{name}\") -> {})", self.same_effect([own, its])));
            }
        }
        (self.initial == other.initial).then(|| conditions.join(" & "))
    }

    /// That a transition's arcs let it fire.
    fn concession(&self, transition: &Transition) -> String {
        let arcs = [(&transition.needs, ">="), (&transition.inhibitors, "<")];
        let tests = arcs.into_iter().flat_map(|(arcs, relation)| {
            arcs.iter().map(move |&(place, weight)| {
                format!("\"{}\" {relation} {weight}", self.places[place])
            })
        });
        format!("({})", tests.chain(["TRUE".to_owned()]).format(" & "))
    }

    fn same_effect(&self, transitions: [&Transition; 2]) -> String {
        let touched = transitions
            .iter()
            .flat_map(|own| own.effect.iter().map(|arc| &arc.0).chain(&own.resets));
        let agrees = |&place: &usize| {
            let [own, its] = transitions.map(|own| {
                let change = own.effect.iter().find(|arc| arc.0 == place).map_or(0, |arc| arc.1);
                (own.resets.contains(&place), change)
            });
            match (own, its) {
                ((true, given), (false, change)) | ((false, change), (true, given)) => {
                    format!("\"{}\" = {}", self.places[place], given - change)
                }
                _ => if own == its { "TRUE" } else { "FALSE" }.to_owned(),
            }
        };
        touched.unique().map(agrees).join(" & ")
    }
}

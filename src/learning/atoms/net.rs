//! Atoms of a net: marked places, enabled transitions and place invariants.

use std::sync::Arc;

use itertools::Itertools;
use kripkit_model::net::{Arcs, Net};
use kripkit_model::syntax::quote_if_needed;

use super::{Atom, Subject, Vocabulary};

/// A longer sum is more than anyone reads.
const LONGEST_INVARIANT: usize = 8;

pub(super) fn vocabulary(net: &Net) -> Vocabulary {
    let place = |name: &String| Arc::new(Subject::of_node(name, quote_if_needed(name), 1.0));
    let (places, mut atoms) = (net.places.iter().map(place).collect_vec(), Vec::new());
    for subject in &places {
        let name = &subject.text;
        atoms.push(Atom {
            negation: format!("{name} = 0"),
            readings: [format!("{name} is marked"), format!("{name} is empty")],
            ..Atom::against(subject, ">=", &1, 0.0)
        });
    }
    for (name, transition) in &net.transitions {
        let written = quote_if_needed(name);
        let subject = Subject::of_node(name, format!("fireable({written})"), 2.0);
        let readings = [format!("{written} is enabled"), format!("{written} is disabled")];
        atoms.push(Atom { readings, ..Atom::flag(&subject.into()) });
        let weighted =
            transition.needs.iter().chain(&transition.inhibitors).filter(|arc| arc.1 > 1);
        atoms.extend(weighted.map(|arc| Atom::against(&places[arc.0], ">=", &arc.1, 1.0)));
    }
    if net.place("deadlock").is_none() {
        let subject = Subject::single("deadlock", "deadlock".to_owned(), 0.0);
        let readings = ["the net is in a deadlock", "some transition is enabled"].map(Into::into);
        atoms.push(Atom { readings, ..Atom::flag(&subject.into()) });
    }
    let invariants = net.place_invariants(LONGEST_INVARIANT);
    let sums = invariants.iter().filter(|weights| weights.len() > 1);
    atoms.extend(sums.filter_map(|weights| conserved(net, &places, weights)));
    Vocabulary { atoms, quantities: places }
}

fn conserved(net: &Net, places: &[Arc<Subject>], weights: &Arcs) -> Option<Atom> {
    let total = weights.iter().try_fold(0_i32, |sum, &(place, weight)| {
        sum.checked_add(net.initial[place].checked_mul(weight)?.try_into().ok()?)
    })?;
    let term = |&(place, weight): &(usize, i64)| match weight {
        1 => places[place].text.clone(),
        _ => format!("{weight} * {}", places[place].text),
    };
    let (sum, total) = (weights.iter().map(term).join(" + "), total.to_string());
    let subjects = weights.iter().map(|arc| Arc::clone(&places[arc.0])).collect();
    Some(Atom {
        predicate: ("=", total.clone()),
        is_place_invariant: true,
        ..Atom::relation(subjects, (&sum, "=", &total), -1.0)
    })
}

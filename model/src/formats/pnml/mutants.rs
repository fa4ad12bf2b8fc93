//! The mutants of a net, each with one arc or one initial marking changed.

use std::sync::Arc;

use super::arcs::kind;
use super::coloured::is_coloured;
use super::tapaal::is_tapaal;
use super::{Reader, elements};
use crate::diagnostic::Result;
use crate::formats::mutant::{Mutant, Mutated, Slip};
use crate::formats::xml::{Document, Element};
use crate::petri::Net;
use crate::source::Source;

#[derive(Clone, Copy)]
enum Change {
    DropArc(usize),
    Weight(usize, i64),
    Marking(usize, i64),
}

impl Change {
    fn apply(self, reader: &mut Reader<'_>) {
        match self {
            Change::DropArc(arc) => drop(reader.arcs.remove(arc)),
            Change::Weight(arc, weight) => reader.arcs[arc].1 = weight,
            Change::Marking(place, tokens) => reader.net.initial[place] = tokens,
        }
    }
}

pub(crate) fn mutants(net: &Net, source: &Arc<Source>, most: usize) -> Result<Vec<Mutant>> {
    let document = &Arc::new(Document::read(source)?);
    let root = document.root("pnml")?;
    // The arcs of these files are not those of the net that is checked.
    if is_tapaal(root) || root.children().any(is_coloured) {
        return Ok(Vec::new());
    }
    let (reader, mut found) = (elements(document)?, Vec::new());
    let mutant = |slip,
                  description,
                  element: Element<'_>,
                  subjects: &Arc<[usize]>,
                  change: Change| {
        let document = Arc::clone(document);
        let make = Box::new(move || {
            let mut reader = elements(&document)?;
            change.apply(&mut reader);
            Ok(Mutated::Net(reader.finish()?.0.into()))
        });
        Mutant { slip, description, span: Some(element.span()), subjects: subjects.clone(), make }
    };
    for (index, &(arc, weight)) in reader.arcs.iter().enumerate().take(most) {
        let ((transition, place), is_input) = reader.ends(arc)?;
        let changed = net.transitions[transition].effect.iter().map(|entry| entry.0);
        let subjects = &changed.filter(|_| is_input).chain([place]).collect();
        let ends = [net.places[place].as_str(), net.transition_name(Some(transition))];
        let name =
            format!("from `{}` to `{}`", ends[usize::from(!is_input)], ends[usize::from(is_input)]);
        let description = format!("the arc {name} is dropped");
        found.push(mutant(Slip::Operand, description, arc, subjects, Change::DropArc(index)));
        let has_weight = !kind(arc).eq_ignore_ascii_case("reset");
        for other in [weight + 1, weight - 1].into_iter().filter(|&own| has_weight && own > 0) {
            let description = format!("the arc {name} has the weight {other} instead of {weight}");
            let change = Change::Weight(index, other);
            found.push(mutant(Slip::Constant, description, arc, subjects, change));
        }
    }
    for (place, &element) in reader.places.iter().enumerate().take(most) {
        let (name, tokens) = (&net.places[place], net.initial[place]);
        let possible = 0..=net.capacities[place].unwrap_or(i32::MAX.into());
        for other in [tokens + 1, tokens - 1].into_iter().filter(|own| possible.contains(own)) {
            let noun = if other == 1 { "token" } else { "tokens" };
            let description = format!("`{name}` starts with {other} {noun} instead of {tokens}");
            let change = Change::Marking(place, other);
            found.push(mutant(Slip::Initial, description, element, &[place].into(), change));
        }
    }
    Ok(found)
}

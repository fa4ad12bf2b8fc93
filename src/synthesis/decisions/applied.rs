//! A model as it is once some decisions are taken.

use std::ops::RangeInclusive;

use kripkit_model::value::Value;

use super::binding::Binding;
use crate::logic::partial::Slot;
use crate::problem::model::{Body, Model};
use crate::synthesis::parameters::setup::fix;

/// A system in which some frozen variables, given by their positions, have these values.
pub(crate) fn with_values<'a>(
    model: &Model,
    values: impl Iterator<Item = (usize, &'a Value)>,
) -> Model {
    let mut model = model.clone();
    if let Body::System(system) = &mut model.body {
        values.for_each(|(position, value)| fix(system, position, value));
        system.finish();
    }
    model
}

/// The model under a set of decisions. What they do not settle stays free or undecided.
pub(crate) fn model_under(model: &Model, binding: &Binding, set: &[usize]) -> Model {
    if let Body::System(_) = model.body {
        return with_values(model, set.iter().flat_map(|&decision| binding.assignments(decision)));
    }
    let mut model = model.clone();
    if let Body::Net(net) = &mut model.body {
        binding.apply(net, set);
    }
    for &(slot, value) in set.iter().flat_map(|&decision| &binding.settlements[decision]) {
        if let (Body::Kripke(kripke), Slot::Label { label, state }) = (&mut model.body, slot) {
            let label = &mut kripke.labels[label];
            label.undecided.retain(|&own| own != state);
            if let (1, Err(position)) = (value, label.holds.binary_search(&state)) {
                label.holds.insert(position, state);
            }
        }
    }
    model
}

/// The values that a set of decisions leaves to each parameter of a net.
pub(crate) fn parameters_under(
    binding: &Binding,
    set: &[usize],
) -> Vec<(String, RangeInclusive<i32>)> {
    let range = |index: usize| {
        let mut settled = set.iter().flat_map(|&decision| &binding.settlements[decision]);
        let value = settled.find(|own| own.0 == Slot::Parameter(index)).map(|own| own.1 as i32);
        value.map_or(i32::MIN..=i32::MAX, |value| value..=value)
    };
    binding
        .parameters
        .iter()
        .enumerate()
        .map(|(index, own)| (own.name.clone(), range(index)))
        .collect()
}

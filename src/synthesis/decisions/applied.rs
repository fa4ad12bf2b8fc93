//! A model as it is once some decisions are taken.

use kripkit_model::value::Value;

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

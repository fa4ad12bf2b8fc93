//! The searches behind `decide` and `synth`, for the choices under which a model has a property.

pub(crate) mod decisions;
pub(crate) mod parameters;

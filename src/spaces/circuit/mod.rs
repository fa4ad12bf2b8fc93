//! Single steps and runs of a circuit, and its simplification.

pub(crate) mod closing;
pub(crate) mod partial_trace;
pub(crate) mod simplify;
pub(crate) mod stepper;
pub(crate) mod stimulus;

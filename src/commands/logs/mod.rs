//! `check` and `infer` on recorded runs.

mod checking;
mod rules;

pub use checking::check_log;
pub use rules::infer_log;
pub(crate) use rules::infer_log_observed;

//! Random simulation: single runs for users to read, and an engine that looks for violations.

mod engine;
mod lanes;
mod shortening;
mod swarm;
mod walk;

pub(crate) use engine::Simulation;
pub(crate) use walk::random_run;

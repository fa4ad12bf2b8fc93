//! Simulation: single runs for users to read, and an engine that looks for violations.

mod engine;
mod lanes;
mod moves;
mod shortening;
mod swarm;

pub(crate) use engine::Simulation;
pub(crate) use moves::{Restriction, Subject, holds_at, random_run, with_moves};

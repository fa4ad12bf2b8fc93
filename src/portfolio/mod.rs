//! Which engines get which jobs, and when.

#[cfg(test)]
mod batch_tests;
mod board;
mod memories;
mod plan;
pub(crate) mod satisfiability;
mod scheduler;
#[cfg(test)]
mod tests;

pub(crate) use board::Conclusion;
pub(crate) use memories::plan_with_memories;
pub(crate) use plan::{Plan, needs_smt, prepare};
pub(crate) use scheduler::schedule;

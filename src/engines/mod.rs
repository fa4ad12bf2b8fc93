//! The methods that decide jobs, each behind the one interface [`Engine`].
//!
//! An engine knows nothing of the others, of time slices or of reports. It polls its limits, and it
//! returns evidence, which the scheduler has checked before anything is reported.

mod batch;
pub(crate) mod bdd;
pub(crate) mod bmc;
pub(crate) mod circuits;
pub(crate) mod components;
pub(crate) mod distributed;
pub(crate) mod explicit;
pub(crate) mod ic3;
pub(crate) mod induction;
mod labelling;
mod lifting;
pub(crate) mod nets;
mod prefixes;
mod safety;
pub(crate) mod simulation;
pub(crate) mod smt;
mod unrolled;
mod vacuity;

use crate::evidence::outcome::{Attempt, Outcome};
use crate::problem::job::Job;
use crate::problem::reason::Reason;
use crate::runtime::error::Result;
use crate::runtime::limits::Limits;

pub(crate) trait Engine: Sync {
    /// As reports give it.
    fn name(&self) -> &'static str;

    /// Whether a job is of a kind that it may decide. This has to be cheap.
    fn accepts(&self, job: &Job<'_>) -> std::result::Result<(), Reason>;

    /// Sets up a worker and hands it to [`Queue::serve`]. It is called on the worker's own thread,
    /// since solvers are not `Send`. An error other than a limit voids the whole check.
    fn start(&self, queue: &mut dyn Queue, limits: &Limits) -> Result<()>;
}

/// Attempts one job within a time slice. What it captures survives from one slice to the next.
pub(crate) type Worker<'a> = dyn FnMut(&Job<'_>, &Limits) -> Attempt + 'a;

/// The jobs that the scheduler has for one engine.
pub(crate) trait Queue {
    fn jobs(&self) -> Vec<&Job<'_>>;

    /// For work that serves several jobs: these limits last until no job is open.
    fn lasting(&self) -> Limits;

    /// Calls the worker until each job is settled or given up, or a limit is reached.
    fn serve(&mut self, worker: &mut Worker<'_>);

    /// For an engine that works on all its jobs at once: whether this one still wants an answer.
    fn is_open(&self, job: &Job<'_>) -> bool;

    /// Takes such an engine's answer. In the end it has to call [`Self::serve`] for the other jobs.
    fn settle(&self, job: &Job<'_>, outcome: Outcome);
}

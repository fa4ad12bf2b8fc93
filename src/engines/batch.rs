//! All safety properties as the bad steps of one product, for engines that refute many at once.

use itertools::Itertools;
use kripkit_encodings::monitor::Monitor;
use kripkit_model::circuit::Part;

use super::Queue;
use super::circuits::Circuits;
use super::safety::{Reduction, is_safety};
use crate::problem::job::Job;
use crate::problem::reason::Reason;
use crate::runtime::limits::Stop;
use crate::spaces::circuit::stimulus::Stimulus;

/// The jobs about one variant of the circuit.
pub(super) struct Batch<'a, 'b> {
    pub product: Part,
    /// One for each bad step.
    members: Vec<(&'a Job<'a>, Reduction<'a, 'b>)>,
    queue: &'a dyn Queue,
}

/// Such an engine only helps the others, so it gives no reasons.
pub(super) fn accepts(circuits: &Circuits<'_>, job: &Job<'_>) -> Result<(), Reason> {
    if circuits.accepts(job).is_ok() && is_safety(job) { Ok(()) } else { Err(Reason::Deferred) }
}

/// Hands the jobs that are left back to the scheduler.
pub(super) fn leave_the_rest(queue: &mut dyn Queue) {
    queue.serve(&mut |_, _| Err(Reason::Deferred.into()));
}

impl<'a, 'b> Batch<'a, 'b> {
    pub fn all(circuits: &'a Circuits<'b>, queue: &'a dyn Queue) -> Result<Vec<Self>, Stop> {
        let (limits, mut variants) = (&queue.lasting(), [Vec::new(), Vec::new()]);
        for job in queue.jobs() {
            match Reduction::new(circuits, job, [limits; 2]) {
                Ok(reduction) => variants[circuits.position(job)].push((job, reduction)),
                Err(Reason::Limit(stop)) => return Err(stop),
                Err(_) => {}
            }
        }
        let batch = |members: Vec<(&'a Job<'a>, Reduction<'a, 'b>)>| {
            let monitor = Monitor::for_prefixes_of_each(members.iter().map(|own| &own.1.watched));
            Some(Self { product: members.first()?.1.product(&monitor), members, queue })
        };
        Ok(variants.into_iter().filter_map(batch).collect())
    }

    /// The positions of the bad steps.
    pub fn positions(&self) -> Vec<usize> {
        (0..self.members.len()).collect_vec()
    }

    pub fn is_open(&self, position: usize) -> bool {
        self.queue.is_open(self.members[position].0)
    }

    /// Settles a job with a run that ends in its bad step, unless that run may not go on fairly.
    pub fn refute(&self, position: usize, run: &Stimulus, is_shortest: bool) -> Result<(), Stop> {
        let (job, reduction) = &self.members[position];
        match reduction.refuted(&self.product, run, is_shortest) {
            Ok(Some(outcome)) => self.queue.settle(job, outcome),
            Err(Reason::Limit(stop)) => return Err(stop),
            Ok(None) | Err(_) => {}
        }
        Ok(())
    }
}

//! BMC of all safety properties in one unrolling, with one query for each bound.

use std::sync::Arc;

use kripkit_encodings::unrolling::Start;

use super::engine::deepest;
use crate::engines::batch::{self, Batch};
use crate::engines::circuits::Circuits;
use crate::engines::unrolled::Unrolled;
use crate::engines::{Engine, Queue};
use crate::problem::job::Job;
use crate::problem::reason::Reason;
use crate::runtime::error::Result;
use crate::runtime::limits::{Limits, Stop};
use crate::runtime::turns::Outlook;
use crate::solvers::Resources;

/// With fewer jobs, an unrolling for each does as well.
const FEWEST_JOBS: usize = 4;
/// Beyond this bound, the properties that are left most likely hold.
const SHALLOW: usize = 20;

pub(crate) struct JointBmc<'a>(pub Arc<Circuits<'a>>);

impl Engine for JointBmc<'_> {
    fn name(&self) -> &'static str {
        "bmc"
    }

    fn accepts(&self, job: &Job<'_>) -> std::result::Result<(), Reason> {
        batch::accepts(&self.0, job)
    }

    fn start(&self, queue: &mut dyn Queue, _: &Limits) -> Result<()> {
        let jobs = queue.jobs();
        if jobs.len() >= FEWEST_JOBS {
            let (resources, bound) = (&jobs[0].resources(&queue.lasting()), jobs[0].settings.bound);
            for batch in Batch::all(&self.0, queue)? {
                search(&batch, bound.unwrap_or(deepest(&batch.product.circuit)), resources)?;
            }
        }
        batch::leave_the_rest(queue);
        Ok(())
    }
}

fn search(
    batch: &Batch<'_, '_>,
    bound: usize,
    resources: &Resources,
) -> std::result::Result<(), Stop> {
    let (mut run, limits) =
        (Unrolled::new(&batch.product, Start::Initial, resources), &resources.limits);
    let mut open = batch.positions();
    while run.steps <= bound && !open.is_empty() {
        limits.check()?;
        limits.set_outlook(if run.steps > SHALLOW { Outlook::Poor } else { Outlook::Fair });
        let bad = run.extend(open.iter().copied());
        let mut sought = Vec::from_iter(open.into_iter().zip(bad));
        loop {
            sought.retain(|&(position, _)| batch.is_open(position));
            let any = run.unrolling.gates.any(sought.iter().map(|own| own.1));
            if !run.can_meet(any)? {
                run.require(!any);
                break;
            }
            let (stimulus, values) = run.stimulus();
            for (position, _) in sought.extract_if(.., |own| values.get(own.1)) {
                batch.refute(position, &stimulus, true)?;
            }
        }
        open = sought.into_iter().map(|own| own.0).collect();
    }
    Ok(())
}

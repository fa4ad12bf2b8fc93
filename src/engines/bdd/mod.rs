//! Symbolic model checking with binary decision diagrams, and abstraction refinement on those.

mod branching;
mod diagrams;
mod linear;
mod session;

use std::sync::Arc;
use std::time::Duration;

use super::circuits::Circuits;
use super::{Engine, Queue};
use crate::problem::job::{Goal, Job};
use crate::problem::reason::Reason;
use crate::runtime::error::Result;
use crate::runtime::limits::Limits;
use diagrams::Diagrams;
pub(crate) use linear::has_region;

/// Once the reachable states are known, a sanity check gets as long as all else took, or at least this.
const SHORTEST_LOOK: Duration = Duration::from_millis(25);

pub(crate) struct BddEngine<'a> {
    pub circuits: Arc<Circuits<'a>>,
    /// Whether to refine an abstraction, in place of labelling the states themselves.
    pub refines: bool,
}

impl Engine for BddEngine<'_> {
    fn name(&self) -> &'static str {
        if self.refines { "abstract" } else { "bdd" }
    }

    fn accepts(&self, job: &Job<'_>) -> std::result::Result<(), Reason> {
        self.circuits.accepts(job)?;
        let feature = match &job.goal {
            goal if goal.is_sanity_check() => return Ok(()),
            Goal::Maximum(_) => "an upper bound",
            Goal::Module(..) => "--environment",
            Goal::Knowledge(own) if own.has_recall => "--recall",
            Goal::ThreeValued(_, true) => "--resolve",
            _ if self.refines => return crate::logic::refinement::form(job).map(drop),
            Goal::Formula(_) | Goal::Delay(..) | Goal::ThreeValued(..) => return Ok(()),
            // Such an invariant would have to tell a deadlock from a state that breaks a constraint.
            goal if goal.is_invariant() && !job.problem.system().assumptions.is_empty() => {
                "an invariant under constraints on inputs"
            }
            _ => return Ok(()),
        };
        Err(Reason::Unsupported(format!("{feature} needs the engine `explicit`")))
    }

    fn start(&self, queue: &mut dyn Queue, outer: &Limits) -> Result<()> {
        let (started, lasting) = (outer.used(), queue.lasting());
        let jobs = queue.jobs().iter().filter(|job| !job.goal.is_sanity_check()).count() as u32;
        let mut encodings: [Option<Diagrams<'_>>; 2] = Default::default();
        queue.serve(&mut |job, limits| {
            let slot = &mut encodings[self.circuits.position(job)];
            let longer = outer.allowing(SHORTEST_LOOK.max(outer.used().saturating_sub(started)));
            let is_cheap =
                slot.as_ref().is_some_and(|known| known.symbolic.knows_reachable_states());
            let [lasting, limits] = match job.goal.is_sanity_check() {
                true if is_cheap => [&longer; 2],
                true => [limits; 2],
                false => [&lasting, limits],
            };
            limits.check()?;
            // After a crash its diagrams are not to be trusted, and unwinding drops them.
            let mut diagrams = match slot.take() {
                Some(known) => known,
                None => {
                    Diagrams::new(self.circuits.variant(job, lasting)?, job, jobs.max(1), lasting)?
                }
            };
            let attempt = diagrams.attempt(job, self.refines, [lasting, limits]);
            *slot = Some(diagrams);
            attempt
        });
        Ok(())
    }
}

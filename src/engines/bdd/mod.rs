//! Symbolic model checking with binary decision diagrams, and abstraction refinement on those.

mod branching;
mod linear;
mod session;

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::circuits::Circuits;
use super::{Engine, Queue};
use crate::problem::job::{Goal, Job};
use crate::problem::reason::Reason;
use crate::runtime::error::Result;
use crate::runtime::limits::Limits;
use crate::spaces::symbolic::Symbolic;
use session::Session;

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
        let (started, lasting) = (Instant::now(), queue.lasting());
        let mut encodings: [Option<Symbolic<'_>>; 2] = Default::default();
        queue.serve(&mut |job, limits| {
            let slot = &mut encodings[self.circuits.position(job)];
            let longer = outer.allowing(SHORTEST_LOOK.max(started.elapsed()));
            let is_cheap = slot.as_ref().is_some_and(Symbolic::knows_reachable_states);
            let [lasting, limits] = match job.goal.is_sanity_check() {
                true if is_cheap => [&longer; 2],
                true => [limits; 2],
                false => [&lasting, limits],
            };
            limits.check()?;
            let variant = self.circuits.variant(job, lasting)?;
            // After a crash its diagrams are not to be trusted, and unwinding drops them.
            let mut symbolic = match slot.take() {
                Some(known) => known,
                None => Symbolic::new(
                    job.problem.system(),
                    variant.circuit(),
                    &variant.core(job, lasting)?.part,
                    lasting,
                )?,
            };
            symbolic.encoding.manager.set_limits(limits);
            let mut session = Session { job, variant, symbolic: &mut symbolic, limits, lasting };
            let attempt = match &job.goal {
                Goal::DeadlockFreedom => session.deadlock_freedom(),
                Goal::FairPath => session.fair_path(),
                _ if self.refines => session.refine(),
                _ => session.decide(),
            };
            *slot = Some(symbolic);
            attempt
        });
        Ok(())
    }
}

//! k-induction as an engine.

use std::sync::Arc;

use super::Induction;
use crate::engines::circuits::Circuits;
use crate::engines::safety::{Reduction, linear};
use crate::engines::{Engine, Queue};
use crate::problem::job::Job;
use crate::problem::reason::Reason;
use crate::runtime::error::Result;
use crate::runtime::limits::Limits;

pub(crate) struct InductionEngine<'a> {
    pub circuits: Arc<Circuits<'a>>,
    /// Whether no other engine looks for counterexamples, so that it has to.
    pub is_alone: bool,
}

impl Engine for InductionEngine<'_> {
    fn name(&self) -> &'static str {
        "induction"
    }

    fn accepts(&self, job: &Job<'_>) -> std::result::Result<(), Reason> {
        self.circuits.accepts(job).and_then(|()| linear(job).map(drop))
    }

    fn start(&self, queue: &mut dyn Queue, _: &Limits) -> Result<()> {
        let lasting = &queue.lasting();
        queue.serve(&mut |job, limits| {
            let reduction = Reduction::new(&self.circuits, job, [lasting, limits])?;
            let (resources, bound) =
                (&reduction.resources, job.settings.bound.unwrap_or(usize::MAX));
            let no_proof = || {
                Reason::Inconclusive(format!("no proof by k-induction over up to {bound} steps"))
            };
            reduction.decide(
                &mut |product, facts| {
                    let mut induction = Induction::new(product, facts, resources);
                    induction.assumes_simple_paths = !job.settings.certifies_by_circuit;
                    induction.run(bound, self.is_alone, resources)?.ok_or_else(no_proof)
                },
                true,
            )
        });
        Ok(())
    }
}

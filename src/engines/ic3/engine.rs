//! IC3 as an engine, with two ways to reduce liveness to safety.

use std::sync::Arc;

use kripkit_encodings::monitor::Monitor;

use super::Ic3;
use crate::engines::circuits::Circuits;
use crate::engines::safety::{Answer, Reduction, linear, watched};
use crate::engines::{Engine, Queue};
use crate::evidence::outcome::Attempt;
use crate::problem::job::Job;
use crate::problem::reason::Reason;
use crate::runtime::error::Result;
use crate::runtime::limits::Limits;

/// How many rounds of fairness k-liveness counts at first. If they all occur, it counts more.
const FIRST_ROUNDS: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Liveness {
    /// Claessen and Sörensson's k-liveness. This engine takes safety properties too.
    KLiveness,
    /// Biere, Artho and Schuppan's liveness to safety.
    ToSafety,
}

pub(crate) struct Ic3Engine<'a>(pub Arc<Circuits<'a>>, pub Liveness);

impl Engine for Ic3Engine<'_> {
    fn name(&self) -> &'static str {
        "ic3"
    }

    fn accepts(&self, job: &Job<'_>) -> std::result::Result<(), Reason> {
        self.0.accepts(job)?;
        let specification = linear(job)?;
        let is_safety = || Monitor::for_prefixes(&watched(job.problem, specification)).is_some();
        if self.1 == Liveness::ToSafety && is_safety() { Err(Reason::Deferred) } else { Ok(()) }
    }

    fn start(&self, queue: &mut dyn Queue, _: &Limits) -> Result<()> {
        let lasting = &queue.lasting();
        queue.serve(&mut |job, limits| {
            let reduction = Reduction::new(&self.0, job, [lasting, limits])?;
            if self.1 == Liveness::KLiveness && reduction.for_prefixes().is_none() {
                return by_k_liveness(&reduction, limits);
            }
            reduction.decide(&|product, facts| Ok(Ic3::new(product, facts, limits).run(0)?), false)
        });
        Ok(())
    }
}

fn by_k_liveness(reduction: &Reduction<'_, '_>, limits: &Limits) -> Attempt {
    let monitor = reduction.for_runs();
    let (state, mut rounds) = (reduction.state_of(&monitor), 0..FIRST_ROUNDS);
    loop {
        let counting = monitor.clone().counting_rounds(rounds.end);
        let product = reduction.product(&counting);
        let mut ic3 = Ic3::new(&product, &reduction.core.facts_in(&product), limits);
        for round in rounds.clone() {
            match ic3.run(round)? {
                Answer::Safe(proof) => return Ok(reduction.proved(counting, proof)),
                Answer::Unsafe(run) => {
                    if let Some(outcome) = reduction.fair_lasso(&product, &state, &run)? {
                        return Ok(outcome);
                    }
                }
            }
        }
        rounds = rounds.end..4 * rounds.end;
    }
}

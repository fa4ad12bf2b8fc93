//! IC3 as an engine, with two ways to reduce liveness to safety.

use std::sync::Arc;

use kripkit_model::circuit::{Part, Signal};
use rustc_hash::FxHashMap;

use super::proved::{Lemmas, Proved};
use super::{Cube, Ic3};
use crate::engines::circuits::Circuits;
use crate::engines::safety::{Answer, Reduction, is_safety, linear};
use crate::engines::{Engine, Queue};
use crate::evidence::outcome::Attempt;
use crate::problem::job::Job;
use crate::problem::reason::Reason;
use crate::runtime::error::Result;
use crate::runtime::limits::{Limits, Stop};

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
        linear(job)?;
        if self.1 == Liveness::ToSafety && is_safety(job) { Err(Reason::Deferred) } else { Ok(()) }
    }

    fn start(&self, queue: &mut dyn Queue, _: &Limits) -> Result<()> {
        let (lasting, mut by_job) = (&queue.lasting(), FxHashMap::<usize, Progress>::default());
        let mut by_variant: [Proved; 2] = Default::default();
        queue.serve(&mut |job, limits| {
            let proved = &mut by_variant[self.0.position(job)];
            let reduction = Reduction::new(&self.0, job, [lasting, limits])?;
            let progress = by_job.entry(job.position).or_default();
            let attempt = if self.1 == Liveness::KLiveness && reduction.for_prefixes().is_none() {
                progress.by_k_liveness(&reduction, proved, limits)
            } else {
                progress.by_safety(&reduction, proved, limits)
            };
            attempt.inspect(|_| *progress = Progress::default())
        });
        Ok(())
    }
}

/// How far a job had come when its time slice ended. Only lemmas are kept: solvers for each frame
/// of each waiting job would take far more memory.
#[derive(Default)]
struct Progress {
    /// Which of the job's products the lemmas are about.
    product: usize,
    lemmas: Vec<Vec<Cube>>,
    /// What it has taken from earlier proofs.
    given: Lemmas,
    /// How many rounds of fairness are known to occur.
    rounds: usize,
}

impl Progress {
    fn resumed<'a>(
        &mut self,
        number: usize,
        (product, facts): (&'a Part, &[Vec<Signal>]),
        proved: &Proved,
        limits: &'a Limits,
    ) -> std::result::Result<Ic3<'a>, Stop> {
        limits.check()?;
        self.given = proved.within(product);
        let mut ic3 = Ic3::new(product, &[facts, &product.clauses(&self.given)].concat(), limits);
        if self.product == number {
            ic3.resume(&self.lemmas)?;
        }
        Ok(ic3)
    }

    fn run(
        &mut self,
        number: usize,
        ic3: &mut Ic3<'_>,
        bad: usize,
    ) -> std::result::Result<Answer, Stop> {
        let mut answer = ic3.run(bad);
        match &mut answer {
            Ok(Answer::Safe(proof)) => proof.lemmas.extend(self.given.iter().cloned()),
            Ok(Answer::Unsafe(_)) => {}
            Err(_) => (self.product, self.lemmas) = (number, ic3.frames.lemmas()),
        }
        answer
    }

    fn by_safety(
        &mut self,
        reduction: &Reduction<'_, '_>,
        proved: &mut Proved,
        limits: &Limits,
    ) -> Attempt {
        let is_unconstrained =
            reduction.for_prefixes().is_some_and(|monitor| monitor.netlist.constraints.is_empty());
        let mut number = 0;
        let mut search = |product: &Part, facts: &[Vec<Signal>]| {
            number += 1;
            let mut ic3 = self.resumed(number, (product, facts), proved, limits)?;
            let answer = self.run(number, &mut ic3, 0)?;
            if let (Answer::Safe(proof), 1, true) = (&answer, number, is_unconstrained) {
                proved.add(&proof.lemmas);
            }
            Ok(answer)
        };
        reduction.decide(&mut search, false)
    }

    fn by_k_liveness(
        &mut self,
        reduction: &Reduction<'_, '_>,
        proved: &Proved,
        limits: &Limits,
    ) -> Attempt {
        let monitor = reduction.for_runs();
        let (state, mut most) = (reduction.state_of(&monitor), FIRST_ROUNDS);
        loop {
            while most <= self.rounds {
                most *= 4;
            }
            let counting = monitor.clone().counting_rounds(most);
            let product = reduction.product(&counting);
            let facts = reduction.core.facts_in(&product);
            let mut ic3 = self.resumed(most, (&product, &facts), proved, limits)?;
            while self.rounds < most {
                match self.run(most, &mut ic3, self.rounds)? {
                    Answer::Safe(proof) => return Ok(reduction.proved(counting, proof)),
                    Answer::Unsafe(run) => {
                        if let Some(outcome) = reduction.fair_lasso(&product, &state, &run)? {
                            return Ok(outcome);
                        }
                    }
                }
                self.rounds += 1;
            }
        }
    }
}

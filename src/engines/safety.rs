//! Reduces a linear-time property to whether a bad step can be reached, for IC3 and k-induction.

use kripkit_encodings::monitor::{Monitor, Watched};
use kripkit_encodings::proof;
use kripkit_model::circuit::{Part, Signal};
use kripkit_model::property::Kind;

use super::circuits::{Circuits, Variant};
use crate::evidence::outcome::{Attempt, Inductive, Outcome, Proof};
use crate::problem::job::{Goal, Job, Specification};
use crate::problem::reason::Reason;
use crate::problem::{Continuation, Problem};
use crate::runtime::limits::Limits;
use crate::runtime::work;
use crate::solvers::Resources;
use crate::spaces::circuit::partial_trace::PartialTrace;
use crate::spaces::circuit::simplify::Core;
use crate::spaces::circuit::stimulus::Stimulus;

/// As counted work: a gate that is copied into a product.
const GATE_COST: u64 = 120;

/// Whether a bad step can be reached.
pub(crate) enum Answer {
    Safe(proof::Proof),
    /// Its last step is bad.
    Unsafe(Stimulus),
}

/// Answers that for a product, given clauses that hold in its reachable states.
pub(super) type Search<'a> = dyn FnMut(&Part, &[Vec<Signal>]) -> Result<Answer, Reason> + 'a;

pub(super) struct Reduction<'a, 'b> {
    variant: &'a Variant<'b>,
    pub core: &'a Core,
    specification: &'a Specification,
    pub watched: Watched,
    pub resources: Resources,
}

/// The specification of a job that single runs decide.
pub(super) fn linear<'a>(job: &'a Job<'_>) -> Result<&'a Specification, Reason> {
    match &job.goal {
        Goal::Formula(own) if own.kind != Kind::CtlStar && own.formula.is_linear() => Ok(own),
        _ => {
            Err(Reason::unsupported("this engine takes invariants, LTL, and CTL that is also LTL"))
        }
    }
}

/// Whether every run that violates the job has a prefix that does.
pub(super) fn is_safety(job: &Job<'_>) -> bool {
    linear(job).is_ok_and(|own| Monitor::for_prefixes(&watched(job.problem, own)).is_some())
}

pub(super) fn watched(problem: &Problem<'_>, specification: &Specification) -> Watched {
    let needs_step = problem.continuation(specification.kind, &specification.formula)
        == Continuation::Transition;
    let watched =
        |&atom: &usize| (problem.symbolic().atoms[atom], needs_step || problem.reads_next(atom));
    specification.on_runs().map(watched)
}

impl<'a, 'b> Reduction<'a, 'b> {
    pub fn new(
        circuits: &'a Circuits<'b>,
        job: &'a Job<'_>,
        [lasting, limits]: [&Limits; 2],
    ) -> Result<Self, Reason> {
        let (variant, specification) = (circuits.variant(job, lasting)?, linear(job)?);
        variant.require_infinite_paths(specification)?;
        let (core, watched) = (variant.core(job, lasting)?, watched(job.problem, specification));
        Ok(Self { variant, core, specification, watched, resources: job.resources(limits) })
    }

    pub fn product(&self, monitor: &Monitor) -> Part {
        work::count(self.core.part.circuit.gates.count(), GATE_COST);
        monitor.attached(&self.core.part).cone_of_influence()
    }

    /// The monitor of violating prefixes, if every violating run has one.
    pub fn for_prefixes(&self) -> Option<Monitor> {
        Monitor::for_prefixes(&self.watched)
    }

    /// The monitor whose fair runs are the counterexamples.
    pub fn for_runs(&self) -> Monitor {
        Monitor::for_runs(&self.watched).with_fairness(self.variant.problem.fairness_counts())
    }

    /// By prefixes where those settle it, and else by liveness to safety.
    pub fn decide(&self, search: &mut Search<'_>, finds_shortest: bool) -> Attempt {
        if let Some(monitor) = self.for_prefixes() {
            let product = self.product(&monitor);
            let run = match search(&product, &self.core.facts_in(&product))? {
                Answer::Safe(proof) => return Ok(self.proved(monitor, proof)),
                Answer::Unsafe(run) => run,
            };
            if let Some(outcome) = self.refuted(&product, &run, finds_shortest)? {
                return Ok(outcome);
            }
        }
        let monitor = self.for_runs();
        let state = self.state_of(&monitor);
        let monitor = monitor.closing_loops(&state);
        let product = self.product(&monitor);
        match search(&product, &self.core.facts_in(&product))? {
            Answer::Safe(proof) => Ok(self.proved(monitor, proof)),
            Answer::Unsafe(run) => {
                Ok(self.fair_lasso(&product, &state, &run)?.ok_or_else(|| {
                    Reason::Internal("a run that was to close a loop does not".to_owned())
                })?)
            }
        }
    }

    /// The counterexample from a run that ends in a bad step, unless it may not go on fairly.
    pub fn refuted(
        &self,
        product: &Part,
        run: &Stimulus,
        is_shortest: bool,
    ) -> Result<Option<Outcome>, Reason> {
        let (specification, trace) = (self.specification, &PartialTrace::of(product, run));
        let is_shortest = is_shortest && specification.kind == Kind::Invariant;
        let lifted =
            self.variant.lift_prefix(specification, trace, is_shortest, &self.resources)?;
        Ok(lifted.map(Outcome::from))
    }

    /// The names of the latches on which a fair run of the monitor has to close.
    pub fn state_of(&self, monitor: &Monitor) -> Vec<Signal> {
        let Part { circuit, mut names } = self.product(monitor);
        names.truncate(circuit.latches.len());
        names
    }

    /// The counterexample, if the run has a fair loop.
    pub fn fair_lasso(
        &self,
        product: &Part,
        state: &[Signal],
        run: &Stimulus,
    ) -> Result<Option<Outcome>, Reason> {
        let find = product.finder();
        let latches: Vec<usize> =
            state.iter().filter_map(|&name| Some(find(name)?.node() - 1)).collect();
        let Some(lasso) = run.fair_lasso(&product.circuit, &latches) else { return Ok(None) };
        let trace = PartialTrace::of(product, &lasso);
        Ok(Some(self.variant.lift(self.specification, &trace, false, &self.resources)?.into()))
    }

    /// With the facts behind the simplification, it is a proof for the model as it was read.
    pub fn proved(&self, monitor: Monitor, mut proof: proof::Proof) -> Outcome {
        proof.lemmas.extend(self.core.facts.iter().cloned());
        Proof::Inductive(Inductive { looped: self.variant.looped.clone(), monitor, proof }.into())
            .into()
    }
}

//! What the BDD engine keeps for one variant of the circuit, from one time slice to the next.

use std::time::Duration;

use rustc_hash::FxHashMap;

use super::session::Session;
use crate::engines::circuits::Variant;
use crate::evidence::outcome::Attempt;
use crate::problem::job::{Goal, Job};
use crate::problem::reason::Reason;
use crate::runtime::limits::{Limits, Stop};
use crate::solvers::bdd::Variable;
use crate::spaces::symbolic::Symbolic;

pub(super) struct Diagrams<'a> {
    pub symbolic: Symbolic<'a>,
    variant: &'a Variant<'a>,
    /// By job, the variables of its tableau.
    tableaux: FxHashMap<usize, Vec<Variable>>,
    /// How many jobs take turns, and the length of a slice in the present round.
    jobs: u32,
    slice: Duration,
}

impl<'a> Diagrams<'a> {
    pub fn new(
        variant: &'a Variant<'a>,
        job: &Job<'_>,
        jobs: u32,
        limits: &Limits,
    ) -> Result<Self, Stop> {
        let (system, model) = (job.problem.system(), &variant.core(job, limits)?.part);
        let symbolic = Symbolic::new(system, variant.circuit(), model, limits)?;
        Ok(Self { symbolic, variant, tableaux: FxHashMap::default(), jobs, slice: Duration::ZERO })
    }

    /// Work that jobs share, such as the transition relation, may take the slices of them all. If
    /// that is not enough, the jobs that need it wait for the next round.
    pub fn attempt(
        &mut self,
        job: &Job<'_>,
        refines: bool,
        [lasting, limits]: [&Limits; 2],
    ) -> Attempt {
        let (symbolic, variant, slice) = (&mut self.symbolic, self.variant, limits.allowance());
        let patience =
            &slice.map_or(limits.clone(), |own| lasting.allowing(own.saturating_mul(self.jobs)));
        if slice.is_none_or(|slice| slice / 2 > self.slice) || job.goal.is_sanity_check() {
            symbolic.resume();
            self.slice = slice.unwrap_or_default();
        }
        symbolic.encoding.manager.set_limits(limits);
        symbolic.encoding.manager.set_patience(patience);
        let tableau = self.tableaux.entry(job.position).or_default();
        let mut session = Session { job, variant, symbolic, tableau, limits, lasting };
        let attempt = match &job.goal {
            Goal::DeadlockFreedom => session.deadlock_freedom(),
            Goal::FairPath => session.fair_path(),
            _ if refines => session.refine(),
            _ => session.decide(),
        };
        match attempt {
            Err(unknown) if unknown.reason == Reason::Limit(Stop::Time) && slice.is_some() => {
                if patience.check().is_err() {
                    symbolic.postpone();
                }
                Err(if limits.check().is_ok() { Reason::Paused.into() } else { unknown })
            }
            attempt => attempt,
        }
    }
}

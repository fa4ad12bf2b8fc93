//! Invariants by reachability, and LTL by the product with a tableau.

use kripkit_encodings::monitor::Monitor;
use kripkit_encodings::proof::{self, Region};
use kripkit_model::circuit::{Gates, Signal};
use kripkit_model::property::Kind;
use rustc_hash::FxHashMap;

use super::session::Session;
use crate::engines::safety::watched;
use crate::evidence::outcome::{Attempt, Inductive, Proof};
use crate::problem::job::{Goal, Job, Specification};
use crate::solvers::bdd::Bdd;
use crate::spaces::circuit::partial_trace::PartialTrace;
use crate::spaces::sets::Path;
use crate::spaces::symbolic::{Position, Reachable, Runs};

/// Whether the reachable states are a proof of the job by themselves.
pub(crate) fn has_region(job: &Job<'_>) -> bool {
    matches!(&job.goal, Goal::Formula(own) if own.kind == Kind::Invariant && !job.problem.needs_transition(&own.formula))
}

impl Session<'_, '_> {
    /// The proof of an invariant that holds in all states of an inductive set.
    fn certified(&self, states: &Bdd, specification: &Specification) -> Attempt {
        let (latches, mut gates) = (self.symbolic.encoding.latch_names(), Gates::default());
        let support = states.support();
        let leaves: FxHashMap<_, _> =
            support.iter().map(|&variable| (variable, gates.leaf())).collect();
        let contains = states.to_gates(&mut gates, |variable| leaves[&variable]);
        let region = Some(Region {
            gates,
            names: support.iter().map(|own| latches[own]).collect(),
            contains,
        });
        let lemmas = self.variant.core(self.job, self.lasting)?.facts.clone();
        let monitor = Monitor::for_prefixes(&watched(self.job.problem, specification))
            .expect("it is an invariant");
        let proof = proof::Proof { lemmas, region, ..proof::Proof::default() };
        Ok(Proof::Inductive(
            Inductive { looped: self.variant.looped.clone(), monitor, proof }.into(),
        )
        .into())
    }

    /// Without a path the property holds.
    pub(super) fn conclude(
        &self,
        states: &Reachable,
        specification: &Specification,
        path: Option<Path<Position>>,
    ) -> Attempt {
        let Some(path) = path else { return Ok(Proof::Exhaustive.into()) };
        let trace = self.symbolic.encoding.partial_trace(&states.machine, &path)?;
        Ok(self
            .variant
            .lift(specification, &trace, path.1.is_none(), &self.job.resources(self.limits))?
            .into())
    }

    pub(super) fn invariant(&self, states: &Reachable, specification: &Specification) -> Attempt {
        let (problem, machine, formula) =
            (self.job.problem, &states.machine, &specification.formula);
        let mut bad =
            !&self.symbolic.encoding.condition(&formula.map(|&atom| self.signal(atom)))?;
        let is_constrained = self.symbolic.encoding.model.circuit.assumption != Signal::TRUE;
        let reads_next = formula.atoms().any(|&atom| problem.reads_next(atom));
        if reads_next && is_constrained {
            bad = bad.and(&machine.can_move()?.exchanged()?)?;
        }
        let is_on_steps = is_constrained || problem.reads_steps(formula.atoms());
        let goal = if is_on_steps { machine.sources(&bad)? } else { bad.clone() };
        let mut path = states.path_to(&goal)?;
        if path.is_none() && self.job.settings.certify && has_region(self.job) {
            return self
                .certified(&if goal.is_false() { !&goal } else { states.all()? }, specification);
        }
        if let Some(path) = path.as_mut().filter(|_| is_on_steps) {
            let last = path.len() - 1;
            if reads_next || self.variant.needs_exit(specification) {
                path.push(machine.pick(&machine.image(&path[last].state.and(&bad)?)?)?);
            }
            path[last].leaving = bad;
        }
        self.conclude(states, specification, path.map(|path| (path, None)))
    }

    pub(super) fn linear(&mut self, states: &Reachable, specification: &Specification) -> Attempt {
        let (encoding, watched) =
            (&self.symbolic.encoding, watched(self.job.problem, specification));
        let (monitor, start) = match Monitor::for_suffixes(&watched) {
            Some(monitor) => (monitor, states.all()?),
            None => (Monitor::for_runs(&watched), states.machine.initial.clone()),
        };
        let taps = encoding.taps(&monitor)?;
        let product =
            Reachable::new(states.machine.product(&start, &monitor, taps, self.tableau)?);
        let Some((path, loop_start)) = Runs::new(&product, None)?.any_fair_lasso()? else {
            return Ok(Proof::Exhaustive.into());
        };
        let mut stem = states.path_to(&path[0].state)?.unwrap_or_default();
        stem.pop();
        let (before, after) =
            (stem.len(), encoding.partial_trace(&product.machine, &(path, loop_start))?);
        let mut steps = encoding.partial_trace(&states.machine, &(stem, None))?.steps;
        steps.extend(after.steps);
        let trace = PartialTrace::new(steps, loop_start.map(|start| before + start));
        Ok(self
            .variant
            .lift(specification, &trace, false, &self.job.resources(self.limits))?
            .into())
    }
}

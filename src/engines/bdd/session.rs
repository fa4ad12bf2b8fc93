//! The BDD engine at work on one job.

use kripkit_model::circuit::Signal;
use kripkit_model::property::Kind;

use crate::engines::circuits::Variant;
use crate::engines::vacuity::conflicting_fairness;
use crate::evidence::outcome::{Attempt, Counterexample, Proof};
use crate::logic::refinement::{Answer, Refinement, form};
use crate::problem::job::{Goal, Job};
use crate::problem::reason::Reason;
use crate::runtime::limits::{Limits, Stop};
use crate::solvers::bdd::{Bdd, Variable};
use crate::spaces::sets::{FairCtl, Preimages, StateSets};
use crate::spaces::symbolic::{Reachable, Runs, Symbolic};

pub(super) struct Session<'a, 'b> {
    pub job: &'a Job<'a>,
    pub variant: &'a Variant<'b>,
    pub symbolic: &'a mut Symbolic<'b>,
    /// The variables that earlier time slices made for the job's tableau.
    pub tableau: &'a mut Vec<Variable>,
    pub limits: &'a Limits,
    /// A verdict is reported once, so its explanation cannot wait for another time slice.
    pub lasting: &'a Limits,
}

impl Session<'_, '_> {
    pub fn signal(&self, atom: usize) -> Signal {
        self.symbolic.encoding.model.circuit.observed[&self.job.problem.symbolic().atoms[atom]]
    }

    pub fn signals(&self) -> Vec<Signal> {
        self.job.goal.atoms().into_iter().map(|atom| self.signal(atom)).collect()
    }

    pub fn function(&self, signal: Signal) -> Result<Bdd, Stop> {
        Ok(self.symbolic.encoding.functions(&[signal])?.remove(0))
    }

    /// The deadlocks that were given loops.
    pub fn stuck(&self) -> Result<Bdd, Stop> {
        self.function(self.symbolic.encoding.model.circuit.stuck)
    }

    pub fn runs<'c>(&self, states: &'c Reachable) -> Result<Runs<'c>, Stop> {
        Runs::new(states, self.variant.has_stops().then(|| self.stuck()).transpose()?)
    }

    pub fn decide(&mut self) -> Attempt {
        let Goal::Formula(specification) = &self.job.goal else { return self.beyond_ctl() };
        let (kind, formula) = (specification.kind, &specification.formula);
        if kind == Kind::CtlStar {
            return self.beyond_ctl();
        }
        let states = &*self.symbolic.cone(&self.signals(), kind != Kind::Invariant)?;
        let is_always =
            formula.always_node().is_some() && !self.job.problem.reads_steps(formula.atoms());
        match kind {
            Kind::Invariant => self.invariant(states, specification),
            Kind::Ltl if !is_always => self.linear(states, specification),
            _ => self.branching(states, specification),
        }
    }

    pub fn refine(&mut self) -> Attempt {
        let (job, form) = (self.job, form(self.job)?);
        job.goal.specification().map_or(Ok(()), |own| self.variant.require_infinite_paths(own))?;
        let (states, rounds) =
            (self.symbolic.cone(&self.signals(), false)?, job.settings.bound.unwrap_or(usize::MAX));
        let sets = &states.machine;
        let universe = if job.goal.is_invariant() { None } else { sets.endless(usize::MAX)? };
        let universe = universe.unwrap_or_else(|| sets.constant(true));
        match Refinement::new(sets, &form, universe, |atom| self.function(self.signal(atom)))?
            .run(rounds)?
        {
            Some(Answer::Holds) => Ok(Proof::Exhaustive.into()),
            // Its evidence has to come from the states themselves, which also shows that it is real.
            Some(Answer::Fails(_)) => self.decide(),
            None => Err(Reason::Inconclusive(format!(
                "the abstraction is undecided after {rounds} rounds"
            ))
            .into()),
        }
    }

    pub fn deadlock_freedom(&mut self) -> Attempt {
        let states = &*self.symbolic.cone(&[], false)?;
        let Some(path) = states.path_to(&(!&states.machine.can_move()?).or(&self.stuck()?)?)?
        else {
            return Ok(Proof::Exhaustive.into());
        };
        let trace = self.symbolic.encoding.partial_trace(&states.machine, &(path, None))?;
        let stimulus = self.variant.completed(&trace, &self.job.resources(self.limits))?;
        Ok(Counterexample::Deadlock(self.variant.decoded(&stimulus)).into())
    }

    pub fn fair_path(&mut self) -> Attempt {
        let states = &*self.symbolic.cone(&[], true)?;
        let runs = self.runs(states)?;
        if !runs.fair()?.is_false() {
            return Ok(Proof::Exhaustive.into());
        }
        let conflict =
            conflicting_fairness((runs.justice, runs.compassion), |justice, compassion| {
                Ok(runs.with_fairness(&justice, &compassion).exists_globally(&runs.all)?.is_false())
            })?;
        Ok(Counterexample::NoFairRun(Some(conflict)).into())
    }
}

//! BMC, k-induction and CTL-live through SMT, from a job to its outcome.

use std::time::Duration;

use kripkit_encodings::first_order::{Goal, Product};
use kripkit_encodings::monitor::{Monitor, Watched};
use kripkit_model::property::Kind;

use super::engine::{Ending, Memory, Method, Session, ending};
use super::live::live_form;
use super::{Sought, search};
use crate::engines::prefixes::shortest_prefix;
use crate::engines::safety::linear;
use crate::evidence::outcome::{Counterexample, Outcome, Proof, Unknown};
use crate::problem::Continuation;
use crate::problem::options::DEFAULT_BOUND;
use crate::problem::reason::Reason;
use crate::problem::run::Run;

/// How long a run is looked for, once a property is known to fail.
const SEARCH_FOR_EVIDENCE: Duration = Duration::from_secs(2);

impl Session<'_> {
    pub(super) fn by(&mut self, method: Method, memory: &mut Memory) -> Result<Outcome, Ending> {
        self.setting.limits.check().map_err(ending)?;
        match method {
            Method::Bmc => self.by_bmc(),
            Method::Induction => self.by_induction(),
            Method::Ic3 => self.by_ic3(&mut memory.learned),
            Method::Enumeration => self.by_enumeration(&mut memory.states),
            Method::PredicateAbstraction => self.by_predicates(),
            Method::Refinement => self.by_refinement(),
            Method::CtlLive => self.by_validity(),
            Method::Sanity | Method::Deadlocks => Err(ending(Reason::Deferred)),
        }
    }

    pub(super) fn by_bmc(&self) -> Result<Outcome, Ending> {
        let (problem, kind, written) =
            (self.job.problem, self.specification.kind, &self.specification.formula);
        if !written.is_universal() {
            return Err(ending(Reason::unsupported(
                "a run cannot refute CTL with existential quantifiers",
            )));
        }
        let is_invariant = kind == Kind::Invariant;
        let formula = &self.specification.on_runs().map(|&atom| problem.symbolic().atoms[atom]);
        let reads_last_inputs = if is_invariant {
            problem.needs_exit(written)
        } else {
            problem.reads_steps(written.atoms())
        };
        // Where only the solver shows that the model is total, the last inputs still have to be allowed ones.
        let continuation = match problem.continuation(kind, written) {
            Continuation::Nothing if !problem.system().is_total() && reads_last_inputs => {
                Continuation::Transition
            }
            continuation => continuation,
        };
        let mut found = Default::default();
        let outcome = search(
            &self.setting,
            &Sought { formula, is_invariant, continuation },
            self.bound,
            &mut found,
        );
        if let Some(run) = found.counterexample {
            let run =
                if run.loop_start.is_some() { shortest_prefix(problem, written, run) } else { run };
            return Ok(Counterexample::Run(run, Some(found.unsettled.is_none())).into());
        }
        let has_met_bound = outcome.is_ok();
        let reason = match (outcome, found.unsettled) {
            (Err(halt), _) => halt.into(),
            (Ok(()), Some(step)) => Reason::OpenPrefix(step + 1),
            (Ok(()), None) => Reason::BoundReached { bound: self.bound, is_default: false },
        };
        Err((Unknown { reason, bound: found.cleared }, has_met_bound))
    }

    /// What the monitors of a linear-time property watch, and the bad step of one for prefixes.
    pub(super) fn watched(&self) -> Result<(Watched, Goal), Ending> {
        let (problem, specification) =
            (self.job.problem, linear(self.job).map_err(|_| ending(Reason::Deferred))?);
        let is_invariant = specification.kind == Kind::Invariant;
        let watched = |&atom: &usize| {
            (problem.symbolic().atoms[atom], !is_invariant && problem.reads_next(atom))
        };
        let is_on_steps = is_invariant && problem.needs_transition(&specification.formula);
        let goal = if is_on_steps { Goal::BadTransition } else { Goal::BadStep };
        Ok((specification.on_runs().map(watched), goal))
    }

    /// A proof whose script has so many queries.
    pub(super) fn proved(&self, text: String, queries: usize) -> Outcome {
        Proof::Script { text, queries, solver: self.setting.solver.clone() }.into()
    }

    fn by_induction(&self) -> Result<Outcome, Ending> {
        let (problem, specification, (watched, goal)) =
            (self.job.problem, self.specification, self.watched()?);
        let prefixes = Monitor::for_prefixes(&watched).map(|monitor| (monitor, goal));
        // A violating prefix may lead nowhere.
        let needs_runs = prefixes.is_none()
            || problem.continuation(specification.kind, &specification.formula)
                == Continuation::FairRun;
        let runs = needs_runs.then(|| {
            (Monitor::for_runs(&watched).with_fairness(problem.fairness_counts()), Goal::FairLasso)
        });
        for (monitor, goal) in prefixes.into_iter().chain(runs) {
            let product = Product { relations: self.setting.relations, monitor: &monitor, goal };
            if let Some((text, queries)) =
                self.setting.by_induction(product, self.bound).map_err(ending)?
            {
                return Ok(self.proved(text, queries));
            }
        }
        Err((
            Reason::Inconclusive("no proof by k-induction within the bound".to_owned()).into(),
            true,
        ))
    }

    fn by_validity(&mut self) -> Result<Outcome, Ending> {
        let (problem, is_ctl) = (self.job.problem, self.specification.kind == Kind::Ctl);
        let form = live_form(problem, &problem.properties[self.job.position].1).and_then(|form| {
            self.doubt
                .map_or(Ok(form), |doubt| Err(format!("CTL-live needs a total model, and {doubt}")))
        });
        let form = form.map_err(|text| {
            ending(if is_ctl { Reason::Inconclusive(text) } else { Reason::Deferred })
        })?;
        match self.setting.by_validity(&form, &problem.symbolic().atoms).map_err(ending)? {
            Ok(text) => Ok(self.proved(text, 1)),
            Err(start) if is_ctl || form.is_linear() => Ok(self.failing_at(start)),
            Err(_) => Err(ending(Reason::Deferred)),
        }
    }

    /// For a property that is known to fail in that initial state. A run is better evidence, if there is one.
    pub(super) fn failing_at(&mut self, start: Run) -> Outcome {
        self.setting.limits = self.lasting.allowing(SEARCH_FOR_EVIDENCE);
        self.bound = self.job.settings.bound.unwrap_or(DEFAULT_BOUND);
        self.by_bmc().unwrap_or_else(|_| {
            let mut outcome = Outcome::from(Counterexample::InitialState(start));
            let gap = || {
                Reason::Inconclusive("no counterexample that ends or loops was found".to_owned())
            };
            outcome.explanation.gap = self.specification.formula.is_universal().then(gap);
            outcome
        })
    }
}

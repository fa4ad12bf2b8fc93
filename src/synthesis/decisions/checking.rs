//! An oracle for systems that checks one design at a time, with the engines of `check`.

use std::time::{Duration, Instant};

use itertools::Itertools;
use kripkit_model::formula::Formula;
use kripkit_model::property::Kind;

use super::applied::model_under;
use super::binding::Binding;
use super::explored::formula;
use super::oracle::{LearnedClause, Oracle};
use crate::evidence::outcome::{Answer, Counterexample};
use crate::evidence::{Claim, replay, semantics};
use crate::logic::truth::Truth;
use crate::portfolio::{Conclusion, Plan, schedule};
use crate::problem::Problem;
use crate::problem::formula::Formula as Property;
use crate::problem::job::{Goal, Job, Settings, Specification};
use crate::problem::options::Engine;
use crate::problem::reason::Reason;
use crate::problem::run::Run;
use crate::runtime::error::Error;
use crate::runtime::limits::{Limits, Stop};
use crate::solvers::Resources;

/// A check that only serves to shorten a clause gets this long, or ten times as long as its set's own took.
const LEAST_TIME: Duration = Duration::from_millis(500);

/// A clause with no more decisions than this is not worth such checks.
const SHORT_CLAUSE: usize = 3;

fn refused(error: Error) -> Reason {
    error.stop.map_or_else(|| Reason::unsupported(error.message()), Reason::from)
}

/// What the engines make of a CTL formula.
pub(super) fn answer(
    problem: &Problem<'_>,
    formula: Formula<usize>,
    resources: &Resources,
) -> Result<Answer, Reason> {
    let (settings, limits) =
        (&Settings { solver: resources.solver, ..Settings::default() }, &resources.limits);
    let goal = Goal::Formula(Specification { kind: Kind::Ctl, formula });
    let jobs = &[Job { problem, settings, position: 0, title: String::new(), goal, limits }];
    let plan = match problem.net() {
        Some(_) => Plan::for_large_net(problem, jobs),
        None => Plan::new(problem, jobs, Engine::Auto, settings).map_err(refused)?,
    };
    let mut found = Err(Stop::Time.into());
    let mut observer = |_, Conclusion { answer, .. }: Conclusion| {
        found = answer
            .map(|own| own.into_parts().0.answer)
            .map_err(|mut reasons| reasons.swap_remove(0));
    };
    schedule(jobs, &plan.stages, limits, &mut observer).map_err(refused)?;
    found
}

/// A search ends at a design without a verdict, as it does at a limit.
pub(super) fn halt(doubt: &mut Option<Reason>, reason: Reason) -> Stop {
    if let Reason::Limit(stop) = reason {
        return stop;
    }
    *doubt = Some(reason);
    Stop::Cancelled
}

pub(crate) struct ByChecks<'a> {
    pub problem: &'a Problem<'a>,
    pub property: &'a Property,
    pub binding: &'a Binding,
    pub resources: &'a Resources,
    pub checks: usize,
    /// Why a design had no verdict.
    pub doubt: Option<Reason>,
}

impl ByChecks<'_> {
    /// Why the property fails under some decisions, if it does. With `for_any_run`, the property is `FALSE`.
    fn failure(
        &mut self,
        set: &[usize],
        for_any_run: bool,
        limits: Limits,
    ) -> Result<Option<Counterexample>, Reason> {
        self.checks += 1;
        let mut model = model_under(self.problem.model, self.binding, set);
        model.open_obligations = None;
        let formulas = std::slice::from_ref(self.property);
        let problem = Problem::bind(&model, formulas, &[], Some(self.problem.dead_ends), &limits)
            .map_err(refused)?;
        let formula =
            if for_any_run { Formula::constant(false) } else { formula(&problem).clone() };
        let found = answer(&problem, formula, &Resources { limits, ..*self.resources })?;
        Ok(if let Answer::Fails(counterexample) = found { Some(counterexample) } else { None })
    }

    fn agrees(&self, set: &[usize], decision: usize) -> bool {
        let settlements = &self.binding.settlements;
        let mut pairs =
            set.iter().flat_map(|&own| &settlements[own]).cartesian_product(&settlements[decision]);
        pairs.all(|(first, second)| first.0 != second.0 || first == second)
    }

    /// Adds to `kept` those of the `candidates` whose values leave a run a counterexample.
    fn extend_by_replay(
        &self,
        kept: &mut Vec<usize>,
        candidates: &[usize],
        mut run: Run,
    ) -> Result<(), Stop> {
        let model = semantics(self.problem);
        for &own in candidates {
            self.resources.limits.check()?;
            let mut changed = run.clone();
            for (variable, value) in self.binding.assignments(own) {
                changed.steps.iter_mut().for_each(|step| step[variable] = value.clone());
            }
            if self.agrees(kept, own)
                && replay(&*model, &changed, Claim::Refutes(formula(self.problem))).is_ok()
            {
                kept.push(own);
                run = changed;
            }
        }
        Ok(())
    }

    /// Adds to `kept` those of the `candidates` under which the property still fails, trying many at once.
    fn extend(
        &mut self,
        kept: &mut Vec<usize>,
        candidates: &[usize],
        time: Duration,
    ) -> Result<(), Stop> {
        let mut all = kept.clone();
        for &own in candidates {
            all.extend(self.agrees(&all, own).then_some(own));
        }
        let limits = self.resources.limits.at_most(time);
        if all.len() == kept.len() || matches!(self.failure(&all, false, limits), Ok(Some(_))) {
            *kept = all;
        } else if candidates.len() > 1 {
            self.resources.limits.check()?;
            let (first, second) = candidates.split_at(candidates.len() / 2);
            self.extend(kept, first, time)?;
            self.extend(kept, second, time)?;
        }
        Ok(())
    }
}

impl Oracle for ByChecks<'_> {
    fn truth(&mut self, set: &[usize]) -> Result<Truth, Stop> {
        Ok(if self.clause(set, &[])?.is_none() { Truth::True } else { Truth::Unknown })
    }

    /// Some failing values agree with all that the clause does not name, so a sufficient set takes
    /// one that it names. A set that leaves no fair run leaves none with further decisions either.
    fn clause(&mut self, set: &[usize], others: &[usize]) -> Result<Option<LearnedClause>, Stop> {
        let (limits, started) = (&self.resources.limits, Instant::now());
        let mut failure = |for_any_run| {
            self.failure(set, for_any_run, limits.clone()).map_err(|own| halt(&mut self.doubt, own))
        };
        let Some(counterexample) = failure(false)? else {
            return Ok(failure(true)?
                .is_none()
                .then(|| set.iter().map(|&own| (own, false)).collect()));
        };
        let (mut kept, mut candidates) = (set.to_vec(), others.iter().rev().copied().collect_vec());
        let time = LEAST_TIME.max(10 * started.elapsed());
        if let Counterexample::Run(run, _) = counterexample {
            self.extend_by_replay(&mut kept, &candidates, run)?;
            candidates.retain(|own| !kept.contains(own));
        }
        if candidates.len() > SHORT_CLAUSE {
            self.extend(&mut kept, &candidates, time)?;
        }
        Ok(Some(others.iter().filter(|own| !kept.contains(own)).map(|&own| (own, true)).collect()))
    }
}

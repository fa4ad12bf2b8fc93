//! Whether a run evaluates an undefined expression, such as a division by zero.
//!
//! One query rules that out for most expressions, whatever the values. For the rest it is a
//! question of reachability, which goes to the engines.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use kripkit_encodings::first_order::{Relations, Time, all};
use kripkit_model::system::{Obligation, Phase, Place, TransitionSystem};
use kripkit_model::term::Evaluator;

use super::{CheckOptions, check};
use crate::engines::smt::Setting;
use crate::problem::Problem;
use crate::problem::model::Model;
use crate::problem::obligations::{OpenObligations, Violable, leave_open};
use crate::problem::run::Run;
use crate::report::explain::focus_on;
use crate::report::result::{PropertyResult, Verdict};
use crate::report::trace::{Show, Trace};
use crate::runtime::error::{Error, Result, RunToError, Warning};
use crate::runtime::limits::{Limits, Task};
use crate::solvers::smt::{Halt, SmtSolver};

/// The time that the engines get before other work starts, and likewise an SMT solver's queries.
const INITIAL_BUDGET: Duration = Duration::from_secs(1);
/// With a time limit, neither takes more than one of this many shares of it.
const INITIAL_SHARE: usize = 5;

impl Problem<'_> {
    /// Gives the engines a first try at the obligations that have had none. A run that violates one is an error.
    pub fn try_obligations(&mut self, limits: &Limits) -> Result<()> {
        for open in self.open_obligations.split_off(self.tried_obligations) {
            match open.are_met_at_once(limits)? {
                true => self.warnings.retain(|warning| *warning != open.warning),
                false => self.open_obligations.push(open),
            }
        }
        self.tried_obligations = self.open_obligations.len();
        Ok(())
    }

    /// Makes the checks on an infinite model that a finite one passes when it is read.
    pub fn discharge_by_smt(&mut self, smt_solver: Option<&str>, limits: &Limits) -> Result<()> {
        self.model.require_no_large_memory()?;
        let Some(system) = self.infinite_system() else { return Ok(()) };
        let obligations = system.obligations();
        if obligations.is_empty() {
            return Ok(());
        }
        limits.announce("checking ranges and cases".to_owned());
        let (relations, solver) = (&Relations::of(system.clone()), &SmtSolver::locate(smt_solver)?);
        let violable =
            violable_by_smt(&Setting { relations, solver, limits: briefly(limits) }, &obligations);
        let open = leave_open(system, violable, smt_solver);
        self.leave_open(open);
        self.try_obligations(limits)
    }
}

fn briefly(limits: &Limits) -> Limits {
    limits.share(INITIAL_SHARE).at_most(INITIAL_BUDGET)
}

/// Once the solver gives up, all that it has not answered stay open.
fn violable_by_smt(setting: &Setting<'_>, obligations: &[Obligation]) -> Violable {
    let (relations, times) = (setting.relations, [Time::Now, Time::Next]);
    let (mut open, mut example, mut answered) = (Vec::new(), None, 0);
    let mut ask = || -> std::result::Result<(), Halt> {
        let mut session = setting.start()?;
        times.into_iter().for_each(|time| session.script.declare(time));
        session.script.assert(all(times.map(|time| relations.in_domains(time))));
        for &obligation in obligations {
            let violation = relations.expression(obligation.violation, Time::Now);
            if let Some(steps) = session.find(&violation, |session| session.steps(&times))? {
                open.push(obligation);
                example = example.take().or(steps.try_into().ok());
            }
            answered += 1;
        }
        Ok(())
    };
    drop(ask());
    ([&open, &obligations[answered..]].concat(), example)
}

impl OpenObligations {
    /// Whether the engines prove within their initial budget that no run violates one.
    pub fn are_met_at_once(&self, limits: &Limits) -> Result<bool> {
        self.are_met(&briefly(limits))
    }

    /// Whether it is proved that no run violates one. Such a run is an error.
    pub fn are_met(&self, limits: &Limits) -> Result<bool> {
        let mut open = self.open.clone();
        while !open.is_empty() {
            let result = self.ask(self.system.monitoring(&open), limits)?;
            let Some((obligation, step, run)) = self.violations(&open, &result).next() else {
                return Ok(result.verdict == Verdict::Holds);
            };
            let Place::Property(position) = obligation.place else {
                return Err(self.error(obligation, step, run, limits));
            };
            // A guard at another step may excuse it.
            let own: Vec<Obligation>;
            (own, open) = open.iter().partition(|other| other.place == obligation.place);
            let refined =
                self.ask(self.system.monitoring_property(&self.open, position), limits)?;
            match refined.verdict {
                Verdict::Holds => {}
                Verdict::Fails => {
                    let (obligation, step, run) =
                        self.violations(&own, &refined).last().unwrap_or((obligation, step, run));
                    return Err(self.error(obligation, step, run, limits));
                }
                Verdict::Unknown | Verdict::Value => return Ok(false),
            }
        }
        Ok(true)
    }

    fn ask(&self, system: TransitionSystem, limits: &Limits) -> Result<PropertyResult> {
        let options = CheckOptions {
            is_auxiliary: true,
            smt_solver: self.smt_solver.clone(),
            limits: limits.clone(),
            ..CheckOptions::default()
        };
        Ok(check(&Model::of_system("", system), &options)?.properties.remove(0))
    }

    /// Each violation along a counterexample, with its step.
    fn violations<'a>(
        &'a self,
        open: &[Obligation],
        result: &'a PropertyResult,
    ) -> impl Iterator<Item = (Obligation, usize, &'a Run)> + use<'a> {
        let open = open.to_vec();
        let runs = result.trace.iter().filter(|trace| !trace.is_partial()).map(|trace| &*trace.run);
        let steps = runs.flat_map(|run| (0..run.steps.len()).map(move |step| (run, step)));
        steps.filter_map(move |(run, step)| {
            let next = run.after(step);
            let mut evaluator = Evaluator::new(
                &self.system.terms,
                &run.steps[step],
                &run.steps[next.unwrap_or(step)],
            );
            let applies = |&obligation: &Obligation| match self.system.phase_of(obligation) {
                Phase::Initial => step == 0,
                Phase::Invariant => true,
                Phase::Transition => next.is_some(),
            };
            let violated =
                open.iter().copied().filter(applies).find(|each| evaluator.holds(each.violation));
            Some((violated?, step, run))
        })
    }

    /// The error, with the run up to the step that has it.
    fn error(&self, obligation: Obligation, step: usize, run: &Run, limits: &Limits) -> Error {
        let (mut system, next) = (self.system.clone(), run.after(step).unwrap_or(step));
        let mut error = Error::from(system.explain(obligation, &run.steps[step], &run.steps[next]));
        let later = system.terms.facts(obligation.violation).reads_next.then_some(next);
        let values = |step: usize| run.steps[step][..self.system.variables.len()].to_vec();
        let run = Run { steps: (0..=step).chain(later).map(values).collect(), ..Run::default() };
        let model = Model::of_system("", system);
        let Ok(problem) = Problem::bind(&model, &[], &[], None, limits) else {
            return error;
        };
        let mut trace = Trace::new(&problem, run);
        focus_on(&self.system, [obligation.violation], &[], &mut trace);
        let table = trace.table(&Show::Relevant).to_string();
        let text = format!("This run reaches it at step {step}:\n{}", table.trim_end());
        error.run = Some(RunToError { text, json: serde_json::json!(trace) }.into());
        error
    }
}

/// Does some work while the engines go on with obligations. Also gives the warnings that no longer apply.
pub(crate) fn beside<T: Send>(
    open: &[Arc<OpenObligations>],
    limits: &Limits,
    work: impl FnOnce(&Limits) -> Result<T> + Send,
) -> Result<(T, Vec<Warning>)> {
    if open.is_empty() {
        return Ok((work(limits)?, Vec::new()));
    }
    let (is_over, answers, mut outcome) =
        (&Arc::new(AtomicBool::new(false)), &Mutex::new(Vec::new()), None);
    let mut workers = vec![Task::new(1, |limits| {
        outcome = Some(work(&limits.until(is_over)));
        is_over.store(true, Ordering::SeqCst);
    })];
    workers.extend(open.iter().map(|own| {
        Task::new(1, move |limits| {
            let answer = own.are_met(&limits.until(is_over));
            is_over.fetch_or(answer.is_err(), Ordering::SeqCst);
            let answer = answer.map(|are_met| are_met.then(|| own.warning.clone()));
            answers.lock().unwrap_or_else(PoisonError::into_inner).push(answer);
        })
    }));
    limits.side_by_side(workers);
    let answers = std::mem::take(&mut *answers.lock().unwrap_or_else(PoisonError::into_inner));
    let settled = answers.into_iter().filter_map(Result::transpose).collect::<Result<_>>()?;
    Ok((outcome.expect("the work was done")?, settled))
}

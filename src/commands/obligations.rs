//! Whether a run evaluates an undefined expression, such as a division by zero.
//!
//! One query rules that out for most expressions, whatever the values. For the rest it is a
//! question of reachability, which goes to the engines.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use kripkit_encodings::first_order::{Relations, Time, all};
use kripkit_model::circuit::FreeVariables;
use kripkit_model::system::{Obligation, Phase, Place, TransitionSystem};
use kripkit_model::term::Evaluator;
use kripkit_model::value::Value;

use crate::commands::check::{CheckOptions, PropertyResult, Verdict};
use crate::engines::smt::Setting;
use crate::problem::Problem;
use crate::problem::model::Model;
use crate::problem::run::Run;
use crate::report::explain::focus_on;
use crate::report::trace::{Show, Trace};
use crate::runtime::error::{Error, Result, RunToError, Warning};
use crate::runtime::limits::{Limits, Stop};
use crate::runtime::turns::Task;
use crate::solvers::sat::{GateSolver, Solver};
use crate::solvers::smt::{Halt, SmtSolver};

/// The time that the engines get before other work starts, and likewise an SMT solver's queries.
const INITIAL_BUDGET: Duration = Duration::from_secs(1);
/// With a time limit, neither takes more than one of this many shares of it.
const INITIAL_SHARE: usize = 5;

/// Obligations that some values violate, with no proof yet that no run does.
#[derive(Debug)]
pub(crate) struct OpenObligations {
    /// As it was read.
    system: TransitionSystem,
    open: Vec<Obligation>,
    smt_solver: Option<String>,
    pub warning: Warning,
}

/// Obligations, and for the first of them values now and next that violate it, if some are known.
type Violable = (Vec<Obligation>, Option<[Vec<Value>; 2]>);

/// Fails if a run violates an obligation, and gives those of which that stays unknown. Those of an
/// infinite model wait for [`discharge_by_smt`].
pub(crate) fn discharge(
    system: &mut TransitionSystem,
    obligations: &[Obligation],
    limits: &Limits,
) -> Result<Option<Arc<OpenObligations>>> {
    if obligations.is_empty() || system.is_infinite() {
        return Ok(None);
    }
    limits.announce("checking ranges and cases".to_owned());
    let violable = violable_by_sat(system, obligations, limits)?;
    try_briefly(system, violable, None, limits)
}

/// Likewise for all obligations of an infinite model.
pub(crate) fn discharge_by_smt(
    system: &mut TransitionSystem,
    smt_solver: Option<&str>,
    limits: &Limits,
) -> Result<Option<Arc<OpenObligations>>> {
    let obligations = system.obligations();
    if obligations.is_empty() {
        return Ok(None);
    }
    limits.announce("checking ranges and cases".to_owned());
    let (relations, solver) = (&Relations::of(system.clone()), &SmtSolver::locate(smt_solver)?);
    let setting = Setting { relations, solver, limits: briefly(limits) };
    try_briefly(system, violable_by_smt(&setting, &obligations), smt_solver, limits)
}

fn briefly(limits: &Limits) -> Limits {
    limits.share(INITIAL_SHARE).at_most(INITIAL_BUDGET)
}

fn violable_by_sat(
    system: &TransitionSystem,
    obligations: &[Obligation],
    limits: &Limits,
) -> std::result::Result<Violable, Stop> {
    let free = FreeVariables::lower(system, obligations.iter().map(|each| each.violation));
    let mut solver = GateSolver::new(Solver::default().start(limits));
    let (mut open, mut example) = (Vec::new(), None);
    for (&obligation, &violation) in obligations.iter().zip(&free.signals) {
        if solver.solve(&free.gates, &[violation])? {
            open.push(obligation);
            example.get_or_insert_with(|| {
                let values = free.gates.simulate(|leaf| solver.value(free.gates.leaves()[leaf]));
                free.decode(system, &values)
            });
        }
    }
    Ok((open, example))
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

fn try_briefly(
    system: &mut TransitionSystem,
    (open, example): Violable,
    smt_solver: Option<&str>,
    limits: &Limits,
) -> Result<Option<Arc<OpenObligations>>> {
    let Some(&first) = open.first() else { return Ok(None) };
    let example =
        example.map(|[now, next]| format!(", as in {}", system.explain(first, &now, &next)));
    let message = format!(
        "it is not known whether a run reaches an undefined value{}; the results are right only if none does",
        example.unwrap_or_default()
    );
    let open = OpenObligations {
        system: system.clone(),
        open,
        smt_solver: smt_solver.map(str::to_owned),
        warning: Warning { code: "unsettled-check", message },
    };
    system.guard(&open.open);
    Ok((!open.are_met(&briefly(limits))?).then(|| Arc::new(open)))
}

impl OpenObligations {
    /// Whether it is proved that no run violates one. Such a run is an error.
    fn are_met(&self, limits: &Limits) -> Result<bool> {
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
        Ok(crate::commands::check::check(&Model::of_system("", system), &options)?
            .properties
            .remove(0))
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
        let Ok(problem) = Problem::perhaps_infinite(&model, &[], &[], None, limits) else {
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

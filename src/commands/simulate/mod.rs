//! `simulate`: a run whose steps are random, within what the user asks of them.

pub(crate) mod walk;

use serde::Serialize;

use crate::engines::simulation::Subject;
use crate::evidence::{Claim, replay, semantics};
use crate::problem::model::Model;
use crate::problem::run::Run;
use crate::report::trace::Trace;
use crate::runtime::error::{Error, Result, Warning};
use crate::runtime::limits::Limits;
use walk::{Ending, Walk};

/// How to run [`simulate`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SimulateOptions {
    /// The most transitions to take.
    pub steps: usize,
    /// The same seed gives the same run.
    pub seed: u64,
    /// A condition that the first state has to meet.
    pub start: Option<String>,
    /// A condition on each transition. It is about the inputs and the state that is entered or, if
    /// it has `next`, about the states before and after.
    pub constraint: Option<String>,
    /// A condition at which the run stops.
    pub until: Option<String>,
    /// A run to go on from, such as a counterexample, with the last of its steps to keep.
    pub from: Option<(Trace, usize)>,
    /// For an infinite model, as for [`check`](crate::check).
    pub smt_solver: Option<String>,
    /// When to stop early.
    pub limits: Limits,
}

impl Default for SimulateOptions {
    fn default() -> Self {
        let (start, constraint, until, from, smt_solver, limits) = Default::default();
        Self { steps: 10, seed: 0, start, constraint, until, from, smt_solver, limits }
    }
}

/// What [`simulate`] found.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SimulateReport {
    /// Among others, why the run is shorter than was asked.
    pub warnings: Vec<Warning>,
    /// With [`SimulateOptions::until`]: whether the run ends where that condition holds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reached: Option<bool>,
    /// `None` if there is no state to start in.
    pub trace: Option<Trace>,
}

/// Takes random steps from a random initial state, and stops at a deadlock. Fairness plays no part.
///
/// ```
/// use kripkit::{Limits, Model, SimulateOptions, simulate};
///
/// let model = Model::parse("lamp.kripke", "init off\noff: -> on\non: lit -> off", &Limits::default())?;
/// let report = simulate(&model, &SimulateOptions::default())?;
/// assert_eq!(report.trace.and_then(|trace| trace.value(3, "state")).as_deref(), Some("on"));
/// # Ok::<(), kripkit::Error>(())
/// ```
pub fn simulate(model: &Model, options: &SimulateOptions) -> Result<SimulateReport> {
    let mut walk = options.walk(model)?;
    let goal = options.until.as_ref().map(|text| walk.goal("--until", text)).transpose()?;
    let length = walk.steps.len().max(1).saturating_add(options.steps);
    let ending = walk.extend_to(length, goal.as_ref())?;
    let (last, mut report) = (walk.steps.len().checked_sub(1), SimulateReport::of(walk)?);
    report.reached = goal.map(|_| ending == Ending::Goal);
    report.warnings.extend(options.warning(ending, last));
    Ok(report)
}

impl SimulateOptions {
    /// A walk under these conditions, with the steps that it goes on from.
    pub(crate) fn walk<'a>(&self, model: &'a Model) -> Result<Walk<'a>> {
        let mut walk = Walk::new(model, self.seed, self.smt_solver.as_deref(), &self.limits)?;
        for (subject, option, text) in [
            (Subject::Start, "--start", &self.start),
            (Subject::Arrival, "--constraint", &self.constraint),
        ] {
            text.iter().try_for_each(|text| walk.restrict(subject, option, text))?;
        }
        let Some((trace, last)) = &self.from else { return Ok(walk) };
        if self.start.is_some() {
            return Err(Error::usage("--from gives the first state already", "leave out --start"));
        }
        let Some(steps) = trace.run.steps.get(..=*last) else {
            let hint = format!("its steps go from 0 to {}", trace.step_count() - 1);
            return Err(Error::usage(format!("the run has no step {last}"), hint));
        };
        let fits = steps[0].len() == walk.problem.columns().len() && !trace.is_partial();
        let checked = match fits {
            true => {
                replay(&*semantics(&walk.problem), &Run::new(steps.to_vec(), None), Claim::Possible)
            }
            false => Err("it has other variables".to_owned()),
        };
        checked.map_err(|reason| {
            let message = format!("the run to go on from is none of this model: {reason}");
            Error::usage(message, "give the model that it was found in")
        })?;
        walk.steps = steps.to_vec();
        Ok(walk)
    }

    /// What is to be said of a walk that ended so, at its `last` step.
    fn warning(&self, ending: Ending, last: Option<usize>) -> Option<Warning> {
        let meeting = |option: &str, text: &Option<String>| {
            text.as_ref().map(|_| format!(" that meets {option}")).unwrap_or_default()
        };
        let (code, message) = match (ending, last) {
            (_, None) => {
                ("vacuous", format!("there is no initial state{}", meeting("--start", &self.start)))
            }
            (Ending::Stuck, Some(last)) => {
                let rest = meeting("--constraint", &self.constraint);
                ("dead-end", format!("the run stops at step {last}, which has no successor{rest}"))
            }
            (Ending::Length, Some(last)) if self.until.is_some() => {
                let advice = "`check --invariant` on its negation searches all runs";
                ("not-reached", format!("by step {last} the run has not met --until; {advice}"))
            }
            _ => return None,
        };
        Some(Warning { code, message })
    }
}

impl SimulateReport {
    /// The run of a walk, once it has been replayed.
    pub(crate) fn of(Walk { problem, steps, .. }: Walk<'_>) -> Result<Self> {
        let run = (!steps.is_empty()).then(|| Run::new(steps, None));
        if let Some(Err(reason)) =
            run.as_ref().map(|run| replay(&*semantics(&problem), run, Claim::Possible))
        {
            return Err(Error::internal(&format!("the run did not replay, since {reason}")));
        }
        let trace = run.map(|run| Trace::new(&problem, run));
        Ok(Self { warnings: problem.warnings, reached: None, trace })
    }
}

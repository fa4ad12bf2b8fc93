//! `simulate`: a random run.

use rand::SeedableRng;
use rand::rngs::StdRng;
use serde::Serialize;

use crate::engines::simulation::random_run;
use crate::evidence::{Claim, replay, semantics};
use crate::problem::Problem;
use crate::problem::model::Model;
use crate::report::trace::Trace;
use crate::runtime::error::{Error, Result, Warning};
use crate::runtime::limits::Limits;

/// How to run [`simulate`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SimulateOptions {
    /// The number of transitions to take.
    pub steps: usize,
    /// The same seed gives the same run.
    pub seed: u64,
    /// For an infinite model, as for [`check`](crate::check).
    pub smt_solver: Option<String>,
    /// When to stop early.
    pub limits: Limits,
}

impl Default for SimulateOptions {
    fn default() -> Self {
        Self { steps: 10, seed: 0, smt_solver: None, limits: Limits::default() }
    }
}

/// What [`simulate`] found.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SimulateReport {
    /// Among others, why the run is shorter than was asked.
    pub warnings: Vec<Warning>,
    /// `None` if the model has no initial state.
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
    let mut problem = Problem::perhaps_infinite(model, &[], &[], None, &options.limits)?;
    problem.discharge_by_smt(options.smt_solver.as_deref(), &options.limits)?;
    let random = &mut StdRng::seed_from_u64(options.seed);
    let run = random_run(
        &problem,
        options.steps,
        random,
        (options.smt_solver.as_deref(), &options.limits),
    )?;
    let mut warnings = problem.warnings.clone();
    match &run {
        None => warnings
            .push(Warning { code: "vacuous", message: "there is no initial state".to_owned() }),
        Some(run) => {
            replay(&*semantics(&problem), run, Claim::Possible).map_err(|reason| {
                Error::internal(&format!("the run did not replay, since {reason}"))
            })?;
            if run.steps.len() <= options.steps {
                let message = format!(
                    "the run stops at step {}, which has no successor",
                    run.steps.len() - 1
                );
                warnings.push(Warning { code: "dead-end", message });
            }
        }
    }
    Ok(SimulateReport { warnings, trace: run.map(|run| Trace::new(&problem, run)) })
}

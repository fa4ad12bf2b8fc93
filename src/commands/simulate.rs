//! `simulate`: a random run.

use kripkit_encodings::first_order::Relations;
use kripkit_model::circuit::Signal;
use kripkit_model::kripke::Kripke;
use kripkit_model::net::Net;
use rand::rngs::StdRng;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use serde::Serialize;

use crate::engines::smt::Setting;
use crate::evidence::{Claim, replay, semantics};
use crate::problem::Problem;
use crate::problem::model::Model;
use crate::problem::run::Run;
use crate::report::trace::Trace;
use crate::runtime::error::{Error, Result, Warning};
use crate::runtime::limits::{Limits, Stop};
use crate::solvers::Resources;
use crate::solvers::sat::Solver;
use crate::solvers::smt::SmtSolver;
use crate::spaces::circuit::stepper::Stepper;
use crate::spaces::circuit::stimulus::Stimulus;
use crate::spaces::explicit::runs::{kripke_run, net_step};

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
    let run = match (problem.kripke(), problem.net()) {
        (Some(kripke), _) => Some(walk(kripke, options, random)?),
        (_, Some(net)) => Some(fire(net, options, random)?),
        _ if problem.is_infinite() => {
            let (solver, relations) = (
                &SmtSolver::locate(options.smt_solver.as_deref())?,
                &Relations::of(problem.system().clone()),
            );
            let setting = Setting { relations, solver, limits: options.limits.clone() };
            setting.random_run(options.steps, random)?
        }
        _ => drive(&problem, options, random)?,
    };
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

fn walk(
    kripke: &Kripke,
    options: &SimulateOptions,
    random: &mut StdRng,
) -> std::result::Result<Run, Stop> {
    let (mut path, mut choices) = (Vec::new(), &kripke.initial[..]);
    while let Some(&state) = choices.choose(random).filter(|_| path.len() <= options.steps) {
        options.limits.check()?;
        path.push(state);
        choices = kripke.successors.successors(state as usize);
    }
    Ok(kripke_run(kripke, &path, None))
}

fn fire(
    net: &Net,
    options: &SimulateOptions,
    random: &mut StdRng,
) -> std::result::Result<Run, Stop> {
    let (mut run, mut marking) = (Run::default(), net.initial.clone());
    loop {
        options.limits.check()?;
        let enabled: Vec<usize> = net.enabled(&marking).collect();
        let chosen = enabled.choose(random).copied().filter(|_| run.steps.len() < options.steps);
        run.steps.push(net_step(net, &marking, chosen));
        let Some(transition) = chosen else { return Ok(run) };
        net.transitions[transition].fire(&mut marking);
    }
}

fn drive(
    problem: &Problem<'_>,
    options: &SimulateOptions,
    random: &mut StdRng,
) -> std::result::Result<Option<Run>, Stop> {
    let (circuit, resources) = (
        problem.circuit(),
        Resources { solver: Solver::default(), limits: options.limits.clone() },
    );
    let mut starter = Stepper::new(circuit, &resources);
    starter.restrict_to_initial();
    let Some(inputs) = random_inputs(&mut starter, &[circuit.assumption], random)? else {
        return Ok(None);
    };
    let mut stimulus = Stimulus::new(circuit.first_state(&inputs), Vec::new(), None);
    let (mut stepper, mut state) = (Stepper::new(circuit, &resources), stimulus.first.clone());
    while stimulus.inputs.len() <= options.steps {
        let here = stepper.at(state.iter().copied());
        let Some(inputs) =
            random_inputs(&mut stepper, &[&here[..], &[circuit.transition]].concat(), random)?
        else {
            stimulus.inputs.extend(random_inputs(&mut stepper, &here, random)?);
            break;
        };
        state = circuit.next_state(&circuit.evaluate(&state, &inputs));
        stimulus.inputs.push(inputs);
    }
    Ok(Some(stimulus.decode(circuit, problem.system())))
}

/// Inputs that meet the `conditions`. Random wishes are dropped, half at a time, until some do.
fn random_inputs(
    stepper: &mut Stepper<'_>,
    conditions: &[Signal],
    random: &mut StdRng,
) -> std::result::Result<Option<Vec<bool>>, Stop> {
    let inputs = &stepper.circuit.gates.leaves()[stepper.circuit.latches.len()..];
    let mut wishes: Vec<Signal> =
        inputs.iter().map(|input| input.invert_if(random.random())).collect();
    wishes.shuffle(random);
    loop {
        match stepper.inputs(&[conditions, &wishes].concat())? {
            None if !wishes.is_empty() => wishes.truncate(wishes.len() / 2),
            answer => return Ok(answer),
        }
    }
}

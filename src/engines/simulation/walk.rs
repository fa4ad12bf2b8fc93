//! Random runs of any model. Fairness plays no part in them.

use kripkit_encodings::first_order::Relations;
use kripkit_model::circuit::Signal;
use kripkit_model::kripke::Kripke;
use kripkit_model::net::Net;
use rand::RngExt;
use rand::rngs::StdRng;
use rand::seq::{IndexedRandom, SliceRandom};

use crate::engines::smt::Setting;
use crate::problem::Problem;
use crate::problem::run::Run;
use crate::runtime::error::Error;
use crate::runtime::limits::{Limits, Stop};
use crate::solvers::Resources;
use crate::solvers::sat::Solver;
use crate::solvers::smt::SmtSolver;
use crate::spaces::circuit::stepper::Stepper;
use crate::spaces::circuit::stimulus::Stimulus;
use crate::spaces::explicit::runs::{kripke_run, net_step};

/// It takes so many steps, or stops at a deadlock. There is none without an initial state.
pub(crate) fn random_run(
    problem: &Problem<'_>,
    steps: usize,
    random: &mut StdRng,
    (smt_solver, limits): (Option<&str>, &Limits),
) -> Result<Option<Run>, Error> {
    Ok(match (problem.kripke(), problem.net()) {
        (Some(kripke), _) => Some(walk(kripke, (steps, limits), random)?),
        (_, Some(net)) => Some(fire(net, (steps, limits), random)?),
        _ if problem.is_infinite() => {
            let (solver, relations) =
                (&SmtSolver::locate(smt_solver)?, &Relations::of(problem.system().clone()));
            Setting { relations, solver, limits: limits.clone() }.random_run(steps, random)?
        }
        _ => drive(problem, (steps, limits), random)?,
    })
}

fn walk(
    kripke: &Kripke,
    (steps, limits): (usize, &Limits),
    random: &mut StdRng,
) -> Result<Run, Stop> {
    let (mut path, mut choices) = (Vec::new(), &kripke.initial[..]);
    while let Some(&state) = choices.choose(random).filter(|_| path.len() <= steps) {
        limits.check()?;
        path.push(state);
        choices = kripke.successors.successors(state as usize);
    }
    Ok(kripke_run(kripke, &path, None))
}

fn fire(net: &Net, (steps, limits): (usize, &Limits), random: &mut StdRng) -> Result<Run, Stop> {
    let (mut run, mut marking) = (Run::default(), net.initial.clone());
    loop {
        limits.check()?;
        let enabled: Vec<usize> = net.enabled(&marking).collect();
        let chosen = enabled.choose(random).copied().filter(|_| run.steps.len() < steps);
        run.steps.push(net_step(net, &marking, chosen));
        let Some(transition) = chosen else { return Ok(run) };
        net.transitions[transition].fire(&mut marking);
    }
}

fn drive(
    problem: &Problem<'_>,
    (steps, limits): (usize, &Limits),
    random: &mut StdRng,
) -> Result<Option<Run>, Stop> {
    let (circuit, resources) =
        (problem.circuit(), Resources { solver: Solver::default(), limits: limits.clone() });
    let mut starter = Stepper::new(circuit, &resources);
    starter.restrict_to_initial();
    let Some(inputs) = random_inputs(&mut starter, &[circuit.assumption], random)? else {
        return Ok(None);
    };
    let mut stimulus = Stimulus::new(circuit.first_state(&inputs), Vec::new(), None);
    let (mut stepper, mut state) = (Stepper::new(circuit, &resources), stimulus.first.clone());
    while stimulus.inputs.len() <= steps {
        limits.check()?;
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
) -> Result<Option<Vec<bool>>, Stop> {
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

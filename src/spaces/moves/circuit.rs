//! The moves of a finite transition system, which a SAT solver finds on its circuit.

use itertools::Itertools;
use kripkit_model::circuit::{Circuit, Signal};
use kripkit_model::system::{Role, TransitionSystem};
use kripkit_model::value::Value;
use rand::RngExt;
use rand::rngs::StdRng;
use rand::seq::SliceRandom;
use rustc_hash::FxHashMap;

use super::{Move, Moves, Step};
use crate::problem::run::Run;
use crate::runtime::error::Error;
use crate::runtime::limits::Stop;
use crate::solvers::Resources;
use crate::spaces::circuit::stepper::{Stepper, pinned};

pub(crate) struct SystemMoves<'a> {
    system: &'a TransitionSystem,
    circuit: &'a Circuit,
    resources: &'a Resources,
    stepper: Stepper<'a>,
}

impl<'a> SystemMoves<'a> {
    pub fn new(
        system: &'a TransitionSystem,
        circuit: &'a Circuit,
        resources: &'a Resources,
    ) -> Self {
        Self { system, circuit, resources, stepper: Stepper::new(circuit, resources) }
    }

    fn starter(&self) -> Stepper<'a> {
        let mut starter = Stepper::new(self.circuit, self.resources);
        starter.restrict_to_initial();
        starter
    }

    fn inputs(&self) -> Vec<usize> {
        self.system.variables.iter().positions(|own| own.role == Role::Input).collect()
    }

    /// That some variables have their values of a step.
    fn pins(&self, variables: impl IntoIterator<Item = usize>, step: &[Value]) -> Vec<Signal> {
        let pins = |index: usize| {
            let code = self.system.variables[index].domain.encode(&step[index]);
            pinned(self.circuit.variables[index].iter().copied(), code.unwrap_or_default())
        };
        variables.into_iter().flat_map(pins).collect()
    }

    /// The conditions for leaving a state.
    fn leaving(&self, step: &[Value]) -> Vec<Signal> {
        let stored = self.system.variables.iter().zip(&self.system.plan.derived);
        let stored = stored.positions(|(own, &is_derived)| own.role != Role::Input && !is_derived);
        [self.pins(stored, step), vec![self.circuit.assumption, self.circuit.transition]].concat()
    }

    /// A state as a step. There is none if no inputs meet the assumptions there.
    fn arrival(&mut self, state: &[bool]) -> Result<Option<Step>, Stop> {
        let inputs = match self.circuit.assumption {
            Signal::TRUE => Some(vec![false; self.circuit.input_count()]),
            _ => self.stepper.inputs(&self.stepper.at(state.iter().copied()))?,
        };
        Ok(inputs
            .map(|inputs| self.circuit.decode(self.system, &self.circuit.evaluate(state, &inputs))))
    }
}

impl Moves for SystemMoves<'_> {
    fn all(&mut self, history: &[Step], most: usize) -> Result<Vec<Move>, Error> {
        let (circuit, inputs, latches) = (self.circuit, self.inputs(), self.circuit.latches.iter());
        let outcomes = match history.last() {
            None => {
                let states = latches.map(|latch| latch.current).collect_vec();
                self.starter().outcomes(&[circuit.assumption], &states, most)?
            }
            Some(from) => {
                let codes = inputs.iter().flat_map(|&input| &circuit.variables[input]).copied();
                let watched = latches.map(|latch| latch.next).chain(codes).collect_vec();
                self.stepper.outcomes(&self.leaving(from), &watched, most)?
            }
        };
        let mut moves = Vec::new();
        for outcome in outcomes {
            let ((state, codes), mut leaving) =
                (outcome.split_at(circuit.latches.len()), history.last().cloned());
            let mut codes = codes.iter().copied();
            if let Some(step) = &mut leaving {
                for &input in &inputs {
                    let domain = &self.system.variables[input].domain;
                    step[input] = domain.decode(codes.by_ref().take(domain.width()));
                }
            }
            moves.extend(self.arrival(state)?.map(|arrival| Move::new(leaving, arrival)));
        }
        Ok(moves)
    }

    fn random(&mut self, history: &[Step], random: &mut StdRng) -> Result<Option<Move>, Error> {
        let circuit = self.circuit;
        let leaves = match history.last().map(|from| self.leaving(from)) {
            Some(conditions) => random_leaves(&mut self.stepper, &conditions, random)?,
            None => random_leaves(&mut self.starter(), &[circuit.assumption], random)?,
        };
        let Some((state, inputs)) = leaves.as_ref().map(|own| own.split_at(circuit.latches.len()))
        else {
            return Ok(None);
        };
        let values = circuit.evaluate(state, inputs);
        let here = circuit.decode(self.system, &values);
        Ok(match history.last() {
            Some(_) => {
                self.arrival(&circuit.next_state(&values))?.map(|own| Move::new(Some(here), own))
            }
            None => Some(Move::new(None, here)),
        })
    }
}

/// Latches and inputs that meet the `conditions`. Random wishes are dropped, half at a time, until
/// some do.
fn random_leaves(
    stepper: &mut Stepper<'_>,
    conditions: &[Signal],
    random: &mut StdRng,
) -> Result<Option<Vec<bool>>, Stop> {
    let inputs = stepper.circuit.inputs().iter();
    let mut wishes: Vec<Signal> = inputs.map(|input| input.invert_if(random.random())).collect();
    wishes.shuffle(random);
    loop {
        match stepper.leaves(&[conditions, &wishes].concat())? {
            None if !wishes.is_empty() => wishes.truncate(wishes.len() / 2),
            answer => return Ok(answer),
        }
    }
}

/// The run from a step if its inputs and all choices stay as they are. It ends where it loops, where
/// those are no longer possible, or at `most` steps.
pub(crate) fn steady_run(
    mut moves: SystemMoves<'_>,
    from: &[Value],
    most: usize,
) -> Result<Run, Stop> {
    let conditions = [moves.leaving(from), moves.pins(moves.inputs(), from)].concat();
    let Some(mut state) = moves.stepper.leaves(&conditions)? else {
        return Ok(Run::new(vec![from.to_vec()], None));
    };
    let (circuit, mut run, mut visited) = (moves.circuit, Run::default(), FxHashMap::default());
    let inputs = state.split_off(circuit.latches.len());
    while run.loop_start.is_none() && run.steps.len() < most {
        moves.resources.limits.check()?;
        let values = circuit.evaluate(&state, &inputs);
        visited.insert(std::mem::replace(&mut state, circuit.next_state(&values)), run.steps.len());
        run.steps.push(circuit.decode(moves.system, &values));
        if !values.get(circuit.assumption) || !values.get(circuit.transition) {
            break;
        }
        run.loop_start = visited.get(&state).copied();
    }
    Ok(run)
}

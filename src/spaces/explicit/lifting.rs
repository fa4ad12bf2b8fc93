//! From a path among the states of a cone of influence to a run of the whole model.

use itertools::Itertools;
use kripkit_model::circuit::{Circuit, Latch, Signal};
use rustc_hash::FxHashMap;

use super::explore::Explorer;
use crate::problem::Problem;
use crate::problem::run::Run;
use crate::runtime::error::{Error, Result};
use crate::runtime::limits::Limits;
use crate::solvers::Resources;
use crate::spaces::circuit::stepper::{Stepper, pinned};

/// A loop is repeated for up to this many steps, for the rest of the model to repeat as well.
const MOST_STEPS: usize = 1000;

fn is_false(latch: &Latch) -> bool {
    [latch.initial, latch.next] == [Signal::FALSE; 2]
}

/// Whether a cone's circuit leaves out some latch of the whole.
pub(super) fn is_reduced(cone: &Circuit, whole: &Circuit) -> bool {
    cone.latches.iter().zip(&whole.latches).any(|(own, other)| is_false(own) && !is_false(other))
}

/// The inputs that drive the cone along the path drive the whole model too.
pub(super) fn lifted(
    cone: &Explorer<'_>,
    whole: &Problem<'_>,
    path: &[u32],
    loop_start: Option<usize>,
) -> Result<Run> {
    let (circuit, stimulus) = (whole.circuit(), cone.stimulus(path, loop_start, &[])?);
    let (mut state, mut steps) = (first_state(cone, circuit, &stimulus.first)?, Vec::new());
    let mut follow = |state: &mut Vec<bool>, rows: &[Vec<bool>]| {
        for inputs in rows {
            let values = circuit.evaluate(state, inputs);
            steps.push(circuit.decode(whole.system(), &values));
            // A deadlock that repeats does so in every latch.
            if values.get(circuit.assumption) && values.get(circuit.transition) {
                *state = circuit.next_state(&values);
            }
        }
    };
    let (stem, cycle) = stimulus.inputs.split_at(loop_start.unwrap_or(path.len()));
    follow(&mut state, stem);
    let (mut position, mut visited) = (stem.len(), FxHashMap::default());
    while !cycle.is_empty() && position <= stem.len() + MOST_STEPS {
        visited.insert(state.clone(), position);
        follow(&mut state, cycle);
        if let Some(&start) = visited.get(&state) {
            return Ok(Run { steps, loop_start: Some(start), continuation: None });
        }
        position += cycle.len();
    }
    steps.truncate(path.len());
    Ok(Run { steps, ..Run::default() })
}

/// An initial state of the whole circuit that agrees with one of the cone.
fn first_state(cone: &Explorer<'_>, whole: &Circuit, start: &[bool]) -> Result<Vec<bool>> {
    // A run that was found in time deserves to be shown.
    let resources = Resources { limits: Limits::default(), ..cone.moves.resources };
    let known = pinned(whole.latches.iter().map(|latch| latch.current), start.iter().copied());
    let kept = known.into_iter().zip(&cone.moves.circuit.latches).filter(|own| !is_false(own.1));
    let mut stepper = Stepper::new(whole, &resources);
    stepper.restrict_to_initial();
    let leaves = stepper.leaves(&kept.map(|own| own.0).collect_vec())?;
    let leaves = leaves
        .ok_or_else(|| Error::internal("an initial state of the cone is none of the model"))?;
    Ok(leaves[..whole.latches.len()].to_vec())
}

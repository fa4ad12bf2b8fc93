//! From the numbers of states to a run in the model's own values.

use kripkit_model::kripke::Kripke;
use kripkit_model::net::Net;
use kripkit_model::value::Value;

use crate::problem::Problem;
use crate::problem::run::Run;
use crate::runtime::limits::Stop;
use crate::spaces::explicit::circuit_moves::CircuitMoves;
use crate::spaces::net::NetMoves;
use crate::spaces::states::Store;

/// A net's trace has the tokens of every place at every step. One that a walk finds has no more
/// numbers than this in all.
pub(crate) const MOST_VALUES: usize = 1 << 23;

pub(crate) fn kripke_run(kripke: &Kripke, path: &[u32], loop_start: Option<usize>) -> Run {
    let step = |&state: &u32| vec![Value::Symbol(kripke.states[state as usize].as_str().into())];
    Run { steps: path.iter().map(step).collect(), loop_start, continuation: None }
}

/// Packed states, and the one to which the last step leads.
pub(crate) type Packed<'a> = (Vec<&'a [u64]>, Option<&'a [u64]>);

pub(crate) fn packed<'a>(store: &'a Store, path: &[u32], after: Option<u32>) -> Packed<'a> {
    (path.iter().map(|&state| store.get(state)).collect(), after.map(|state| store.get(state)))
}

pub(crate) fn circuit_run(
    problem: &Problem<'_>,
    moves: &CircuitMoves<'_>,
    (states, after): Packed<'_>,
) -> Result<Run, Stop> {
    let (circuit, inputs) = (moves.circuit, moves.inputs_along(&states, after, &[])?);
    let step = |(state, inputs): (&&[u64], Vec<bool>)| {
        circuit.decode(problem.system(), &circuit.evaluate(&moves.latches(state), &inputs))
    };
    Ok(Run { steps: states.iter().zip(inputs).map(step).collect(), ..Run::default() })
}

/// A step of a net is its marking, and then the transition that fires.
pub(crate) fn net_step(net: &Net, marking: &[i64], fired: Option<usize>) -> Vec<Value> {
    marking
        .iter()
        .map(|&tokens| Value::Integer(tokens))
        .chain([Value::Symbol(net.transition_name(fired).into())])
        .collect()
}

/// The run of a firing sequence, unless that is too large to write down.
pub(crate) fn firing_run(net: &Net, sequence: &[usize]) -> Option<Run> {
    let mut marking = net.initial.clone();
    let step = |fired: Option<usize>| {
        let step = net_step(net, &marking, fired);
        fired.iter().for_each(|&own| net.transitions[own].fire(&mut marking));
        step
    };
    let steps = sequence.iter().copied().map(Some).chain([None]).map(step);
    (sequence.len() * net.places.len() <= MOST_VALUES).then(|| Run::new(steps.collect(), None))
}

pub(crate) fn net_run(moves: &NetMoves<'_>, (states, after): Packed<'_>) -> Run {
    let marking = |state: &[u64]| moves.layout.unpack(state);
    let step = |(position, &state): (usize, &&[u64])| {
        let (from, to) = (marking(state), states.get(position + 1).copied().or(after).map(marking));
        let fired = to.and_then(|to| moves.net.transition_between(&from, &to));
        net_step(moves.net, &from, fired)
    };
    Run { steps: states.iter().enumerate().map(step).collect(), ..Run::default() }
}

//! Latches that are constant, or equal or opposite to another, in every reachable state.
//!
//! This is van Eijk's register correspondence: guess classes by simulation, assume them now, and
//! split those that the next step does not keep, until the assumption is inductive.

use indexmap::IndexMap;
use kripkit_model::circuit::{Circuit, Gates, Signal, Values};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::runtime::limits::{Limits, Stop};
use crate::solvers::sat::ConeSolver;

const SIMULATED_STEPS: usize = 48;
const CONFLICT_LIMIT: u32 = 500;
/// Multipliers make most pairs too hard. After this many such pairs, the solver gives up sooner.
const MOST_TOO_HARD: usize = 48;
const LITTLE_CONFLICT_LIMIT: u32 = 10;
/// After this many models in a round, the classes are split and assumed anew.
const MODELS_PER_ROUND: usize = 32;
/// Past this many rounds of SAT, only what structural hashing shows is kept.
const SOLVER_ROUNDS: usize = 24;

/// Members are latches in the polarity that makes them equal. The constant false can be one too.
type Classes = Vec<Vec<Signal>>;

fn refined<Key: std::hash::Hash + Eq>(
    classes: &Classes,
    mut key: impl FnMut(Signal) -> Key,
) -> Classes {
    let split = |class: &Vec<Signal>| {
        let mut parts: IndexMap<Key, Vec<Signal>, FxBuildHasher> = IndexMap::default();
        class.iter().for_each(|&member| parts.entry(key(member)).or_default().push(member));
        parts.into_values()
    };
    classes.iter().flat_map(split).filter(|class| class.len() > 1).collect()
}

/// A latch's function in the polarity of `member`. Latch `n` is node `n + 1`, after the constant.
fn function(circuit: &Circuit, member: Signal, later: bool) -> Signal {
    let latch = member.node().checked_sub(1).map(|latch| circuit.latches[latch]);
    latch
        .map_or(Signal::FALSE, |latch| if later { latch.next } else { latch.initial })
        .invert_if(member.is_inverted())
}

/// Also gives the pairs that were found to be equal.
pub(super) fn merge(
    circuit: &Circuit,
    limits: &Limits,
) -> Result<(Circuit, Vec<[Signal; 2]>), Stop> {
    let members =
        circuit.latches.iter().map(|latch| latch.current.invert_if(latch.initial.is_inverted()));
    let mut classes =
        refined(&vec![[Signal::FALSE].into_iter().chain(members).collect()], |member| {
            function(circuit, member, false)
        });
    let random = &mut StdRng::seed_from_u64(0);
    let mut words = circuit.gates.simulate(|_| random.random());
    for step in 0..SIMULATED_STEPS {
        limits.check()?;
        let state: Vec<u64> = circuit
            .latches
            .iter()
            .map(|latch| words.get(if step == 0 { latch.initial } else { latch.next }))
            .collect();
        words = circuit
            .gates
            .simulate(|leaf| state.get(leaf).copied().unwrap_or_else(|| random.random()));
        classes = refined(&classes, |member| words.get(member));
    }
    let mut given_up = 0;
    for round in 0.. {
        limits.check()?;
        let mut replacements: Vec<Signal> =
            circuit.latches.iter().map(|latch| latch.current).collect();
        for class in &classes {
            class[1..].iter().for_each(|member| {
                replacements[member.node() - 1] = class[0].invert_if(member.is_inverted())
            });
        }
        let assumed = circuit.rebuilt(&replacements, &mut Gates::and);
        let kept = match round < SOLVER_ROUNDS {
            true => proved(&assumed, &classes, &mut given_up, limits)?,
            false => refined(&classes, |member| function(&assumed, member, true)),
        };
        if kept == classes {
            return Ok((assumed, pairs(&classes).collect()));
        }
        classes = kept;
    }
    unreachable!("classes only shrink")
}

fn pairs(classes: &Classes) -> impl Iterator<Item = [Signal; 2]> {
    classes.iter().flat_map(|class| class[1..].iter().map(|&member| [class[0], member]))
}

/// The classes, split by the next states that the solver finds to break them.
fn proved(
    assumed: &Circuit,
    classes: &Classes,
    given_up: &mut usize,
    limits: &Limits,
) -> Result<Classes, Stop> {
    let (mut solver, random) =
        (ConeSolver::default(), &mut StdRng::seed_from_u64(classes.len() as u64));
    let mut models: Vec<Values<u64>> = Vec::new();
    let mut too_hard = FxHashSet::default();
    for pair in pairs(classes) {
        let [first, second] = pair.map(|member| function(assumed, member, true));
        for difference in [[first, !second], [!first, second]] {
            if first == second
                || models.len() == MODELS_PER_ROUND
                || models.iter().any(|words| words.get(first) != words.get(second))
            {
                break;
            }
            solver.catch_up(&assumed.gates);
            let conflict_limit =
                if *given_up < MOST_TOO_HARD { CONFLICT_LIMIT } else { LITTLE_CONFLICT_LIMIT };
            match solver.solve(&difference, None, conflict_limit, limits)? {
                Some(false) => {}
                // Near misses of one counterexample are often counterexamples too.
                Some(true) => models.push(assumed.gates.simulate(|leaf| {
                    let noise = (0..4).fold(!1, |flips: u64, _| flips & random.random::<u64>());
                    let value = solver.value(Signal::of_leaf(leaf));
                    value
                        .map_or_else(|| random.random(), |value| if value { !noise } else { noise })
                })),
                None => *given_up += usize::from(too_hard.insert(pair[1])),
            }
        }
    }
    let apart = refined(classes, |member| too_hard.get(&member));
    Ok(models.iter().fold(apart, |kept, words| {
        refined(&kept, |member| words.get(function(assumed, member, true)))
    }))
}

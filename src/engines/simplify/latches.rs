//! Latches that are constant, or equal or opposite to another, in every reachable state.
//!
//! This is van Eijk's register correspondence: guess classes by simulation, assume them now, and
//! split those that the next step does not keep, until the assumption is inductive.

use indexmap::IndexMap;
use kripkit_model::circuit::{Circuit, Gates, Signal};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rustc_hash::FxBuildHasher;

use crate::engines::Resources;
use crate::limits::Stop;

const SIMULATED_STEPS: usize = 48;
const PATIENCE: u32 = 2000;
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

pub(super) fn merge(circuit: &Circuit, resources: &Resources) -> Result<Circuit, Stop> {
    let members =
        circuit.latches.iter().map(|latch| latch.current.invert_if(latch.initial.is_inverted()));
    let mut classes =
        refined(&vec![[Signal::FALSE].into_iter().chain(members).collect()], |member| {
            function(circuit, member, false)
        });
    let random = &mut StdRng::seed_from_u64(0);
    let mut words = circuit.gates.simulate(|_| random.random());
    for step in 0..SIMULATED_STEPS {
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
    for round in 0.. {
        resources.limits.check()?;
        let mut replacements: Vec<Signal> =
            circuit.latches.iter().map(|latch| latch.current).collect();
        for class in &classes {
            class[1..].iter().for_each(|member| {
                replacements[member.node() - 1] = class[0].invert_if(member.is_inverted())
            });
        }
        let mut assumed = circuit.rebuilt(&replacements, &mut Gates::and);
        let kept = match round < SOLVER_ROUNDS {
            true => proved(&mut assumed, &classes, resources)?,
            false => refined(&classes, |member| function(&assumed, member, true)),
        };
        if kept == classes {
            return Ok(assumed);
        }
        classes = kept;
    }
    unreachable!("classes only shrink")
}

/// The classes, split by each next state that the solver finds to break one.
fn proved(
    assumed: &mut Circuit,
    classes: &Classes,
    resources: &Resources,
) -> Result<Classes, Stop> {
    let (mut solver, mut kept) = (resources.gate_solver(), classes.clone());
    loop {
        let pairs =
            kept.iter().flat_map(|class| class[1..].iter().map(|&member| [class[0], member]));
        let pairs: Vec<[Signal; 2]> =
            pairs.map(|pair| pair.map(|member| function(assumed, member, true))).collect();
        let differences: Vec<Signal> =
            pairs.iter().map(|&[first, second]| assumed.gates.xor(first, second)).collect();
        let differs = assumed.gates.any(differences);
        match solver.try_solve(&assumed.gates, &[differs], Some(PATIENCE))? {
            Some(false) => return Ok(kept),
            Some(true) => {
                // Near misses of one counterexample are often counterexamples too.
                let (leaves, random) =
                    (assumed.gates.leaves(), &mut StdRng::seed_from_u64(kept.len() as u64));
                let mut noise = || (0..4).fold(!1, |flips: u64, _| flips & random.random::<u64>());
                let words = assumed
                    .gates
                    .simulate(|leaf| if solver.value(leaves[leaf]) { !noise() } else { noise() });
                kept = refined(&kept, |member| words.get(function(assumed, member, true)));
            }
            None => return Ok(refined(&kept, |member| function(assumed, member, true))),
        }
    }
}

//! Makes a random run to a bad step shorter, by leaving out its loops, and other stretches of it in
//! each lane.

use kripkit_model::circuit::{Circuit, Signal};
use rand::RngExt;
use rand::rngs::SmallRng;
use rustc_hash::FxHashMap;

use super::lanes::{Lanes, spread};
use crate::runtime::limits::Limits;
use crate::spaces::circuit::stimulus::Stimulus;

/// It ends after so many rounds in a row that gain nothing.
const MOST_FAILURES: usize = 4;

/// At a limit it gives the shortest run so far.
pub(super) fn shortened(
    (circuit, bad): (&Circuit, Signal),
    mut run: Stimulus,
    random: &mut SmallRng,
    limits: &Limits,
) -> Stimulus {
    let mut failures = 0;
    erase_loops(circuit, &mut run);
    while failures < MOST_FAILURES && run.inputs.len() > 1 && limits.check().is_ok() {
        match steps_that_suffice((circuit, bad), &run, random) {
            Some(steps) => {
                run.inputs = steps.into_iter().map(|step| run.inputs[step].clone()).collect();
                erase_loops(circuit, &mut run);
                failures = 0;
            }
            None => failures += 1,
        }
    }
    run
}

/// Goes on from the last visit of each state.
fn erase_loops(circuit: &Circuit, run: &mut Stimulus) {
    let (states, count) = (run.states(circuit), run.inputs.len());
    let last_visits: FxHashMap<&Vec<bool>, usize> = states[..count].iter().zip(0..).collect();
    let onward = |step: usize| (step < count).then(|| last_visits[&states[step]]);
    let steps = std::iter::successors(onward(0), |&step| onward(step + 1));
    run.inputs = steps.map(|step| run.inputs[step].clone()).collect();
}

/// For each step, the lanes that keep it. Stretches of every length are left out, most of them short.
fn kept_steps(count: usize, random: &mut SmallRng) -> Vec<u64> {
    let mut kept = vec![u64::MAX; count];
    for lane in 0..u64::BITS {
        for _ in 0..=lane % 3 {
            let longest = count >> random.random_range(1..=count.ilog2());
            let (length, start) = (random.random_range(1..=longest), random.random_range(0..count));
            kept.iter_mut().skip(start).take(length).for_each(|lanes| *lanes &= !(1 << lane));
        }
    }
    kept
}

/// The fewest of the run's steps that lead to the bad step in some lane, if those are not all.
fn steps_that_suffice(
    (circuit, bad): (&Circuit, Signal),
    run: &Stimulus,
    random: &mut SmallRng,
) -> Option<Vec<usize>> {
    let mut lanes = Lanes { circuit, state: spread(&run.first) };
    let (mut moves, mut endings, mut active) = (Vec::new(), Vec::new(), u64::MAX);
    for (inputs, kept) in run.inputs.iter().zip(kept_steps(run.inputs.len(), random)) {
        let step = lanes.step(&spread(inputs), active & kept);
        let ended = step.meets(bad);
        let lanes = (0..u64::BITS).filter(|lane| ended >> lane & 1 == 1);
        endings.extend(lanes.map(|lane| (lane, moves.len())));
        moves.push(step.moved | ended);
        active &= !ended;
    }
    let taken = |(lane, last): (u32, usize)| {
        Vec::from_iter((0..=last).filter(|&step| moves[step] >> lane & 1 == 1))
    };
    endings.into_iter().map(taken).min_by_key(Vec::len).filter(|own| own.len() < run.inputs.len())
}

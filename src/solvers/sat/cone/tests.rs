//! Runs of random questions about random circuits, against trying every input.

use kripkit_encodings::mapping::Network;
use kripkit_model::circuit::{Gates, Signal};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::ConeSolver;
use crate::runtime::limits::Limits;

const LEAVES: usize = 9;

#[test]
fn answers_models_and_cores_are_right() {
    let (limits, mut refuted) = (Limits::default(), 0);
    for seed in 0..60 {
        let (mut gates, random) = (Gates::default(), &mut StdRng::seed_from_u64(seed));
        let mut signals: Vec<Signal> = (0..LEAVES).map(|_| gates.leaf()).collect();
        for _ in 0..70 {
            let [left, right] = [(); 2].map(|()| {
                signals[random.random_range(0..signals.len())].invert_if(random.random())
            });
            signals.push(if random.random_ratio(1, 3) {
                gates.xor(left, right)
            } else {
                gates.and(left, right)
            });
        }
        let roots: Vec<Signal> = signals.into_iter().filter(|_| random.random()).collect();
        let network = Network::new(&gates, &roots);
        let mut solver = ConeSolver::of_network(&network);
        let mut worlds: Vec<_> = (0..1 << LEAVES)
            .map(|bits: usize| gates.simulate(|leaf| bits >> leaf & 1 == 1))
            .collect();
        let literals = |signals: &[Signal]| {
            signals.iter().map(|&signal| network.literal(signal)).collect::<Vec<_>>()
        };
        for round in 0..150 {
            let mut some = |count: usize| {
                (0..count)
                    .map(|_| roots[random.random_range(0..roots.len())].invert_if(random.random()))
                    .collect::<Vec<_>>()
            };
            let (assumed, clause) = (some(round % 6), some(1 + round % 3));
            if round % 30 == 29
                && clause
                    .iter()
                    .map(|signal| signal.node())
                    .collect::<std::collections::BTreeSet<_>>()
                    .len()
                    == 3
            {
                solver.require(&literals(&clause));
                worlds.retain(|world| clause.iter().any(|&signal| world.get(signal)));
            }
            let mut fitting =
                worlds.iter().filter(|world| clause.iter().any(|&signal| world.get(signal)));
            if solver.is_possible(&literals(&assumed), Some(&literals(&clause)), &limits).unwrap() {
                let found = gates.simulate(|leaf| {
                    solver.value(Signal::of_leaf(leaf)).unwrap_or_else(|| random.random())
                });
                assert!(assumed.iter().all(|&signal| found.get(signal)), "seed {seed}");
                assert!(
                    fitting.any(|world| gates
                        .leaves()
                        .iter()
                        .all(|&leaf| world.get(leaf) == found.get(leaf))),
                    "seed {seed}"
                );
            } else {
                let core: Vec<Signal> = assumed
                    .into_iter()
                    .filter(|&signal| solver.failed(network.literal(signal)))
                    .collect();
                assert!(
                    !fitting.any(|world| core.iter().all(|&signal| world.get(signal))),
                    "seed {seed}"
                );
                refuted += 1;
            }
        }
    }
    assert!(
        (1000..8000).contains(&refuted),
        "both answers are common, and {refuted} were refutations"
    );
}

#[test]
fn a_long_search_survives_forgetting_and_restarts() {
    const HOLES: usize = 7;
    let mut gates = Gates::default();
    let sits: Vec<Vec<Signal>> =
        (0..=HOLES).map(|_| (0..HOLES).map(|_| gates.leaf()).collect()).collect();
    let seated: Vec<Signal> = sits.iter().map(|holes| gates.any(holes.iter().copied())).collect();
    let mut solver = ConeSolver::default();
    solver.catch_up(&gates);
    for (first, second, hole) in
        itertools::iproduct!(0..=HOLES, 0..=HOLES, 0..HOLES).filter(|pair| pair.0 < pair.1)
    {
        solver.require(&[!sits[first][hole], !sits[second][hole]]);
    }
    let limits = &Limits::default();
    assert_eq!(solver.solve(&seated, None, 10, limits), Ok(None));
    assert_eq!(solver.is_possible(&seated[1..], Some(&seated[..1]), limits), Ok(false));
    assert_eq!(solver.is_possible(&seated[1..], None, limits), Ok(true));
}

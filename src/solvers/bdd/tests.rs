//! Random operations against truth tables, with collections and reorderings in between.

use num_bigint::BigUint;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::{Bdd, Manager, Variable};
use crate::runtime::limits::Limits;

const COUNT: usize = 8;

fn table(function: &Bdd) -> Vec<bool> {
    let row = |bits: usize| {
        function
            .manager()
            .cube((0..COUNT).map(|index| (index as Variable + 1, bits >> index & 1 == 1)))
    };
    (0..1 << COUNT).map(|bits| function.meets(&row(bits).unwrap()).unwrap()).collect()
}

fn tabulated(value: impl Fn(usize) -> bool) -> Vec<bool> {
    (0..1 << COUNT).map(value).collect()
}

#[test]
fn operations_match_truth_tables_in_every_order() {
    for seed in 0..12 {
        let (manager, random) =
            (Manager::new(&Limits::default()), &mut StdRng::seed_from_u64(seed));
        for is_paired in [true, false, true, false, true] {
            manager.add_variable(manager.top().filter(|_| random.random()), is_paired).unwrap();
        }
        let literal = |index: usize| {
            (
                manager.variable(index as Variable + 1).unwrap(),
                tabulated(|bits| bits >> index & 1 == 1),
            )
        };
        let mut pool: Vec<(Bdd, Vec<bool>)> = (0..COUNT).map(literal).collect();
        for round in 0..120 {
            let [(first, x), (second, y), (third, z)] =
                [(); 3].map(|()| pool[random.random_range(0..pool.len())].clone());
            let mask =
                random.random_range(0..1 << COUNT) & random.random_range(0..1_usize << COUNT);
            let hidden = manager
                .set_of(
                    (0..COUNT)
                        .filter(|index| mask >> index & 1 == 1)
                        .map(|index| index as Variable + 1),
                )
                .unwrap();
            let (made, expected) = match random.random_range(0..7) {
                0 => (first.or(&second), tabulated(|bits| x[bits] || y[bits])),
                1 => (first.without(&second), tabulated(|bits| x[bits] && !y[bits])),
                2 | 3 => (first.xor(&second), tabulated(|bits| x[bits] != y[bits])),
                4 => (
                    first.mux(&second, &!&third),
                    tabulated(|bits| if x[bits] { y[bits] } else { !z[bits] }),
                ),
                5 => (
                    first.simplified(&second).unwrap().and(&second),
                    tabulated(|bits| x[bits] && y[bits]),
                ),
                _ => {
                    let is_met = |bits: usize| {
                        (0..1 << COUNT)
                            .any(|other| (other ^ bits) & !mask == 0 && x[other] && y[other])
                    };
                    (first.and_exists(&second, &hidden), tabulated(is_met))
                }
            };
            let made = made.unwrap();
            if round % 20 == 19 {
                manager.0.borrow_mut().tidy(true).unwrap();
            }
            assert_eq!(table(&made), expected, "seed {seed}, round {round}");
            assert_eq!(
                made.count(COUNT),
                BigUint::from(expected.iter().filter(|&&value| value).count())
            );
            assert!(
                pool.iter().all(|(other, its)| (*other == made) == (*its == expected)),
                "equal functions are one edge"
            );
            pool.push((made, expected));
        }
    }
}

#[test]
fn a_bad_order_is_mended_and_pairs_stay_together() {
    const WIDTH: u16 = 40;
    // Without reordering this needs 2^40 nodes, and the limit makes that a failure, not a hang.
    let manager = Manager::new(&Limits::default().with_memory(1 << 30));
    let leaders: Vec<Variable> =
        (0..2 * WIDTH).map(|_| manager.add_variable(None, true).unwrap()).collect();
    let equal = |offset: u16| {
        let (left, right) = leaders.split_at(WIDTH.into());
        left.iter().zip(right).fold(manager.constant(true), |all, (left, right)| {
            let [left, right] =
                [left, right].map(|leader| manager.variable(leader + offset).unwrap());
            all.without(&left.xor(&right).unwrap()).unwrap()
        })
    };
    let now = equal(0);
    assert_eq!(now.count(2 * usize::from(WIDTH)), BigUint::from(1_u64 << WIDTH));
    assert!(now.exchanged().unwrap() == equal(1));
}

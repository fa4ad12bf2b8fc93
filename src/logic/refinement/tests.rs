use std::convert::Infallible;

use kripkit_model::formula::{Connective, Formula, PositiveForm};
use kripkit_model::property::PropertyText;
use kripkit_model::requirements::named_formula;
use kripkit_model::source::Source;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use super::*;
use crate::spaces::sets::StateSets;

/// Sets are masks. State 0 is initial.
struct Graph(Vec<u32>);

impl Graph {
    fn such_that(&self, holds: impl Fn(u32) -> bool) -> u32 {
        self.0.iter().enumerate().map(|(state, &next)| u32::from(holds(next)) << state).sum()
    }

    fn meanings(&self, parts: &[Positive], atoms: [u32; 2]) -> Vec<u32> {
        let (all, mut sets) = (self.such_that(|_| true), Vec::<u32>::new());
        let before = |paths, goal: u32| {
            self.such_that(|next| {
                if paths == Quantifier::All { next & !goal == 0 } else { next & goal != 0 }
            })
        };
        for &part in parts {
            let limit = |start, paths, left: usize, right: usize| {
                (0..32).fold(start, |set, _| sets[right] | sets[left] & before(paths, set))
            };
            sets.push(match part {
                Positive::Constant(value) => all * u32::from(value),
                Positive::Literal(atom, sign) => {
                    all & if sign { atoms[atom] } else { !atoms[atom] }
                }
                Positive::And(left, right) => sets[left] & sets[right],
                Positive::Or(left, right) => sets[left] | sets[right],
                Positive::Next(paths, only) => before(paths, sets[only]),
                Positive::Until(paths, left, right) => limit(0, paths, left, right),
                Positive::WeakUntil(paths, left, right) => limit(all, paths, left, right),
            });
        }
        sets
    }

    fn refinement<'a>(&'a self, form: &'a PositiveForm, atoms: [u32; 2]) -> Refinement<'a, Self> {
        let all = self.constant(true);
        Refinement::new(self, form, all, |atom| Ok(atoms[atom])).unwrap()
    }
}

impl StateSets for Graph {
    type Set = u32;
    type Error = Infallible;

    fn constant(&self, value: bool) -> u32 {
        self.such_that(|_| value)
    }
    fn complement(&self, set: &u32) -> u32 {
        self.constant(true) & !set
    }
    fn connected(
        &self,
        connective: Connective,
        left: &u32,
        right: &u32,
    ) -> Result<u32, Infallible> {
        let holds =
            |state: &usize| connective.apply(left >> state & 1 == 1, right >> state & 1 == 1);
        Ok((0..self.0.len()).filter(holds).map(|state| 1 << state).sum())
    }
}

impl Preimages for Graph {
    fn initial(&self) -> u32 {
        1
    }
    fn is_empty(&self, set: &u32) -> Result<bool, Infallible> {
        Ok(*set == 0)
    }
    fn preimage(&self, set: &u32) -> Result<u32, Infallible> {
        Ok(self.such_that(|next| next & set != 0))
    }
}

fn form(text: &str) -> PositiveForm {
    let source = Source::new("formula", text);
    let formula: Formula<String> =
        named_formula(&PropertyText::new(None, source.at(source.whole()))).unwrap();
    PositiveForm::of(&formula.map(|name| usize::from(name == "b"))).unwrap()
}

fn random_formula(random: &mut StdRng, depth: usize) -> String {
    let shapes = [
        "!(#)",
        "(#) & (@)",
        "(#) | (@)",
        "AX (#)",
        "EX (#)",
        "A[(#) U (@)]",
        "E[(#) U (@)]",
        "AG (#)",
        "EG (#)",
        "AF (#)",
        "A[(#) W (@)]",
    ];
    let Some(below) = depth.checked_sub(1) else {
        return ["a", "b"].choose(random).unwrap().to_string();
    };
    let shape = shapes.choose(random).unwrap();
    shape.replace('#', &random_formula(random, below)).replace('@', &random_formula(random, below))
}

#[test]
fn bounds_close_in_on_the_truth_from_both_sides() {
    for seed in 0..800 {
        let random = &mut StdRng::seed_from_u64(seed);
        let (count, form, atoms) =
            (random.random_range(1..8), form(&random_formula(random, 3)), random.random());
        let graph = Graph(
            (0..count)
                .map(|_| 1 << random.random_range(0..count) | 1 << random.random_range(0..count))
                .collect(),
        );
        let truths = graph.meanings(&form.parts, atoms);
        let temporal = form.parts.iter().filter_map(|part| part.quantifier()).count() as u32;
        let mut refinement = graph.refinement(&form, atoms);
        for phase in [Refinement::check_blocks, Refinement::take_step].iter().cycle().take(60) {
            let earlier = refinement.bounds.clone();
            assert!(refinement.blocks().unwrap().states.len() <= 4 * 3_usize.pow(temporal));
            phase(&mut refinement).unwrap();
            for ((old, new), truth) in earlier.iter().zip(&refinement.bounds).zip(&truths) {
                let chain = [old[LOWER], new[LOWER], *truth, new[UPPER], old[UPPER]];
                assert!(chain.windows(2).all(|pair| pair[0] & !pair[1] == 0), "seed {seed}");
            }
        }
        assert!(
            refinement.bounds.iter().zip(&truths).all(|(bounds, &truth)| *bounds == [truth; 2]),
            "seed {seed}"
        );
    }
}

#[test]
fn eventually_always_is_refuted_by_the_second_abstract_check() {
    let (graph, form) = (Graph(vec![0b011, 0b100, 0b100]), form("AF AG a"));
    let mut refinement = graph.refinement(&form, [0b101, 0]);
    let temporal = |refinement: &Refinement<'_, Graph>| {
        let parts = refinement.parts.iter().zip(&refinement.bounds);
        Vec::from_iter(parts.filter(|entry| entry.0.quantifier().is_some()).map(|entry| *entry.1))
    };
    refinement.check_blocks().unwrap();
    assert_eq!(temporal(&refinement), [[0, 0b101], [0, 0b111]]);
    refinement.take_step().unwrap();
    assert_eq!(temporal(&refinement), [[0, 0b100], [0, 0b111]]);
    refinement.check_blocks().unwrap();
    assert_eq!(temporal(&refinement), [[0b100, 0b100], [0b110, 0b110]]);
    assert!(matches!(refinement.run(0), Ok(Some(Answer::Fails(1)))));
}

#[test]
fn a_countdown_takes_a_round_for_each_step() {
    for steps in [5, 10] {
        let is_proved = |rounds| {
            let graph = Graph((0..=steps).map(|state| 1 << steps.min(state + 1)).collect());
            matches!(
                graph.refinement(&form("AF a"), [1 << steps, 0]).run(rounds),
                Ok(Some(Answer::Holds))
            )
        };
        assert!(is_proved(steps) && !is_proved(steps - 1));
    }
}

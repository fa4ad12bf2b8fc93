//! AIGER circuits, against a breadth-first search with a simulator of its own.

use std::collections::BTreeSet;

use itertools::{Itertools, iproduct};
use kripkit::{CheckOptions, Engine, Limits, Model};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::support::{Folder, check, model, seeded, verdicts};

const INPUTS: u32 = 2;
const LATCHES: u32 = 4;

#[derive(Clone, Debug)]
pub struct Circuit {
    /// The next state and the reset value; 2 stands for none.
    latches: Vec<(u32, u32)>,
    gates: Vec<(u32, u32)>,
    bad: u32,
    constraints: Vec<u32>,
    justice: Vec<u32>,
    fairness: Vec<u32>,
}

pub fn circuit() -> impl Strategy<Value = Circuit> {
    (
        vec(any::<[u32; 2]>(), 10),
        vec(any::<u32>(), 12),
        vec(0..3_u32, LATCHES as usize),
        [0..2_usize, 0..3, 0..2],
    )
        .prop_map(|(gates, picks, resets, counts)| {
            let gate = |(pair, index): (&[u32; 2], u32)| {
                let [first, second] = pair.map(|pick| pick % (2 * (INPUTS + LATCHES + 1 + index)));
                (first.max(second), first.min(second))
            };
            let mut picks = picks.into_iter().map(|pick| pick % (2 * (INPUTS + LATCHES + 11)));
            let latches = resets.into_iter().map(|reset| (picks.next().unwrap(), reset)).collect();
            let [constraints, justice, fairness] =
                counts.map(|count| picks.by_ref().take(count).collect());
            Circuit {
                latches,
                gates: gates.iter().zip(0..).map(gate).collect(),
                bad: picks.next().unwrap(),
                constraints,
                justice,
                fairness,
            }
        })
}

impl Circuit {
    pub fn file(&self, binary: bool) -> Vec<u8> {
        let (first_gate, gates) = (INPUTS + LATCHES + 1, self.gates.len() as u32);
        let kind = if binary { "aig" } else { "aag" };
        let mut lines = vec![format!(
            "{kind} {} {INPUTS} {LATCHES} 0 {gates} 1 {} 1 {}",
            first_gate + gates - 1,
            self.constraints.len(),
            self.fairness.len()
        )];
        lines.extend((1..=INPUTS).filter(|_| !binary).map(|input| (2 * input).to_string()));
        for (&(next, reset), own) in
            self.latches.iter().zip((INPUTS + 1..).map(|variable| 2 * variable))
        {
            lines.push(format!(
                "{}{next} {}",
                if binary { String::new() } else { format!("{own} ") },
                if reset == 2 { own } else { reset }
            ));
        }
        let literals = [
            &[self.bad][..],
            &self.constraints,
            &[self.justice.len() as u32],
            &self.justice,
            &self.fairness,
        ]
        .concat();
        lines.extend(literals.iter().map(u32::to_string));
        let numbered = self
            .gates
            .iter()
            .zip(first_gate..)
            .map(|(&(left, right), variable)| [2 * variable, left, right]);
        // ASCII gates may come in any order.
        lines.extend(
            numbered.clone().filter(|_| !binary).map(|gate| gate.iter().join(" ")).sorted().rev(),
        );
        let deltas = numbered
            .filter(|_| binary)
            .flat_map(|[own, left, right]| [(own - left) as u8, (left - right) as u8]);
        (lines.join("\n") + "\n").bytes().chain(deltas).collect()
    }

    /// The values of all literals and the next state, unless a constraint forbids the step.
    fn step(&self, state: u32, inputs: u32) -> Option<(impl Fn(u32) -> bool + use<>, u32)> {
        let mut values = inputs << 1 | state << (INPUTS + 1);
        let of = |values: u32, literal: u32| (values >> (literal / 2) ^ literal) & 1;
        for (&(left, right), variable) in self.gates.iter().zip(INPUTS + LATCHES + 1..) {
            values |= (of(values, left) & of(values, right)) << variable;
        }
        let next =
            self.latches.iter().zip(0..).map(|(latch, bit)| of(values, latch.0) << bit).sum();
        self.constraints
            .iter()
            .all(|&literal| of(values, literal) == 1)
            .then_some((move |literal| of(values, literal) == 1, next))
    }

    /// The number of steps in the shortest witnesses for the bad state and for justice.
    pub fn shortest(&self, most: usize) -> [Option<usize>; 2] {
        let wanted = [&self.justice[..], &self.fairness].concat();
        let is_initial = |state: &u32| {
            self.latches
                .iter()
                .zip(0..)
                .all(|(latch, bit)| latch.1 == 2 || latch.1 == state >> bit & 1)
        };
        // A state, and once inside the loop its first state and the conditions met since.
        let mut frontier: BTreeSet<(u32, Option<(u32, u32)>)> =
            (0..1 << LATCHES).filter(is_initial).map(|state| (state, None)).collect();
        let mut found = [None; 2];
        for steps in 1..=most {
            for ((state, inside), inputs) in
                iproduct!(std::mem::take(&mut frontier), 0..1 << INPUTS)
            {
                let Some((value, next)) = self.step(state, inputs) else { continue };
                let (start, seen) = inside.unwrap_or((state, 0));
                let seen = seen
                    | wanted
                        .iter()
                        .zip(0..)
                        .map(|(&literal, bit)| u32::from(value(literal)) << bit)
                        .sum::<u32>();
                frontier.extend([(next, Some((start, seen))), (next, None)]);
                for (slot, hit) in found
                    .iter_mut()
                    .zip([value(self.bad), next == start && seen == (1 << wanted.len()) - 1])
                {
                    *slot = slot.or(hit.then_some(steps));
                }
            }
        }
        found
    }
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn witnesses_are_shortest_in_both_encodings(circuit in circuit(), binary: bool, engine in proptest::sample::select(&[Engine::Bmc, Engine::Auto])) {
        let mut options = CheckOptions::default();
        (options.engine, options.bound) = (engine, Some(16));
        let report = kripkit::check(&Model::parse("random.aig", circuit.file(binary), &Limits::default()).unwrap(), &options).unwrap();
        let lengths: Vec<_> = report.properties.iter().map(|result| result.trace.as_ref().map(kripkit::Trace::step_count)).collect();
        prop_assert_eq!(lengths, circuit.shortest(17));
    }
}

#[test]
fn a_witness_has_a_block_for_each_property() {
    let folder = Folder::with(&[("toggle.aag", "aag 1 0 1 0 0 2 0 1\n2 3\n0\n2\n1\n2\n")]);
    assert_eq!(folder.run("check toggle.aag --witness w").status, 1);
    assert_eq!(folder.read("w"), "0\nb0\n.\n1\nb1\n0\n\n\n.\n1\nj0\n0\n\n\n.\n");
}

#[test]
fn outputs_are_properties_only_without_bad_states() {
    assert_eq!(verdicts(&check(&model("m.aag", "aag 1 1 0 2 0\n2\n0\n2\n"))), "hf");
    assert_eq!(verdicts(&check(&model("m.aag", "aag 1 1 0 1 0 1\n2\n2\n0\n"))), "h");
}

#[test]
fn beside_justice_an_output_is_only_a_signal() {
    let folder = Folder::with(&[("m.aag", "aag 1 0 1 1 0 0 0 1\n2 3\n2\n1\n0\no0 blink\n")]);
    assert_eq!(folder.run("check m.aag --witness w").status, 0);
    assert_eq!(folder.read("w"), "0\nj0\n.\n");
    assert_eq!(folder.run("check m.aag --ltl 'G F blink'").status, 0);
    assert_eq!(folder.run("export m.aag --to aiger -o copy.aag").status, 0);
    assert_eq!(verdicts(&check(&model("copy.aag", &folder.read("copy.aag")))), "h");
}

#[test]
fn symbols_name_values_and_can_be_used_in_formulas() {
    let folder = Folder::with(&[(
        "m.aag",
        "aag 3 2 1 0 0\n2\n4\n6 2\ni0 data in\ni1 data in\nl0 core.reg[3]\nc\nanything at all\n",
    )]);
    let result = folder.run(r#"check m.aag --ltl 'G ("data in" -> X !core.reg[3])' --json"#).json();
    let step = &result["properties"][0]["trace"]["steps"][0];
    assert_eq!(
        (&step["inputs"]["data in"], step["inputs"].as_object().unwrap().len()),
        (&true.into(), 2)
    );
    assert!(step["state"]["core.reg[3]"].is_boolean());
}

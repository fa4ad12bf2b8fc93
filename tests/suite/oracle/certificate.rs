//! Reads AIGER's text form, replays witnesses, and checks a witness circuit by Certifaiger's five conditions.

use std::collections::BTreeMap;

use itertools::Itertools;
use varisat::{ExtendFormula, Lit, Solver};

pub struct Aiger {
    inputs: Vec<u32>,
    /// Each with its next value and its reset.
    latches: Vec<Vec<u32>>,
    bad: Vec<u32>,
    constraints: Vec<u32>,
    gates: Vec<Vec<u32>>,
}

/// The literals of a circuit at one step.
struct Frame<'a>(&'a Aiger, BTreeMap<u32, Lit>);

struct Checker(Solver<'static>, Lit);

impl Aiger {
    /// It has no outputs and no justice.
    pub fn read(text: &str) -> Self {
        let mut lines = text
            .lines()
            .map(|line| line.split(' ').filter_map(|own| own.parse().ok()).collect_vec());
        let header: Vec<u32> = lines.next().unwrap();
        let [inputs, latches, bad, constraints, gates] =
            [1, 2, 5, 6, 4].map(|own| lines.by_ref().take(header[own] as usize).collect_vec());
        Self {
            inputs: inputs.concat(),
            latches,
            bad: bad.concat(),
            constraints: constraints.concat(),
            gates,
        }
    }

    /// Whether the block of a witness starts in an initial state, and ends in the bad state that it names.
    pub fn accepts(&self, witness: &str) -> bool {
        let lines = witness.lines().collect_vec();
        let (mut state, mut is_bad) = (lines[2].chars().map(|own| own == '1').collect_vec(), false);
        for (step, inputs) in lines[3..].iter().enumerate() {
            let leaves = inputs.chars().map(|own| own == '1').chain(state);
            let mut values = [false].into_iter().chain(leaves).collect_vec();
            let of =
                |values: &[bool], literal: u32| values[literal as usize / 2] != (literal % 2 == 1);
            self.gates
                .iter()
                .for_each(|gate| values.push(of(&values, gate[1]) && of(&values, gate[2])));
            let is_reset =
                self.latches.iter().all(|own| of(&values, own[0]) == of(&values, own[2]));
            if step == 0 && !is_reset || !self.constraints.iter().all(|&own| of(&values, own)) {
                return false;
            }
            state = self.latches.iter().map(|own| of(&values, own[1])).collect();
            is_bad = of(&values, self.bad[lines[1][1..].parse::<usize>().unwrap()]);
        }
        is_bad
    }
}

impl Frame<'_> {
    fn get(&self, literal: u32) -> Lit {
        self.1[&(literal / 2)] ^ (literal % 2 == 1)
    }

    fn allowed(&self) -> Vec<Lit> {
        self.0.constraints.iter().map(|&own| self.get(own)).collect()
    }

    fn good(&self) -> Vec<Lit> {
        self.0.bad.iter().map(|&own| !self.get(own)).collect()
    }
}

impl Checker {
    /// The first inputs and latches are those of the `shared` frame.
    fn frame<'a>(&mut self, circuit: &'a Aiger, shared: Option<&Frame<'_>>) -> Frame<'a> {
        let leaves = circuit
            .inputs
            .iter()
            .chain(circuit.latches.iter().chain(&circuit.gates).map(|own| &own[0]));
        let mut frame = Frame(
            circuit,
            leaves.map(|own| (own / 2, self.0.new_lit())).chain([(0, !self.1)]).collect(),
        );
        if let Some(other) = shared {
            let latches = circuit
                .latches
                .iter()
                .zip(&other.0.latches)
                .map(|(own, other)| (&own[0], &other[0]));
            frame.1.extend(
                circuit
                    .inputs
                    .iter()
                    .zip(&other.0.inputs)
                    .chain(latches)
                    .map(|(own, &theirs)| (own / 2, other.get(theirs))),
            );
        }
        for gate in &circuit.gates {
            let [own, left, right] = [0, 1, 2].map(|position| frame.get(gate[position]));
            [&[!own, left][..], &[!own, right], &[own, !left, !right]]
                .iter()
                .for_each(|clause| self.0.add_clause(clause));
        }
        frame
    }

    /// For the first so many latches: that each has, in the `later` frame, the value in a column of its line.
    fn follows(
        &mut self,
        frame: &Frame<'_>,
        later: &Frame<'_>,
        column: usize,
        count: usize,
    ) -> Vec<Lit> {
        let equal = |latch: &Vec<u32>| {
            let (same, left, right) =
                (self.0.new_lit(), later.get(latch[0]), frame.get(latch[column]));
            for clause in [
                [!same, !left, right],
                [!same, left, !right],
                [same, left, right],
                [same, !left, !right],
            ] {
                self.0.add_clause(&clause);
            }
            same
        };
        frame.0.latches.iter().take(count).map(equal).collect()
    }

    fn implies(&mut self, premises: &[&[Lit]], goals: &[&[Lit]]) -> bool {
        goals.concat().into_iter().all(|goal| {
            self.0.assume(&[premises.concat(), vec![!goal]].concat());
            !self.0.solve().unwrap()
        })
    }
}

/// The conditions that fail.
pub fn faults(model: &Aiger, witness: &Aiger) -> Vec<&'static str> {
    let mut solver = Solver::new();
    let truth = solver.new_lit();
    solver.add_clause(&[truth]);
    let own = &mut Checker(solver, truth);
    let [now, next] = &[(); 2].map(|()| own.frame(witness, None));
    let [model_now, model_next] = &[now, next].map(|frame| own.frame(model, Some(frame)));
    let (shared, all) = (model.latches.len(), witness.latches.len());
    let [model_resets, shared_resets, resets] = &[(model_now, shared), (now, shared), (now, all)]
        .map(|(frame, count)| own.follows(frame, frame, 2, count));
    let [model_steps, shared_steps, steps] =
        &[(model_now, model_next, shared), (now, next, shared), (now, next, all)]
            .map(|(frame, later, count)| own.follows(frame, later, 1, count));
    let [allowed, later, model_allowed, model_later] =
        &[now, next, model_now, model_next].map(Frame::allowed);
    let conditions = [
        ("reset", own.implies(&[model_resets, model_allowed], &[shared_resets, allowed])),
        (
            "transition",
            own.implies(
                &[model_steps, model_allowed, model_later, allowed],
                &[shared_steps, later],
            ),
        ),
        ("safety", own.implies(&[model_allowed, allowed, &now.good()], &[&model_now.good()])),
        ("base", own.implies(&[resets, allowed], &[&now.good()])),
        ("step", own.implies(&[steps, allowed, later, &now.good()], &[&next.good()])),
    ];
    conditions.into_iter().filter(|own| !own.1).map(|own| own.0).collect()
}

//! Many structures side by side, one in each lane, with their states numbered alike.

use std::ops::Range;

use kripkit_model::formula::Line;
use kripkit_model::kripke::Labelled;
use multiversion::multiversion;

use crate::logic::lanes::{LANES, Lanes};
use crate::logic::sliced::{Sliced, SlicedFairness};

#[derive(Clone)]
pub(crate) struct Block {
    /// For each state, its successors, each with the lanes that have that edge.
    successors: Vec<Vec<(u32, Lanes)>>,
    /// By atom, then state.
    pub labels: Vec<Vec<Lanes>>,
    initial: Vec<(u32, Lanes)>,
    fairness: SlicedFairness,
    everything: [Range<usize>; 1],
    pub count: usize,
}

/// The lanes beside `key`, which start as `fresh`.
fn lanes_of(entries: &mut Vec<(u32, Lanes)>, key: u32, fresh: Lanes) -> &mut Lanes {
    let position = entries.binary_search_by_key(&key, |entry| entry.0).unwrap_or_else(|position| {
        entries.insert(position, (key, fresh));
        position
    });
    &mut entries[position].1
}

impl Block {
    pub fn new(atoms: usize) -> Self {
        Self {
            successors: Vec::new(),
            labels: vec![Vec::new(); atoms],
            initial: Vec::new(),
            fairness: SlicedFairness::default(),
            everything: Default::default(),
            count: 0,
        }
    }

    pub fn is_full(&self) -> bool {
        self.count == LANES
    }

    pub fn state_count(&self) -> usize {
        self.successors.len()
    }

    /// Puts a structure in the next lane. Every formula holds in the lanes that are still empty.
    pub fn add(&mut self, structure: &Labelled) {
        let (lane, states) = (self.count, self.state_count().max(structure.state_count()));
        self.successors.resize(states, Vec::new());
        (self.everything[0].end, self.count) = (states, lane + 1);
        for (state, edges) in self.successors.iter_mut().enumerate().take(structure.state_count()) {
            structure
                .successors
                .successors(state)
                .iter()
                .for_each(|&target| lanes_of(edges, target, Lanes::NONE).mark(lane, true));
        }
        for (row, label) in self.labels.iter_mut().zip(&structure.labels) {
            row.resize(states, Lanes::NONE);
            label.ones().for_each(|state| row[state].mark(lane, true));
        }
        self.fairness.add(&structure.fairness, Lanes::only(lane), states);
        for &state in &structure.initial {
            let excused = lanes_of(&mut self.initial, state, Lanes::ALL);
            *excused = *excused & !Lanes::only(lane);
        }
    }

    /// The lanes whose structures satisfy a formula.
    pub fn models_of(&self, program: &[Line]) -> Lanes {
        let (mut rows, states) =
            (vec![Lanes::NONE; program.len() * self.state_count()], self.state_count());
        (0..program.len()).for_each(|position| {
            fill_row(self, program[position], &mut rows[..(position + 1) * states])
        });
        self.holds(&rows[rows.len() - states..])
    }
}

/// Evaluates `line` into the last of the `rows`.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512bw+avx512dq", "x86_64+avx2"))]
pub(crate) fn fill_row(block: &Block, line: Line, rows: &mut [Lanes]) {
    let states = block.state_count();
    let (earlier, row) = rows.split_at_mut(rows.len() - states);
    match line {
        Line::Atom(atom) => row.copy_from_slice(&block.labels[atom as usize]),
        Line::Apply(operator, left, right) => {
            let of = |line: u32| &earlier[line as usize * states..][..states];
            block.evaluate(operator, of(left), of(right), row, Lanes::ALL);
        }
    }
}

impl Sliced for Block {
    #[inline(always)]
    fn next<const ALL: bool>(&self, row: &[Lanes], state: usize) -> Lanes {
        let mut result = if ALL { Lanes::ALL } else { Lanes::NONE };
        for &(target, present) in &self.successors[state] {
            result = if ALL {
                result & (row[target as usize] | !present)
            } else {
                result | row[target as usize] & present
            };
        }
        result
    }

    #[inline(always)]
    fn fairness(&self) -> &SlicedFairness {
        &self.fairness
    }

    fn components(&self) -> &[Range<usize>] {
        &self.everything
    }

    fn initial(&self) -> &[(u32, Lanes)] {
        &self.initial
    }
}

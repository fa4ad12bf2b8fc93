//! A marking that moves by firing, and keeps track of which transitions are enabled.

use fixedbitset::FixedBitSet;
use itertools::Itertools;
use kripkit_model::graph::bit_set;
use kripkit_model::net::Transition;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::incidence::Incidence;
use crate::runtime::work;

/// What a look at an arc costs, in nanoseconds.
const ARC_COST: u64 = 3;

/// For transitions without priorities or reset arcs.
pub(crate) struct Walk<'a> {
    pub transitions: &'a [Transition],
    pub incidence: Incidence,
    pub now: Position,
    start: Position,
    /// What has fired since the start.
    pub sequence: Vec<usize>,
}

#[derive(Clone)]
pub(crate) struct Position {
    pub marking: Vec<i64>,
    /// Those that were enabled last tend to be last.
    pub enabled: Vec<usize>,
    /// For each transition: how many of its arcs keep it from firing, and if none, its place in that list.
    obstacles: Vec<(u32, u32)>,
}

impl Position {
    pub fn is_enabled(&self, transition: usize) -> bool {
        self.obstacles[transition].0 == 0
    }

    fn note(&mut self, transition: usize, is_obstacle: bool) {
        let (count, slot) = &mut self.obstacles[transition];
        *count = if is_obstacle { *count + 1 } else { *count - 1 };
        match (*count, is_obstacle) {
            (0, _) => {
                *slot = self.enabled.len() as u32;
                self.enabled.push(transition);
            }
            (1, true) => {
                let slot = *slot;
                self.enabled.swap_remove(slot as usize);
                if let Some(&moved) = self.enabled.get(slot as usize) {
                    self.obstacles[moved].1 = slot;
                }
            }
            _ => {}
        }
    }
}

impl<'a> Walk<'a> {
    pub fn new(initial: &[i64], transitions: &'a [Transition]) -> Self {
        let obstacles = vec![(1, 0); transitions.len()];
        let mut start = Position { marking: initial.to_vec(), enabled: Vec::new(), obstacles };
        for (position, Transition { needs, inhibitors, .. }) in transitions.iter().enumerate() {
            let lacking = needs.iter().filter(|arc| initial[arc.0] < arc.1);
            let inhibiting = inhibitors.iter().filter(|arc| initial[arc.0] >= arc.1);
            start.obstacles[position].0 += lacking.chain(inhibiting).count() as u32;
            start.note(position, false);
        }
        let incidence = Incidence::new(initial.len(), transitions);
        Self { transitions, incidence, now: start.clone(), start, sequence: Vec::new() }
    }

    pub fn restart(&mut self) {
        work::count(self.start.marking.len() + self.transitions.len(), 1);
        self.now.marking.clone_from(&self.start.marking);
        self.now.enabled.clone_from(&self.start.enabled);
        self.now.obstacles.clone_from(&self.start.obstacles);
        self.sequence.clear();
    }

    /// The transition is enabled.
    pub fn fire(&mut self, transition: usize) {
        self.sequence.push(transition);
        for &(place, change) in &self.transitions[transition].effect {
            let before = self.now.marking[place];
            let after = before + change;
            self.now.marking[place] = after;
            for (arcs, inhibits) in
                [(&self.incidence.needs, false), (&self.incidence.inhibitors, true)]
            {
                work::count(2 + arcs[place].len(), ARC_COST);
                for &(other, weight) in &arcs[place] {
                    if (before >= weight) != (after >= weight) {
                        self.now.note(other, (after >= weight) == inhibits);
                    }
                }
            }
        }
    }
}

/// A part of a firing sequence that leaves some places with the same tokens. It has no transition
/// that these do not depend on, and no cycle.
pub(crate) fn shortened<'a>(
    places: usize,
    transition: impl Fn(usize) -> &'a Transition,
    mut sequence: Vec<usize>,
    watched: &[usize],
) -> Vec<usize> {
    let random = &mut Xoshiro256PlusPlus::seed_from_u64(0);
    let hashes: Vec<i64> = (0..places).map(|_| random.random()).collect();
    loop {
        let (before, mut is_needed): (_, FixedBitSet) =
            (sequence.len(), bit_set(places, watched.iter().copied()));
        let causes = sequence.into_iter().rev().filter(|own| {
            let Transition { needs, inhibitors, effect, .. } = transition(*own);
            let is_cause = effect.iter().any(|arc| is_needed[arc.0]);
            is_needed.extend(needs.iter().chain(inhibitors).map(|arc| arc.0).filter(|_| is_cause));
            is_cause
        });
        let causes = causes.collect_vec();
        // A sum of hashes stands for the tokens in the needed places.
        let (mut hash, mut seen) = (0_i64, indexmap::IndexMap::<i64, usize>::from([(0, 0)]));
        for &own in causes.iter().rev() {
            for &(place, change) in transition(own).effect.iter().filter(|arc| is_needed[arc.0]) {
                hash = hash.wrapping_add(hashes[place].wrapping_mul(change));
            }
            let entry = seen.entry(hash);
            let length = entry.index() + 1;
            entry.or_insert(own);
            seen.truncate(length);
        }
        sequence = seen.into_values().skip(1).collect();
        if 16 * sequence.len() >= 15 * before {
            return sequence;
        }
    }
}

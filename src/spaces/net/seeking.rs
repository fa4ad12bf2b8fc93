//! Random walks in search of a marking, each with a strategy of its own.

use itertools::Itertools;
use kripkit_model::circuit::{Gate, Signal, Values};
use kripkit_model::formula::{Connective, Formula};
use kripkit_model::net::{Atom, Net, Transition};
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use super::conditions::Conditions;
use super::walk::Walk;
use crate::runtime::limits::{Limits, Stop};
use crate::runtime::work;

/// What a step of a walk costs beside its firing, and a gate or an arc on the way, in nanoseconds.
const STEP_COST: u64 = 30;
const VISIT_COST: u64 = 4;

/// The markings to reach.
pub(crate) struct Target {
    pub conditions: Conditions,
    pub root: Signal,
    pub reads_deadlock: bool,
    /// Whether only dead markings are among them.
    is_dead: bool,
}

impl Target {
    pub fn new(net: &Net, formula: &Formula<&Atom>) -> Self {
        let mut conditions = Conditions::default();
        let root = conditions.formula(net, formula);
        let is_alive = |atom: &&Atom| (**atom == Atom::Deadlock).then_some(false);
        let connect = |connective, left: Option<bool>, right: Option<bool>| {
            let values = |own: Option<bool>| [own.unwrap_or(false), own.unwrap_or(true)];
            let pairs = values(left).into_iter().cartesian_product(values(right));
            pairs
                .map(|(left, right)| Connective::apply(connective, left, right))
                .all_equal_value()
                .ok()
        };
        let if_alive =
            formula.fold_propositional(Some, is_alive, |own| own.map(|own| !own), connect);
        let reads_deadlock = formula.atoms().any(|atom| **atom == Atom::Deadlock);
        Self { conditions, root, reads_deadlock, is_dead: if_alive == Some(false) }
    }
}

#[derive(Clone, Copy)]
enum Strategy {
    /// The best of so many draws, by priorities that last for the walk.
    Tournament(usize),
    /// The transition that was enabled last.
    Newest,
    /// The same transition again, to pile up tokens.
    Repeat,
    /// One that helps to meet the target, or to enable one that does.
    Directed,
}

pub(crate) struct Seeker<'a> {
    pub walk: Walk<'a>,
    target: &'a Target,
    random: Xoshiro256PlusPlus,
    /// For each place, the inequalities that read it with their factors.
    readers: Vec<Vec<(usize, i64)>>,
    /// For each inequality, how far its sum is above its bound.
    surplus: Vec<i128>,
    values: Option<Values>,
    /// Decides the choices that last for a walk.
    salt: u64,
    /// For each transition, the last search for a helpful one that came by it.
    visits: (Vec<usize>, usize),
}

/// Looks random, and is the same for the same arguments.
pub(crate) fn scrambled(salt: u64, number: usize) -> u64 {
    let product = u128::from(salt ^ number as u64) * 0x9e37_79b9_7f4a_7c15;
    (product as u64 ^ (product >> 64) as u64).wrapping_mul(0xd6e8_feb8_6659_fd93)
}

impl<'a> Seeker<'a> {
    pub fn new(
        initial: &[i64],
        transitions: &'a [Transition],
        target: &'a Target,
        seed: u64,
    ) -> Self {
        let mut readers = vec![Vec::new(); initial.len()];
        for (leaf, inequality) in target.conditions.inequalities.iter().enumerate() {
            inequality.terms.iter().for_each(|term| readers[term.0].push((leaf, term.1)));
        }
        Self {
            walk: Walk::new(initial, transitions),
            target,
            random: Xoshiro256PlusPlus::seed_from_u64(seed),
            readers,
            surplus: Vec::new(),
            values: None,
            salt: 0,
            visits: (vec![0; transitions.len()], 0),
        }
    }

    /// One walk of up to so many steps. Says whether it ended in the target.
    pub fn wander(&mut self, steps: usize, limits: &Limits) -> Result<bool, Stop> {
        let strategy = match self.random.random_range(0..10) {
            _ if self.target.is_dead && self.random.random() => Strategy::Tournament(1),
            draws @ 0..4 => Strategy::Tournament([1, 2, 6, 32][draws]),
            4 => Strategy::Newest,
            5 => Strategy::Repeat,
            _ => Strategy::Directed,
        };
        let patience = 2 << self.random.random_range(0..7);
        self.go(steps, limits, |this| {
            let usual = this.random.random_range(0..patience) > 0;
            let Walk { now, sequence, .. } = &this.walk;
            let chosen = match strategy {
                _ if !usual || now.enabled.len() < 2 => None,
                Strategy::Tournament(draws) => (0..draws.min(2 * now.enabled.len()))
                    .filter_map(|_| now.enabled.choose(&mut this.random).copied())
                    .max_by_key(|&own| scrambled(this.salt, own)),
                Strategy::Newest => now.enabled.last().copied(),
                Strategy::Repeat => sequence.last().copied().filter(|&own| now.is_enabled(own)),
                Strategy::Directed => this.helpful(),
            };
            chosen.or_else(|| this.walk.now.enabled.choose(&mut this.random).copied())
        })
    }

    /// One walk that fires each transition as often as `counts` says, as far as it can. Where it
    /// cannot, it takes some steps towards enabling one of them.
    pub fn follow(&mut self, counts: &[i64], limits: &Limits) -> Result<bool, Stop> {
        let (mut left, mut detours) = (counts.to_vec(), 8 << self.random.random_range(0..6));
        let steps =
            counts.iter().fold(detours, |sum: usize, &own| sum.saturating_add(own as usize));
        let style = self.random.random_range(0..3);
        self.go(steps.min(1 << 20), limits, |this| {
            work::count(this.walk.now.enabled.len(), VISIT_COST);
            let due = this.walk.now.enabled.iter().copied().filter(|&own| left[own] > 0);
            let salt = if style == 0 { this.salt } else { this.random.random() };
            let key = |&own: &usize| (if style == 1 { left[own] } else { 0 }, scrambled(salt, own));
            let chosen = due.max_by_key(key).or_else(|| {
                detours = detours.checked_sub(1)?;
                work::count(left.len(), 1);
                this.enabling(left.iter().positions(|&own| own > 0).collect())
                    .or_else(|| this.helpful())
            })?;
            left[chosen] -= 1;
            Some(chosen)
        })
    }

    fn go(
        &mut self,
        steps: usize,
        limits: &Limits,
        mut choose: impl FnMut(&mut Self) -> Option<usize>,
    ) -> Result<bool, Stop> {
        self.walk.restart();
        let (marking, inequalities) =
            (&self.walk.now.marking, &self.target.conditions.inequalities);
        self.surplus =
            inequalities.iter().map(|own| own.sum(marking) - i128::from(own.least)).collect();
        (self.values, self.salt) = (None, self.random.random());
        for step in 0..=steps {
            let (root, is_alive) = (self.target.root, !self.walk.now.enabled.is_empty());
            if !(is_alive && self.target.is_dead) && self.values().get(root) {
                return Ok(true);
            }
            if step % 256 == 0 {
                limits.check()?;
            }
            let Some(transition) = choose(self) else { break };
            work::count(1, STEP_COST);
            self.walk.fire(transition);
            for &(place, change) in &self.walk.transitions[transition].effect {
                for &(leaf, factor) in &self.readers[place] {
                    let held = self.surplus[leaf] >= 0;
                    self.surplus[leaf] += i128::from(change) * i128::from(factor);
                    if held != (self.surplus[leaf] >= 0) {
                        self.values = None;
                    }
                }
            }
        }
        Ok(false)
    }

    fn values(&mut self) -> &Values {
        self.values.get_or_insert_with(|| {
            let gates = &self.target.conditions.gates;
            work::count(gates.count(), VISIT_COST);
            gates.simulate(|leaf| self.surplus[leaf] >= 0)
        })
    }

    /// An enabled transition on the way to an inequality that the target still lacks.
    fn helpful(&mut self) -> Option<usize> {
        let (Target { conditions, root, .. }, salt) = (self.target, self.salt);
        let (values, mut wanted) = (self.values(), *root);
        while let Gate::And(left, right) = conditions.gates[wanted] {
            let mut both = [left, right].map(|own| own.invert_if(wanted.is_inverted()));
            both.rotate_left((scrambled(salt, wanted.node()) >> 63) as usize);
            wanted = both.into_iter().find(|&own| !values.get(own))?;
        }
        let terms = (!wanted.is_constant()).then(|| conditions.meaning(wanted).terms)?;
        let Walk { incidence, transitions, .. } = &self.walk;
        let gains = |&own: &usize| {
            let factor = |place| {
                terms.binary_search_by_key(&place, |term| term.0).map_or(0, |found| terms[found].1)
            };
            let parts = transitions[own]
                .effect
                .iter()
                .map(|arc| i128::from(arc.1) * i128::from(factor(arc.0)));
            parts.sum::<i128>() > 0
        };
        let candidates = terms.iter().flat_map(|term| incidence.changing(term.0, term.1.signum()));
        self.enabling(candidates.filter(gains).collect())
    }

    /// One of the nearest enabled transitions, going back from some others through what they lack.
    fn enabling(&mut self, mut layer: Vec<usize>) -> Option<usize> {
        let (Walk { incidence, transitions, now, .. }, (visits, search)) =
            (&self.walk, &mut self.visits);
        *search += 1;
        // Half of the walks keep to one way, and the others take whichever is nearest.
        let is_narrow = self.salt & 1 == 1;
        let mut spare = Vec::new();
        while !layer.is_empty() || !spare.is_empty() {
            work::count(layer.len(), 4 * VISIT_COST);
            let salt = self.random.random();
            let enabled = layer.iter().copied().filter(|&own| now.is_enabled(own));
            if let Some(found) = enabled.max_by_key(|&own| scrambled(salt, own)) {
                return Some(found);
            }
            if is_narrow {
                layer.sort_unstable_by_key(|&own| scrambled(self.salt, own));
                spare.append(&mut layer);
                layer.extend(spare.pop());
            }
            let obstacle = |own: usize| {
                let Transition { needs, inhibitors, .. } = &transitions[own];
                let lacking =
                    needs.iter().filter(|arc| now.marking[arc.0] < arc.1).map(|arc| (arc.0, 1));
                let inhibiting = inhibitors.iter().filter(|arc| now.marking[arc.0] >= arc.1);
                lacking
                    .chain(inhibiting.map(|arc| (arc.0, -1)))
                    .max_by_key(|own| scrambled(self.salt, own.0))
            };
            let causes = layer
                .into_iter()
                .filter_map(obstacle)
                .flat_map(|own| incidence.changing(own.0, own.1));
            layer = causes
                .filter(|&own| std::mem::replace(&mut visits[own], *search) != *search)
                .collect();
        }
        None
    }
}

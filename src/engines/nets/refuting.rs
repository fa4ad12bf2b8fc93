//! The state equation, refined by traps and siphons as Esparza and Melzer do.
//!
//! Every reachable marking is the initial one plus each transition's effect times the number of its
//! firings. A SAT solver picks inequalities that meet a goal, and the simplex method looks for such
//! numbers. Whatever rules a choice out becomes a lemma.

use fixedbitset::FixedBitSet;
use itertools::Itertools;
use kripkit_model::circuit::{Gate, Signal};
use kripkit_model::formula::Formula;
use kripkit_model::graph::bit_set;
use kripkit_model::net::{Atom, Net, Transition};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::evidence::{Lemma, Referee};
use crate::problem::reason::Reason;
use crate::runtime::limits::Limits;
use crate::runtime::work;
use crate::solvers::Resources;
use crate::solvers::sat::GateSolver;
use crate::solvers::simplex::{Failure, Side, Simplex, Terms};
use crate::spaces::net::conditions::{Conditions, Inequality};
use crate::spaces::net::incidence::{Incidence, weight};

/// Branching on fractions need not end, so it is done no more often than this.
const MOST_BRANCHES: usize = 200;
/// What a look at an arc or a gate costs, in nanoseconds.
const VISIT_COST: u64 = 10;

pub(super) enum Finding {
    /// No reachable marking meets the goal, and the proof has been rechecked.
    Unreachable,
    /// How often each transition fires in a solution, rounded up. No run may do that.
    Counts(Vec<i64>),
}

/// The variables of the simplex are those of an [`Inequality`], except that a place's stands for the
/// tokens that it has gained.
pub(super) struct Refuter<'a> {
    net: &'a Net,
    transitions: &'a [Transition],
    incidence: Incidence,
    simplex: Simplex,
    /// For each variable of an inequality, and then for longer sums, the one in the simplex.
    sums: FxHashMap<Terms, usize>,
    meanings: Vec<Terms>,
    /// The variables that have bounds from the last choice.
    bounded: Vec<usize>,
    conditions: Conditions,
    solver: GateSolver,
    referee: Referee<'a>,
    lemmas: Vec<Lemma>,
    /// What the simplex has to heed beside the goal: lemmas about traps and siphons, and branches.
    cuts: Vec<Signal>,
    branches: Vec<Signal>,
}

fn gave_up(failure: Failure) -> Reason {
    match failure {
        Failure::Limit(stop) => stop.into(),
        Failure::Overflow | Failure::Conflict(_) => Reason::Deferred,
    }
}

impl<'a> Refuter<'a> {
    /// The `transitions` are those of the net.
    pub fn new(
        net: &'a Net,
        transitions: &'a [Transition],
        resources: &Resources,
    ) -> Result<Self, Reason> {
        let (places, count) = (net.places.len(), transitions.len());
        let (incidence, mut simplex) = (Incidence::new(places, transitions), Simplex::new(count));
        for effects in &incidence.effects {
            simplex.define(effects.clone()).map_err(gave_up)?;
        }
        let meanings =
            (places..places + count).chain(0..places).map(|own| vec![(own, 1)]).collect_vec();
        Ok(Self {
            net,
            transitions,
            incidence,
            simplex,
            sums: meanings.iter().cloned().zip(0..).collect(),
            bounded: (0..meanings.len()).collect(),
            meanings,
            conditions: Conditions::default(),
            solver: resources.gate_solver(),
            referee: Referee::new(net, resources),
            lemmas: Vec::new(),
            cuts: Vec::new(),
            branches: Vec::new(),
        })
    }

    /// Looks for a solution that meets the goal and all lemmas so far.
    pub fn solve(&mut self, goal: &Formula<&Atom>, limits: &Limits) -> Result<Finding, Reason> {
        let root = self.conditions.formula(self.net, goal);
        while self.solver.solve(&self.conditions.gates, &[root])? {
            self.choose(root)?;
            match self.simplex.solve(limits) {
                Ok(()) => {
                    let count = |own: usize| {
                        let (numerator, denominator) = self.simplex.value(own);
                        i64::try_from((numerator + denominator - 1) / denominator)
                            .unwrap_or(i64::MAX)
                    };
                    return Ok(Finding::Counts((0..self.transitions.len()).map(count).collect()));
                }
                Err(Failure::Conflict(bounds)) => {
                    let parts = bounds.into_iter().map(|own| (self.bound(own.0, own.1), own.2));
                    let lemma = Lemma::Farkas(parts.collect());
                    self.learn(lemma);
                }
                Err(failure) => return Err(gave_up(failure)),
            }
        }
        match self.referee.rules_out(goal, &self.lemmas)? {
            true => Ok(Finding::Unreachable),
            false => Err(Reason::Internal(
                "a proof by the state equation did not pass its check".to_owned(),
            )),
        }
    }

    /// Rules the last solution out, if it is no run's. Says whether it could.
    pub fn refine(&mut self) -> bool {
        let (places, count) = (self.net.places.len(), self.transitions.len());
        work::count(8 * (places + count), VISIT_COST);
        let fired = bit_set(count, (0..count).filter(|&own| self.simplex.value(own).0 > 0));
        let is_empty = |&place: &usize| {
            let (gained, denominator) = self.simplex.value(count + place);
            gained == -denominator * i128::from(self.net.initial[place])
        };
        let empty = bit_set(places, (0..places).filter(is_empty));
        // A trap of the whole net gives a lemma without alternatives.
        let lemma = self.trap(empty.clone(), &bit_set(count, 0..count), &FixedBitSet::new());
        if let Some(lemma) =
            lemma.or_else(|| self.siphon(&fired)).or_else(|| self.trap(empty, &fired, &fired))
        {
            let statement = self.learn(lemma);
            self.cuts.push(statement);
            return true;
        }
        let fraction = (count..count + places).chain(0..count).find_map(|own| {
            let (numerator, denominator) = self.simplex.value(own);
            let floor = i64::try_from(numerator.div_euclid(denominator)).ok()?;
            (numerator % denominator != 0 && floor.unsigned_abs() < 1 << 60).then_some((own, floor))
        });
        let Some((variable, floor)) = fraction.filter(|_| self.branches.len() < MOST_BRANCHES)
        else {
            return false;
        };
        let terms = self.meanings[variable].clone();
        let least = self.offset(&terms) + floor + 1;
        self.branches.push(self.conditions.inequality(Inequality { terms, least }));
        true
    }

    fn learn(&mut self, lemma: Lemma) -> Signal {
        let statement = lemma.statement(self.net, &mut self.conditions);
        self.solver.require(&self.conditions.gates, statement);
        self.lemmas.push(lemma);
        statement
    }

    /// The value of a sum at the start. One that is too large makes the proof fail its check.
    fn offset(&self, terms: &Terms) -> i64 {
        let parts = terms
            .iter()
            .filter_map(|term| Some(term.1.saturating_mul(*self.net.initial.get(term.0)?)));
        parts.fold(0, i64::saturating_add).clamp(-1 << 60, 1 << 60)
    }

    fn bound(&mut self, variable: usize, side: Side) -> Inequality {
        let terms = self.meanings[variable].clone();
        let least = self.offset(&terms) + self.simplex.bound(variable, side).unwrap_or(0);
        match side {
            Side::Lower => Inequality { terms, least },
            Side::Upper => Inequality { terms, least: least + 1 }.negated(),
        }
    }

    /// Gives the simplex the inequalities by which the SAT solver's model meets the goal and the cuts.
    fn choose(&mut self, root: Signal) -> Result<(), Reason> {
        for variable in std::mem::take(&mut self.bounded) {
            let terms = &self.meanings[variable];
            let least = terms.iter().all(|term| term.1 > 0).then(|| -self.offset(terms));
            *self.simplex.bound(variable, Side::Lower) = least;
            *self.simplex.bound(variable, Side::Upper) = None;
        }
        let gates = &self.conditions.gates;
        work::count(gates.count(), VISIT_COST);
        let values = gates.simulate(|leaf| self.solver.value(gates.leaves()[leaf]));
        let branches = self.branches.iter().map(|&own| own.invert_if(!values.get(own)));
        let mut pending = branches.chain(self.cuts.iter().copied()).chain([root]).collect_vec();
        let (mut seen, mut leaves) = (FxHashSet::default(), Vec::new());
        while let Some(signal) = pending.pop() {
            match gates[signal] {
                _ if !seen.insert(signal) => {}
                Gate::False => {}
                Gate::Leaf(leaf) => leaves.push((leaf as usize, !signal.is_inverted())),
                Gate::And(left, right) if !signal.is_inverted() => pending.extend([left, right]),
                Gate::And(left, right) => {
                    pending.push(if values.get(left) { !right } else { !left })
                }
            }
        }
        for (leaf, holds) in leaves {
            let Inequality { terms, least } = self.conditions.inequalities[leaf].clone();
            let least = least - self.offset(&terms);
            let variable = self.variable(terms)?;
            match (
                holds,
                self.simplex.bound(variable, if holds { Side::Lower } else { Side::Upper }),
            ) {
                (true, bound) => *bound = (*bound).max(Some(least)),
                (false, bound) => *bound = Some(bound.map_or(least - 1, |own| own.min(least - 1))),
            }
            self.bounded.push(variable);
        }
        Ok(())
    }

    fn variable(&mut self, terms: Terms) -> Result<usize, Reason> {
        if let Some(&known) = self.sums.get(&terms) {
            return Ok(known);
        }
        let inner = terms.iter().map(|term| (self.sums[&vec![(term.0, 1)]], term.1)).sorted();
        let variable = self.simplex.define(inner.collect()).map_err(gave_up)?;
        self.meanings.push(terms.clone());
        self.sums.insert(terms, variable);
        Ok(variable)
    }

    /// The places in which a transition surely leaves a token.
    fn marked_by(&self, transition: usize) -> impl Iterator<Item = usize> + Clone {
        let Transition { needs, effect, .. } = &self.transitions[transition];
        let kept = needs.iter().filter(|arc| (1 - arc.1..=0).contains(&weight(effect, arc.0)));
        kept.chain(effect.iter().filter(|arc| arc.1 > 0)).map(|arc| arc.0)
    }

    /// Among some empty places, a set that none of the transitions `among` can empty, although it
    /// starts with a token or one of those that have `fired` marks it.
    fn trap(
        &self,
        mut inside: FixedBitSet,
        among: &FixedBitSet,
        fired: &FixedBitSet,
    ) -> Option<Lemma> {
        let mut pending = among.ones().collect_vec();
        while let Some(transition) = pending.pop() {
            work::count(4, VISIT_COST);
            if self.marked_by(transition).any(|place| inside[place]) {
                continue;
            }
            for &(place, _) in self.transitions[transition].effect.iter().filter(|arc| arc.1 < 0) {
                if inside[place] {
                    inside.remove(place);
                    let affected =
                        self.incidence.effects[place].iter().chain(&self.incidence.needs[place]);
                    pending.extend(affected.map(|arc| arc.0).filter(|&own| among[own]));
                }
            }
        }
        // A smaller trap says more, so one is grown from a single place.
        let marked = fired.ones().flat_map(|own| self.marked_by(own));
        let first = inside
            .ones()
            .filter(|&own| self.net.initial[own] > 0)
            .chain(marked)
            .find(|&own| inside[own])?;
        let (mut places, mut pending) = (bit_set(inside.len(), [first]), vec![first]);
        while let Some(place) = pending.pop() {
            for transition in self.incidence.changing(place, -1).filter(|&own| among[own]) {
                if !self.marked_by(transition).any(|own| places[own]) {
                    let next = self.marked_by(transition).find(|&own| inside[own])?;
                    places.insert(next);
                    pending.push(next);
                }
            }
        }
        let marks = |&own: &usize| self.marked_by(own).any(|place| places[place]);
        let takers = places.ones().flat_map(|place| self.incidence.changing(place, -1));
        Some(Lemma::Trap {
            marking: (0..self.transitions.len()).filter(marks).collect(),
            emptying: takers.filter(|own| !marks(own)).sorted().dedup().collect(),
            places: places.ones().collect(),
        })
    }

    /// Places that start empty, and that one of the `fired` transitions needs although none of those
    /// can be the first to mark them.
    fn siphon(&self, fired: &FixedBitSet) -> Option<Lemma> {
        let lifted =
            self.net.initial.iter().map(|&own| if own > 0 { i64::MAX } else { 0 }).collect_vec();
        let may_fire = self.incidence.may_fire(self.transitions, &lifted, |own| fired[own]);
        let stays_empty = |place: usize| {
            lifted[place] == 0 && !self.incidence.changing(place, 1).any(|own| may_fire[own])
        };
        let (mut places, mut pending) =
            (FixedBitSet::with_capacity(lifted.len()), vec![fired.difference(&may_fire).next()?]);
        let needs = |transition: usize| self.transitions[transition].needs.iter().map(|arc| arc.0);
        while let Some(transition) = pending.pop() {
            if !needs(transition).any(|place| places[place]) {
                let place = needs(transition).find(|&own| stays_empty(own))?;
                places.insert(place);
                pending.extend(self.incidence.changing(place, 1).filter(|&own| fired[own]));
            }
        }
        let needing = places.ones().flat_map(|place| &self.incidence.needs[place]).map(|arc| arc.0);
        let feeders = places.ones().flat_map(|place| self.incidence.changing(place, 1));
        Some(Lemma::Siphon {
            needing: needing.sorted().dedup().collect(),
            feeding: feeders
                .filter(|&own| !needs(own).any(|place| places[place]))
                .sorted()
                .dedup()
                .collect(),
            places: places.ones().collect(),
        })
    }
}

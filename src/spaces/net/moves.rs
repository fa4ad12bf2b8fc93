//! The firing rule, on packed markings.
//!
//! Each transition waits on the one of its input places that is marked least often, and is looked at
//! only when that place is marked.

use std::ops::ControlFlow;

use itertools::Itertools;
use kripkit_model::graph::Adjacency;
use kripkit_model::net::{Atom, Net, Transition};
use kripkit_model::value::bit_length;
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::IndexedRandom;

use super::invariants::exclusive_groups;
use super::layout::{Layout, MOST_BITS};
use crate::runtime::limits::{Limits, Stop};
use crate::solvers::Resources;
use crate::spaces::states::{Expander, Generator, Halt, Rows};

/// That some bits of a word, less `low`, are at most `span`.
#[derive(Clone, Copy)]
struct Test {
    word: usize,
    mask: u64,
    low: u64,
    span: u64,
}

impl Test {
    #[inline]
    fn passes(&self, state: &[u64]) -> bool {
        (state[self.word] & self.mask).wrapping_sub(self.low) <= self.span
    }
}

#[derive(Clone, Default)]
struct Rule {
    guard: Vec<Test>,
    /// Each counter that grows has room for it.
    room: Vec<(Test, usize)>,
    changes: Vec<Change>,
}

/// The bits of a word that no reset arc clears, and what is then added.
#[derive(Clone, Copy)]
struct Change {
    word: usize,
    kept: u64,
    added: u64,
}

/// A field that transitions wait on. Its rows of `waiting` start at `first`, one for each value up
/// to `most`.
#[derive(Clone, Copy, Default)]
struct Trigger {
    mask: u64,
    shift: u32,
    first: usize,
    most: u64,
}

#[derive(Clone)]
pub(crate) struct NetMoves<'a> {
    pub net: &'a Net,
    pub layout: Layout,
    pub groups: Vec<Vec<usize>>,
    /// How often each place was marked in a random walk.
    frequencies: Vec<usize>,
    rules: Vec<Rule>,
    has_priorities: bool,
    /// For each word, the bits of its triggers, and the trigger at each bit.
    triggers: Vec<(u64, [Trigger; 64])>,
    /// Words and triggers where a value of 0 means a token.
    at_zero: Vec<(usize, Trigger)>,
    /// The first row has the transitions that need no token.
    waiting: Adjacency,
}

const NEVER: Test = Test { word: 0, mask: 0, low: 1, span: 0 };

/// The most tokens seen in each place, and how often there were any.
fn random_walk(net: &Net) -> (Vec<i64>, Vec<usize>) {
    let steps = ((1 << 21) / (net.places.len() + net.transitions.len() + 1)).min(2000);
    let (mut most, mut frequencies) = (net.initial.clone(), vec![0; net.places.len()]);
    let (mut marking, mut random) = (net.initial.clone(), Xoshiro256PlusPlus::seed_from_u64(0));
    for _ in 0..steps {
        for (place, &tokens) in marking.iter().enumerate() {
            most[place] = tokens.max(most[place]);
            frequencies[place] += usize::from(tokens > 0);
        }
        let enabled = net.enabled(&marking).collect_vec();
        match enabled.choose(&mut random) {
            Some(&transition) => net.transitions[transition].fire(&mut marking),
            None => marking.clone_from(&net.initial),
        }
    }
    (most, frequencies)
}

impl<'a> NetMoves<'a> {
    pub fn new(net: &'a Net, resources: &Resources) -> Self {
        Self::with_groups(net, exclusive_groups(net, resources))
    }

    /// Quicker to make, with wider markings. They also suit a start with fewer tokens than the net has.
    pub fn without_invariants(net: &'a Net) -> Self {
        Self::with_groups(net, Vec::new())
    }

    fn with_groups(net: &'a Net, groups: Vec<Vec<usize>>) -> Self {
        let (most, frequencies) = random_walk(net);
        let widths = most.into_iter().map(|tokens| bit_length(tokens as u64).max(1)).collect();
        Self::compile(net, groups, widths, frequencies)
    }

    /// The same moves on markings with more room for `place`.
    pub fn widened(&self, place: usize) -> Result<Self, Stop> {
        // No counter shrinks, since markings that use its spare bits are stored already.
        let mut widths =
            self.layout.slots.iter().map(|slot| slot.mask.count_ones() as usize).collect_vec();
        if widths[place] == MOST_BITS {
            return Err(Stop::Memory);
        }
        widths[place] = (2 * widths[place] + 1).min(MOST_BITS);
        Ok(Self::compile(self.net, self.groups.clone(), widths, self.frequencies.clone()))
    }

    fn compile(
        net: &'a Net,
        groups: Vec<Vec<usize>>,
        widths: Vec<usize>,
        frequencies: Vec<usize>,
    ) -> Self {
        let layout = Layout::new(net, &groups, &widths);
        let (mut triggers, mut at_zero) =
            (vec![(0, [Trigger::default(); 64]); layout.words], Vec::new());
        let mut waiting: Vec<Vec<u32>> = vec![Vec::new()];
        for (transition, number) in net.transitions.values().zip(0..) {
            let places = transition.needs.iter().map(|arc| arc.0);
            let Some(place) = places
                .min_by_key(|&place| (frequencies[place], layout.slots[place].code.is_none()))
            else {
                waiting[0].push(number);
                continue;
            };
            let slot = layout.slots[place];
            let (bits, by_bit) = &mut triggers[slot.word];
            if *bits & slot.mask == 0 {
                let most = if slot.code.is_some() { slot.mask >> slot.shift } else { 1 };
                let trigger =
                    Trigger { mask: slot.mask, shift: slot.shift, first: waiting.len(), most };
                waiting.resize(waiting.len() + most as usize + 1, Vec::new());
                by_bit[slot.shift as usize..][..slot.mask.count_ones() as usize].fill(trigger);
                *bits |= slot.mask;
            }
            let trigger = by_bit[slot.shift as usize];
            let row = &mut waiting[trigger.first + slot.code.unwrap_or(1) as usize];
            at_zero
                .extend((slot.code == Some(0) && row.is_empty()).then_some((slot.word, trigger)));
            row.push(number);
        }
        let rules =
            net.transitions.values().map(|transition| Rule::of(transition, &layout)).collect();
        Self {
            net,
            layout,
            groups,
            frequencies,
            rules,
            has_priorities: net.has_priorities(),
            triggers,
            at_zero,
            waiting: waiting.into_iter().collect(),
        }
    }

    #[inline]
    fn has_concession(&self, state: &[u64], transition: usize) -> bool {
        self.rules[transition].guard.iter().all(|test| test.passes(state))
    }

    /// The rank of the transitions that are enabled.
    fn best_rank(&self, state: &[u64]) -> usize {
        let mut best = usize::MAX;
        let _ = self.each_with_concession(state, |transition| {
            best = best.min(self.net.transitions[transition].rank);
            if best == 0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        best
    }

    #[inline]
    pub fn is_enabled(&self, state: &[u64], transition: usize) -> bool {
        self.has_concession(state, transition)
            && (!self.has_priorities
                || self.net.transitions[transition].rank == self.best_rank(state))
    }

    #[inline]
    pub fn each_enabled<Break>(
        &self,
        state: &[u64],
        mut visit: impl FnMut(usize) -> ControlFlow<Break>,
    ) -> ControlFlow<Break> {
        let best = self.has_priorities.then(|| self.best_rank(state));
        self.each_with_concession(state, |transition| match best {
            Some(best) if self.net.transitions[transition].rank != best => {
                ControlFlow::Continue(())
            }
            _ => visit(transition),
        })
    }

    #[inline]
    fn each_with_concession<Break>(
        &self,
        state: &[u64],
        mut visit: impl FnMut(usize) -> ControlFlow<Break>,
    ) -> ControlFlow<Break> {
        let mut look_at = |row: usize| {
            let candidates =
                self.waiting.successors(row).iter().map(|&transition| transition as usize);
            candidates
                .filter(|&transition| self.has_concession(state, transition))
                .try_for_each(&mut visit)
        };
        look_at(0)?;
        for (word, trigger) in &self.at_zero {
            if state[*word] & trigger.mask == 0 {
                look_at(trigger.first)?;
            }
        }
        for (word, (bits, by_bit)) in state.iter().zip(&self.triggers) {
            let mut rest = word & bits;
            while rest != 0 {
                let trigger = &by_bit[rest.trailing_zeros() as usize];
                look_at(
                    trigger.first
                        + ((rest & trigger.mask) >> trigger.shift).min(trigger.most) as usize,
                )?;
                rest &= !trigger.mask;
            }
        }
        ControlFlow::Continue(())
    }

    /// Adds the marking after an enabled transition to `targets`.
    #[inline]
    pub fn fire(
        &self,
        state: &[u64],
        transition: usize,
        targets: &mut Vec<u64>,
    ) -> Result<(), Halt> {
        let (rule, start) = (&self.rules[transition], targets.len());
        if let Some(&(_, place)) = rule.room.iter().find(|(test, _)| !test.passes(state)) {
            return Err(Halt::Overflow(place));
        }
        state.iter().for_each(|&word| targets.push(word));
        for &Change { word, kept, added } in &rule.changes {
            targets[start + word] = (state[word] & kept).wrapping_add(added);
        }
        Ok(())
    }

    /// `offset` is what the atom's parameters add to its sum.
    #[inline]
    pub fn satisfies(&self, state: &[u64], atom: &Atom, offset: i128) -> bool {
        match atom {
            Atom::Compare(sum, relation) => relation.holds(self.layout.sum(state, sum) + offset),
            Atom::Fireable(listed) => {
                listed.iter().any(|&transition| self.is_enabled(state, transition))
            }
            Atom::Deadlock => self.each_enabled(state, |_| ControlFlow::Break(())).is_continue(),
        }
    }

    /// Likewise for up to 64 packed markings, with a bit for each. Guards are tested on all of them
    /// in turn, since a branch on each marking is too often mispredicted.
    pub fn satisfying(&self, states: &[u64], atom: &Atom, offset: i128) -> u64 {
        let markings = || states.chunks_exact(self.words());
        let pushed = |bits: u64, holds: bool| bits << 1 | u64::from(holds);
        let (Atom::Fireable(listed), false) = (atom, self.has_priorities) else {
            return markings().map(|state| self.satisfies(state, atom, offset)).rfold(0, pushed);
        };
        let mut lacking = u64::MAX >> (64 - markings().len());
        for &transition in listed {
            let mut enabled = lacking;
            for test in &self.rules[transition].guard {
                if enabled != 0 {
                    enabled &= markings().map(|state| test.passes(state)).rfold(0, pushed);
                }
            }
            lacking &= !enabled;
        }
        !lacking
    }
}

impl Rule {
    fn of(transition: &Transition, layout: &Layout) -> Self {
        let between = |place: usize, low: i64, high: i64| {
            let slot = layout.slots[place];
            let (test, high) = (
                Test { word: slot.word, mask: slot.mask, low: 0, span: 0 },
                high.min(slot.capacity()),
            );
            match slot.code {
                _ if low > high => Some(NEVER),
                _ if low == 0 && high == slot.capacity() => None,
                Some(_) if low == 1 => Some(Test { low: slot.unit(), ..test }),
                Some(_) => Some(Test { low: slot.unit() + 1, span: u64::MAX - 1, ..test }),
                None => Some(Test {
                    low: low as u64 * slot.unit(),
                    span: (high - low) as u64 * slot.unit(),
                    ..test
                }),
            }
        };
        let mut rule = Self::default();
        let needs =
            transition.needs.iter().map(|&(place, weight)| between(place, weight, i64::MAX));
        for test in needs
            .chain(
                transition.inhibitors.iter().map(|&(place, weight)| between(place, 0, weight - 1)),
            )
            .flatten()
        {
            // Equations on one word become one.
            let is_equation = |test: &Test| test.span == 0 && test.mask != 0;
            let joins = |other: &&mut Test| {
                other.word == test.word
                    && is_equation(other)
                    && is_equation(&test)
                    && other.mask & test.mask == 0
            };
            match rule.guard.iter_mut().find(joins) {
                Some(other) => {
                    (other.mask, other.low) = (other.mask | test.mask, other.low | test.low)
                }
                None => rule.guard.push(test),
            }
        }
        for &place in &transition.resets {
            rule.change_of(layout.slots[place].word).kept &= !layout.slots[place].mask;
        }
        for &(place, change) in &transition.effect {
            let slot = layout.slots[place];
            let room = match transition.resets.contains(&place) {
                _ if change < 0 || slot.code.is_some() => None,
                true => (change > slot.capacity()).then_some(NEVER),
                false => between(place, 0, slot.capacity() - change),
            };
            rule.room.extend(room.map(|test| (test, place)));
            let entry = rule.change_of(slot.word);
            entry.added = entry.added.wrapping_add((change as u64).wrapping_mul(slot.unit()));
        }
        rule
    }

    fn change_of(&mut self, word: usize) -> &mut Change {
        let position = self.changes.iter().position(|own| own.word == word).unwrap_or_else(|| {
            self.changes.push(Change { word, kept: u64::MAX, added: 0 });
            self.changes.len() - 1
        });
        &mut self.changes[position]
    }
}

impl Generator for NetMoves<'_> {
    fn words(&self) -> usize {
        self.layout.words
    }

    fn expander(&self, _: &Limits) -> Expander<'_> {
        Box::new(|states, _, rows: &mut Rows| {
            for state in states.chunks_exact(self.words()) {
                let fire = |transition| {
                    self.fire(state, transition, &mut rows.targets)
                        .map_or_else(ControlFlow::Break, ControlFlow::Continue)
                };
                if let ControlFlow::Break(halt) = self.each_enabled(state, fire) {
                    return Err(halt);
                }
                rows.end_row();
            }
            rows.effort += 8 * (rows.targets.len() + states.len());
            Ok(())
        })
    }
}

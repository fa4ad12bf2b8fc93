//! The search for the states, breadth first. A process keeps its own states, and the edges into them.

use std::collections::BTreeMap;

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use super::Colouring;
use super::sets::{Counts, Sets, ones};
use crate::runtime::cluster::{MOST_PROCESSES, Post, Task, Team};
use crate::runtime::limits::Stop;
use crate::spaces::states::{Expander, Generator, Halt, Keep, Rows, Store};

/// An edge is one word: its target's number, its source's process, and its source's number.
const NUMBER_BITS: u32 = 28;
pub(super) const ADDRESS_BITS: u32 = NUMBER_BITS + MOST_PROCESSES.ilog2();
const NO_PARENT: u64 = u64::MAX;
const LOOKAHEAD: usize = 16;

/// The process and the number in the low bits of a word.
pub(super) fn address(word: u64) -> (usize, u32) {
    ((word >> NUMBER_BITS) as usize % MOST_PROCESSES, word as u32 % (1 << NUMBER_BITS))
}

/// One process's share of a state space.
pub(crate) struct Fragment<'a> {
    pub team: &'a Team,
    /// In the order of their distances from the initial ones.
    pub store: Store,
    /// The number of the first state at each distance.
    levels: Vec<u32>,
    parents: Vec<u64>,
    pub dead_ends: Sets,
    /// How many successors each state has.
    pub(super) degrees: Counts,
    /// In order, once all are found.
    pub(super) edges: Vec<u64>,
    /// With several colours: for each edge, its position in the `palette`.
    pub(super) tints: Vec<u32>,
    pub(super) palette: IndexSet<Vec<u64>, FxBuildHasher>,
}

/// A message is a target, its source's number if anything is kept, and the colours if there are several.
struct Search<'a, 'b> {
    fragment: Fragment<'a>,
    expander: Expander<'b>,
    colouring: &'b Colouring,
    keep: Option<Keep>,
    reached: Sets,
    /// The colours in which a state is yet to be expanded.
    pending: Sets,
    overflow: Option<usize>,
}

impl<'a> Fragment<'a> {
    /// All states that can be reached from the packed `starts`, or else places of a net that need more
    /// bits. Without `keep` they can only be counted.
    pub fn explore(
        team: &'a Team,
        (generator, colouring): (&dyn Generator, &Colouring),
        starts: &[u64],
        keep: Option<Keep>,
    ) -> Result<Result<Self, Vec<usize>>, Stop> {
        let blank = || Sets::empty(colouring.codes.len(), 0);
        let (parents, degrees, edges, tints, palette) = Default::default();
        let (store, levels, dead_ends) = (Store::new(generator.words()), vec![0], blank());
        let fragment =
            Self { team, store, levels, parents, dead_ends, degrees, edges, tints, palette };
        let (expander, reached, pending) = (generator.expander(&team.limits), blank(), blank());
        let mut search =
            Search { fragment, expander, colouring, keep, reached, pending, overflow: None };
        let mut seeds = Vec::new();
        for start in starts.chunks_exact(generator.words()) {
            let (state, colour) = colouring.split(start);
            if search.fragment.owner(&state) == team.own {
                let mut colours = vec![0; search.reached.words()];
                colours[colour / 64] = 1 << (colour % 64);
                search.arrive((&state, Store::hash(&state)), &colours, NO_PARENT, &mut seeds)?;
            }
        }
        team.run(seeds, &mut search)?;
        let overflows = team.gather(&Vec::from_iter(search.overflow.map(|place| place as u64)))?;
        let places =
            overflows.concat().into_iter().map(|place| place as usize).unique().collect_vec();
        if !places.is_empty() {
            return Ok(Err(places));
        }
        search.make_room();
        search.fragment.sort_edges();
        Ok(Ok(search.fragment))
    }

    fn sort_edges(&mut self) {
        if self.tints.is_empty() {
            return self.edges.sort_unstable();
        }
        let tinted = self.edges.drain(..).zip(self.tints.drain(..)).sorted_unstable();
        (self.edges, self.tints) = tinted.unzip();
    }

    pub fn count(&self) -> usize {
        self.store.count()
    }

    fn owner(&self, state: &[u64]) -> usize {
        Store::hash(state) as usize % self.team.size
    }

    /// If the state is this process's.
    pub fn number(&self, state: &[u64]) -> Option<u32> {
        self.store.find(state, Store::hash(state)).ok()
    }

    /// Where something holds in each colour. `test` is given a colour and up to 64 packed states, and
    /// returns a bit for each.
    pub fn select(
        &self,
        colours: usize,
        test: impl Fn(usize, &[u64]) -> u64,
    ) -> Result<Sets, Stop> {
        let mut sets = Sets::empty(colours, self.count());
        for (first, colour) in (0..self.count()).step_by(64).cartesian_product(0..colours) {
            self.team.limits.check()?;
            let length = (self.count() - first).min(64);
            let passed = test(colour, self.store.range(first..first + length));
            let lanes = ones(passed).filter(|&lane| lane < length);
            lanes.for_each(|lane| sets.insert((first + lane) as u32, colour));
        }
        Ok(sets)
    }

    /// A shortest path from an initial state to one of the `goal`, where there is one colour.
    pub fn path_to(&self, goal: &Sets) -> Result<Option<Vec<Vec<u64>>>, Stop> {
        let told = |state: u32| {
            let distance = self.levels.partition_point(|&first| first <= state) as u64;
            [&[distance, self.parents[state as usize]], self.store.get(state)].concat()
        };
        let mut own = (0..self.count() as u32).find(|&state| goal.contains(state, 0));
        let mut path = Vec::new();
        loop {
            let offers = self.team.gather(&own.map(told).unwrap_or_default())?;
            let Some(nearest) = offers.into_iter().filter(|offer| !offer.is_empty()).min() else {
                path.reverse();
                return Ok(Some(path).filter(|path| !path.is_empty()));
            };
            let (process, parent) = address(nearest[1]);
            own = (nearest[1] != NO_PARENT && process == self.team.own).then_some(parent);
            path.push(nearest[2..].to_vec());
        }
    }
}

impl Search<'_, '_> {
    fn is_coloured(&self) -> bool {
        self.colouring.codes.len() > 1
    }

    fn has_edges(&self) -> bool {
        self.keep.is_some_and(|keep| keep != Keep::Tree)
    }

    fn make_room(&mut self) {
        let Fragment { store, dead_ends, degrees, .. } = &mut self.fragment;
        degrees.digits.iter_mut().chain([dead_ends]).for_each(|sets| sets.grow(store.count()));
    }

    #[inline]
    fn arrive(
        &mut self,
        (state, hash): (&[u64], u32),
        colours: &[u64],
        source: u64,
        agenda: &mut Vec<u32>,
    ) -> Result<u32, Stop> {
        let (number, is_new) = self.fragment.store.insert(state, hash);
        if number >> NUMBER_BITS != 0 {
            return Err(Stop::Memory);
        }
        self.fragment.parents.extend((is_new && self.keep.is_some()).then_some(source));
        if !self.is_coloured() {
            agenda.extend(is_new.then_some(number));
            return Ok(number);
        }
        self.reached.grow(self.fragment.count());
        self.pending.grow(self.fragment.count());
        let was_waiting = self.pending.has_any(number);
        for (word, &colours) in colours.iter().enumerate() {
            self.pending.add(number, word, self.reached.add(number, word, colours));
        }
        agenda.extend((!was_waiting && self.pending.has_any(number)).then_some(number));
        Ok(number)
    }

    /// Whether there are rows for all the states. There are none once a counter has overflowed.
    fn expand(&mut self, states: &[u64], rows: &mut Rows, post: &mut Post) -> Result<bool, Stop> {
        rows.clear();
        match (self.expander)(states, usize::MAX, rows) {
            Ok(()) if rows.ends.len() * self.fragment.store.words() == states.len() => Ok(true),
            Ok(()) | Err(Halt::Effort) => Err(Stop::Memory),
            Err(Halt::Limit(stop)) => Err(stop),
            Err(Halt::Overflow(place)) => {
                (self.overflow, post.calls_off) = (Some(place), true);
                Ok(false)
            }
        }
    }

    /// Calls `follow` with each target in a row, which for a deadlock that repeats is the state itself.
    fn each_target(
        &mut self,
        (state, colour): (u32, usize),
        row: &[u64],
        mut follow: impl FnMut(&mut Self, &[u64]),
    ) {
        if row.is_empty() {
            self.fragment.dead_ends.insert(state, colour);
            if self.keep == Some(Keep::EdgesAndRepeats) {
                let itself = self.fragment.store.get(state).to_vec();
                follow(self, &itself);
            }
        }
        row.chunks_exact(self.fragment.store.words()).for_each(|target| follow(self, target));
    }

    #[inline]
    fn mail(&mut self, source: u32, target: &[u64], colours: &[u64], post: &mut Post) {
        let bag = &mut post.bags[self.fragment.owner(target)];
        bag.extend(target.iter().copied().chain(self.keep.map(|_| source.into())));
        if self.is_coloured() {
            bag.extend(colours);
        }
        if self.has_edges() {
            let count = self.fragment.count();
            for (word, &colours) in colours.iter().enumerate() {
                let blank = || Sets::empty(self.colouring.codes.len(), count);
                self.fragment.degrees.increment(source, word, colours, blank);
            }
        }
    }

    /// A state is expanded in each of its new colours, and one message for each target merges those.
    fn send_coloured(&mut self, state: u32, rows: &mut Rows, post: &mut Post) -> Result<(), Stop> {
        let (colouring, words) = (self.colouring, self.pending.words());
        let taken = |word| ones(self.pending.take(state, word)).map(move |bit| word * 64 + bit);
        let colours = (0..words).flat_map(taken).collect_vec();
        let plain = self.fragment.store.get(state);
        let coloured =
            colours.iter().flat_map(|&colour| colouring.coloured(plain, colour)).collect_vec();
        if !self.expand(&coloured, rows, post)? {
            return Ok(());
        }
        let (mut targets, mut start) = (BTreeMap::<Vec<u64>, Vec<u64>>::new(), 0);
        for (colour, &end) in colours.into_iter().zip(&rows.ends) {
            self.each_target((state, colour), &rows.targets[start..end], |_, target| {
                let own = targets.entry(colouring.part(target, false).collect());
                own.or_insert_with(|| vec![0; words])[colour / 64] |= 1 << (colour % 64);
            });
            start = end;
        }
        targets.iter().for_each(|(target, colours)| self.mail(state, target, colours, post));
        self.fragment.team.limits.check()
    }
}

impl Task for Search<'_, '_> {
    fn receive(
        &mut self,
        superstep: u32,
        sender: usize,
        messages: &[u64],
        agenda: &mut Vec<u32>,
    ) -> Result<(), Stop> {
        let (words, count) = (self.fragment.store.words(), self.fragment.count());
        if self.fragment.levels.len() <= superstep as usize {
            self.fragment.levels.resize(superstep as usize + 1, count as u32);
            self.fragment.team.limits.announce(format!("exploring: {count} states here"));
        }
        let head = words + usize::from(self.keep.is_some());
        let messages =
            messages.chunks_exact(head + if self.is_coloured() { self.reached.words() } else { 0 });
        let hashes = messages.clone().map(|message| Store::hash(&message[..words])).collect_vec();
        for (position, message) in messages.enumerate() {
            hashes.get(position + LOOKAHEAD).inspect(|&&later| self.fragment.store.warm(later));
            let (target, colours) = ((&message[..words], hashes[position]), &message[head..]);
            let source = (sender as u64) << NUMBER_BITS | message[words..head].iter().sum::<u64>();
            let number = self.arrive(target, colours, source, agenda)?;
            if self.has_edges() {
                let Fragment { edges, tints, palette, .. } = &mut self.fragment;
                edges.push(u64::from(number) << ADDRESS_BITS | source);
                if !colours.is_empty() {
                    let known = palette.get_index_of(colours);
                    tints.push(
                        known.unwrap_or_else(|| palette.insert_full(colours.to_vec()).0) as u32
                    );
                }
            }
        }
        Ok(())
    }

    fn send(&mut self, states: &[u32], post: &mut Post) -> Result<(), Stop> {
        let (mut rows, mut start) = (Rows::default(), 0);
        self.make_room();
        if self.is_coloured() {
            return states.iter().try_for_each(|&state| self.send_coloured(state, &mut rows, post));
        }
        let store = &self.fragment.store;
        let packed = states.iter().flat_map(|&state| store.get(state)).copied().collect_vec();
        if self.expand(&packed, &mut rows, post)? {
            for (&state, &end) in states.iter().zip(&rows.ends) {
                self.each_target((state, 0), &rows.targets[start..end], |search, target| {
                    search.mail(state, target, &[1], post)
                });
                start = end;
            }
        }
        Ok(())
    }
}

//! A breadth-first search that can be resumed.
//!
//! States are expanded and looked up in batches, on all threads. One thread then numbers the new
//! ones in order, so that the result does not depend on the number of threads.

use std::sync::{Arc, Mutex, PoisonError};

use fixedbitset::FixedBitSet;
use kripkit_model::graph::{Adjacency, MAX_GRAPH_SIZE, bit_set};
use kripkit_model::kripke::{DeadEnds, Structure};

use super::{EFFORT_COST, Generator, Halt, Rows, Store};
use crate::runtime::limits::{Limits, Stop};
use crate::runtime::work;

const UNKNOWN: u32 = u32::MAX;
/// The effort for one thread's turn: enough to be worth a thread, and little enough for its cache.
const PIECE_EFFORT: usize = 1 << 20;
const PIECES: usize = 4;
/// Memory counts as effort too, so that a limit on effort bounds it.
const EFFORT_PER_BYTE: usize = 4;
/// A slot is fetched this many lookups before it is needed.
const LOOKAHEAD: usize = 24;
const RECENT: usize = 1 << 13;

/// Which edges to keep.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Keep {
    /// Only the one by which each state was found.
    Tree,
    Edges,
    /// And a loop at each deadlock.
    EdgesAndRepeats,
}

impl Keep {
    pub fn edges(dead_ends: DeadEnds) -> Self {
        if dead_ends == DeadEnds::Ignore { Keep::Edges } else { Keep::EdgesAndRepeats }
    }
}

pub(crate) struct Graph {
    /// Initial states come first.
    pub store: Store,
    initial: usize,
    parents: Vec<u32>,
    keep: Keep,
    successors: Arc<Adjacency>,
    /// It has a bit for each state that was expanded.
    pub dead_ends: FixedBitSet,
    /// The effort for a state of the latest batch.
    pace: usize,
}

#[derive(Default)]
struct Piece {
    rows: Rows,
    hashes: Vec<u32>,
    numbers: Vec<u32>,
    /// The edges whose targets are not in the store.
    strangers: Vec<usize>,
    /// Edges that were not looked up, each with an earlier one that has the same target.
    echoes: Vec<(usize, usize)>,
}

impl Graph {
    pub fn new(words: usize, initial: &[u64], keep: Keep) -> Self {
        let store = Store::of(words, initial);
        let (initial, successors, dead_ends) = (store.count(), Arc::default(), FixedBitSet::new());
        Self {
            store,
            initial,
            parents: vec![UNKNOWN; initial],
            keep,
            successors,
            dead_ends,
            pace: PIECE_EFFORT,
        }
    }

    pub fn is_complete(&self) -> bool {
        self.dead_ends.len() == self.store.count()
    }

    /// Goes on until all states are found, or until `effort` is used up.
    pub fn advance(
        &mut self,
        generator: &dyn Generator,
        effort: &mut usize,
        limits: &Limits,
    ) -> Result<(), Halt> {
        let mut pieces: [Mutex<Piece>; PIECES] = Default::default();
        // One expander serves all small batches, since making one may mean starting a solver.
        let mut own = generator.expander(limits);
        while !self.is_complete() {
            limits.check()?;
            if *effort == 0 {
                return Err(Halt::Effort);
            }
            let (first, count, allowed) = (self.dead_ends.len(), self.store.count(), *effort);
            let length = (PIECE_EFFORT.min(allowed) / self.pace).max(1);
            let used =
                (count - first).div_ceil(length).min(PIECES).min(allowed.div_ceil(PIECE_EFFORT));
            let range =
                |piece: usize| first + piece * length..count.min(first + (piece + 1) * length);
            let fill = |expander: &mut super::Expander<'_>, position: usize| {
                let piece = &mut *pieces[position].lock().unwrap_or_else(PoisonError::into_inner);
                piece.rows.clear();
                expander(self.store.range(range(position)), allowed, &mut piece.rows)?;
                piece.look_up(&self.store);
                Ok::<_, Halt>(())
            };
            if used == 1 {
                fill(&mut own, 0)?;
            } else {
                limits.in_parallel(used, || generator.expander(limits), fill)?;
                limits.announce(format!("exploring: {count} states"));
            }
            for (position, piece) in pieces[..used].iter_mut().enumerate() {
                let piece = piece.get_mut().unwrap_or_else(PoisonError::into_inner);
                *effort = effort.saturating_sub(self.commit(piece)?);
                if piece.rows.ends.len() < range(position).len() {
                    return Err(Halt::Effort);
                }
            }
        }
        self.store.seal();
        Ok(())
    }

    /// Returns the effort that went into the piece.
    fn commit(&mut self, piece: &mut Piece) -> Result<usize, Stop> {
        let Piece { rows, hashes, numbers, strangers, echoes } = piece;
        let (words, before, first) = (self.store.words(), self.store.count(), self.dead_ends.len());
        if before.max(self.successors.edge_count()) + numbers.len() + rows.ends.len()
            > MAX_GRAPH_SIZE
        {
            return Err(Stop::Memory);
        }
        let mut row = 0;
        for (position, &edge) in strangers.iter().enumerate() {
            strangers
                .get(position + LOOKAHEAD)
                .into_iter()
                .for_each(|&later| self.store.warm(hashes[later]));
            row += rows.ends[row..].iter().take_while(|&&end| end <= edge * words).count();
            let (number, is_new) =
                self.store.insert(&rows.targets[edge * words..][..words], hashes[edge]);
            numbers[edge] = number;
            self.parents.extend(is_new.then_some((first + row) as u32));
        }
        echoes.iter().for_each(|&(edge, earlier)| numbers[edge] = numbers[earlier]);
        self.dead_ends.grow(first + rows.ends.len());
        let (successors, mut start) = (Arc::make_mut(&mut self.successors), 0);
        for (source, end) in (first..).zip(rows.ends.iter().map(|end| end / words)) {
            self.dead_ends.set(source, start == end);
            match self.keep {
                Keep::Tree => {}
                Keep::EdgesAndRepeats if start == end => successors.push([source as u32]),
                _ => successors.push(numbers[start..end].iter().copied()),
            }
            start = end;
        }
        let bytes = (self.store.count() - before) * (8 * words + 24)
            + if self.keep == Keep::Tree { 0 } else { 8 * start };
        let effort = rows.effort + EFFORT_PER_BYTE * bytes;
        work::count(effort, EFFORT_COST);
        self.pace = effort / rows.ends.len().max(1) + 1;
        Ok(effort)
    }

    /// A shortest path from an initial state.
    pub fn path_to(&self, state: u32) -> Vec<u32> {
        let parent =
            |&state: &u32| Some(self.parents[state as usize]).filter(|&parent| parent != UNKNOWN);
        let mut path: Vec<u32> = std::iter::successors(Some(state), parent).collect();
        path.reverse();
        path
    }

    /// What has been found. A state that is not expanded yet has no successors in it.
    pub fn structure(&self) -> Structure {
        let (count, mut successors) = (self.store.count(), Arc::clone(&self.successors));
        (successors.node_count()..count).for_each(|_| Arc::make_mut(&mut successors).push([]));
        let repeating = if self.keep == Keep::EdgesAndRepeats {
            self.dead_ends.clone()
        } else {
            FixedBitSet::new()
        };
        Structure {
            successors,
            repeating,
            initial: bit_set(count, 0..self.initial),
            ..Structure::default()
        }
    }

    /// The states that pass a test. `test` is given up to 64 packed states, and returns a bit for each.
    pub fn select(
        &self,
        limits: &Limits,
        test: impl Fn(&[u64]) -> u64 + Sync,
    ) -> Result<FixedBitSet, Stop> {
        const BITS: usize = usize::BITS as usize;
        const BLOCKS: usize = 1024;
        let count = self.store.count();
        let mut selected = FixedBitSet::with_capacity(count);
        let parts: Vec<_> = selected.as_mut_slice().chunks_mut(BLOCKS).map(Mutex::new).collect();
        limits.in_parallel(
            parts.len(),
            || (),
            |(), part| {
                let mut blocks = parts[part].lock().unwrap_or_else(PoisonError::into_inner);
                for (block, first) in blocks.iter_mut().zip((part * BLOCKS * BITS..).step_by(BITS))
                {
                    let length = BITS.min(count - first);
                    *block = test(self.store.range(first..first + length)) as usize
                        & usize::MAX >> (BITS - length);
                }
                limits.check()
            },
        )?;
        drop(parts);
        Ok(selected)
    }

    /// Packs every state anew, under its old number.
    pub fn repack(&mut self, words: usize, mut convert: impl FnMut(&[u64]) -> Vec<u64>) {
        self.store.seal();
        let mut store = Store::new(words);
        (0..self.store.count() as u32)
            .for_each(|state| _ = store.add(&convert(self.store.get(state))));
        self.store = store;
    }
}

impl Piece {
    fn look_up(&mut self, store: &Store) {
        let (targets, words) = (&self.rows.targets, store.words());
        self.hashes.clear();
        self.hashes.extend(targets.chunks_exact(words).map(Store::hash));
        self.numbers.clear();
        self.numbers.resize(self.hashes.len(), UNKNOWN);
        self.strangers.clear();
        self.echoes.clear();
        // Neighbours share many successors, and a small table finds those without a cache miss.
        let (target, mut recent) = (
            |edge: usize| &targets[edge * words..][..words],
            vec![0_u32; RECENT.min(self.hashes.len().next_power_of_two())],
        );
        let (mask, mut wanted) = (recent.len() - 1, Vec::new());
        for (edge, &hash) in self.hashes.iter().enumerate() {
            let earlier =
                std::mem::replace(&mut recent[hash as usize & mask], edge as u32) as usize;
            if earlier < edge
                && self.hashes[earlier] == hash
                && target(earlier).iter().eq(target(edge))
            {
                self.echoes.push((edge, earlier));
            } else {
                wanted.push(edge);
            }
        }
        for (position, &edge) in wanted.iter().enumerate() {
            wanted
                .get(position + LOOKAHEAD)
                .into_iter()
                .for_each(|&later| store.warm(self.hashes[later]));
            match store.find(target(edge), self.hashes[edge]) {
                Ok(number) => self.numbers[edge] = number,
                Err(_) => self.strangers.push(edge),
            }
        }
    }
}

//! Clauses in one array, each watched by its first two literals.

use kripkit_model::circuit::Signal;

/// A clause is its length, its stamp and its literals. A learned one is stamped when it is used.
pub(super) const HEADER: usize = 2;
pub(super) const PERMANENT: u32 = u32::MAX;
const PASSING: u32 = u32::MAX - 1;
const DEAD: u32 = u32::MAX - 2;
/// Marks the watch of a clause of two literals, whose blocker is then the other one.
pub(super) const BINARY: u32 = 1 << 31;
const FIRST_LEARNED_LIMIT: usize = 4000;

#[derive(Clone, Copy)]
pub(super) struct Watch {
    pub blocker: Signal,
    pub clause: u32,
}

#[derive(Clone)]
pub(super) struct Clauses {
    /// Position 0 holds no clause.
    pub words: Vec<u32>,
    /// By literal: the clauses to look at when it turns false.
    pub watches: Vec<Vec<Watch>>,
    /// Those that hold for the present question only.
    passing: Vec<u32>,
    dead_words: usize,
    learned: usize,
    learned_limit: usize,
}

impl Default for Clauses {
    fn default() -> Self {
        Self {
            words: vec![0],
            watches: Vec::new(),
            passing: Vec::new(),
            dead_words: 0,
            learned: 0,
            learned_limit: FIRST_LEARNED_LIMIT,
        }
    }
}

impl Clauses {
    pub fn add_variable(&mut self) {
        self.watches.extend([Vec::new(), Vec::new()]);
    }

    pub fn literals(&self, clause: u32) -> &[u32] {
        &self.words[clause as usize + HEADER..][..self.words[clause as usize] as usize]
    }

    pub fn add(&mut self, literals: &[Signal], stamp: u32) -> u32 {
        let clause = self.words.len() as u32;
        self.words.extend([literals.len() as u32, stamp]);
        self.words.extend(literals.iter().map(|literal| literal.index() as u32));
        let tagged = if literals.len() == 2 { clause | BINARY } else { clause };
        for side in 0..2 {
            self.watches[literals[side].index()]
                .push(Watch { blocker: literals[1 - side], clause: tagged });
        }
        match stamp {
            PASSING => self.passing.push(clause),
            PERMANENT => {}
            _ => self.learned += 1,
        }
        clause
    }

    pub fn add_passing(&mut self, literals: &[Signal]) -> u32 {
        self.add(literals, PASSING)
    }

    pub fn touch(&mut self, clause: u32, now: u32) {
        let stamp = &mut self.words[clause as usize + 1];
        *stamp = (*stamp).max(now);
    }

    pub fn drop_passing(&mut self) {
        while let Some(clause) = self.passing.pop() {
            for side in 0..2 {
                let watched = self.literals(clause)[side] as usize;
                let watches = &mut self.watches[watched];
                if let Some(position) =
                    watches.iter().rposition(|watch| watch.clause & !BINARY == clause)
                {
                    watches.swap_remove(position);
                }
            }
            let (start, length) = (clause as usize, HEADER + self.literals(clause).len());
            self.words[start + 1] = DEAD;
            if start + length == self.words.len() {
                self.words.truncate(start);
            } else {
                self.dead_words += length;
            }
        }
    }

    pub fn is_untidy(&self) -> bool {
        self.learned > self.learned_limit + self.watches.len() / 4
            || 2 * self.dead_words > self.words.len() + 4096
    }

    fn all(&self) -> impl Iterator<Item = (u32, &[u32])> {
        let after =
            |&clause: &u32| Some(clause + (HEADER as u32) + self.words.get(clause as usize)?);
        std::iter::successors(Some(1), after)
            .take_while(|&clause| (clause as usize) < self.words.len())
            .map(|clause| (self.words[clause as usize + 1], self.literals(clause)))
    }

    /// The permanent clauses, and the learned ones of up to `longest` literals.
    pub fn lasting(&self, longest: usize) -> impl Iterator<Item = &[u32]> {
        let lasts = move |&(stamp, literals): &(u32, &[u32])| {
            stamp == PERMANENT || stamp < DEAD && literals.len() <= longest
        };
        self.all().filter(lasts).map(|entry| entry.1)
    }

    /// Forgets the staler half of the learned clauses, and what the values `fixed` for good settle.
    /// Nothing may be left to propagate from those.
    pub fn rebuild(&mut self, fixed: impl Fn(Signal) -> Option<bool>) {
        let mut stamps: Vec<u32> =
            self.all().map(|entry| entry.0).filter(|&stamp| stamp < DEAD).collect();
        stamps.sort_unstable();
        let is_full = self.learned > self.learned_limit;
        let oldest = if is_full { stamps[stamps.len() / 2] } else { 0 };
        let mut watches = std::mem::take(&mut self.watches);
        watches.iter_mut().for_each(Vec::clear);
        let learned_limit = self.learned_limit + usize::from(is_full) * FIRST_LEARNED_LIMIT / 4;
        let (mut kept, mut open) = (Self { watches, learned_limit, ..Self::default() }, Vec::new());
        for (stamp, literals) in self.all().filter(|entry| entry.0 != DEAD && entry.0 >= oldest) {
            open.clear();
            open.extend(literals.iter().map(|&literal| Signal::of_index(literal as usize)));
            open.retain(|&literal| fixed(literal) != Some(false));
            if open.iter().all(|&literal| fixed(literal).is_none()) {
                kept.add(&open, stamp);
            }
        }
        *self = kept;
    }
}

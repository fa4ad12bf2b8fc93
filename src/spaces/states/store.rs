//! A set of packed states, numbered in order of arrival.
//!
//! A slot holds half a hash beside the number. Unlike a general hash table, this one can then grow
//! without reading a state, and a lookup reads only the state that it finds.

const EMPTY: u64 = 0;
const FIRST_SLOTS: usize = 64;

pub(crate) struct Store {
    words: usize,
    states: Vec<u64>,
    slots: Vec<u64>,
}

impl Store {
    pub fn new(words: usize) -> Self {
        Self { words, states: Vec::new(), slots: vec![EMPTY; FIRST_SLOTS] }
    }

    pub fn of(words: usize, states: &[u64]) -> Self {
        let mut store = Self::new(words);
        states.chunks_exact(words).for_each(|state| _ = store.add(state));
        store
    }

    pub fn words(&self) -> usize {
        self.words
    }

    pub fn count(&self) -> usize {
        self.states.len() / self.words
    }

    pub fn get(&self, number: u32) -> &[u64] {
        self.range(number as usize..number as usize + 1)
    }

    pub fn range(&self, numbers: std::ops::Range<usize>) -> &[u64] {
        &self.states[numbers.start * self.words..numbers.end * self.words]
    }

    pub fn hash(state: &[u64]) -> u32 {
        const ODD: u64 = 0x9e37_79b9_7f4a_7c15;
        let mix = |hash: u64, &word: &u64| {
            let product = u128::from(hash ^ word) * u128::from(ODD);
            product as u64 ^ (product >> 64) as u64
        };
        (state.iter().fold(ODD, mix).wrapping_mul(ODD) >> 32) as u32
    }

    fn home(&self, hash: u32) -> usize {
        ((u64::from(hash) * self.slots.len() as u64) >> 32) as usize
    }

    /// Starts to fetch the first slot for a hash, so that the cache miss overlaps with other work.
    #[inline]
    pub fn warm(&self, hash: u32) {
        prefetch(&self.slots[self.home(hash)]);
    }

    /// The state's number, or else the slot where it belongs.
    #[inline]
    pub fn find(&self, state: &[u64], hash: u32) -> Result<u32, usize> {
        let mut position = self.home(hash);
        loop {
            let slot = self.slots[position];
            if slot == EMPTY {
                return Err(position);
            }
            let number = slot as u32 - 1;
            if (slot >> 32) as u32 == hash
                && self.get(number).iter().zip(state).all(|(own, other)| own == other)
            {
                return Ok(number);
            }
            position = (position + 1) & (self.slots.len() - 1);
        }
    }

    /// The state's number, and whether it is new.
    #[inline]
    pub fn insert(&mut self, state: &[u64], hash: u32) -> (u32, bool) {
        let position = match self.find(state, hash) {
            Ok(number) => return (number, false),
            Err(position) => position,
        };
        let count = self.count();
        self.states.extend(state.iter().copied());
        self.slots[position] = u64::from(hash) << 32 | (count as u64 + 1);
        if count * 5 > self.slots.len() * 4 && self.slots.len() <= u32::MAX as usize {
            self.grow();
        }
        (count as u32, true)
    }

    pub fn add(&mut self, state: &[u64]) -> u32 {
        self.insert(state, Self::hash(state)).0
    }

    #[cold]
    fn grow(&mut self) {
        let mut larger = vec![EMPTY; 2 * self.slots.len()];
        prefer_huge_pages(&mut larger);
        for slot in
            std::mem::replace(&mut self.slots, larger).into_iter().filter(|&slot| slot != EMPTY)
        {
            let mut position = self.home((slot >> 32) as u32);
            while self.slots[position] != EMPTY {
                position = (position + 1) & (self.slots.len() - 1);
            }
            self.slots[position] = slot;
        }
    }

    /// Frees the slots. States can then only be read by their numbers.
    pub fn seal(&mut self) {
        self.slots = Vec::new();
    }
}

/// Lookups land all over the table, so with small pages most of their time goes to page tables.
#[cfg(target_os = "linux")]
#[expect(unsafe_code, reason = "the standard library cannot give this advice")]
fn prefer_huge_pages(slots: &mut [u64]) {
    const PAGE_BYTES: usize = 2 << 20;
    let skipped = slots.as_ptr().align_offset(PAGE_BYTES);
    if let Some(aligned) = slots.get_mut(skipped..) {
        // SAFETY: the range is ours, and this advice changes no contents. A refusal is harmless.
        unsafe {
            libc::madvise(
                aligned.as_mut_ptr().cast(),
                size_of_val(aligned) / PAGE_BYTES * PAGE_BYTES,
                libc::MADV_HUGEPAGE,
            )
        };
    }
}

#[cfg(not(target_os = "linux"))]
fn prefer_huge_pages(_: &mut [u64]) {}

#[cfg(target_arch = "x86_64")]
#[expect(unsafe_code, reason = "the standard library has no stable hint of this kind")]
fn prefetch(slot: &u64) {
    use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
    // SAFETY: every x86-64 processor has this instruction, and it changes nothing.
    unsafe { _mm_prefetch(std::ptr::from_ref(slot).cast(), _MM_HINT_T0) }
}

#[cfg(not(target_arch = "x86_64"))]
fn prefetch(slot: &u64) {
    std::hint::black_box(*slot);
}

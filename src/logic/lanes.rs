//! One bit for each of many candidates. The loops compile to vector instructions.

use std::ops::{BitAnd, BitOr, BitXor, Not};

const WORDS: usize = 8;
pub(crate) const LANES: usize = 64 * WORDS;

#[derive(Clone, Copy)]
#[repr(align(64))]
pub(crate) struct Lanes([u64; WORDS]);

impl Lanes {
    pub const NONE: Lanes = Lanes([0; WORDS]);
    pub const ALL: Lanes = Lanes([u64::MAX; WORDS]);

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.0.iter().fold(0, |any, word| any | word) == 0
    }

    #[inline(always)]
    pub fn mark(&mut self, lane: usize, value: bool) {
        self.0[lane / 64] |= u64::from(value) << (lane % 64);
    }

    pub fn only(lane: usize) -> Self {
        (0..=lane).map(|other| other == lane).collect()
    }

    #[inline(always)]
    pub fn has(self, lane: usize) -> bool {
        self.0[lane / 64] >> (lane % 64) & 1 == 1
    }

    #[inline(always)]
    pub fn count(self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    pub fn members(self) -> impl Iterator<Item = usize> {
        (0..LANES).filter(move |&lane| self.has(lane))
    }
}

impl FromIterator<bool> for Lanes {
    fn from_iter<I: IntoIterator<Item = bool>>(values: I) -> Self {
        let mut lanes = Lanes::NONE;
        values.into_iter().enumerate().for_each(|(lane, value)| lanes.mark(lane, value));
        lanes
    }
}

macro_rules! word_by_word {
    ($operation:ident, $method:ident) => {
        impl $operation for Lanes {
            type Output = Lanes;

            #[inline(always)]
            fn $method(mut self, other: Lanes) -> Lanes {
                for word in 0..WORDS {
                    self.0[word] = self.0[word].$method(other.0[word]);
                }
                self
            }
        }
    };
}

word_by_word!(BitAnd, bitand);
word_by_word!(BitOr, bitor);
word_by_word!(BitXor, bitxor);

impl Not for Lanes {
    type Output = Lanes;

    #[inline(always)]
    fn not(self) -> Lanes {
        self ^ Lanes::ALL
    }
}

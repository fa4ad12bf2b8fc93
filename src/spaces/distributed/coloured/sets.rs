//! For each state of a process, a set of colours, or a number for each colour.

use kripkit_model::formula::Connective;

/// A state's colours come in *words* of 64. With few colours, states share a word.
#[derive(Clone, PartialEq)]
pub(crate) struct Sets {
    /// The bits for each state.
    stride: usize,
    bits: Vec<u64>,
}

/// The positions of the bits that are set.
pub(super) fn ones(bits: u64) -> impl Iterator<Item = usize> {
    let rests = std::iter::successors(Some(bits), |rest| Some(rest & rest.wrapping_sub(1)));
    rests.take_while(|&rest| rest != 0).map(|rest| rest.trailing_zeros() as usize)
}

impl Sets {
    pub fn empty(colours: usize, states: usize) -> Self {
        let stride =
            if colours < 64 { colours.next_power_of_two() } else { colours.next_multiple_of(64) };
        Self { stride, bits: vec![0; (stride * states).div_ceil(64)] }
    }

    pub(super) fn grow(&mut self, states: usize) {
        self.bits.resize((self.stride * states).div_ceil(64), 0);
    }

    pub(super) fn words(&self) -> usize {
        self.stride.div_ceil(64)
    }

    /// A word with every colour.
    pub(super) fn full(&self) -> u64 {
        u64::MAX >> (64 - self.stride.min(64))
    }

    #[inline]
    fn place(&self, state: u32, word: usize) -> (usize, usize) {
        let position = state as usize * self.stride + word * 64;
        (position / 64, position % 64)
    }

    #[inline]
    pub(super) fn get(&self, state: u32, word: usize) -> u64 {
        let (index, shift) = self.place(state, word);
        self.bits[index] >> shift & self.full()
    }

    #[inline]
    pub(super) fn toggle(&mut self, state: u32, word: usize, colours: u64) {
        let (index, shift) = self.place(state, word);
        self.bits[index] ^= colours << shift;
    }

    /// Gives those of the colours that are new.
    #[inline]
    pub(super) fn add(&mut self, state: u32, word: usize, colours: u64) -> u64 {
        let new = colours & !self.get(state, word);
        self.toggle(state, word, new);
        new
    }

    pub(super) fn take(&mut self, state: u32, word: usize) -> u64 {
        let colours = self.get(state, word);
        self.toggle(state, word, colours);
        colours
    }

    pub fn insert(&mut self, state: u32, colour: usize) {
        self.add(state, colour / 64, 1 << (colour % 64));
    }

    pub fn contains(&self, state: u32, colour: usize) -> bool {
        self.get(state, colour / 64) >> (colour % 64) & 1 == 1
    }

    pub(super) fn has_any(&self, state: u32) -> bool {
        (0..self.words()).any(|word| self.get(state, word) != 0)
    }

    pub(super) fn merged(&self, other: &Self, merge: impl Fn(u64, u64) -> u64) -> Self {
        let bits = self.bits.iter().zip(&other.bits).map(|(&own, &other)| merge(own, other));
        Self { stride: self.stride, bits: bits.collect() }
    }

    pub fn connected(&self, connective: Connective, other: &Self) -> Self {
        self.merged(other, |own, other| match connective {
            Connective::And => own & other,
            Connective::Or => own | other,
            Connective::Implies => !own | other,
            Connective::Iff => !own ^ other,
            Connective::Xor => own ^ other,
        })
    }

    pub fn and(&self, other: &Self) -> Self {
        self.connected(Connective::And, other)
    }

    pub fn complement(&self) -> Self {
        self.merged(self, |own, _| !own)
    }

    /// Sets of one colour, as all colours or none. Others stay as they are.
    pub fn widened(&self, colours: usize, states: usize) -> Self {
        let mut wide = Self::empty(colours, states);
        if wide.stride == self.stride {
            return self.clone();
        }
        for state in (0..states as u32).filter(|&state| self.has_any(state)) {
            (0..wide.words()).for_each(|word| wide.toggle(state, word, wide.full()));
        }
        wide
    }
}

/// In binary, with a set for each digit, so that 64 colours count at once.
#[derive(Default)]
pub(super) struct Counts {
    pub digits: Vec<Sets>,
}

impl Counts {
    /// `blank` gives a further digit.
    #[inline]
    pub fn increment(&mut self, state: u32, word: usize, mut carry: u64, blank: impl Fn() -> Sets) {
        for position in 0.. {
            if carry == 0 {
                return;
            }
            if position == self.digits.len() {
                self.digits.push(blank());
            }
            let before = self.digits[position].get(state, word);
            self.digits[position].toggle(state, word, carry);
            carry &= before;
        }
    }

    /// Gives those of the colours whose count is then 0.
    #[inline]
    pub fn decrement(&mut self, state: u32, word: usize, colours: u64) -> u64 {
        let (mut borrow, mut left) = (colours, 0);
        for digit in &mut self.digits {
            digit.toggle(state, word, borrow);
            let after = digit.get(state, word);
            (borrow, left) = (borrow & after, left | after);
            if borrow == 0 && colours & !left == 0 {
                break;
            }
        }
        colours & !left
    }
}

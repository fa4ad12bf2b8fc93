//! Fixed-width machine words with NuSMV's wrapping arithmetic.

use std::fmt;

use num_bigint::{BigInt, BigUint};
use num_traits::{One, Zero};

/// The widest word that a model may declare or compute.
pub(crate) const MAX_WIDTH: u32 = 1 << 16;

/// The width and signedness of a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Shape {
    pub width: u32,
    pub signed: bool,
}

impl Shape {
    pub fn unsigned(width: u32) -> Self {
        Self { width, signed: false }
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.signed { "signed" } else { "unsigned" };
        write!(formatter, "{sign} word[{}]", self.width)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Word {
    pub shape: Shape,
    bits: Box<BigUint>,
}

impl Word {
    /// `number` modulo two to the width.
    pub fn wrapping(shape: Shape, number: impl Into<BigInt>) -> Self {
        let mask = (BigInt::one() << shape.width) - 1;
        let (_, bits) = BigInt::into_parts(number.into() & mask);
        Self { shape, bits: Box::new(bits) }
    }

    /// `number`, if the shape can represent it.
    pub fn exact(shape: Shape, number: impl Into<BigInt>) -> Option<Self> {
        let number = number.into();
        Some(Self::wrapping(shape, number.clone())).filter(|word| word.number() == number)
    }

    /// From bits, least significant first.
    pub(crate) fn from_bits(shape: Shape, bits: impl IntoIterator<Item = bool>) -> Self {
        let mut number = BigUint::zero();
        for (position, bit) in bits.into_iter().enumerate() {
            number.set_bit(position as u64, bit);
        }
        Self::wrapping(shape, number)
    }

    pub fn bit(&self, position: u32) -> bool {
        self.bits.bit(position.into())
    }

    /// The bits read as an unsigned number.
    pub fn pattern(&self) -> BigInt {
        BigInt::from((*self.bits).clone())
    }

    /// The number that the word stands for.
    pub fn number(&self) -> BigInt {
        if self.shape.signed && self.bit(self.shape.width - 1) {
            self.pattern() - (BigInt::one() << self.shape.width)
        } else {
            self.pattern()
        }
    }

    /// Reads a literal such as `0ud8_200` or `0b_0110`, negated if a minus sign stood before it.
    pub fn parse(literal: &str, negated: bool) -> Result<Self, String> {
        let malformed = || format!("`{literal}` is not a word constant");
        let rest = literal.strip_prefix('0').ok_or_else(malformed)?;
        let signed = rest.starts_with('s');
        let mut characters = rest.strip_prefix(['s', 'u']).unwrap_or(rest).chars();
        let radix: u32 = match characters.next().map(|base| base.to_ascii_lowercase()) {
            Some('b') => 2,
            Some('o') => 8,
            Some('d') => 10,
            Some('h') => 16,
            _ => return Err(malformed()),
        };
        let (width, digits) = characters.as_str().split_once('_').ok_or_else(malformed)?;
        let digits = digits.replace('_', "");
        let width = match width {
            "" if radix == 10 => return Err(format!("the decimal word `{literal}` needs a width")),
            "" => (digits.len() as u32).saturating_mul(radix.ilog2()),
            _ => width.parse().map_err(|_| malformed())?,
        };
        if !(1..=MAX_WIDTH).contains(&width) || digits.len() > MAX_WIDTH as usize {
            return Err(format!("a word's width must be between 1 and {MAX_WIDTH}"));
        }
        let magnitude = BigUint::parse_bytes(digits.as_bytes(), radix).ok_or_else(malformed)?;
        let shape = Shape { width, signed };
        // The least signed value is written as a magnitude that only fits once negated.
        let fits = if signed && radix == 10 {
            magnitude <= BigUint::one() << (width - 1)
        } else {
            magnitude.bits() <= width.into()
        };
        if !fits {
            return Err(format!("`{literal}` does not fit in {shape}"));
        }
        let number = BigInt::from(magnitude);
        Ok(Self::wrapping(shape, if negated { -number } else { number }))
    }
}

impl fmt::Display for Word {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let number = self.number();
        let minus = if number < BigInt::zero() { "-" } else { "" };
        let sign = if self.shape.signed { 's' } else { 'u' };
        write!(formatter, "{minus}0{sign}d{}_{}", self.shape.width, number.magnitude())
    }
}

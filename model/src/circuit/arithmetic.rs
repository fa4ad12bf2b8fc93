//! Circuits for bit vectors, least significant bit first. Results wrap at the operands' width.

use super::gates::{Gates, Signal};

/// The two's complement of `number`.
pub(super) fn constant_bits(number: i64, width: usize) -> Vec<Signal> {
    (0..width).map(|position| Signal::constant((number >> position.min(63)) & 1 == 1)).collect()
}

/// Cuts or pads to `width`.
pub(super) fn resized(bits: &[Signal], width: usize, signed: bool) -> Vec<Signal> {
    let padding = bits.last().copied().filter(|_| signed).unwrap_or(Signal::FALSE);
    bits.iter().copied().chain(std::iter::repeat(padding)).take(width).collect()
}

pub(super) fn inverted(bits: &[Signal]) -> Vec<Signal> {
    bits.iter().map(|&bit| !bit).collect()
}

impl Gates {
    pub fn bitwise(
        &mut self,
        left: &[Signal],
        right: &[Signal],
        gate: fn(&mut Gates, Signal, Signal) -> Signal,
    ) -> Vec<Signal> {
        left.iter().zip(right).map(|(&left, &right)| gate(self, left, right)).collect()
    }

    pub(super) fn select(
        &mut self,
        condition: Signal,
        then: &[Signal],
        otherwise: &[Signal],
    ) -> Vec<Signal> {
        then.iter()
            .zip(otherwise)
            .map(|(&then, &otherwise)| self.mux(condition, then, otherwise))
            .collect()
    }

    pub fn same(&mut self, left: &[Signal], right: &[Signal]) -> Signal {
        let different = self.bitwise(left, right, Gates::xor);
        !self.any(different)
    }

    pub fn less(&mut self, left: &[Signal], right: &[Signal], signed: bool) -> Signal {
        let pairs = left.iter().zip(right).enumerate();
        pairs.fold(Signal::FALSE, |lower, (position, (&first, &second))| {
            let is_sign = signed && position + 1 == left.len();
            self.majority((!first).invert_if(is_sign), second.invert_if(is_sign), lower)
        })
    }

    fn majority(&mut self, first: Signal, second: Signal, third: Signal) -> Signal {
        match (first.min(second), first.max(second)) {
            (Signal::FALSE, other) => return self.and(other, third),
            (Signal::TRUE, other) => return self.or(other, third),
            _ => {}
        }
        let (both, either) = (self.and(first, second), self.or(first, second));
        let carried = self.and(either, third);
        self.or(both, carried)
    }

    pub(super) fn add(
        &mut self,
        left: &[Signal],
        right: &[Signal],
        mut carry: Signal,
    ) -> Vec<Signal> {
        let mut sum = Vec::with_capacity(left.len());
        for (position, (&first, &second)) in left.iter().zip(right).enumerate() {
            let half = self.xor(first, second);
            sum.push(self.xor(half, carry));
            if position + 1 < left.len() {
                carry = self.majority(first, second, carry);
            }
        }
        sum
    }

    pub(super) fn subtract(&mut self, left: &[Signal], right: &[Signal]) -> Vec<Signal> {
        self.add(left, &inverted(right), Signal::TRUE)
    }

    fn negate_if(&mut self, condition: Signal, bits: &[Signal]) -> Vec<Signal> {
        let flipped = self.bitwise(bits, &vec![condition; bits.len()], Gates::xor);
        self.add(&flipped, &constant_bits(0, bits.len()), condition)
    }

    pub(super) fn multiply(&mut self, left: &[Signal], right: &[Signal]) -> Vec<Signal> {
        let mut product = constant_bits(0, left.len());
        for (position, &bit) in right.iter().enumerate().filter(|(_, bit)| **bit != Signal::FALSE) {
            let row: Vec<Signal> =
                left[..left.len() - position].iter().map(|&factor| self.and(factor, bit)).collect();
            let sum = self.add(&product[position..], &row, Signal::FALSE);
            product[position..].copy_from_slice(&sum);
        }
        product
    }

    /// The quotient, rounded towards zero, and the remainder.
    pub(super) fn divide(
        &mut self,
        left: &[Signal],
        right: &[Signal],
        signed: bool,
    ) -> [Vec<Signal>; 2] {
        let sign =
            |bits: &[Signal]| bits.last().copied().filter(|_| signed).unwrap_or(Signal::FALSE);
        let (dividend, divisor) =
            (self.negate_if(sign(left), left), self.negate_if(sign(right), right));
        let mut quotient = constant_bits(0, left.len());
        // The remainder is less than the divisor, so it needs no more bits than that has.
        let width = divisor.iter().rposition(|&bit| bit != Signal::FALSE).map_or(0, |top| top + 1);
        let divisor = resized(&divisor, width + 1, false);
        let mut remainder = constant_bits(0, width);
        for (position, &bit) in dividend.iter().enumerate().rev() {
            remainder.insert(0, bit);
            quotient[position] = !self.less(&remainder, &divisor, false);
            let reduced = self.subtract(&remainder[..width], &divisor[..width]);
            remainder = self.select(quotient[position], &reduced, &remainder[..width]);
        }
        let negative = self.xor(sign(left), sign(right));
        [
            self.negate_if(negative, &quotient),
            self.negate_if(sign(left), &resized(&remainder, left.len(), false)),
        ]
    }

    /// Shifts towards the low bits, filling with `padding`. The distance is unsigned.
    pub(super) fn shift_down(
        &mut self,
        bits: &[Signal],
        distance: &[Signal],
        padding: Signal,
    ) -> Vec<Signal> {
        let mut result = bits.to_vec();
        for (stage, &moved) in distance.iter().enumerate() {
            let step = 1_usize << stage.min(31);
            let shifted: Vec<Signal> = (0..bits.len())
                .map(|position| result.get(position + step).copied().unwrap_or(padding))
                .collect();
            result = self.select(moved, &shifted, &result);
        }
        result
    }

    /// Free bits, made to stand for a number from 0 to `last`. Every such number can come out.
    pub(super) fn choice(&mut self, mut bits: Vec<Signal>, last: Option<u64>) -> Vec<Signal> {
        let width = bits.len();
        if let Some(last) = last.filter(|_| width > 0) {
            let too_large = self.less(&constant_bits(last as i64, width), &bits, false);
            bits[width - 1] = self.and(bits[width - 1], !too_large);
        }
        bits
    }
}

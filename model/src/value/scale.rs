//! A real quantity, cut into finitely many intervals.

use itertools::Itertools;
use num_bigint::BigInt;
use num_traits::{Signed, Zero};

use super::number::{self, BigRational};
use super::{Domain, Value};

/// The significant digits of a number that is rounded for reading.
const DIGITS: usize = 8;

/// The intervals have codes in rising order.
#[derive(Debug)]
pub struct Scale {
    /// In rising order.
    pub ends: Vec<BigRational>,
    /// Whether each end has a code of its own, so that the intervals between are open.
    pub has_points: bool,
}

impl Scale {
    pub fn count(&self) -> usize {
        if self.has_points { 2 * self.ends.len() - 1 } else { self.ends.len() - 1 }
    }

    /// For an end: the first code that is not below it, and the first that is above it.
    pub(crate) fn codes_from(&self, end: &BigRational) -> Option<[usize; 2]> {
        let position = self.ends.binary_search(end).ok()?;
        Some(if self.has_points { [2 * position, 2 * position + 1] } else { [position; 2] })
    }

    /// A symbol for each interval, such as `(1,2)`.
    pub(crate) fn domain(&self) -> Domain {
        let mut ends = self.ends.iter().map(rounded).collect_vec();
        for (position, _) in ends.clone().windows(2).enumerate().filter(|(_, own)| own[0] == own[1])
        {
            [position, position + 1].into_iter().for_each(|own| ends[own] = exact(&self.ends[own]));
        }
        let symbol = |code: usize| match (self.has_points, code / 2) {
            (false, _) => format!("[{},{}]", ends[code], ends[code + 1]),
            (true, end) if code.is_multiple_of(2) => format!("[{0},{0}]", ends[end]),
            (true, end) => format!("({},{})", ends[end], ends[end + 1]),
        };
        Domain::enumeration((0..self.count()).map(|code| Value::Symbol(symbol(code).into())))
    }

    /// The exact condition that a quantity has one of the codes from `first` to `last`.
    pub fn condition(&self, name: &str, [first, last]: [usize; 2]) -> String {
        let compared =
            |relation: &str, end: usize| format!("{name} {relation} {}", exact(&self.ends[end]));
        let is_point = |code: usize| self.has_points && code.is_multiple_of(2);
        if first == last && is_point(first) {
            return compared("=", first / 2);
        }
        let step = 1 + usize::from(self.has_points);
        let lower =
            (first > 0).then(|| compared(if is_point(first) { ">=" } else { ">" }, first / step));
        let upper = (last + 1 < self.count())
            .then(|| compared(if is_point(last) { "<=" } else { "<" }, (last + 1) / step));
        lower.into_iter().chain(upper).pad_using(1, |_| "TRUE".to_owned()).join(" & ")
    }
}

/// As a decimal if that is short, and else as a fraction.
pub fn exact(value: &BigRational) -> String {
    let short = rounded(value);
    if number::parse(&short).as_ref() == Some(value) { short } else { number::text(value) }
}

/// As a short decimal.
pub fn rounded(value: &BigRational) -> String {
    if value.is_zero() {
        return "0".to_owned();
    }
    let (ten, least) = (BigInt::from(10), BigInt::from(10).pow(DIGITS as u32 - 1));
    let (mut above, below, mut places) = (value.numer().abs(), value.denom(), 0);
    let least = least * below;
    while above < least {
        (above, places) = (above * &ten, places + 1);
    }
    let digits =
        format!("{:0>1$}", ((above * 2_u8 + below) / (below * 2_u8)).to_string(), places + 1);
    let (whole, decimals) = digits.split_at(digits.len() - places);
    let text = format!(
        "{}{whole}.{}",
        if value.is_negative() { "-" } else { "" },
        decimals.trim_end_matches('0')
    );
    text.trim_end_matches('.').to_owned()
}

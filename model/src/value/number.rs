//! Exact numbers, for models with `integer` and `real`.

use std::sync::Arc;

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive, Zero};

use crate::value::Value;

pub type BigRational = num_rational::Ratio<BigInt>;

/// The greatest power of ten that a literal may have.
pub(crate) const MAX_EXPONENT: u32 = 10_000;

/// The most digits in a literal. What is computed from constants may have about ten times as many.
pub(crate) const MAX_DIGITS: usize = 10_000;

impl Value {
    /// Whether a number is too large to keep. A few definitions that square each other would
    /// otherwise fill the memory.
    pub(crate) fn is_enormous(&self) -> bool {
        let bits = |number: &BigRational| number.numer().bits().max(number.denom().bits());
        matches!(self, Value::Number(number) if bits(number) > 34 * MAX_DIGITS as u64)
    }

    /// Each number has one form, so that equal numbers are equal values.
    pub fn exact(number: BigRational) -> Self {
        match number.numer().to_i32() {
            Some(small) if number.is_integer() => Value::Integer(small.into()),
            _ => Value::Number(Arc::new(number)),
        }
    }

    pub fn as_exact(&self) -> Option<BigRational> {
        match self {
            Value::Integer(number) => Some(BigInt::from(*number).into()),
            Value::Number(number) => Some((**number).clone()),
            _ => None,
        }
    }
}

/// As nuXmv writes it.
pub(crate) fn text(number: &BigRational) -> String {
    match number.is_integer() {
        true => number.to_string(),
        false => format!("{}f'{}", if number.is_negative() { "-" } else { "" }, number.abs()),
    }
}

/// Reads `12`, `1.5`, `1e-3`, `f'1/3` or `1/3`, with or without a sign.
pub fn parse(text: &str) -> Option<BigRational> {
    let natural = |digits: &str| {
        digits.bytes().all(|byte| byte.is_ascii_digit()).then(|| digits.parse::<BigInt>().ok())?
    };
    let body = text.strip_prefix(['-', '+']).unwrap_or(text);
    let fraction = body.strip_prefix("f'").or(body.strip_prefix("F'")).unwrap_or(body);
    let size = match fraction.split_once('/') {
        Some((above, below)) => {
            BigRational::new(natural(above)?, natural(below).filter(|below| !below.is_zero())?)
        }
        None => {
            let (digits, exponent) = body.split_once(['e', 'E']).unwrap_or((body, "0"));
            let (whole, decimals) = digits.split_once('.').unwrap_or((digits, ""));
            let exponent = exponent
                .parse::<i32>()
                .ok()
                .filter(|power| power.unsigned_abs() <= MAX_EXPONENT)?;
            let scale = BigRational::from(BigInt::from(10))
                .pow(exponent - i32::try_from(decimals.len()).ok()?);
            scale * natural(&format!("{whole}{decimals}"))?
        }
    };
    Some(if text.starts_with('-') { -size } else { size })
}

//! The functions of one variable that an equation may call.

use num_bigint::BigInt;
use num_traits::{FromPrimitive, One, Signed, ToPrimitive, Zero, float::FloatCore};

use crate::value::number::BigRational;

/// Whole powers up to this one are exact.
const HIGHEST_POWER: i32 = 32;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    Hill,
    Sigmoid,
    InverseSigmoid,
    Ramp,
    /// A ramp whose heights are given by a slope and an offset.
    SlopedRamp,
    Step,
    /// Straight lines through given points.
    Points,
    Power,
    Sine,
    Monod,
    Moser,
    Tessier,
    TessierType,
    Haldane,
    Aiba,
    Andrews,
}

/// Each with its name and its number of constants. In a name, `*` is `p` if it rises and `m` if it falls.
pub(super) const SHAPES: [(&str, Shape, usize); 16] = [
    ("hill*", Shape::Hill, 4),
    ("s*", Shape::Sigmoid, 4),
    ("s*inv", Shape::InverseSigmoid, 4),
    ("r*", Shape::Ramp, 4),
    ("r*coor", Shape::SlopedRamp, 4),
    ("h*", Shape::Step, 3),
    ("approx", Shape::Points, 0),
    ("pow", Shape::Power, 1),
    ("sin", Shape::Sine, 0),
    ("monod", Shape::Monod, 2),
    ("moser", Shape::Moser, 2),
    ("tessier", Shape::Tessier, 1),
    ("tessier_type", Shape::TessierType, 2),
    ("haldane", Shape::Haldane, 2),
    ("aiba", Shape::Aiba, 2),
    ("andrews", Shape::Andrews, 2),
];

pub(super) struct Function<'a> {
    pub name: &'a str,
    pub shape: Shape,
    pub rises: bool,
    pub variable: usize,
    pub constants: Vec<BigRational>,
}

pub(super) fn to_float(number: &BigRational) -> f64 {
    let excess = number.numer().bits().max(number.denom().bits()).saturating_sub(1000);
    let [above, below] =
        [number.numer(), number.denom()].map(|own| (own >> excess).to_f64().unwrap_or(f64::NAN));
    above / below
}

pub(super) fn whole(number: usize) -> BigRational {
    BigInt::from(number).into()
}

/// What is not rational is computed in double precision.
fn inexactly(function: impl FnOnce(f64) -> f64, argument: &BigRational) -> Option<BigRational> {
    let (mantissa, exponent, sign) =
        Some(function(to_float(argument))).filter(|own| own.is_finite())?.integer_decode();
    let size = BigRational::from(BigInt::from_u64(mantissa)? * sign);
    Some(size * whole(2).pow(exponent.into()))
}

fn divided(above: BigRational, below: &BigRational) -> Option<BigRational> {
    (!below.is_zero()).then(|| above / below)
}

fn power(base: &BigRational, exponent: &BigRational) -> Option<BigRational> {
    match exponent
        .numer()
        .to_i32()
        .filter(|own| exponent.is_integer() && (0..=HIGHEST_POWER).contains(own))
    {
        Some(exponent) => Some(base.pow(exponent)),
        None => inexactly(|base| base.powf(to_float(exponent)), base),
    }
}

/// `value / (value + half)`.
fn saturating(value: &BigRational, half: &BigRational) -> Option<BigRational> {
    divided(value.clone(), &(value + half))
}

fn decay(value: &BigRational, scale: &BigRational) -> Option<BigRational> {
    inexactly(f64::exp, &divided(-value, scale)?)
}

/// How far a value has come from `low` to `high`, from 0 to 1.
fn progress(value: &BigRational, low: &BigRational, high: &BigRational) -> Option<BigRational> {
    (low < high).then(|| ((value - low) / (high - low)).clamp(Zero::zero(), One::one()))
}

impl Function<'_> {
    /// Whether more thresholds make its approximation better.
    pub fn is_curved(&self) -> bool {
        !matches!(self.shape, Shape::Ramp | Shape::SlopedRamp | Shape::Step | Shape::Points)
    }

    /// Where Pithya takes it to have levelled off, if it does.
    pub fn end(&self) -> Option<BigRational> {
        let own = &self.constants;
        match self.shape {
            Shape::Hill => Some(&own[0] * (whole(2) + divided(whole(5), &own[1])?)),
            Shape::Sigmoid | Shape::InverseSigmoid => {
                Some(self.middle()? + divided(whole(3), &own[0])?)
            }
            _ => None,
        }
    }

    /// The two heights, in the order in which it takes them.
    fn heights(&self, first: BigRational, second: BigRational) -> [BigRational; 2] {
        if (first < second) == self.rises { [first, second] } else { [second, first] }
    }

    /// Of a sigmoid.
    fn middle(&self) -> Option<BigRational> {
        let own = &self.constants;
        if self.shape == Shape::Sigmoid {
            return Some(own[1].clone());
        }
        let [from, to] = self.heights(own[2].clone(), own[3].clone());
        Some(&own[1] + divided(inexactly(f64::ln, &divided(from, &to)?)?, &(&own[0] * whole(2)))?)
    }

    /// `None` where it is undefined.
    pub fn at(&self, value: &BigRational) -> Option<BigRational> {
        let (own, one) = (&self.constants[..], BigRational::one);
        let between =
            |[from, to]: [BigRational; 2], share: BigRational| (to - &from) * share + from;
        let heights = || self.heights(own[own.len() - 2].clone(), own[own.len() - 1].clone());
        let logistic = || {
            inexactly(|own| 1.0 / (1.0 + (-2.0 * own).exp()), &(&own[0] * (value - self.middle()?)))
        };
        Some(match self.shape {
            Shape::Hill => {
                between(heights(), saturating(&power(value, &own[1])?, &power(&own[0], &own[1])?)?)
            }
            Shape::Sigmoid => between(heights(), logistic()?),
            Shape::InverseSigmoid => {
                let [from, to] = heights().map(|own| divided(one(), &own));
                between([from?, to?], logistic()?)
            }
            Shape::Ramp => between(heights(), progress(value, &own[0], &own[1])?),
            Shape::SlopedRamp => {
                let [first, second] = [&own[0], &own[1]].map(|end| end * &own[2] + &own[3]);
                between(self.heights(first, second), progress(value, &own[0], &own[1])?)
            }
            Shape::Step => between(heights(), whole(usize::from(!(value - &own[0]).is_negative()))),
            Shape::Points => own.windows(4).step_by(2).try_fold(own[1].clone(), |sum, pair| {
                Some(sum + (&pair[3] - &pair[1]) * progress(value, &pair[0], &pair[2])?)
            })?,
            Shape::Power => power(value, &own[0])?,
            Shape::Sine => inexactly(f64::sin, value)?,
            Shape::Monod => divided(saturating(value, &own[0])?, &own[1])?,
            Shape::Moser => saturating(&power(value, &own[1])?, &own[0])?,
            Shape::Tessier => one() - decay(value, &own[0])?,
            Shape::TessierType => decay(value, &own[1])? - decay(value, &own[0])?,
            Shape::Haldane => saturating(value, &(&own[0] + divided(value * value, &own[1])?))?,
            Shape::Aiba => decay(value, &own[1])? * saturating(value, &own[0])?,
            Shape::Andrews => saturating(value, &own[0])? * saturating(&own[1], value)?,
        })
    }
}

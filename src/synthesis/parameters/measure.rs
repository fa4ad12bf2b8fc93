//! Numbers that a condition can put bounds on: a parameter, or the difference or the sum of two.

use itertools::Itertools;
use kripkit_model::syntax::as_written;
use kripkit_model::value::{Domain, Value};

use super::regions::Axis;
use crate::runtime::limits::Stop;
use crate::solvers::bdd::{Bdd, Manager};

enum Reading<'a> {
    Own(&'a Axis),
    /// Two parameters, and the value for which the code is 0.
    Difference(&'a Axis, &'a Axis, i64),
    Sum(&'a Axis, &'a Axis, i64),
}

/// Its codes are in the order of its values.
pub(crate) struct Measure<'a> {
    reading: Reading<'a>,
    /// The least significant first.
    bits: Vec<Bdd>,
    manager: Manager,
}

/// Some codes of a measure.
#[derive(Clone)]
pub(crate) enum Bound {
    Between(u64, u64),
    /// For an enumeration, which has no order.
    Among(Vec<u64>),
}

/// What a word's bits differ by from its code here, in which negative numbers come first.
fn sign_bit(domain: &Domain) -> u64 {
    match domain {
        Domain::Word(shape) if shape.signed => 1 << (shape.width - 1),
        _ => 0,
    }
}

fn name(axis: &Axis) -> String {
    as_written(&axis.name)
}

impl<'a> Measure<'a> {
    pub fn of(axis: &'a Axis, manager: &Manager) -> Result<Self, Stop> {
        let bit =
            |(position, &bit)| manager.cube([(bit, sign_bit(&axis.domain) >> position & 1 == 0)]);
        let bits = (0_usize..).zip(&axis.bits).map(bit).try_collect()?;
        Ok(Self { reading: Reading::Own(axis), bits, manager: manager.clone() })
    }

    /// The difference and the sum of two ranges, and else nothing.
    pub fn of_pair(left: &Self, right: &Self) -> Result<Vec<Self>, Stop> {
        let (&Reading::Own(first), &Reading::Own(second)) = (&left.reading, &right.reading) else {
            return Ok(Vec::new());
        };
        let (&Domain::Range(low, _), &Domain::Range(other, _)) = (&first.domain, &second.domain)
        else {
            return Ok(Vec::new());
        };
        let (zero, manager) = (left.manager.constant(false), &left.manager);
        let added = |reading, is_inverted: bool| {
            let (mut bits, mut carry) = (Vec::new(), zero.clone());
            for position in 0..left.bits.len().max(right.bits.len()) {
                let own = left.bits.get(position).unwrap_or(&zero);
                let other = right
                    .bits
                    .get(position)
                    .map_or(zero.clone(), |bit| bit.negated_if(is_inverted));
                let differs = own.xor(&other)?;
                bits.push(differs.xor(&carry)?);
                carry = differs.mux(&carry, own)?;
            }
            bits.push(carry);
            Ok(Self { reading, bits, manager: manager.clone() })
        };
        Ok(vec![
            added(Reading::Difference(first, second, low - other - right.last() as i64), true)?,
            added(Reading::Sum(first, second, low + other), false)?,
        ])
    }

    pub fn width(&self) -> usize {
        self.bits.len()
    }

    fn last(&self) -> u64 {
        u64::MAX.checked_shr(64 - self.bits.len() as u32).unwrap_or(0)
    }

    fn at_most(&self, code: u64) -> Result<Bdd, Stop> {
        self.bits.iter().zip(0..).try_fold(self.manager.constant(true), |rest, (bit, position)| {
            if code >> position & 1 == 1 { (!bit).or(&rest) } else { rest.without(bit) }
        })
    }

    pub fn within(&self, bound: &Bound) -> Result<Bdd, Stop> {
        match *bound {
            Bound::Between(0, high) => self.at_most(high),
            Bound::Between(low, high) => self.at_most(high)?.without(&self.at_most(low - 1)?),
            Bound::Among(ref codes) => {
                codes.iter().try_fold(self.manager.constant(false), |any, &code| {
                    any.or(&self.within(&Bound::Between(code, code))?)
                })
            }
        }
    }

    /// The least and the greatest code in a set that is not empty.
    pub fn extremes(&self, set: &Bdd) -> Result<[u64; 2], Stop> {
        let extreme = |is_high: bool| {
            let (mut rest, mut code) = (set.clone(), 0);
            for bit in self.bits.iter().rev() {
                let preferred = rest.and(&bit.negated_if(!is_high))?;
                code = code << 1 | u64::from(is_high != preferred.is_false());
                rest = if preferred.is_false() { rest } else { preferred };
            }
            Ok(code)
        };
        Ok([extreme(false)?, extreme(true)?])
    }

    /// For an enumeration: the codes that occur in a set, or those that do not.
    fn codes(&self, set: &Bdd, occurs: bool) -> Option<Result<Bound, Stop>> {
        let Reading::Own(Axis { domain: Domain::Enumeration(values), scale: None, .. }) =
            self.reading
        else {
            return None;
        };
        let wanted = |code| {
            Ok((self.within(&Bound::Between(code, code))?.meets(set)? == occurs).then_some(code))
        };
        Some((0..values.len() as u64).map(wanted).flatten_ok().try_collect().map(Bound::Among))
    }

    pub fn around(&self, set: &Bdd) -> Result<Bound, Stop> {
        self.codes(set, true)
            .unwrap_or_else(|| self.extremes(set).map(|[low, high]| Bound::Between(low, high)))
    }

    /// The widest bound that takes in this one and still keeps out a set.
    pub fn loosened(&self, bound: &Bound, unwanted: &Bdd) -> Result<Bound, Stop> {
        let &Bound::Between(low, _) = bound else {
            return self.codes(unwanted, false).unwrap_or_else(|| Ok(bound.clone()));
        };
        let (below, above) =
            (unwanted.and(&self.at_most(low)?)?, unwanted.without(&self.at_most(low)?)?);
        let low = if below.is_false() { 0 } else { self.extremes(&below)?[1] + 1 };
        let high = if above.is_false() { self.last() } else { self.extremes(&above)?[0] - 1 };
        Ok(Bound::Between(low, high))
    }

    pub fn value(&self, code: u64) -> Value {
        match self.reading {
            Reading::Own(Axis { domain, bits, .. }) => {
                domain.decode((0..bits.len()).map(|bit| (code ^ sign_bit(domain)) >> bit & 1 == 1))
            }
            Reading::Difference(.., zero) | Reading::Sum(.., zero) => {
                Value::Integer(zero + code as i64)
            }
        }
    }

    fn literal(&self, code: u64) -> String {
        match self.value(code) {
            Value::Symbol(symbol) => as_written(&symbol),
            other => other.to_string(),
        }
    }

    fn compared(&self, relation: &str, code: u64) -> String {
        match (&self.reading, self.value(code)) {
            (Reading::Own(axis), Value::Boolean(value)) => {
                format!("{}{}", if value { "" } else { "!" }, name(axis))
            }
            (Reading::Own(axis), _) => format!("{} {relation} {}", name(axis), self.literal(code)),
            (Reading::Sum(left, right, _), sum) => {
                format!("{} + {} {relation} {sum}", name(left), name(right))
            }
            (Reading::Difference(left, right, _), gap) => {
                let (relation, rest) = match (relation, gap.as_integer().unwrap_or_default()) {
                    ("<=", -1) => ("<", String::new()),
                    (">=", 1) => (">", String::new()),
                    (_, 0) => (relation, String::new()),
                    (_, gap @ 1..) => (relation, format!(" + {gap}")),
                    (_, gap) => (relation, format!(" - {}", -gap)),
                };
                format!("{} {relation} {}{rest}", name(left), name(right))
            }
        }
    }

    /// In NuSMV's syntax.
    pub fn text(&self, bound: &Bound) -> String {
        let own = if let Reading::Own(axis) = self.reading { Some(axis) } else { None };
        let last = own.and_then(|axis| axis.domain.last_code()).unwrap_or(self.last());
        match *bound {
            Bound::Between(low, high) if let Some(axis @ Axis { scale: Some(scale), .. }) = own => {
                scale.condition(&name(axis), [low, high.min(last)].map(|code| code as usize))
            }
            Bound::Between(low, high) if low == high.min(last) => self.compared("=", low),
            Bound::Between(0, high) => self.compared("<=", high),
            Bound::Between(low, high) if high >= last => self.compared(">=", low),
            Bound::Between(low, high) => {
                format!("{} & {}", self.compared(">=", low), self.compared("<=", high))
            }
            Bound::Among(ref codes) => {
                match (
                    &codes[..],
                    &(0..=last).filter(|code| !codes.contains(code)).collect_vec()[..],
                ) {
                    (&[only], _) => self.compared("=", only),
                    (_, &[only]) => self.compared("!=", only),
                    _ => {
                        let members = codes.iter().map(|&code| self.literal(code)).join(", ");
                        format!("{} in {{{members}}}", own.map(name).unwrap_or_default())
                    }
                }
            }
        }
    }
}

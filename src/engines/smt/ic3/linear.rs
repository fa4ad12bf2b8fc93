//! Linear constraints over a model's numbers, in exact arithmetic.

use std::collections::BTreeMap;

use itertools::Itertools;
use kripkit_encodings::first_order::{Relations, Time};
use kripkit_model::number::BigRational;
use kripkit_model::term::{Sort, TermId};
use kripkit_model::value::Value;

/// A term, and whether its value in the next state is meant. A Boolean one counts as 0 or 1.
pub(super) type Unknown = (TermId, bool);

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Sum {
    /// No coefficient is 0.
    pub parts: BTreeMap<Unknown, BigRational>,
    pub constant: BigRational,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Comparison {
    AtMost,
    Below,
    Equal,
}

/// How a sum compares with 0.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Constraint(pub Sum, pub Comparison);

pub(super) fn whole(number: i32) -> BigRational {
    BigRational::from_integer(number.into())
}

/// The number that a value counts as.
pub(super) fn number(value: &Value) -> BigRational {
    value.as_exact().unwrap_or_else(|| whole(value.is_true().into()))
}

impl Sum {
    pub fn of(unknown: Unknown) -> Self {
        Self { parts: [(unknown, whole(1))].into(), constant: whole(0) }
    }

    pub fn constant(constant: BigRational) -> Self {
        Self { constant, ..Self::default() }
    }

    /// This sum and so many times another.
    pub fn plus(mut self, factor: &BigRational, other: &Self) -> Self {
        for (&unknown, coefficient) in &other.parts {
            *self.parts.entry(unknown).or_default() += factor * coefficient;
        }
        self.parts.retain(|_, coefficient| *coefficient != whole(0));
        self.constant += factor * &other.constant;
        self
    }

    pub fn minus(self, other: &Self) -> Self {
        self.plus(&whole(-1), other)
    }

    pub fn times(&self, factor: &BigRational) -> Self {
        Self::default().plus(factor, self)
    }

    pub fn value(&self, of: &mut impl FnMut(Unknown) -> BigRational) -> BigRational {
        self.parts
            .iter()
            .fold(self.constant.clone(), |sum, (&unknown, own)| sum + own * of(unknown))
    }

    fn is_over_integers(&self, relations: &Relations) -> bool {
        self.parts.keys().all(|unknown| relations.system.terms.sort(unknown.0) != Sort::Real)
    }
}

impl Constraint {
    pub fn holds(&self, of: &mut impl FnMut(Unknown) -> BigRational) -> bool {
        match (self.0.value(of), self.1) {
            (value, Comparison::AtMost) => value <= whole(0),
            (value, Comparison::Below) => value < whole(0),
            (value, Comparison::Equal) => value == whole(0),
        }
    }

    /// Of an inequality.
    pub fn negated(&self) -> Self {
        let opposite =
            if self.1 == Comparison::Below { Comparison::AtMost } else { Comparison::Below };
        Self(self.0.times(&whole(-1)), opposite)
    }

    /// The same with the smallest whole coefficients. Over integers, an inequality is made tight.
    pub fn reduced(&self, relations: &Relations) -> Self {
        let Some(first) = self.0.parts.values().next() else { return self.clone() };
        let mut sum = self.0.times(&first.clone().max(-first).recip());
        while let Some(fraction) = sum.parts.values().find(|own| !own.is_integer()) {
            sum = sum.times(&fraction.denom().clone().into());
        }
        let constant = match self.1 {
            Comparison::AtMost if sum.is_over_integers(relations) => sum.constant.ceil(),
            Comparison::Below if sum.is_over_integers(relations) => sum.constant.floor() + whole(1),
            comparison => return Self(sum, comparison),
        };
        Self(Sum { constant, ..sum }, Comparison::AtMost)
    }

    /// The inequalities that decide it, each in the one form that it shares with its negation.
    pub fn predicates(&self, relations: &Relations) -> Vec<Self> {
        let sides = match self.1 {
            Comparison::Equal => vec![Comparison::AtMost, Comparison::Below],
            comparison => vec![comparison],
        };
        let is_upright = self.0.parts.values().next() > Some(&whole(0));
        let sides = sides.into_iter().map(|comparison| Self(self.0.clone(), comparison));
        sides.map(|own| if is_upright { own } else { own.negated() }.reduced(relations)).collect()
    }

    pub fn text(&self, relations: &Relations, now: Time) -> String {
        let Self(sum, comparison) = self.reduced(relations);
        let is_whole = sum.is_over_integers(relations) && sum.constant.is_integer();
        let sort = if is_whole { Sort::Unbounded } else { Sort::Real };
        let literal = |number: &BigRational| relations.literal(&Value::exact(number.clone()), sort);
        let part = |(&(term, later), coefficient): (&Unknown, &BigRational)| {
            let own = relations.expression(term, if later { now.after() } else { now });
            let own = match relations.system.terms.sort(term) {
                Sort::Boolean => {
                    format!("(ite {own} {} {})", literal(&whole(1)), literal(&whole(0)))
                }
                other if !is_whole && other != Sort::Real => format!("(to_real {own})"),
                _ => own,
            };
            if *coefficient == whole(1) {
                own
            } else {
                format!("(* {} {own})", literal(coefficient))
            }
        };
        let left = match &sum.parts.iter().map(part).collect_vec()[..] {
            [] => literal(&whole(0)),
            [only] => only.clone(),
            parts => format!("(+ {})", parts.join(" ")),
        };
        let operator = match comparison {
            Comparison::AtMost => "<=",
            Comparison::Below => "<",
            Comparison::Equal => "=",
        };
        format!("({operator} {left} {})", literal(&-sum.constant))
    }
}

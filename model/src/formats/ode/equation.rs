//! The right side of an equation: a sum of products, in which one parameter may be a factor.

use num_traits::One;

use super::function::Function;
use crate::value::number::BigRational;

#[derive(Clone)]
pub(super) struct Product {
    pub constant: BigRational,
    pub has_parameter: bool,
    /// Positions among the equation's factors.
    pub factors: Vec<usize>,
}

pub(super) enum Factor<'a> {
    Variable(usize),
    Function(Function<'a>),
}

#[derive(Default)]
pub(super) struct Equation<'a> {
    pub products: Vec<Product>,
    pub factors: Vec<Factor<'a>>,
    pub parameter: Option<usize>,
}

impl Product {
    pub fn of(constant: BigRational) -> Self {
        Self { constant, has_parameter: false, factors: Vec::new() }
    }

    pub fn one() -> Self {
        Self::of(One::one())
    }

    /// `None` if both have the parameter.
    pub fn times(&self, other: &Self) -> Option<Self> {
        (!self.has_parameter || !other.has_parameter).then(|| Self {
            constant: &self.constant * &other.constant,
            has_parameter: self.has_parameter || other.has_parameter,
            factors: [&self.factors[..], &other.factors].concat(),
        })
    }
}

impl Factor<'_> {
    pub fn variable(&self) -> usize {
        match self {
            Factor::Variable(variable) | Factor::Function(Function { variable, .. }) => *variable,
        }
    }
}

impl Equation<'_> {
    /// Its constant part and its parameter's coefficient, given the value of each factor.
    pub fn at<'a>(&self, factor: impl Fn(usize) -> &'a BigRational) -> [BigRational; 2] {
        let mut parts = [(); 2].map(|()| BigRational::default());
        for Product { constant, has_parameter, factors } in &self.products {
            parts[usize::from(*has_parameter)] +=
                factors.iter().fold(constant.clone(), |all, &own| all * factor(own));
        }
        parts
    }
}

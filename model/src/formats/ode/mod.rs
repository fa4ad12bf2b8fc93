//! Differential equations in Pithya's `.bio` format, as their rectangular abstraction.

mod abstraction;
mod equation;
mod function;
mod parser;
mod thresholds;

use std::sync::Arc;

use indexmap::IndexMap;

use self::equation::Equation;
use crate::diagnostic::{Remark, Result};
use crate::source::Source;
use crate::system::TransitionSystem;
use crate::value::number::BigRational;

struct Variable<'a> {
    /// A part of the source's text, as all names are.
    name: &'a str,
    equation: Equation<'a>,
    /// In rising order.
    thresholds: Vec<BigRational>,
    /// At how many points its functions are sampled, and by how many segments they are approximated.
    points: Option<[usize; 2]>,
    initial: Option<(&'a str, [BigRational; 2])>,
}

struct Equations<'a> {
    source: &'a Arc<Source>,
    variables: Vec<Variable<'a>>,
    parameters: IndexMap<&'a str, [BigRational; 2]>,
}

pub(super) fn looks_like(text: &str) -> bool {
    ["VARS:", "EQ:"].iter().all(|word| text.lines().any(|line| line.trim_start().starts_with(word)))
}

pub(super) fn read(source: &Arc<Source>) -> Result<(TransitionSystem, Vec<Remark>)> {
    let (mut equations, mut remarks) = parser::parse(source)?;
    thresholds::refine(&mut equations)?;
    Ok((abstraction::of(&equations, &mut remarks)?, remarks))
}

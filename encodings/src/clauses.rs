//! Literals, and things that take clauses.

use std::ops::Not;

/// A variable or its negation, numbered as in DIMACS.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Literal(i32);

impl Literal {
    /// The positive literal of a variable, counted from 1.
    #[inline]
    pub fn positive(variable: usize) -> Self {
        Literal(variable as i32)
    }

    #[inline]
    pub fn dimacs(self) -> i32 {
        self.0
    }

    #[inline]
    pub fn negate_if(self, condition: bool) -> Self {
        if condition { !self } else { self }
    }
}

impl Not for Literal {
    type Output = Literal;

    #[inline]
    fn not(self) -> Literal {
        Literal(-self.0)
    }
}

pub trait ClauseSink {
    fn fresh(&mut self) -> Literal;
    fn add(&mut self, clause: &[Literal]);
}

/// Clauses kept in memory.
#[derive(Clone, Debug, Default)]
pub struct Cnf {
    variables: usize,
    /// Each clause ends with a 0.
    numbers: Vec<i32>,
    clauses: usize,
}

impl ClauseSink for Cnf {
    fn fresh(&mut self) -> Literal {
        self.variables += 1;
        Literal::positive(self.variables)
    }

    fn add(&mut self, clause: &[Literal]) {
        self.numbers.extend(clause.iter().map(|literal| literal.0).chain([0]));
        self.clauses += 1;
    }
}

impl Cnf {
    pub fn variable_count(&self) -> usize {
        self.variables
    }

    pub fn clauses(&self) -> impl Iterator<Item = &[i32]> {
        self.numbers.split(|&number| number == 0).take(self.clauses)
    }

    /// Moves the clauses out, and goes on numbering variables.
    pub fn take(&mut self) -> Cnf {
        std::mem::replace(self, Cnf { variables: self.variables, ..Cnf::default() })
    }
}

/// Users' names go into comments, and must not end them.
pub fn one_line(text: &str) -> String {
    text.replace(|character: char| character.is_control(), " ")
}

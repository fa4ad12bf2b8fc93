//! Rules: a few temporal patterns, after Dwyer, Avrunin and Corbett, whose holes are conditions.

use std::ops::Not;

use kripkit_model::formula::{
    Binary, Connective, Formula, FormulaBuilder, Node, NodeId, Quantifier, Unary,
};

/// An atom of the vocabulary, or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Literal(usize);

impl Literal {
    pub fn of(atom: usize) -> Self {
        Self(2 * atom)
    }

    /// Those of so many atoms, by [`Self::index`].
    pub fn all(atoms: usize) -> impl Iterator<Item = Self> + Clone {
        (0..2 * atoms).map(Self)
    }

    pub fn index(self) -> usize {
        self.0
    }

    pub fn atom(self) -> usize {
        self.0 / 2
    }

    pub fn is_negated(self) -> bool {
        self.0 % 2 == 1
    }
}

impl Not for Literal {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// A conjunction of disjunctions.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Condition(pub Vec<Vec<Literal>>);

impl Condition {
    pub const TRUE: Self = Self(Vec::new());

    pub fn cube(literals: &[Literal]) -> Self {
        Self(literals.iter().map(|&literal| vec![literal]).collect())
    }

    pub fn clause(literals: &[Literal]) -> Self {
        Self(vec![literals.to_vec()])
    }

    pub fn is_true(&self) -> bool {
        self.0.is_empty()
    }

    pub fn is_false(&self) -> bool {
        self.0.iter().any(Vec::is_empty)
    }

    pub fn literals(&self) -> impl Iterator<Item = Literal> {
        self.0.iter().flatten().copied()
    }

    /// Its literal, if it has just one.
    pub fn literal(&self) -> Option<Literal> {
        let [clause] = &self.0[..] else { return None };
        (clause.len() == 1).then(|| clause[0])
    }

    fn build(&self, builder: &mut FormulaBuilder<usize>) -> NodeId {
        let join = |builder: &mut FormulaBuilder<usize>, connective, members: Vec<NodeId>| {
            let link = |left, right| builder.add(Node::Connective(connective, left, right));
            let joined = members.into_iter().reduce(link);
            joined.unwrap_or_else(|| builder.add(Node::Constant(connective == Connective::And)))
        };
        let clause = |clause: &Vec<Literal>| {
            let literal = |literal: &Literal| {
                let atom = builder.add(Node::Atom(literal.atom()));
                if literal.is_negated() { builder.add(Node::Not(atom)) } else { atom }
            };
            let members = clause.iter().map(literal).collect();
            join(builder, Connective::Or, members)
        };
        let clauses = self.0.iter().map(clause).collect();
        join(builder, Connective::And, clauses)
    }

    pub fn formula(&self) -> Formula<usize> {
        let mut builder = FormulaBuilder::default();
        let root = self.build(&mut builder);
        builder.finish(root)
    }
}

impl From<Literal> for Condition {
    fn from(literal: Literal) -> Self {
        Self::cube(&[literal])
    }
}

/// What a consequent says of its `goal`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Pattern {
    /// It holds now.
    Now,
    /// It holds just where the antecedent does.
    Equivalence,
    /// `AX`
    Next,
    /// `EX`
    PossiblyNext,
    /// `AF`
    Eventually,
    /// `EF`
    Possibly,
    /// `AG`
    Always,
    /// `EG`
    PossiblyAlways,
    /// `AF AG`
    Persistence,
    /// `A[during U goal]`
    Until,
    /// `!E[during U goal]`
    Precedence,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Consequent {
    pub pattern: Pattern,
    pub goal: Condition,
    /// True, except in an until.
    pub during: Condition,
}

impl Consequent {
    pub fn new(pattern: Pattern, goal: impl Into<Condition>) -> Self {
        Self { pattern, goal: goal.into(), during: Condition::TRUE }
    }

    fn build(&self, builder: &mut FormulaBuilder<usize>) -> NodeId {
        use {Quantifier::*, Unary::*};
        let goal = self.goal.build(builder);
        let operators: &[(Quantifier, Unary)] = match self.pattern {
            Pattern::Now | Pattern::Equivalence => &[],
            Pattern::Next => &[(All, Next)],
            Pattern::PossiblyNext => &[(Exists, Next)],
            Pattern::Eventually => &[(All, Finally)],
            Pattern::Possibly => &[(Exists, Finally)],
            Pattern::Always => &[(All, Globally)],
            Pattern::PossiblyAlways => &[(Exists, Globally)],
            Pattern::Persistence => &[(All, Finally), (All, Globally)],
            Pattern::Until | Pattern::Precedence => {
                let during = self.during.build(builder);
                let until = builder.binary(Binary::Until, during, goal);
                if self.pattern == Pattern::Until {
                    return builder.add(Node::Path(All, until));
                }
                let possible = builder.add(Node::Path(Exists, until));
                return builder.add(Node::Not(possible));
            }
        };
        operators.iter().rfold(goal, |operand, &(quantifier, operator)| {
            let path = builder.unary(operator, operand);
            builder.add(Node::Path(quantifier, path))
        })
    }

    pub fn formula(&self) -> Formula<usize> {
        let mut builder = FormulaBuilder::default();
        let root = self.build(&mut builder);
        builder.finish(root)
    }
}

/// `AG (when -> then)` or, without an antecedent, that `then` holds at the start.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Rule {
    pub when: Option<Condition>,
    pub then: Consequent,
}

impl Rule {
    pub fn conditions(&self) -> impl Iterator<Item = &Condition> {
        self.when.iter().chain([&self.then.during, &self.then.goal])
    }

    pub fn literals(&self) -> impl Iterator<Item = Literal> {
        self.conditions().flat_map(Condition::literals)
    }

    pub fn formula(&self) -> Formula<usize> {
        let mut builder = FormulaBuilder::default();
        let Some(when) = &self.when else { return self.then.formula() };
        let body = match self.then.pattern {
            _ if when.is_true() => self.then.build(&mut builder),
            Pattern::Now if self.then.goal.is_false() => {
                let forbidden = when.build(&mut builder);
                builder.add(Node::Not(forbidden))
            }
            pattern => {
                let (when, then) = (when.build(&mut builder), self.then.build(&mut builder));
                let is_both = pattern == Pattern::Equivalence;
                let connective = if is_both { Connective::Iff } else { Connective::Implies };
                builder.add(Node::Connective(connective, when, then))
            }
        };
        let always = builder.unary(Unary::Globally, body);
        let root = builder.add(Node::Path(Quantifier::All, always));
        builder.finish(root)
    }
}

/// `None` if there is no formula.
pub(super) fn conjunction(formulas: &[Formula<usize>]) -> Option<Formula<usize>> {
    let mut builder = FormulaBuilder::default();
    let roots = Vec::from_iter(formulas.iter().map(|formula| builder.include(formula)));
    let root = roots
        .into_iter()
        .reduce(|all, own| builder.add(Node::Connective(Connective::And, all, own)))?;
    Some(builder.finish(root))
}

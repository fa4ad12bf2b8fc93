//! A CTL formula in negation normal form, closed under unfolding its fixpoints once.
//!
//! A formula without quantifiers is read as LTL: every operator is then universal, and so is its
//! dual, which is exact on structures where each state has one successor.

use indexmap::IndexSet;
use kripkit_model::formula::{Formula, NormalFormBuilder, NormalOperator, Quantifier};
use rustc_hash::FxBuildHasher;

pub type Member = u32;

pub const FALSE: Member = 0;
pub const TRUE: Member = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    Constant(bool),
    /// An atom, and the value that it has.
    Literal(usize, bool),
    And(Member, Member),
    Or(Member, Member),
    Next(Quantifier, Member),
    Until(Quantifier, Member, Member),
    Release(Quantifier, Member, Member),
}

/// Operands come before their users. Each fixpoint's `Next` is a member too.
pub struct Closure {
    members: IndexSet<Shape, FxBuildHasher>,
    pub root: Member,
}

impl Closure {
    /// The formula is CTL, or LTL without past operators.
    pub fn of(formula: &Formula<usize>) -> Self {
        let mut closure =
            Self { members: [false, true].map(Shape::Constant).into_iter().collect(), root: FALSE };
        closure.root = formula.negation_normal_form(&mut closure) as Member;
        closure
    }

    pub fn count(&self) -> usize {
        self.members.len()
    }

    pub fn shape(&self, member: Member) -> Shape {
        self.members[member as usize]
    }

    /// The member that asks for `operand` at some or all successors, if there is one.
    pub fn next(&self, quantifier: Quantifier, operand: Member) -> Option<Member> {
        self.members.get_index_of(&Shape::Next(quantifier, operand)).map(|index| index as Member)
    }

    fn add(&mut self, shape: Shape) -> Member {
        match shape {
            Shape::And(TRUE, other)
            | Shape::And(other, TRUE)
            | Shape::Or(FALSE, other)
            | Shape::Or(other, FALSE) => return other,
            Shape::And(FALSE, _) | Shape::And(_, FALSE) => return FALSE,
            Shape::Or(TRUE, _) | Shape::Or(_, TRUE) => return TRUE,
            _ => {}
        }
        let member = self.members.insert_full(shape).0 as Member;
        if let Shape::Until(quantifier, ..) | Shape::Release(quantifier, ..) = shape {
            self.members.insert(Shape::Next(quantifier, member));
        }
        member
    }
}

impl NormalFormBuilder<usize> for Closure {
    fn literal(&mut self, &atom: &usize, holds: bool) -> usize {
        self.add(Shape::Literal(atom, holds)) as usize
    }

    fn operator(&mut self, operator: NormalOperator) -> usize {
        use NormalOperator::{And, Next, Or, Previous, Release, Since, Triggered, Until};
        let shape = match operator {
            And(left, right) => Shape::And(left as Member, right as Member),
            Or(left, right) => Shape::Or(left as Member, right as Member),
            Next(paths, operand) => Shape::Next(paths, operand as Member),
            Until(paths, left, right) => Shape::Until(paths, left as Member, right as Member),
            Release(paths, left, right) => Shape::Release(paths, left as Member, right as Member),
            Previous(..) | Since(..) | Triggered(..) => {
                unreachable!("past operators are refused before")
            }
        };
        self.add(shape) as usize
    }
}

//! A CTL formula in negation normal form, closed under unfolding its fixpoints once.
//!
//! A formula without quantifiers is read as LTL: every operator is then universal, and so is its
//! dual, which is exact on structures where each state has one successor.

use indexmap::IndexSet;
use kripkit_model::formula::{
    Binary, Connective, Formula, Node, NodeId, Quantifier, Unary, Window,
};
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
        // Most subformulas are needed in one polarity only.
        let mut needed = vec![[false; 2]; formula.nodes().len()];
        needed[formula.root().index()][0] = true;
        for (index, node) in formula.nodes().iter().enumerate().rev() {
            let [plain, negated] = needed[index];
            for (position, operand) in node.operands().enumerate() {
                let wanted = match node {
                    Node::Not(_) => [negated, plain],
                    Node::Connective(Connective::Implies, ..) if position == 0 => [negated, plain],
                    Node::Connective(Connective::Iff | Connective::Xor, ..) => {
                        [plain || negated; 2]
                    }
                    _ => [plain, negated],
                };
                needed[operand.index()] =
                    [0, 1].map(|side| needed[operand.index()][side] || wanted[side]);
            }
        }
        let (mut forms, is_ltl): (Vec<[Member; 2]>, _) = (Vec::new(), formula.is_ltl());
        for (node, needed) in formula.nodes().iter().zip(needed) {
            let both = [false, true].map(|negated| match *node {
                _ if !needed[usize::from(negated)] || node.is_temporal() && !is_ltl => FALSE,
                Node::Path(quantifier, inner) => closure.translate(
                    &formula[inner],
                    if negated { quantifier.dual() } else { quantifier },
                    negated,
                    &forms,
                ),
                _ => closure.translate(node, Quantifier::All, negated, &forms),
            });
            forms.push(both);
        }
        closure.root = forms[formula.root().index()][0];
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

    fn join(&mut self, dual: bool, left: Member, right: Member) -> Member {
        self.add(if dual { Shape::Or(left, right) } else { Shape::And(left, right) })
    }

    fn translate(
        &mut self,
        node: &Node<usize>,
        quantifier: Quantifier,
        negated: bool,
        forms: &[[Member; 2]],
    ) -> Member {
        let form = |id: NodeId, negated: bool| forms[id.index()][usize::from(negated)];
        match *node {
            Node::Constant(value) => Member::from(value != negated),
            Node::Atom(atom) => self.add(Shape::Literal(atom, !negated)),
            Node::Not(operand) => form(operand, !negated),
            Node::Connective(Connective::And, left, right) => {
                self.join(negated, form(left, negated), form(right, negated))
            }
            Node::Connective(Connective::Or, left, right) => {
                self.join(!negated, form(left, negated), form(right, negated))
            }
            Node::Connective(Connective::Implies, left, right) => {
                self.join(!negated, form(left, !negated), form(right, negated))
            }
            Node::Connective(connective @ (Connective::Iff | Connective::Xor), left, right) => {
                let differ = (connective == Connective::Xor) != negated;
                let [first, second] = [false, true]
                    .map(|side| self.join(false, form(left, side), form(right, side != differ)));
                self.join(true, first, second)
            }
            Node::Unary(Unary::Next, _, operand) => {
                self.add(Shape::Next(quantifier, form(operand, negated)))
            }
            Node::Unary(operator @ (Unary::Finally | Unary::Globally), window, operand) => {
                let dual = (operator == Unary::Globally) != negated;
                self.until(quantifier, dual, window, Member::from(!dual), form(operand, negated))
            }
            Node::Binary(operator, window, left, right) => {
                let (left, right) = (form(left, negated), form(right, negated));
                let (dual, left, right) = match operator {
                    Binary::Until => (negated, left, right),
                    Binary::Release => (!negated, left, right),
                    Binary::WeakUntil => (!negated, right, self.join(!negated, left, right)),
                    Binary::StrongRelease => (negated, right, self.join(negated, left, right)),
                    Binary::Since | Binary::Triggered => {
                        unreachable!("past operators are refused before")
                    }
                };
                self.until(quantifier, dual, window, left, right)
            }
            Node::Unary(
                Unary::Yesterday | Unary::WeakYesterday | Unary::Once | Unary::Historically,
                ..,
            )
            | Node::Path(..) => {
                unreachable!("past operators and CTL* are refused before")
            }
        }
    }

    /// An until over a window, or with `dual` a release.
    fn until(
        &mut self,
        quantifier: Quantifier,
        dual: bool,
        window: Window,
        left: Member,
        right: Member,
    ) -> Member {
        let last = match window.last {
            Some(_) => right,
            None => self.add(if dual {
                Shape::Release(quantifier, left, right)
            } else {
                Shape::Until(quantifier, left, right)
            }),
        };
        (0..window.last.unwrap_or(window.first)).rev().fold(last, |later, distance| {
            let moved = self.add(Shape::Next(quantifier, later));
            let waiting = self.join(dual, left, moved);
            if distance >= window.first { self.join(!dual, right, waiting) } else { waiting }
        })
    }
}

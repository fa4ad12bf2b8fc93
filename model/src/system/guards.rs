//! Finds the steps at which a temporal formula reads its atoms, since an undefined value is an
//! error only there.
//!
//! As in Kleene's logic, one operand of a connective may be undefined if the other is defined and
//! decides the result.

use super::obligation::{FailureConditions, failure_condition};
use crate::formula::{
    Binary, Connective, Formula, FormulaBuilder, Node, NodeId, Quantifier, Unary, Window,
};
use crate::term::{TermId, Terms};

/// For each operand of a connective, the value that leaves the result to the other operand.
fn neutral_values(connective: Connective) -> Option<[bool; 2]> {
    match connective {
        Connective::And => Some([true, true]),
        Connective::Or => Some([false, false]),
        Connective::Implies => Some([true, false]),
        Connective::Iff | Connective::Xor => None,
    }
}

/// Each atom that can be undefined, with the condition that it is undefined and no guard at the
/// same step keeps it from being read.
pub(super) fn violations(
    terms: &mut Terms,
    formula: &Formula<TermId>,
    failures: &mut FailureConditions,
) -> Vec<(TermId, TermId)> {
    // For each node, when it may be false and when it may be true, as far as this step shows.
    let mut possible: Vec<[TermId; 2]> = Vec::new();
    for node in formula.nodes() {
        possible.push(match *node {
            Node::Atom(atom) => {
                let undefined = failure_condition(terms, atom, failures);
                [terms.not(atom), atom].map(|value| terms.or(undefined, value))
            }
            Node::Not(operand) => [1, 0].map(|value| possible[operand.index()][value]),
            Node::Connective(connective, left, right) => [false, true].map(|result| {
                let pairs = itertools::iproduct!([false, true], [false, true]);
                pairs.filter(|pair| connective.apply(pair.0, pair.1) == result).fold(
                    TermId::FALSE,
                    |others, (first, second)| {
                        let both = terms.and(
                            possible[left.index()][usize::from(first)],
                            possible[right.index()][usize::from(second)],
                        );
                        terms.or(others, both)
                    },
                )
            }),
            Node::Constant(_) | Node::Unary(..) | Node::Binary(..) | Node::Path(..) => {
                [TermId::TRUE; 2]
            }
        });
    }
    let (mut read, mut found) = (vec![TermId::FALSE; possible.len()], Vec::new());
    read[formula.root().index()] = TermId::TRUE;
    for id in formula.ids().rev() {
        let own = read[id.index()];
        let conditions = match formula[id] {
            Node::Atom(atom) => {
                let undefined = failure_condition(terms, atom, failures);
                found.push((atom, terms.and(own, undefined)));
                continue;
            }
            Node::Connective(connective, left, right)
                if let Some([first, second]) = neutral_values(connective) =>
            {
                [(right, second), (left, first)].map(|(other, value)| {
                    terms.and(own, possible[other.index()][usize::from(value)])
                })
            }
            Node::Unary(..) | Node::Binary(..) => [TermId::TRUE; 2],
            Node::Constant(_) | Node::Not(_) | Node::Connective(..) | Node::Path(..) => [own; 2],
        };
        for (operand, condition) in formula[id].operands().zip(conditions) {
            read[operand.index()] = terms.or(read[operand.index()], condition);
        }
    }
    found.retain(|entry| entry.1 != TermId::FALSE);
    found
}

/// A formula of the same logic that holds when this one reads no undefined atom.
pub(super) fn definedness(terms: &mut Terms, formula: &Formula<TermId>) -> Formula<TermId> {
    let (mut builder, failures) =
        (Builder(FormulaBuilder::default()), &mut FailureConditions::default());
    let values = builder.0.copies(formula);
    // For each node, the condition under which it is undefined, or `None` if it never is.
    let mut undefined: Vec<Option<NodeId>> = Vec::new();
    for node in formula.nodes() {
        let operand =
            |id: NodeId| Operand { value: values[id.index()], undefined: undefined[id.index()] };
        let own = match *node {
            Node::Constant(_) => None,
            Node::Atom(atom) => Some(failure_condition(terms, atom, failures))
                .filter(|&condition| condition != TermId::FALSE)
                .map(|condition| builder.0.add(Node::Atom(condition))),
            Node::Not(only) => operand(only).undefined,
            Node::Path(_, only) => operand(only)
                .undefined
                .map(|path| builder.0.add(Node::Path(Quantifier::Exists, path))),
            Node::Connective(connective, left, right) => {
                builder.connective(connective, operand(left), operand(right))
            }
            Node::Unary(operator, window, only) => {
                let at_some_step = match operator {
                    Unary::Next => Unary::Next,
                    Unary::Yesterday | Unary::WeakYesterday => Unary::Yesterday,
                    Unary::Finally | Unary::Globally => Unary::Finally,
                    Unary::Once | Unary::Historically => Unary::Once,
                };
                operand(only)
                    .undefined
                    .map(|then| builder.0.add(Node::Unary(at_some_step, window, then)))
            }
            Node::Binary(operator, window, left, right) => {
                builder.binary(operator, window, operand(left), operand(right))
            }
        };
        undefined.push(own);
    }
    let root = undefined[formula.root().index()].map_or(Node::Constant(true), Node::Not);
    let root = builder.0.add(root);
    builder.0.finish(root)
}

#[derive(Clone, Copy)]
struct Operand {
    value: NodeId,
    undefined: Option<NodeId>,
}

/// Builds, for each operator, the condition under which it is undefined.
struct Builder(FormulaBuilder<TermId>);

impl Builder {
    fn has(&mut self, operand: Operand, value: bool) -> NodeId {
        if value { operand.value } else { self.0.add(Node::Not(operand.value)) }
    }

    fn either(&mut self, first: Option<NodeId>, second: Option<NodeId>) -> Option<NodeId> {
        let both = first.into_iter().chain(second);
        both.reduce(|first, second| self.0.add(Node::Connective(Connective::Or, first, second)))
    }

    /// That `operand` is undefined, and `guard` is too or has the value that lets it be read.
    fn unguarded(&mut self, operand: Operand, guard: Operand, value: bool) -> Option<NodeId> {
        let (undefined, passes) = (operand.undefined?, self.has(guard, value));
        let passes = self.either(Some(passes), guard.undefined)?;
        Some(self.0.add(Node::Connective(Connective::And, passes, undefined)))
    }

    fn connective(
        &mut self,
        connective: Connective,
        left: Operand,
        right: Operand,
    ) -> Option<NodeId> {
        let Some([first, second]) = neutral_values(connective) else {
            return self.either(left.undefined, right.undefined);
        };
        let sides = [self.unguarded(left, right, second), self.unguarded(right, left, first)];
        self.either(sides[0], sides[1])
    }

    /// An until reads its right side and then its left one, step by step, until one of them settles it.
    fn binary(
        &mut self,
        operator: Binary,
        window: Window,
        left: Operand,
        right: Operand,
    ) -> Option<NodeId> {
        if window != Window::UNBOUNDED {
            let some = self.either(left.undefined, right.undefined)?;
            let at_some_step = if operator.is_past() { Unary::Once } else { Unary::Finally };
            return Some(self.0.add(Node::Unary(
                at_some_step,
                Window { first: 0, ..window },
                some,
            )));
        }
        let is_until = matches!(operator, Binary::Until | Binary::WeakUntil | Binary::Since);
        let on_left = self.unguarded(left, right, !is_until);
        let undefined = self.either(right.undefined, on_left)?;
        let sides = [self.has(left, is_until), self.has(right, !is_until)];
        let goes_on = self.0.add(Node::Connective(Connective::And, sides[0], sides[1]));
        let until = if operator.is_past() { Binary::Since } else { Binary::Until };
        Some(self.0.binary(until, goes_on, undefined))
    }
}

//! Whether a formula holds in any model with the same declarations.

use kripkit_model::circuit::Signal;
use kripkit_model::formula::{Binary, Connective, Formula, Node, Unary, Window};

use super::axioms::Axioms;
use super::rule::Literal;
use crate::runtime::limits::Stop;

impl Axioms {
    /// Whether a formula is seen to hold in any model, by taking each eventuality to be met at once.
    pub(super) fn is_valid(&mut self, formula: &Formula<usize>) -> Result<bool, Stop> {
        // For each node, a condition under which it surely holds, and one under which it surely fails.
        let mut known: Vec<[Signal; 2]> = Vec::new();
        for node in formula.nodes() {
            let mut everywhere =
                |own: Signal| Ok::<_, Stop>(Signal::constant(!self.is_possible(&[!own])?));
            let pair = match *node {
                Node::Constant(value) => [value, !value].map(Signal::constant),
                Node::Not(operand) => [1, 0].map(|side| known[operand.index()][side]),
                Node::Path(_, operand) => known[operand.index()],
                Node::Unary(operator, Window::UNBOUNDED, operand) => {
                    let [holds, fails] = known[operand.index()];
                    let holds = if operator == Unary::Finally { holds } else { everywhere(holds)? };
                    [holds, if operator == Unary::Globally { fails } else { everywhere(fails)? }]
                }
                Node::Binary(Binary::Until, Window::UNBOUNDED, _, goal) => {
                    [known[goal.index()][0], everywhere(known[goal.index()][1])?]
                }
                Node::Unary(..) | Node::Binary(..) => [Signal::FALSE; 2],
                Node::Atom(atom) => {
                    let own = self.condition(&Literal::of(atom).into())[0];
                    [own, !own]
                }
                Node::Connective(connective, left, right) => {
                    let ([left, not_left], [right, not_right]) =
                        (known[left.index()], known[right.index()]);
                    let gates = &mut self.gates;
                    match connective {
                        Connective::And => [gates.and(left, right), gates.or(not_left, not_right)],
                        Connective::Or => [gates.or(left, right), gates.and(not_left, not_right)],
                        Connective::Implies => {
                            [gates.or(not_left, right), gates.and(left, not_right)]
                        }
                        Connective::Iff | Connective::Xor => {
                            let cases = [
                                (left, right),
                                (not_left, not_right),
                                (left, not_right),
                                (not_left, right),
                            ];
                            let cases = cases.map(|(left, right)| gates.and(left, right));
                            let [same, apart] =
                                [0, 2].map(|first| gates.or(cases[first], cases[first + 1]));
                            if connective == Connective::Iff {
                                [same, apart]
                            } else {
                                [apart, same]
                            }
                        }
                    }
                }
            };
            known.push(pair);
        }
        Ok(!self.is_possible(&[!known[formula.root().index()][0]])?)
    }
}

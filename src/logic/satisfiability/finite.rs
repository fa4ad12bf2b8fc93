//! LTL on finite traces as LTL, by De Giacomo and Vardi's translation.

use kripkit_model::formula::{Binary, Connective, Formula, FormulaBuilder, Node, NodeId, Unary};

/// A formula whose models are those of the finite one while the atom `alive` holds, and go on in
/// any way after that.
pub(crate) fn on_infinite_traces(formula: &Formula<usize>, alive: usize) -> Formula<usize> {
    let (mut builder, mut copies) = (FormulaBuilder::default(), Vec::<NodeId>::new());
    let alive = builder.add(Node::Atom(alive));
    for node in formula.nodes() {
        let mut guard =
            |connective, operand| builder.add(Node::Connective(connective, alive, operand));
        // What has to happen has to do so in time, and what has to last need not outlast the trace.
        let own = match node.map(|&atom| atom, |operand| copies[operand.index()]) {
            Node::Unary(operator @ (Unary::Next | Unary::Finally), window, operand) => {
                Node::Unary(operator, window, guard(Connective::And, operand))
            }
            Node::Unary(Unary::Globally, window, operand) => {
                Node::Unary(Unary::Globally, window, guard(Connective::Implies, operand))
            }
            Node::Binary(operator, window, left, right) if !operator.is_past() => {
                let [left, right] = match operator {
                    Binary::Until => [left, guard(Connective::And, right)],
                    Binary::Release => [left, guard(Connective::Implies, right)],
                    Binary::WeakUntil => {
                        [guard(Connective::Implies, left), guard(Connective::And, right)]
                    }
                    _ => [guard(Connective::And, left), right],
                };
                Node::Binary(operator, window, left, right)
            }
            other => other,
        };
        copies.push(builder.add(own));
    }
    let over = builder.add(Node::Not(alive));
    let stays_over = builder.unary(Unary::Globally, over);
    let ends = builder.binary(Binary::Until, alive, stays_over);
    let parts = [alive, ends].into_iter();
    let root = parts.fold(copies[formula.root().index()], |all, own| {
        builder.add(Node::Connective(Connective::And, all, own))
    });
    builder.finish(root)
}

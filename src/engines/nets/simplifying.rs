//! A temporal formula without the parts that have one value in all reachable markings.

use kripkit_model::formula::{Binary, Formula, FormulaBuilder, Node, NodeId, Unary, Window};
use rustc_hash::FxHashMap;

/// The atoms, and the largest subformulas without a temporal operator.
pub(super) fn conditions_in(formula: &Formula<usize>) -> Vec<NodeId> {
    let is_temporal = formula.temporal_nodes();
    let mut is_wanted: Vec<bool> =
        formula.nodes().iter().map(|own| matches!(own, Node::Atom(_))).collect();
    for id in formula.ids().filter(|id| is_temporal[id.index()]) {
        formula[id].operands().for_each(|own| is_wanted[own.index()] |= !is_temporal[own.index()]);
    }
    formula.ids().filter(|id| is_wanted[id.index()]).collect()
}

/// The formula is LTL or CTL. With `may_stop`, a path can end, so that nothing holds next.
pub(super) fn simplified(
    formula: &Formula<usize>,
    constants: &FxHashMap<NodeId, bool>,
    may_stop: bool,
) -> Formula<usize> {
    let (mut builder, mut copies) = (FormulaBuilder::default(), Vec::<NodeId>::new());
    for id in formula.ids() {
        let node = formula[id].map(|&atom| atom, |own| copies[own.index()]);
        let value = |own: NodeId| {
            if let Node::Constant(value) = builder.node(own) { Some(value) } else { None }
        };
        let node = match node {
            _ if constants.contains_key(&id) => Node::Constant(constants[&id]),
            Node::Not(only) => value(only).map_or(node, |own| Node::Constant(!own)),
            Node::Connective(connective, left, right) => {
                let given = |other: bool| {
                    connective.apply(value(left).unwrap_or(other), value(right).unwrap_or(other))
                };
                let rest = if value(left).is_some() { right } else { left };
                match [false, true].map(given) {
                    _ if value(left).or(value(right)).is_none() => node,
                    [false, true] => builder.node(rest),
                    [true, false] => Node::Not(rest),
                    [same, _] => Node::Constant(same),
                }
            }
            Node::Unary(Unary::Next, ..) if may_stop => node,
            Node::Unary(
                Unary::Next | Unary::Finally | Unary::Globally,
                Window::UNBOUNDED,
                only,
            ) => value(only).map_or(node, Node::Constant),
            Node::Binary(Binary::Until, Window::UNBOUNDED, left, right)
                if value(left) == Some(false) || value(right).is_some() =>
            {
                builder.node(right)
            }
            Node::Path(_, only) if !builder.node(only).is_temporal() => builder.node(only),
            _ => node,
        };
        copies.push(builder.add(node));
    }
    builder.finish(copies[formula.root().index()])
}

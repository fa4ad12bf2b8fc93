//! A single run that shows why a universal CTL formula fails, or an existential one holds.
//!
//! The run is a guess at a counterexample to the formula without its quantifiers. The caller
//! evaluates that on it, and drops a guess that is none.

use kripkit_model::formula::{
    Binary, Connective, Formula, Node, NodeId, Quantifier, Unary, Window,
};

use super::branching::{Branching, Path};
use crate::limits::Stop;

/// Extends a path to show why `node` has the value that it has at the path's last state.
/// `labels` are those of `formula`.
pub(crate) fn explaining_path<B: Branching>(
    model: &B,
    (formula, labels): (&Formula<usize>, &[B::Set]),
    mut node: NodeId,
    mut path: Vec<B::State>,
) -> Result<Option<Path<B::State>>, Stop> {
    let temporal = formula.temporal_nodes();
    while temporal[node.index()] {
        let here = path[path.len() - 1].clone();
        let holds = |id: NodeId| model.contains(&labels[id.index()], &here);
        let value = holds(node)?;
        node = match formula[node] {
            Node::Not(operand) => operand,
            Node::Connective(connective, left, right) => {
                let (first, second) = (holds(left)?, holds(right)?);
                let settles_alone = [
                    connective.apply(first, !second) == value,
                    connective.apply(!first, second) == value,
                ];
                let rank =
                    |(side, alone): (NodeId, bool)| (!alone, temporal[side.index()] == alone);
                if rank((right, settles_alone[1])) < rank((left, settles_alone[0])) {
                    right
                } else {
                    left
                }
            }
            Node::Path(quantifier, operand) if value == (quantifier == Quantifier::Exists) => {
                let Some((rest, then)) = follow(model, &formula[operand], value, labels, &here)?
                else {
                    return Ok(None);
                };
                let offset = path.len() - 1;
                path.splice(offset.., rest);
                match then {
                    Then::Explain(operand) => operand,
                    Then::LoopTo(start) => return Ok(Some((path, Some(offset + start)))),
                }
            }
            Node::Constant(_)
            | Node::Atom(_)
            | Node::Unary(..)
            | Node::Binary(..)
            | Node::Path(..) => {
                return Ok(None);
            }
        };
    }
    Ok(Some((path, None)))
}

enum Then {
    /// This operand, at the path's last state.
    Explain(NodeId),
    LoopTo(usize),
}

/// A path from `here` that shows that a temporal operator can have the value `wanted`.
fn follow<B: Branching>(
    model: &B,
    node: &Node<usize>,
    wanted: bool,
    labels: &[B::Set],
    here: &B::State,
) -> Result<Option<(Vec<B::State>, Then)>, Stop> {
    let showing = |id: NodeId| {
        if wanted { labels[id.index()].clone() } else { model.complement(&labels[id.index()]) }
    };
    let (within, goal) = match *node {
        Node::Unary(Unary::Next, _, operand) => {
            let next = model.successors(here, &showing(operand), 1)?.pop();
            return Ok(next.map(|next| (vec![here.clone(), next], Then::Explain(operand))));
        }
        Node::Unary(operator, Window::UNBOUNDED, operand)
            if (operator == Unary::Finally) == wanted =>
        {
            (model.constant(true), Some(operand))
        }
        Node::Unary(_, Window::UNBOUNDED, operand) => (showing(operand), None),
        Node::Binary(Binary::Until, Window::UNBOUNDED, left, right) if wanted => {
            (model.connected(Connective::Or, &showing(left), &showing(right))?, Some(right))
        }
        Node::Binary(Binary::Until, Window::UNBOUNDED, left, right) => (showing(right), Some(left)),
        Node::Constant(_)
        | Node::Atom(_)
        | Node::Not(_)
        | Node::Connective(..)
        | Node::Unary(..)
        | Node::Binary(..)
        | Node::Path(..) => return Ok(None),
    };
    if let Some(goal) = goal
        && let Some(path) = model.path(here, &within, &showing(goal))?
    {
        return Ok(Some((path, Then::Explain(goal))));
    }
    Ok(model
        .fair_lasso(here, &within)?
        .and_then(|(path, start)| Some((path, Then::LoopTo(start?)))))
}

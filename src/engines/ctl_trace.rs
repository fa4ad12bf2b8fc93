//! A single run that shows why a universal CTL formula fails, or an existential one holds.
//!
//! The run is a guess at a counterexample to the formula without its quantifiers. The caller
//! evaluates that on it, and drops a guess that is none.

use fixedbitset::FixedBitSet;
use kripkit_model::formula::{Binary, Formula, Node, NodeId, Quantifier, Unary, Window};

use super::ctl::{CtlChecker, complement};
use super::fair::fair_lasso;

/// The states of a run, and where it loops back to if it does.
pub(crate) type Path = (Vec<u32>, Option<usize>);

impl CtlChecker {
    /// `labels` are those of `formula`, which fails at the fair states `starts`.
    pub fn refuting_path(
        &self,
        formula: &Formula<usize>,
        labels: &[FixedBitSet],
        starts: &[u32],
    ) -> Option<Path> {
        if let Some(operand) = formula.always_node() {
            // Searching from all starts at once makes this one a shortest counterexample.
            let (graph, holds) = (&self.structure.successors, &labels[operand.index()]);
            return Some((
                graph.path(
                    starts.iter().copied(),
                    |state| self.fair[state],
                    |state| !holds[state],
                )?,
                None,
            ));
        }
        self.explaining_path(formula, labels, formula.root(), starts[0])
    }

    /// A run from `start` that shows why `node` has the value that it has there.
    pub fn explaining_path(
        &self,
        formula: &Formula<usize>,
        labels: &[FixedBitSet],
        mut node: NodeId,
        start: u32,
    ) -> Option<Path> {
        let mut path = vec![start];
        let mut temporal: Vec<bool> = Vec::new();
        for each in formula.nodes() {
            temporal.push(
                each.is_temporal() || each.operands().any(|operand| temporal[operand.index()]),
            );
        }
        // The value to explain is always the one that `node` has at the path's last state.
        while temporal[node.index()] {
            let here = path[path.len() - 1];
            let holds = |id: NodeId| labels[id.index()][here as usize];
            node = match formula[node] {
                Node::Not(operand) => operand,
                Node::Connective(connective, left, right) => {
                    let settles_alone = [
                        connective.apply(holds(left), !holds(right)) == holds(node),
                        connective.apply(!holds(left), holds(right)) == holds(node),
                    ];
                    let sides = [left, right].into_iter().zip(settles_alone);
                    sides.min_by_key(|&(side, alone)| (!alone, temporal[side.index()] == alone))?.0
                }
                Node::Path(quantifier, operand)
                    if holds(node) == (quantifier == Quantifier::Exists) =>
                {
                    match self.follow(&formula[operand], holds(node), labels, &mut path)? {
                        Continue::With(operand) => operand,
                        Continue::Within(states) => {
                            let (lasso, loop_start) =
                                fair_lasso(&self.structure, &[here], &states)?;
                            let offset = path.len() - 1;
                            path.extend(&lasso[1..]);
                            return Some((path, Some(offset + loop_start)));
                        }
                    }
                }
                Node::Constant(_)
                | Node::Atom(_)
                | Node::Unary(..)
                | Node::Binary(..)
                | Node::Path(..) => return None,
            };
        }
        Some((path, None))
    }

    /// Extends the path to show that a temporal operator can have the value `wanted`.
    fn follow(
        &self,
        node: &Node<usize>,
        wanted: bool,
        labels: &[FixedBitSet],
        path: &mut Vec<u32>,
    ) -> Option<Continue> {
        let (graph, here) = (&self.structure.successors, path[path.len() - 1]);
        let showing = |id: NodeId| {
            if wanted { labels[id.index()].clone() } else { complement(&labels[id.index()]) }
        };
        let (within, goal, next) = match *node {
            Node::Unary(Unary::Next, _, operand) => {
                let goal = &showing(operand) & &self.fair;
                path.push(
                    *graph.successors(here as usize).iter().find(|&&state| goal[state as usize])?,
                );
                return Some(Continue::With(operand));
            }
            Node::Unary(operator, Window::UNBOUNDED, operand)
                if (operator == Unary::Finally) == wanted =>
            {
                (graph.everything(), showing(operand), operand)
            }
            Node::Unary(_, Window::UNBOUNDED, operand) => {
                return Some(Continue::Within(showing(operand)));
            }
            Node::Binary(Binary::Until, Window::UNBOUNDED, left, right) if wanted => {
                (&showing(left) | &showing(right), showing(right), right)
            }
            Node::Binary(Binary::Until, Window::UNBOUNDED, left, right) => {
                (showing(right), showing(left), left)
            }
            Node::Constant(_)
            | Node::Atom(_)
            | Node::Not(_)
            | Node::Connective(..)
            | Node::Unary(..)
            | Node::Binary(..)
            | Node::Path(..) => {
                return None;
            }
        };
        match graph.path([here], |state| within[state] && self.fair[state], |state| goal[state]) {
            Some(rest) => {
                path.extend(&rest[1..]);
                Some(Continue::With(next))
            }
            None => Some(Continue::Within(within)),
        }
    }
}

enum Continue {
    /// Explain this operand at the path's last state.
    With(NodeId),
    /// Stay in these states for ever.
    Within(FixedBitSet),
}

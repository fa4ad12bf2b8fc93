//! Small random changes to a formula.

use kripkit_model::formula::{CtlOperator, Grammar, Line};
use rand::RngExt;
use rand::rngs::SmallRng;

use super::dag::Dag;

pub(super) struct Editor {
    pub dag: Dag,
    pub random: SmallRng,
    atoms: u32,
    unary: Vec<CtlOperator>,
    binary: Vec<CtlOperator>,
    /// For each subformula of the formula at hand, what it becomes.
    images: Vec<u32>,
}

impl Editor {
    pub fn new(grammar: &Grammar, atoms: usize, random: SmallRng) -> Self {
        let (binary, unary) = grammar.operators.iter().partition(|own| own.is_binary());
        Self { dag: Dag::default(), random, atoms: atoms as u32, unary, binary, images: Vec::new() }
    }

    pub fn below(&mut self, count: usize) -> usize {
        self.random.random_range(0..count as u32) as usize
    }

    fn under_unary(&mut self, operand: u32) -> u32 {
        let position = self.below(self.unary.len().max(1));
        self.unary
            .get(position)
            .map_or(operand, |&operator| self.dag.apply(operator, operand, operand))
    }

    fn joined(&mut self, first: u32, second: u32) -> u32 {
        let (position, swaps) = (self.below(self.binary.len().max(1)), self.random.random());
        let (left, right) = if swaps { (second, first) } else { (first, second) };
        self.binary.get(position).map_or(first, |&operator| self.dag.apply(operator, left, right))
    }

    /// An atom, or a subformula that is there already.
    fn cheap(&mut self, nodes: &[u32]) -> u32 {
        if self.random.random() {
            return nodes[self.below(nodes.len())];
        }
        let atom = self.random.random_range(0..self.atoms);
        self.dag.add(Line::Atom(atom))
    }

    /// Something that costs few further nodes.
    fn small(&mut self, nodes: &[u32]) -> u32 {
        let mut node = self.cheap(nodes);
        loop {
            node = match self.below(8) {
                0 | 1 => self.under_unary(node),
                2 => {
                    let other = self.cheap(nodes);
                    self.joined(node, other)
                }
                _ => return node,
            };
        }
    }

    /// Its operator and operands, in either order.
    fn opened(&mut self, node: u32) -> Option<(CtlOperator, [u32; 2], bool)> {
        let Line::Apply(operator, left, right) = self.dag.line(node) else { return None };
        let swaps = self.random.random();
        Some((operator, if swaps { [right, left] } else { [left, right] }, swaps))
    }

    fn changed(&mut self, node: u32, nodes: &[u32]) -> u32 {
        let (choice, opened) = (self.below(16), self.opened(node));
        match (choice, opened) {
            (0..=2, Some((_, [operand, _], _))) => operand,
            (3 | 4, Some((operator, [first, second], _))) if operator.is_binary() => {
                self.joined(first, second)
            }
            (3 | 4, Some((_, [only, _], _))) => self.under_unary(only),
            (5 | 6, Some((operator, operands, _))) => {
                self.rearranged(operator, operands).unwrap_or(node)
            }
            // A change to an operand leaves its other uses as they are.
            (7..=9, Some((operator, [first, second], swaps))) => {
                let first = self.changed(first, nodes);
                let is_right = swaps && operator.is_binary();
                self.dag.apply(
                    operator,
                    if is_right { second } else { first },
                    if is_right { first } else { second },
                )
            }
            (10 | 0, _) => self.under_unary(node),
            (11..=13 | 1..=3, _) => {
                let other = self.small(nodes);
                self.joined(node, other)
            }
            _ => self.small(nodes),
        }
    }

    /// Moves an operator up or down, as in `G a & G b` to `G (a & b)`. The meaning may change.
    fn rearranged(&mut self, outer: CtlOperator, [first, second]: [u32; 2]) -> Option<u32> {
        let (inner, [near, far], _) = self.opened(first)?;
        let alike = self.opened(second).filter(|own| own.0 == inner);
        Some(match (outer.is_binary(), inner.is_binary()) {
            (true, false) => {
                let joined = self.joined(near, alike.map_or(second, |own| own.1[0]));
                self.dag.apply(inner, joined, joined)
            }
            (true, true) => {
                let rest = alike.filter(|own| own.1[0] == far).map_or(second, |own| own.1[1]);
                let lower = if self.random.random() {
                    self.dag.apply(outer, near, rest)
                } else {
                    self.joined(near, rest)
                };
                if self.random.random() {
                    self.dag.apply(inner, far, lower)
                } else {
                    self.joined(far, lower)
                }
            }
            (false, true) => {
                let lower = self.dag.apply(outer, near, near);
                let other =
                    if self.random.random() { self.dag.apply(outer, far, far) } else { far };
                self.joined(lower, other)
            }
            (false, false) => {
                let lower = self.under_unary(near);
                self.dag.apply(inner, lower, lower)
            }
        })
    }

    /// The formula with these subformulas, with one of them changed or else joined with a `graft`.
    pub fn edited(&mut self, nodes: &[u32], graft: Option<u32>) -> u32 {
        let position = self.below(nodes.len());
        let replacement = match graft {
            Some(graft) if self.random.random() => graft,
            Some(graft) => self.joined(nodes[position], graft),
            None => self.changed(nodes[position], nodes),
        };
        self.images.clear();
        self.images.extend(&nodes[..position]);
        self.images.push(replacement);
        for &node in &nodes[position + 1..] {
            let Line::Apply(operator, left, right) = self.dag.line(node) else {
                self.images.push(node);
                continue;
            };
            let operands =
                [left, right].map(|own| self.images[nodes.partition_point(|&other| other < own)]);
            let is_same = operands == [left, right];
            self.images.push(if is_same {
                node
            } else {
                self.dag.apply(operator, operands[0], operands[1])
            });
        }
        self.images[nodes.len() - 1]
    }
}

//! Formulas that share their subformulas, so that each is one number and its size is quickly counted.

use indexmap::IndexSet;
use kripkit_model::formula::{CtlOperator, Line};
use rustc_hash::FxBuildHasher;

/// The operands of a line are earlier nodes.
#[derive(Clone, Default)]
pub(super) struct Dag {
    lines: IndexSet<Line, FxBuildHasher>,
    /// For each node, the last search that came by it.
    visits: Vec<u32>,
    searches: u32,
    pending: Vec<u32>,
}

impl Dag {
    pub fn count(&self) -> usize {
        self.lines.len()
    }

    pub fn line(&self, node: u32) -> Line {
        self.lines[node as usize]
    }

    pub fn add(&mut self, line: Line) -> u32 {
        self.lines.insert_full(line).0 as u32
    }

    /// A unary operator ignores `right`.
    pub fn apply(&mut self, operator: CtlOperator, left: u32, right: u32) -> u32 {
        self.add(match operator {
            _ if !operator.is_binary() => Line::Apply(operator, left, left),
            _ if operator.is_commutative() => {
                Line::Apply(operator, left.min(right), left.max(right))
            }
            _ => Line::Apply(operator, left, right),
        })
    }

    /// Gives its root.
    pub fn include(&mut self, program: &[Line]) -> u32 {
        let nodes = program.iter().fold(Vec::new(), |mut nodes: Vec<u32>, &line| {
            nodes.push(match line {
                Line::Apply(operator, left, right) => {
                    self.apply(operator, nodes[left as usize], nodes[right as usize])
                }
                atom => self.add(atom),
            });
            nodes
        });
        nodes[nodes.len() - 1]
    }

    /// Puts the subformulas of a node into `found`, operands first.
    pub fn below(&mut self, root: u32, found: &mut Vec<u32>) {
        self.visits.resize(self.lines.len(), 0);
        self.searches += 1;
        found.clear();
        self.pending.push(root);
        while let Some(node) = self.pending.pop() {
            if std::mem::replace(&mut self.visits[node as usize], self.searches) != self.searches {
                found.push(node);
                if let Line::Apply(_, left, right) = self.lines[node as usize] {
                    self.pending.extend([left, right]);
                }
            }
        }
        found.sort_unstable();
    }

    pub fn program(&mut self, root: u32) -> Vec<Line> {
        let mut nodes = Vec::new();
        self.below(root, &mut nodes);
        let position = |node: u32| nodes.partition_point(|&other| other < node) as u32;
        let line = |&node: &u32| match self.line(node) {
            Line::Apply(operator, left, right) => {
                Line::Apply(operator, position(left), position(right))
            }
            atom => atom,
        };
        nodes.iter().map(line).collect()
    }
}

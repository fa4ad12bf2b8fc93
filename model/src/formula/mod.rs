//! The one formula type for LTL, CTL and CTL*.
//!
//! A formula is a hash-consed syntax DAG, kept as written. Operands come before their users and
//! the root is last, so every pass over it is a plain loop.

mod grammar;
mod normal;
mod operator;
mod positive;
mod robust;

use std::hash::Hash;
use std::ops::Index;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

pub use grammar::{CtlOperator, Grammar, Line, program_formula};
pub use normal::{NormalFormBuilder, NormalOperator, Polarities};
pub use operator::{Binary, Connective, Quantifier, Unary, Window};
pub use positive::{Positive, PositiveForm};
pub use robust::{Robust, TOP_LEVEL};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NodeId(u32);

impl NodeId {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A subformula over atoms of type `A`. CTL's `AG p` is `Path(All, Unary(Globally, p))`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node<A> {
    Constant(bool),
    Atom(A),
    Not(NodeId),
    Connective(Connective, NodeId, NodeId),
    Unary(Unary, Window, NodeId),
    Binary(Binary, Window, NodeId, NodeId),
    Path(Quantifier, NodeId),
}

impl<A> Node<A> {
    pub fn operands(&self) -> impl Iterator<Item = NodeId> + use<A> {
        let operands = match *self {
            Node::Constant(_) | Node::Atom(_) => [None, None],
            Node::Not(only) | Node::Unary(_, _, only) | Node::Path(_, only) => [Some(only), None],
            Node::Connective(_, left, right) | Node::Binary(_, _, left, right) => {
                [Some(left), Some(right)]
            }
        };
        operands.into_iter().flatten()
    }

    pub fn is_temporal(&self) -> bool {
        matches!(self, Node::Unary(..) | Node::Binary(..))
    }

    /// Operands are taken from left to right.
    pub fn map<B>(
        &self,
        atom: impl FnOnce(&A) -> B,
        mut operand: impl FnMut(NodeId) -> NodeId,
    ) -> Node<B> {
        match *self {
            Node::Constant(value) => Node::Constant(value),
            Node::Atom(ref own) => Node::Atom(atom(own)),
            Node::Not(only) => Node::Not(operand(only)),
            Node::Connective(connective, left, right) => {
                Node::Connective(connective, operand(left), operand(right))
            }
            Node::Unary(operator, window, only) => Node::Unary(operator, window, operand(only)),
            Node::Binary(operator, window, left, right) => {
                Node::Binary(operator, window, operand(left), operand(right))
            }
            Node::Path(quantifier, only) => Node::Path(quantifier, operand(only)),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Formula<A> {
    nodes: Vec<Node<A>>,
}

impl<A> Formula<A> {
    pub fn atom(atom: A) -> Self {
        Self { nodes: vec![Node::Atom(atom)] }
    }

    pub fn constant(value: bool) -> Self {
        Self { nodes: vec![Node::Constant(value)] }
    }

    pub fn root(&self) -> NodeId {
        NodeId(self.nodes.len() as u32 - 1)
    }

    pub fn nodes(&self) -> &[Node<A>] {
        &self.nodes
    }

    pub fn ids(&self) -> impl DoubleEndedIterator<Item = NodeId> + use<A> {
        (0..self.nodes.len() as u32).map(NodeId)
    }

    pub fn atoms(&self) -> impl Iterator<Item = &A> {
        self.nodes.iter().filter_map(|node| match node {
            Node::Atom(atom) => Some(atom),
            _ => None,
        })
    }

    /// The same DAG over other atoms. Nodes keep their identifiers.
    pub fn map<B>(&self, mut atom: impl FnMut(&A) -> B) -> Formula<B> {
        Formula { nodes: self.nodes.iter().map(|node| node.map(&mut atom, |id| id)).collect() }
    }

    pub fn try_map<B, Error>(
        &self,
        atom: impl FnMut(&A) -> Result<B, Error>,
    ) -> Result<Formula<B>, Error> {
        let mut atoms = self.atoms().map(atom).collect::<Result<Vec<_>, _>>()?.into_iter();
        Ok(self.map(|_| atoms.next().expect("there is one for each atom")))
    }

    pub fn is_propositional(&self) -> bool {
        self.is_ltl() && !self.nodes.iter().any(Node::is_temporal)
    }

    /// The value of a propositional formula, given what its parts mean.
    pub fn fold_propositional<T: Clone>(
        &self,
        constant: impl Fn(bool) -> T,
        atom: impl Fn(&A) -> T,
        not: impl Fn(T) -> T,
        mut connect: impl FnMut(Connective, T, T) -> T,
    ) -> T {
        let mut values: Vec<T> = Vec::new();
        for node in &self.nodes {
            values.push(match *node {
                Node::Constant(value) => constant(value),
                Node::Atom(ref own) => atom(own),
                Node::Not(operand) => not(values[operand.index()].clone()),
                Node::Connective(connective, left, right) => {
                    connect(connective, values[left.index()].clone(), values[right.index()].clone())
                }
                Node::Unary(..) | Node::Binary(..) | Node::Path(..) => {
                    unreachable!("the formula is propositional")
                }
            });
        }
        values.swap_remove(self.root().index())
    }

    pub fn has_past(&self) -> bool {
        self.nodes.iter().any(|node| match node {
            Node::Unary(operator, ..) => operator.is_past(),
            Node::Binary(operator, ..) => operator.is_past(),
            _ => false,
        })
    }

    pub fn has_weak_until(&self) -> bool {
        self.nodes.iter().any(|node| matches!(node, Node::Binary(Binary::WeakUntil, ..)))
    }

    pub fn is_ltl(&self) -> bool {
        !self.nodes.iter().any(|node| matches!(node, Node::Path(..)))
    }

    /// Whether quantifiers and future operators come in pairs, and nothing looks at the past.
    pub fn is_ctl(&self) -> bool {
        let fits = |node: &Node<A>| match *node {
            Node::Path(_, operand) => self[operand].is_temporal(),
            _ => node.operands().all(|operand| !self[operand].is_temporal()),
        };
        !self[self.root()].is_temporal() && !self.has_past() && self.nodes.iter().all(fits)
    }

    /// Whether the formula is in ACTL or ACTL*: every quantifier of its negation normal form is
    /// `A`. Such a formula implies the LTL formula without the quantifiers, so a single run can
    /// refute it.
    pub fn is_universal(&self) -> bool {
        // For each node, whether it is universal, and whether its negation is.
        let mut universal: Vec<[bool; 2]> = Vec::new();
        for node in &self.nodes {
            let of = |id: NodeId| universal[id.index()];
            let all =
                |negated: bool| node.operands().all(|operand| of(operand)[usize::from(negated)]);
            universal.push(match *node {
                Node::Not(_) => [all(true), all(false)],
                Node::Connective(Connective::Implies, left, right) => {
                    [of(left)[1] && of(right)[0], of(left)[0] && of(right)[1]]
                }
                Node::Connective(Connective::Iff | Connective::Xor, ..) => {
                    [all(false) && all(true); 2]
                }
                Node::Path(Quantifier::All, _) => [all(false), false],
                Node::Path(Quantifier::Exists, _) => [false, all(true)],
                Node::Constant(_)
                | Node::Atom(_)
                | Node::Connective(..)
                | Node::Unary(..)
                | Node::Binary(..) => [all(false), all(true)],
            });
        }
        universal[self.root().index()][0]
    }

    /// For each node, whether there is a temporal operator in it.
    pub fn temporal_nodes(&self) -> Vec<bool> {
        self.nodes.iter().fold(Vec::new(), |mut temporal, node| {
            temporal.push(
                node.is_temporal() || node.operands().any(|operand| temporal[operand.index()]),
            );
            temporal
        })
    }

    /// For each node, whether it is a path formula: it has a temporal operator under no quantifier.
    pub fn path_nodes(&self) -> Vec<bool> {
        self.nodes.iter().fold(Vec::new(), |mut found, node| {
            let is_open = node.is_temporal() || node.operands().any(|own| found[own.index()]);
            found.push(is_open && !matches!(node, Node::Path(..)));
            found
        })
    }

    /// Whether its syntax shows that it means the same without its quantifiers. That is Maidl's
    /// common fragment of ACTL and LTL, in which the present state decides which operand has to
    /// hold.
    pub fn is_linear(&self) -> bool {
        let temporal = self.temporal_nodes();
        let is_plain = |id: NodeId| !temporal[id.index()];
        let mut polarities = vec![[false; 2]; self.nodes.len()];
        polarities[self.root().index()][0] = true;
        let fits = |(index, node): (usize, &Node<A>)| {
            let [positive, negative] = polarities[index];
            let mut pass = |id: NodeId, flips: bool| {
                polarities[id.index()][usize::from(flips)] |= positive;
                polarities[id.index()][usize::from(!flips)] |= negative;
            };
            let flips = |id: NodeId| match *node {
                Node::Not(_) => true,
                Node::Connective(Connective::Implies, left, right) => id == left && left != right,
                _ => false,
            };
            node.operands().for_each(|operand| pass(operand, flips(operand)));
            // For the node and for its negation, whether the future decides which operand has to
            // hold.
            let chooses = match *node {
                Node::Constant(_)
                | Node::Atom(_)
                | Node::Not(_)
                | Node::Path(..)
                | Node::Unary(Unary::Next, ..) => [false; 2],
                Node::Connective(connective, left, right) => {
                    let is_open = !is_plain(left) && !is_plain(right);
                    [
                        is_open && connective != Connective::And,
                        is_open && connective == Connective::And,
                    ]
                }
                Node::Unary(operator, _, operand) => [Unary::Finally, Unary::Globally]
                    .map(|eventual| operator == eventual && !is_plain(operand)),
                Node::Binary(Binary::Until | Binary::WeakUntil, _, left, right) => {
                    [!is_plain(right), !is_plain(left) || !is_plain(right)]
                }
                Node::Binary(_, _, left, right) => [!is_plain(left) || !is_plain(right); 2],
            };
            !(positive && chooses[0] || negative && chooses[1])
        };
        self.is_ltl() || self.is_universal() && self.nodes.iter().enumerate().rev().all(fits)
    }

    /// The number of distinct subformulas of a CTL formula; `AG` or `EU` is one node.
    pub fn ctl_size(&self) -> usize {
        self.nodes.iter().filter(|node| !node.is_temporal()).count()
    }
}

impl<A: Clone> Formula<A> {
    /// `A` of this formula.
    pub fn on_all_paths(&self) -> Self {
        let mut nodes = self.nodes.clone();
        nodes.push(Node::Path(Quantifier::All, self.root()));
        Self { nodes }
    }

    /// As a state formula. A path formula is put under `A`, as LTL is read.
    pub fn of_states(&self) -> Self {
        if self.path_nodes()[self.root().index()] { self.on_all_paths() } else { self.clone() }
    }

    /// The node of `f` in `G f` and `AG f`.
    pub fn under_always(&self) -> Option<NodeId> {
        let top = match self[self.root()] {
            Node::Path(Quantifier::All, operand) => operand,
            _ => self.root(),
        };
        if let Node::Unary(Unary::Globally, Window::UNBOUNDED, operand) = self[top] {
            Some(operand)
        } else {
            None
        }
    }

    /// Likewise, if `f` has no temporal operator.
    pub fn always_node(&self) -> Option<NodeId> {
        self.under_always().filter(|&operand| self.below(operand).is_propositional())
    }

    /// The subformula at `root`, with nothing else.
    pub fn below(&self, root: NodeId) -> Self {
        let nodes = &self.nodes[..=root.index()];
        let mut used = vec![false; nodes.len()];
        used[root.index()] = true;
        for (index, node) in nodes.iter().enumerate().rev() {
            if used[index] {
                node.operands().for_each(|operand| used[operand.index()] = true);
            }
        }
        let mut renumbered: Vec<NodeId> = Vec::with_capacity(nodes.len());
        let mut kept = Vec::new();
        for (node, used) in nodes.iter().zip(used) {
            renumbered.push(NodeId(kept.len() as u32));
            if used {
                kept.push(node.map(A::clone, |operand| renumbered[operand.index()]));
            }
        }
        Self { nodes: kept }
    }
}

impl<A: Clone + Eq + Hash> Formula<A> {
    pub fn negated(&self) -> Self {
        let mut nodes = self.nodes.clone();
        nodes.push(Node::Not(self.root()));
        Self { nodes }
    }

    /// `self & !other`, which is satisfiable exactly when this formula does not imply `other`.
    pub fn but_not(&self, other: &Self) -> Self {
        let mut builder = FormulaBuilder::default();
        let (own, other) = (builder.include(self), builder.include(other));
        let negated = builder.add(Node::Not(other));
        let root = builder.add(Node::Connective(Connective::And, own, negated));
        builder.finish(root)
    }

    pub fn without_quantifiers(&self) -> Self {
        let (mut builder, mut copies) = (FormulaBuilder::default(), Vec::<NodeId>::new());
        for node in &self.nodes {
            copies.push(match *node {
                Node::Path(_, operand) => copies[operand.index()],
                _ => builder.add(node.map(A::clone, |operand| copies[operand.index()])),
            });
        }
        builder.finish(copies[self.root().index()])
    }

    /// `G` of this formula.
    pub fn globally(&self) -> Self {
        let mut builder = FormulaBuilder::default();
        let operand = builder.include(self);
        let root = builder.unary(Unary::Globally, operand);
        builder.finish(root)
    }
}

impl<A> Index<NodeId> for Formula<A> {
    type Output = Node<A>;

    fn index(&self, id: NodeId) -> &Node<A> {
        &self.nodes[id.index()]
    }
}

/// Builds a [`Formula`], giving equal subformulas one node.
#[derive(Clone)]
pub struct FormulaBuilder<A> {
    nodes: IndexSet<Node<A>, FxBuildHasher>,
}

impl<A> Default for FormulaBuilder<A> {
    fn default() -> Self {
        Self { nodes: IndexSet::default() }
    }
}

impl<A: Clone + Eq + Hash> FormulaBuilder<A> {
    pub fn add(&mut self, node: Node<A>) -> NodeId {
        NodeId(self.nodes.insert_full(node).0 as u32)
    }

    pub fn unary(&mut self, operator: Unary, operand: NodeId) -> NodeId {
        self.add(Node::Unary(operator, Window::UNBOUNDED, operand))
    }

    pub fn binary(&mut self, operator: Binary, left: NodeId, right: NodeId) -> NodeId {
        self.add(Node::Binary(operator, Window::UNBOUNDED, left, right))
    }

    pub fn node(&self, id: NodeId) -> Node<A> {
        self.nodes[id.index()].clone()
    }

    /// Copies a whole formula in, and returns the copy of each node.
    pub fn copies(&mut self, formula: &Formula<A>) -> Vec<NodeId> {
        formula.nodes.iter().fold(Vec::new(), |mut copies, node| {
            copies.push(self.add(node.map(A::clone, |operand| copies[operand.index()])));
            copies
        })
    }

    /// Likewise, and returns its root.
    pub fn include(&mut self, formula: &Formula<A>) -> NodeId {
        self.copies(formula)[formula.root().index()]
    }

    /// Likewise, with a subformula in place of each atom.
    pub fn substitute(
        &mut self,
        formula: &Formula<A>,
        replacement: impl Fn(&mut Self, &A) -> NodeId,
    ) -> NodeId {
        let mut ids: Vec<NodeId> = Vec::with_capacity(formula.nodes.len());
        for node in &formula.nodes {
            let id = match node {
                Node::Atom(atom) => replacement(self, atom),
                _ => self.add(node.map(A::clone, |operand| ids[operand.index()])),
            };
            ids.push(id);
        }
        ids[formula.root().index()]
    }

    /// All that was built, with the identifiers that it was given. Its root means nothing.
    pub(super) fn everything(self) -> Formula<A> {
        Formula { nodes: self.nodes.into_iter().collect() }
    }

    pub fn finish(self, root: NodeId) -> Formula<A> {
        self.everything().below(root)
    }
}

//! Formulas of CTL and LTL that bound a state formula of CTL* without past operators, from above or below.

use kripkit_model::deep;
use kripkit_model::formula::Quantifier::{self, All, Exists};
use kripkit_model::formula::{Binary, Connective, Formula, FormulaBuilder, Node, NodeId, Unary};
use rustc_hash::FxHashMap;

/// A builder that keeps constants and double negations out.
#[derive(Default)]
struct Builder(FormulaBuilder<usize>);

impl Builder {
    fn not(&mut self, operand: NodeId) -> NodeId {
        match self.0.node(operand) {
            Node::Not(inner) => inner,
            Node::Constant(value) => self.0.add(Node::Constant(!value)),
            _ => self.0.add(Node::Not(operand)),
        }
    }

    fn and(&mut self, left: NodeId, right: NodeId) -> NodeId {
        match (self.0.node(left), self.0.node(right)) {
            (Node::Constant(true), _) | (_, Node::Constant(false)) => right,
            (_, Node::Constant(true)) | (Node::Constant(false), _) => left,
            _ => self.0.add(Node::Connective(Connective::And, left, right)),
        }
    }

    fn or(&mut self, left: NodeId, right: NodeId) -> NodeId {
        let [left, right] = [left, right].map(|own| self.not(own));
        let neither = self.and(left, right);
        self.not(neither)
    }
}

/// The same formula with `!`, `&`, `X`, `U` and `E` as its only operators.
fn in_few_operators(formula: &Formula<usize>) -> Formula<usize> {
    let (mut own, mut copies) = (Builder::default(), Vec::<NodeId>::new());
    let truth = own.0.add(Node::Constant(true));
    for node in formula.nodes() {
        let node = node.map(|&atom| atom, |operand| copies[operand.index()]);
        let negated: Vec<NodeId> = node.operands().map(|operand| own.not(operand)).collect();
        let (positive, is_negated) = match node {
            Node::Not(operand) => (operand, true),
            Node::Connective(Connective::And, left, right) => (own.and(left, right), false),
            Node::Connective(Connective::Or, left, right) => (own.or(left, right), false),
            Node::Connective(Connective::Implies, _, right) => (own.or(negated[0], right), false),
            Node::Connective(connective, left, right) => {
                let ways = [own.or(negated[0], right), own.or(negated[1], left)];
                (own.and(ways[0], ways[1]), connective == Connective::Xor)
            }
            Node::Path(All, _) => (own.0.add(Node::Path(Exists, negated[0])), true),
            Node::Unary(Unary::Finally, window, goal) => {
                (own.0.add(Node::Binary(Binary::Until, window, truth, goal)), false)
            }
            Node::Unary(Unary::Globally, window, _) => {
                (own.0.add(Node::Binary(Binary::Until, window, truth, negated[0])), true)
            }
            Node::Binary(operator, window, left, right) if operator != Binary::Until => {
                let [left, right] = match operator {
                    Binary::Release => [negated[0], negated[1]],
                    Binary::WeakUntil => [negated[1], own.and(negated[0], negated[1])],
                    _ => [right, own.and(left, right)],
                };
                (
                    own.0.add(Node::Binary(Binary::Until, window, left, right)),
                    operator != Binary::StrongRelease,
                )
            }
            other => (own.0.add(other), false),
        };
        copies.push(if is_negated { own.not(positive) } else { positive });
    }
    own.0.finish(copies[formula.root().index()])
}

pub(crate) struct Bounds {
    formula: Formula<usize>,
    is_of_path: Vec<bool>,
    builder: Builder,
    branching: FxHashMap<(NodeId, Quantifier, bool), NodeId>,
    linear: FxHashMap<(NodeId, bool, bool), NodeId>,
}

impl Bounds {
    pub fn of(formula: &Formula<usize>) -> Self {
        let (formula, (builder, branching, linear)) =
            (in_few_operators(formula), Default::default());
        Self { is_of_path: formula.path_nodes(), formula, builder, branching, linear }
    }

    /// A formula of CTL that follows from it if `is_weaker`, and else one that implies it.
    pub fn in_ctl(&mut self, is_weaker: bool) -> Formula<usize> {
        let root = self.quantified(self.formula.root(), All, is_weaker);
        self.builder.0.clone().finish(root)
    }

    /// Such a bound on a subformula under a quantifier, which moves inwards. Nothing is lost where
    /// the present state decides which operand has to hold.
    fn quantified(&mut self, id: NodeId, paths: Quantifier, is_weaker: bool) -> NodeId {
        if let Some(&known) = self.branching.get(&(id, paths, is_weaker)) {
            return known;
        }
        let own = deep(|| match self.formula[id] {
            Node::Not(operand) => {
                let inner = self.quantified(operand, paths.dual(), !is_weaker);
                self.builder.not(inner)
            }
            Node::Path(inner, operand) => self.quantified(operand, inner, is_weaker),
            Node::Connective(_, left, right) => {
                let is_open = self.is_of_path[left.index()] && self.is_of_path[right.index()];
                let mut both = |first, second| {
                    let sides = [
                        self.quantified(left, first, is_weaker),
                        self.quantified(right, second, is_weaker),
                    ];
                    self.builder.and(sides[0], sides[1])
                };
                if paths == All || is_weaker || !is_open {
                    return both(paths, paths);
                }
                let ways = [both(All, Exists), both(Exists, All)];
                self.builder.or(ways[0], ways[1])
            }
            Node::Unary(operator, window, operand) => {
                let inner = self.quantified(operand, paths, is_weaker);
                let path = self.builder.0.add(Node::Unary(operator, window, inner));
                self.builder.0.add(Node::Path(paths, path))
            }
            Node::Binary(operator, window, left, right) => {
                let left = self.quantified(left, if is_weaker { paths } else { All }, is_weaker);
                let right =
                    self.quantified(right, if is_weaker { Exists } else { paths }, is_weaker);
                let path = self.builder.0.add(Node::Binary(operator, window, left, right));
                self.builder.0.add(Node::Path(paths, path))
            }
            leaf => self.builder.0.add(leaf),
        });
        *self.branching.entry((id, paths, is_weaker)).or_insert(own)
    }

    /// Formulas of LTL, each of which some path meets if the formula has a model. Each follows the
    /// witness of one conjunct, on which all that the others say of every path has to hold.
    pub fn in_ltl(&mut self) -> Vec<Formula<usize>> {
        let (mut pending, mut conjuncts) = (vec![self.formula.root()], Vec::new());
        while let Some(id) = pending.pop() {
            match self.formula[id] {
                Node::Connective(_, left, right) => pending.extend([left, right]),
                _ => conjuncts.push(id),
            }
        }
        let everywhere = self.along(self.formula.root(), true, false);
        let witnesses = conjuncts.into_iter().map(|id| {
            let witness = self.along(id, true, true);
            self.builder.and(everywhere, witness)
        });
        let mut roots: Vec<NodeId> = witnesses.collect();
        roots.dedup();
        roots.into_iter().map(|root| self.builder.0.clone().finish(root)).collect()
    }

    /// What a path meets if the subformula `holds` on it, or else fails. With `may_turn`, the path may
    /// leave for a witness, since nothing else is asked of the rest of it.
    fn along(&mut self, id: NodeId, holds: bool, may_turn: bool) -> NodeId {
        if let Some(&known) = self.linear.get(&(id, holds, may_turn)) {
            return known;
        }
        let own = deep(|| match self.formula[id] {
            Node::Not(operand) => self.along(operand, !holds, may_turn),
            Node::Path(_, operand) if !holds || may_turn => self.along(operand, holds, holds),
            Node::Path(..) => self.builder.0.add(Node::Constant(true)),
            Node::Connective(_, left, right) if holds => {
                let [first, second] = [left, right].map(|own| self.is_of_path[own.index()]);
                let turns_left = !second && (first || self.formula.below(right).is_propositional());
                let left = self.along(left, true, may_turn && turns_left);
                let right = self.along(right, true, may_turn && !first && !turns_left);
                self.builder.and(left, right)
            }
            Node::Connective(_, left, right) => {
                let sides = [left, right].map(|own| self.along(own, false, may_turn));
                self.builder.or(sides[0], sides[1])
            }
            Node::Unary(operator, window, operand) => {
                let inner = self.along(operand, holds, may_turn);
                self.builder.0.add(Node::Unary(operator, window, inner))
            }
            Node::Binary(_, window, left, right) => {
                let turns = may_turn && holds && !self.is_of_path[left.index()];
                let (left, right) =
                    (self.along(left, holds, false), self.along(right, holds, turns));
                self.builder.0.add(Node::Binary(
                    if holds { Binary::Until } else { Binary::Release },
                    window,
                    left,
                    right,
                ))
            }
            leaf => {
                let leaf = self.builder.0.add(leaf);
                if holds { leaf } else { self.builder.not(leaf) }
            }
        });
        *self.linear.entry((id, holds, may_turn)).or_insert(own)
    }
}

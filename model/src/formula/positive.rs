//! CTL with negations on atoms only, and with next, until and weak until as its only operators.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::{Binary, Connective, Formula, Node, NodeId, Quantifier, Unary, Window};

/// Operands are positions of earlier parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Positive {
    Constant(bool),
    /// An atom, and whether it is to hold.
    Literal(usize, bool),
    And(usize, usize),
    Or(usize, usize),
    Next(Quantifier, usize),
    Until(Quantifier, usize, usize),
    WeakUntil(Quantifier, usize, usize),
}

impl Positive {
    pub fn operands(self) -> impl Iterator<Item = usize> {
        let operands = match self {
            Positive::Constant(_) | Positive::Literal(..) => [None, None],
            Positive::Next(_, only) => [Some(only), None],
            Positive::And(left, right)
            | Positive::Or(left, right)
            | Positive::Until(_, left, right)
            | Positive::WeakUntil(_, left, right) => [Some(left), Some(right)],
        };
        operands.into_iter().flatten()
    }

    pub fn quantifier(self) -> Option<Quantifier> {
        match self {
            Positive::Next(quantifier, _)
            | Positive::Until(quantifier, ..)
            | Positive::WeakUntil(quantifier, ..) => Some(quantifier),
            Positive::Constant(_)
            | Positive::Literal(..)
            | Positive::And(..)
            | Positive::Or(..) => None,
        }
    }
}

/// Operands come before their users, and the root is last.
#[derive(Clone, Debug)]
pub struct PositiveForm {
    pub parts: Vec<Positive>,
    /// For each part, the first node that gave rise to it.
    origins: Vec<NodeId>,
}

/// A subformula and its negation.
type Pair = [usize; 2];

const FALSE: Pair = [0, 1];
const TRUE: Pair = [1, 0];

fn not([holds, fails]: Pair) -> Pair {
    [fails, holds]
}

impl PositiveForm {
    /// For CTL, or for LTL without the past. There each operator gets an `A` once negations are
    /// pushed in, which gives a stronger formula unless [`Self::is_linear`].
    pub fn of(formula: &Formula<usize>) -> Option<Self> {
        let is_ltl = formula.is_ltl();
        if formula.has_past() || !is_ltl && !formula.is_ctl() {
            return None;
        }
        let mut builder = Builder { parts: IndexMap::default(), origin: formula.root() };
        [false, true].into_iter().for_each(|value| _ = builder.add(Positive::Constant(value)));
        let mut pairs: Vec<Pair> = Vec::new();
        for id in formula.ids() {
            builder.origin = id;
            pairs.push(match formula[id] {
                Node::Constant(value) => [FALSE, TRUE][usize::from(value)],
                Node::Atom(atom) => {
                    [true, false].map(|sign| builder.add(Positive::Literal(atom, sign)))
                }
                Node::Not(operand) => not(pairs[operand.index()]),
                Node::Connective(connective, left, right) => {
                    builder.connect(connective, pairs[left.index()], pairs[right.index()])
                }
                Node::Unary(..) | Node::Binary(..) if is_ltl => {
                    builder.temporal([Quantifier::All; 2], &formula[id], &pairs)?
                }
                Node::Unary(..) | Node::Binary(..) => FALSE,
                Node::Path(quantifier, operand) => {
                    builder.temporal([quantifier, quantifier.dual()], &formula[operand], &pairs)?
                }
            });
        }
        Some(builder.finish(pairs[formula.root().index()][0]))
    }

    /// An innermost node that asks for something for ever. Without one, the formula is in CTL-live.
    pub fn endless_node(&self) -> Option<NodeId> {
        let position = self.parts.iter().position(|part| matches!(part, Positive::WeakUntil(..)));
        position.map(|position| self.origins[position])
    }

    /// Whether no choice waits for the future, so that its `A`s change nothing.
    pub fn is_linear(&self) -> bool {
        let mut is_temporal: Vec<bool> = Vec::new();
        self.parts.iter().all(|&part| {
            is_temporal
                .push(part.quantifier().is_some() || part.operands().any(|own| is_temporal[own]));
            match part {
                Positive::Or(left, right) => !is_temporal[left] || !is_temporal[right],
                Positive::Until(_, _, goal) | Positive::WeakUntil(_, _, goal) => !is_temporal[goal],
                Positive::Constant(_)
                | Positive::Literal(..)
                | Positive::And(..)
                | Positive::Next(..) => true,
            }
        })
    }
}

struct Builder {
    parts: IndexMap<Positive, NodeId, FxBuildHasher>,
    origin: NodeId,
}

impl Builder {
    fn add(&mut self, part: Positive) -> usize {
        let entry = self.parts.entry(part);
        let position = entry.index();
        entry.or_insert(self.origin);
        position
    }

    fn and(&mut self, left: Pair, right: Pair) -> Pair {
        match (left, right) {
            (FALSE, _) | (_, FALSE) => FALSE,
            (TRUE, other) | (other, TRUE) => other,
            _ => [
                self.add(Positive::And(left[0], right[0])),
                self.add(Positive::Or(left[1], right[1])),
            ],
        }
    }

    fn connect(&mut self, connective: Connective, left: Pair, right: Pair) -> Pair {
        match connective {
            Connective::And => self.and(left, right),
            Connective::Or => not(self.and(not(left), not(right))),
            Connective::Implies => not(self.and(left, not(right))),
            Connective::Xor => not(self.connect(Connective::Iff, left, right)),
            Connective::Iff => {
                let [forth, back] = [(left, right), (right, left)].map(|(premise, conclusion)| {
                    self.connect(Connective::Implies, premise, conclusion)
                });
                self.and(forth, back)
            }
        }
    }

    fn next(&mut self, quantifiers: [Quantifier; 2], operand: Pair) -> Pair {
        [0, 1].map(|side| self.add(Positive::Next(quantifiers[side], operand[side])))
    }

    fn until(
        &mut self,
        quantifiers: [Quantifier; 2],
        window: Window,
        before: Pair,
        goal: Pair,
    ) -> Pair {
        let mut pair = goal;
        if window.last.is_none() {
            let broken = self.and(not(before), not(goal))[0];
            pair = [
                self.add(Positive::Until(quantifiers[0], before[0], goal[0])),
                self.add(Positive::WeakUntil(quantifiers[1], goal[1], broken)),
            ];
        }
        for distance in (0..window.last.unwrap_or(window.first)).rev() {
            let later = self.next(quantifiers, pair);
            pair = self.and(before, later);
            if distance >= window.first {
                pair = self.connect(Connective::Or, goal, pair);
            }
        }
        pair
    }

    /// `quantifiers` are for the operator and for its negation.
    fn temporal(
        &mut self,
        quantifiers: [Quantifier; 2],
        node: &Node<usize>,
        pairs: &[Pair],
    ) -> Option<Pair> {
        let (of, duals) = (|id: NodeId| pairs[id.index()], [quantifiers[1], quantifiers[0]]);
        Some(match *node {
            Node::Unary(operator, window, only) => match operator {
                Unary::Next => self.next(quantifiers, of(only)),
                Unary::Finally => self.until(quantifiers, window, TRUE, of(only)),
                Unary::Globally => not(self.until(duals, window, TRUE, not(of(only)))),
                Unary::Yesterday | Unary::WeakYesterday | Unary::Once | Unary::Historically => {
                    return None;
                }
            },
            Node::Binary(operator, window, left, right) => {
                let (left, right) = (of(left), of(right));
                match operator {
                    Binary::Until => self.until(quantifiers, window, left, right),
                    Binary::Release => not(self.until(duals, window, not(left), not(right))),
                    Binary::WeakUntil => {
                        let neither = self.and(not(left), not(right))[0];
                        [
                            self.add(Positive::WeakUntil(quantifiers[0], left[0], right[0])),
                            self.add(Positive::Until(quantifiers[1], right[1], neither)),
                        ]
                    }
                    Binary::StrongRelease => {
                        let both = self.and(left, right);
                        self.until(quantifiers, window, right, both)
                    }
                    Binary::Since | Binary::Triggered => return None,
                }
            }
            Node::Constant(_)
            | Node::Atom(_)
            | Node::Not(_)
            | Node::Connective(..)
            | Node::Path(..) => return None,
        })
    }

    /// Keeps what lies below the root.
    fn finish(self, root: usize) -> PositiveForm {
        let mut is_used = vec![false; self.parts.len()];
        is_used[root] = true;
        for (position, part) in self.parts.keys().enumerate().rev() {
            if is_used[position] {
                part.operands().for_each(|operand| is_used[operand] = true);
            }
        }
        let (mut form, mut new) =
            (PositiveForm { parts: Vec::new(), origins: Vec::new() }, Vec::new());
        for ((part, origin), is_used) in self.parts.into_iter().zip(is_used) {
            new.push(form.parts.len());
            if is_used {
                form.origins.push(origin);
                form.parts.push(match part {
                    Positive::Constant(_) | Positive::Literal(..) => part,
                    Positive::And(left, right) => Positive::And(new[left], new[right]),
                    Positive::Or(left, right) => Positive::Or(new[left], new[right]),
                    Positive::Next(paths, only) => Positive::Next(paths, new[only]),
                    Positive::Until(paths, left, right) => {
                        Positive::Until(paths, new[left], new[right])
                    }
                    Positive::WeakUntil(paths, left, right) => {
                        Positive::WeakUntil(paths, new[left], new[right])
                    }
                });
            }
        }
        form
    }
}

//! The negation of an LTL formula, in negation normal form and without bounded operators.

use indexmap::IndexSet;
use itertools::{Either, Itertools};
use kripkit_model::circuit::Signal;
use kripkit_model::formula::{Binary, Connective, Formula, Node, Unary, Window};
use rustc_hash::FxBuildHasher;

/// An atom of a formula, in a circuit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Probe {
    pub signal: Signal,
    /// It says nothing at the last state of a finite run.
    pub reads_next: bool,
}

/// Operands are positions of earlier nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Normal {
    Literal(Signal),
    And(usize, usize),
    Or(usize, usize),
    Next(usize),
    Until(usize, usize),
    Release(usize, usize),
    /// With its value at the first step.
    Previous(usize, bool),
    Since(usize, usize),
    Triggered(usize, usize),
}

impl Normal {
    pub fn operands(self) -> impl Iterator<Item = usize> {
        let operands = match self {
            Normal::Literal(_) => [None, None],
            Normal::Next(only) | Normal::Previous(only, _) => [Some(only), None],
            Normal::And(left, right)
            | Normal::Or(left, right)
            | Normal::Until(left, right)
            | Normal::Release(left, right)
            | Normal::Since(left, right)
            | Normal::Triggered(left, right) => [Some(left), Some(right)],
        };
        operands.into_iter().flatten()
    }

    pub fn is_past(self) -> bool {
        matches!(self, Normal::Previous(..) | Normal::Since(..) | Normal::Triggered(..))
    }

    fn is_future(self) -> bool {
        matches!(self, Normal::Next(_) | Normal::Until(..) | Normal::Release(..))
    }
}

pub(crate) const FALSE: usize = 0;
pub(crate) const TRUE: usize = 1;

/// What a counterexample has to satisfy.
#[derive(Clone)]
pub struct Violation {
    nodes: IndexSet<Normal, FxBuildHasher>,
    /// For each node, how deeply past operators nest in it, and whether it has a future one.
    traits: Vec<(usize, bool)>,
    pub root: usize,
}

impl Violation {
    /// Path quantifiers are skipped, which for a universal CTL formula gives a weaker LTL one.
    pub fn of(formula: &Formula<Probe>) -> Self {
        let mut violation = Self::of_nothing();
        // For each subformula: it, and its negation.
        let mut forms: Vec<[usize; 2]> = Vec::new();
        for node in formula.nodes() {
            let both = [false, true].map(|negated| violation.translate(node, negated, &forms));
            forms.push(both);
        }
        violation.root = forms[formula.root().index()][1];
        violation
    }

    /// Satisfied by every infinite run, and by no finite one.
    pub fn any_lasso() -> Self {
        let mut violation = Self::of_nothing();
        let eventually = violation.add(Normal::Until(TRUE, TRUE));
        violation.root = violation.add(Normal::Release(FALSE, eventually));
        violation
    }

    fn of_nothing() -> Self {
        let mut violation = Self { nodes: IndexSet::default(), traits: Vec::new(), root: FALSE };
        violation.add(Normal::Literal(Signal::FALSE));
        violation.add(Normal::Literal(Signal::TRUE));
        violation
    }

    pub fn node(&self, id: usize) -> Normal {
        self.nodes[id]
    }

    pub fn count(&self) -> usize {
        self.nodes.len()
    }

    pub(crate) fn past_depth(&self, id: usize) -> usize {
        self.traits[id].0
    }

    pub(crate) fn has_future(&self, id: usize) -> bool {
        self.traits[id].1
    }

    pub fn is_propositional(&self, id: usize) -> bool {
        self.traits[id] == (0, false)
    }

    /// Whether cutting the loop off a violating lasso always leaves a violating prefix.
    pub fn is_loop_free(&self) -> bool {
        let mut free: Vec<bool> = Vec::new();
        for (id, &node) in self.nodes.iter().enumerate() {
            free.push(match node {
                Normal::And(left, right) | Normal::Or(left, right) => free[left] && free[right],
                Normal::Until(left, right) => {
                    self.is_propositional(left) && self.is_propositional(right)
                }
                _ => !self.has_future(id),
            });
        }
        free[self.root]
    }

    /// The nodes under `roots`, operands first.
    pub fn below(&self, roots: impl IntoIterator<Item = usize>) -> Vec<usize> {
        let mut used = vec![false; self.count()];
        roots.into_iter().for_each(|root| used[root] = true);
        for id in (0..self.count()).rev() {
            if used[id] {
                self.node(id).operands().for_each(|operand| used[operand] = true);
            }
        }
        (0..self.count()).filter(|&id| used[id]).collect()
    }

    /// The members of a node, taken as a conjunction.
    pub fn conjuncts(&self, root: usize) -> Vec<usize> {
        let (mut seen, mut found) = (IndexSet::<usize>::from([root]), Vec::new());
        for position in 0.. {
            let Some(&id) = seen.get_index(position) else { break };
            match self.node(id) {
                Normal::And(left, right) => seen.extend([left, right]),
                _ => found.push(id),
            }
        }
        found
    }

    /// Splits the root's conjuncts into the `p` of each `G F p`, and the rest.
    pub(super) fn split_recurrences(&self) -> (Vec<usize>, Vec<usize>) {
        self.conjuncts(self.root).into_iter().partition_map(|id| match self.node(id) {
            Normal::Release(FALSE, inner)
                if let Normal::Until(TRUE, goal) = self.node(inner)
                    && self.is_propositional(goal) =>
            {
                Either::Left(goal)
            }
            _ => Either::Right(id),
        })
    }

    fn add(&mut self, node: Normal) -> usize {
        match node {
            Normal::And(TRUE, other)
            | Normal::And(other, TRUE)
            | Normal::Or(FALSE, other)
            | Normal::Or(other, FALSE) => return other,
            _ => {}
        }
        let (id, is_new) = self.nodes.insert_full(node);
        if is_new {
            let depth = node.operands().map(|operand| self.past_depth(operand)).max().unwrap_or(0);
            let future =
                node.is_future() || node.operands().any(|operand| self.has_future(operand));
            self.traits.push((depth + usize::from(node.is_past()), future));
        }
        id
    }

    /// `left & right`, or `left | right` if `dual`.
    fn join(&mut self, dual: bool, left: usize, right: usize) -> usize {
        self.add(if dual { Normal::Or(left, right) } else { Normal::And(left, right) })
    }

    fn translate(&mut self, node: &Node<Probe>, negated: bool, forms: &[[usize; 2]]) -> usize {
        let same = |id: kripkit_model::formula::NodeId| forms[id.index()][usize::from(negated)];
        match *node {
            Node::Constant(value) => usize::from(value != negated),
            Node::Atom(Probe { signal, reads_next }) => {
                let literal = self.add(Normal::Literal(signal.invert_if(negated)));
                let goes_on = if reads_next { self.add(Normal::Next(TRUE)) } else { TRUE };
                self.join(false, literal, goes_on)
            }
            Node::Not(operand) => forms[operand.index()][usize::from(!negated)],
            Node::Path(_, operand) => same(operand),
            Node::Connective(connective, left, right) => {
                let ([holds, fails], [right_holds, right_fails]) =
                    (forms[left.index()], forms[right.index()]);
                match connective {
                    Connective::And => self.join(negated, same(left), same(right)),
                    Connective::Or => self.join(!negated, same(left), same(right)),
                    Connective::Implies => {
                        self.join(!negated, if negated { holds } else { fails }, same(right))
                    }
                    Connective::Iff | Connective::Xor => {
                        let agree = (connective == Connective::Iff) != negated;
                        let (with, without) = if agree {
                            (right_holds, right_fails)
                        } else {
                            (right_fails, right_holds)
                        };
                        let cases =
                            [self.join(false, holds, with), self.join(false, fails, without)];
                        self.join(true, cases[0], cases[1])
                    }
                }
            }
            Node::Unary(operator, window, operand) => {
                let universal =
                    matches!(operator, Unary::Globally | Unary::Historically) != negated;
                match operator {
                    Unary::Next => self.add(Normal::Next(same(operand))),
                    Unary::Yesterday => self.add(Normal::Previous(same(operand), negated)),
                    Unary::WeakYesterday => self.add(Normal::Previous(same(operand), !negated)),
                    Unary::Finally | Unary::Globally | Unary::Once | Unary::Historically => self
                        .until(
                            operator.is_past(),
                            universal,
                            window,
                            usize::from(!universal),
                            same(operand),
                        ),
                }
            }
            Node::Binary(operator, window, left, right) => {
                let (left, right) = (same(left), same(right));
                let (dual, left, right) = match operator {
                    Binary::Until | Binary::Since => (negated, left, right),
                    Binary::Release | Binary::Triggered => (!negated, left, right),
                    Binary::WeakUntil => (!negated, right, self.join(!negated, left, right)),
                    Binary::StrongRelease => (negated, right, self.join(negated, left, right)),
                };
                self.until(operator.is_past(), dual, window, left, right)
            }
        }
    }

    /// An until or a since over a window, or with `dual` a release or a triggered.
    fn until(
        &mut self,
        past: bool,
        dual: bool,
        window: Window,
        left: usize,
        right: usize,
    ) -> usize {
        let wait = |violation: &mut Self, later: usize| {
            let moved = violation.add(if past {
                Normal::Previous(later, dual)
            } else {
                Normal::Next(later)
            });
            violation.join(dual, left, moved)
        };
        let inside = match (window.last, past, dual) {
            (Some(last), ..) => (window.first..last).fold(right, |later, _| {
                let waiting = wait(self, later);
                self.join(!dual, right, waiting)
            }),
            (None, false, false) => self.add(Normal::Until(left, right)),
            (None, false, true) => self.add(Normal::Release(left, right)),
            (None, true, false) => self.add(Normal::Since(left, right)),
            (None, true, true) => self.add(Normal::Triggered(left, right)),
        };
        (0..window.first).fold(inside, |later, _| wait(self, later))
    }
}

//! The one translation to negation normal form, in which only atoms are negated.
//!
//! It also unfolds bounded operators into chains of next or previous operators, and writes `F`,
//! `G`, `W` and `M` with until and release. Each user stores the result in its own way, by
//! implementing [`NormalFormBuilder`].

use super::{Binary, Connective, Formula, Node, NodeId, Quantifier, Unary, Window};

/// An operator of the normal form. Its operands are positions that the builder has returned.
#[derive(Clone, Copy, Debug)]
pub enum NormalOperator {
    And(usize, usize),
    Or(usize, usize),
    Next(Quantifier, usize),
    Until(Quantifier, usize, usize),
    Release(Quantifier, usize, usize),
    /// The flag is its value at the first step, which has no previous one.
    Previous(usize, bool),
    Since(usize, usize),
    Triggered(usize, usize),
}

/// The positions of a subformula and of its negation.
pub type Polarities = [usize; 2];

/// Stores the subformulas of a normal form. Position 0 must be false, and position 1 true.
pub trait NormalFormBuilder<A> {
    /// Returns the position of an atom if `holds`, and else that of its negation.
    fn literal(&mut self, atom: &A, holds: bool) -> usize;

    /// Returns the position of the operator, or of something simpler that is equivalent.
    fn operator(&mut self, operator: NormalOperator) -> usize;

    /// Announces the node of the original formula that the following calls translate.
    fn enter(&mut self, _node: NodeId) {}

    /// `left <-> right`, by default as a choice between both holding and both failing.
    fn equivalence(&mut self, left: Polarities, right: Polarities, negated: bool) -> usize {
        let [first, second] = [0, 1].map(|side| {
            self.operator(NormalOperator::And(left[side], right[side ^ usize::from(negated)]))
        });
        self.operator(NormalOperator::Or(first, second))
    }

    /// `left W right`, by default as `right V (left | right)`.
    fn weak_until(&mut self, quantifier: Quantifier, left: usize, right: usize) -> usize {
        let either = self.operator(NormalOperator::Or(left, right));
        self.operator(NormalOperator::Release(quantifier, right, either))
    }
}

impl<A> Formula<A> {
    /// Gives `builder` the negation normal form, operands first, and returns the root's position.
    ///
    /// The formula must be CTL or LTL. In LTL every operator gets the quantifier `A`, even under a
    /// negation, which is exact on structures where each state has one successor.
    pub fn negation_normal_form(&self, builder: &mut impl NormalFormBuilder<A>) -> usize {
        let is_ltl = self.is_ltl();
        let mut forms: Vec<Polarities> = Vec::new();
        for (id, needed) in self.ids().zip(self.needed_polarities()) {
            builder.enter(id);
            let both = [false, true].map(|negated| match self[id] {
                _ if !needed[usize::from(negated)] => UNUSED,
                // In CTL a temporal operator is translated together with its quantifier.
                Node::Unary(..) | Node::Binary(..) if !is_ltl => UNUSED,
                Node::Path(quantifier, operand) => {
                    let quantifier = if negated { quantifier.dual() } else { quantifier };
                    translate(builder, &forms, &self[operand], quantifier, negated)
                }
                ref node => translate(builder, &forms, node, Quantifier::All, negated),
            });
            forms.push(both);
        }
        forms[self.root().index()][0]
    }

    /// For each node, whether the normal form needs it as it is, and whether it needs its negation.
    fn needed_polarities(&self) -> Vec<[bool; 2]> {
        let mut needed = vec![[false; 2]; self.nodes().len()];
        needed[self.root().index()][0] = true;
        for (index, node) in self.nodes().iter().enumerate().rev() {
            let [plain, negated] = needed[index];
            for (position, operand) in node.operands().enumerate() {
                let wanted = match node {
                    Node::Not(_) => [negated, plain],
                    Node::Connective(Connective::Implies, ..) if position == 0 => [negated, plain],
                    Node::Connective(Connective::Iff | Connective::Xor, ..) => {
                        [plain || negated; 2]
                    }
                    _ => [plain, negated],
                };
                needed[operand.index()] =
                    [0, 1].map(|side| needed[operand.index()][side] || wanted[side]);
            }
        }
        needed
    }
}

/// Stands for a polarity that is not built. It is out of range, so that reading it cannot go unseen.
const UNUSED: usize = usize::MAX;

/// The direction in which a temporal operator looks.
#[derive(Clone, Copy)]
enum Tense {
    Future(Quantifier),
    Past,
}

/// Translates one node in one polarity. `forms` has the translations of the nodes before it.
fn translate<A>(
    builder: &mut impl NormalFormBuilder<A>,
    forms: &[Polarities],
    node: &Node<A>,
    quantifier: Quantifier,
    negated: bool,
) -> usize {
    let same = |id: NodeId| forms[id.index()][usize::from(negated)];
    let opposite = |id: NodeId| forms[id.index()][usize::from(!negated)];
    let tense = |is_past: bool| if is_past { Tense::Past } else { Tense::Future(quantifier) };
    match *node {
        Node::Constant(value) => usize::from(value != negated),
        Node::Atom(ref atom) => builder.literal(atom, !negated),
        Node::Not(operand) => opposite(operand),
        Node::Connective(connective, left, right) => match connective {
            Connective::And => join(builder, negated, same(left), same(right)),
            Connective::Or => join(builder, !negated, same(left), same(right)),
            Connective::Implies => join(builder, !negated, opposite(left), same(right)),
            Connective::Iff | Connective::Xor => {
                let differ = (connective == Connective::Xor) != negated;
                builder.equivalence(forms[left.index()], forms[right.index()], differ)
            }
        },
        Node::Unary(operator, window, operand) => {
            let operand = same(operand);
            match operator {
                Unary::Next => builder.operator(NormalOperator::Next(quantifier, operand)),
                Unary::Yesterday | Unary::WeakYesterday => {
                    let at_first = (operator == Unary::WeakYesterday) != negated;
                    builder.operator(NormalOperator::Previous(operand, at_first))
                }
                Unary::Finally | Unary::Globally | Unary::Once | Unary::Historically => {
                    let dual = matches!(operator, Unary::Globally | Unary::Historically) != negated;
                    let operands = [usize::from(!dual), operand];
                    until(builder, tense(operator.is_past()), dual, window, operands)
                }
            }
        }
        Node::Binary(operator, window, left, right) => {
            let (left, right) = (same(left), same(right));
            let (dual, operands) = match operator {
                Binary::Until | Binary::Since => (negated, [left, right]),
                Binary::Release | Binary::Triggered => (!negated, [left, right]),
                Binary::WeakUntil if !negated && window == Window::UNBOUNDED => {
                    return builder.weak_until(quantifier, left, right);
                }
                Binary::WeakUntil => (!negated, [right, join(builder, !negated, left, right)]),
                Binary::StrongRelease => (negated, [right, join(builder, negated, left, right)]),
            };
            until(builder, tense(operator.is_past()), dual, window, operands)
        }
        Node::Path(..) => unreachable!("the formula is CTL or LTL"),
    }
}

/// `left & right`, or `left | right` if `dual`.
fn join<A>(
    builder: &mut impl NormalFormBuilder<A>,
    dual: bool,
    left: usize,
    right: usize,
) -> usize {
    builder.operator(if dual {
        NormalOperator::Or(left, right)
    } else {
        NormalOperator::And(left, right)
    })
}

/// An until or a since over a window. With `dual` it is a release or a triggered.
fn until<A>(
    builder: &mut impl NormalFormBuilder<A>,
    tense: Tense,
    dual: bool,
    window: Window,
    [left, right]: [usize; 2],
) -> usize {
    let farthest = match window.last {
        Some(_) => right,
        None => builder.operator(match (tense, dual) {
            (Tense::Future(quantifier), false) => NormalOperator::Until(quantifier, left, right),
            (Tense::Future(quantifier), true) => NormalOperator::Release(quantifier, left, right),
            (Tense::Past, false) => NormalOperator::Since(left, right),
            (Tense::Past, true) => NormalOperator::Triggered(left, right),
        }),
    };
    (0..window.last.unwrap_or(window.first)).rev().fold(farthest, |farther, distance| {
        let moved = builder.operator(match tense {
            Tense::Future(quantifier) => NormalOperator::Next(quantifier, farther),
            Tense::Past => NormalOperator::Previous(farther, dual),
        });
        let waiting = join(builder, dual, left, moved);
        if distance >= window.first { join(builder, !dual, right, waiting) } else { waiting }
    })
}

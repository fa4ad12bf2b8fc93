//! CTL over any kind of set of states, from its three existential operators.

use kripkit_model::formula::{Binary, Connective, Formula, Node, Quantifier, Unary, Window};

use crate::runtime::limits::{Limits, Stop};
use crate::spaces::sets::FairCtl;

impl<S: FairCtl> Labelling for S {}

pub(crate) trait Labelling: FairCtl {
    /// Where each node of a CTL formula holds. A temporal node's entry is on its quantifier.
    fn label(&self, formula: &Formula<Self::Set>, limits: &Limits) -> Result<Vec<Self::Set>, Stop> {
        let mut labels: Vec<Self::Set> = Vec::new();
        for node in formula.nodes() {
            labels.push(match *node {
                Node::Constant(value) => self.constant(value),
                Node::Atom(ref states) => states.clone(),
                Node::Not(operand) => self.complement(&labels[operand.index()]),
                Node::Connective(connective, left, right) => {
                    self.connected(connective, &labels[left.index()], &labels[right.index()])?
                }
                Node::Unary(..) | Node::Binary(..) => self.constant(false),
                Node::Path(quantifier, operand) => {
                    self.quantified(quantifier, &formula[operand], &labels, limits)?
                }
            });
        }
        Ok(labels)
    }

    /// Where a temporal operator holds under its quantifier. It is monotonic in its operands' `labels`.
    fn quantified<Atom>(
        &self,
        quantifier: Quantifier,
        node: &Node<Atom>,
        labels: &[Self::Set],
        limits: &Limits,
    ) -> Result<Self::Set, Stop> {
        limits.check()?;
        if let Node::Unary(Unary::Next, _, operand) = *node {
            let next = next(self, quantifier, &labels[operand.index()])?;
            return match quantifier {
                Quantifier::All => self.connected(Connective::Or, &next, self.stops()),
                Quantifier::Exists => {
                    self.connected(Connective::And, &next, &self.complement(self.stops()))
                }
            };
        }
        let Until { is_negated, window, before, goal } = Until::of(self, node, labels)?;
        let quantifier = if is_negated { quantifier.dual() } else { quantifier };
        let mut states = match (window.last, quantifier) {
            (Some(_), _) => goal.clone(),
            (None, Quantifier::Exists) => self.exists_until(&before, &goal)?,
            (None, Quantifier::All) => {
                let (waiting, alive) =
                    (self.complement(&goal), self.connected(Connective::Or, &before, &goal)?);
                let broken = self.exists_until(&waiting, &self.complement(&alive))?;
                self.complement(&self.connected(
                    Connective::Or,
                    &broken,
                    &self.exists_globally(&waiting)?,
                )?)
            }
        };
        for distance in (0..window.last.unwrap_or(window.first)).rev() {
            limits.check()?;
            states = self.connected(Connective::And, &before, &next(self, quantifier, &states)?)?;
            states = match distance >= window.first {
                true => self.connected(Connective::Or, &states, &goal)?,
                // A path that stops before the window never gets to it.
                false => {
                    self.connected(Connective::And, &states, &self.complement(self.stops()))?
                }
            };
        }
        Ok(if is_negated { self.complement(&states) } else { states })
    }
}

fn next<B: FairCtl + ?Sized>(
    model: &B,
    quantifier: Quantifier,
    states: &B::Set,
) -> Result<B::Set, Stop> {
    match quantifier {
        Quantifier::Exists => model.exists_next(states),
        Quantifier::All => Ok(model.complement(&model.exists_next(&model.complement(states))?)),
    }
}

/// Each temporal operator but `X` is an until, or the negation of one.
pub(crate) struct Until<Set> {
    pub is_negated: bool,
    pub window: Window,
    pub before: Set,
    pub goal: Set,
}

impl<Set: Clone> Until<Set> {
    pub fn of<B: FairCtl<Set = Set> + ?Sized, Atom>(
        model: &B,
        node: &Node<Atom>,
        labels: &[Set],
    ) -> Result<Self, Stop> {
        let (not, anywhere) = (|states: &Set| model.complement(states), || model.constant(true));
        let (is_negated, window, before, goal) = match *node {
            Node::Unary(operator, window, operand) => match operator {
                Unary::Finally => (false, window, anywhere(), labels[operand.index()].clone()),
                Unary::Globally => (true, window, anywhere(), not(&labels[operand.index()])),
                Unary::Next
                | Unary::Yesterday
                | Unary::WeakYesterday
                | Unary::Once
                | Unary::Historically => {
                    unreachable!("`X` is no until, and CTL has no past")
                }
            },
            Node::Binary(operator, window, left, right) => {
                let (left, right) = (&labels[left.index()], &labels[right.index()]);
                match operator {
                    Binary::Until => (false, window, left.clone(), right.clone()),
                    Binary::Release => (true, window, not(left), not(right)),
                    Binary::WeakUntil => (
                        true,
                        window,
                        not(right),
                        not(&model.connected(Connective::Or, left, right)?),
                    ),
                    Binary::StrongRelease => (
                        false,
                        window,
                        right.clone(),
                        model.connected(Connective::And, left, right)?,
                    ),
                    Binary::Since | Binary::Triggered => unreachable!("CTL has no past"),
                }
            }
            Node::Constant(_)
            | Node::Atom(_)
            | Node::Not(_)
            | Node::Connective(..)
            | Node::Path(..) => {
                unreachable!("in CTL a quantifier stands on a temporal operator")
            }
        };
        Ok(Self { is_negated, window, before, goal })
    }
}

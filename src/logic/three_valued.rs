//! CTL in Kleene's logic, after Bruns and Godefroid: each subformula has the states where it surely
//! holds, and those where it may. Temporal operators are monotonic, so each set needs only the
//! two-valued checker. A set is computed when it is needed, and kept until an atom below it changes.

use std::collections::VecDeque;

use fixedbitset::FixedBitSet;
use kripkit_model::formula::{Connective, Formula, Node, NodeId, Unary, Window};

use super::ctl::Labelling;
use crate::runtime::limits::{Limits, Stop};
use crate::spaces::explicit::ctl::{CtlChecker, complement};
use crate::spaces::sets::FairCtl;

pub(crate) const SURELY: usize = 0;
pub(crate) const MAYBE: usize = 1;

pub(crate) struct ThreeValued<'a, S: FairCtl> {
    checker: &'a S,
    formula: &'a Formula<usize>,
    /// By side, and then by node.
    sets: [Vec<S::Set>; 2],
    is_known: [Vec<bool>; 2],
}

/// The sets that one side of a node is made from.
fn sources(node: &Node<usize>, side: usize) -> Vec<(NodeId, usize)> {
    match *node {
        Node::Not(operand) => vec![(operand, 1 - side)],
        Node::Connective(Connective::Implies, left, right) => vec![(left, 1 - side), (right, side)],
        Node::Connective(Connective::Iff | Connective::Xor, left, right) => {
            vec![(left, side), (right, side), (left, 1 - side), (right, 1 - side)]
        }
        _ => node.operands().map(|operand| (operand, side)).collect(),
    }
}

impl<'a, S: FairCtl<Set: PartialEq>> ThreeValued<'a, S> {
    pub fn new(checker: &'a S, formula: &'a Formula<usize>) -> Self {
        let count = formula.nodes().len();
        Self {
            checker,
            formula,
            sets: [(); 2].map(|()| vec![checker.constant(false); count]),
            is_known: [(); 2].map(|()| vec![false; count]),
        }
    }

    /// Gives each atom its two sets. If they overlap wrongly, the result is still monotonic in them.
    pub fn set_atoms(
        &mut self,
        mut bounds: impl FnMut(usize) -> Result<[S::Set; 2], Stop>,
    ) -> Result<(), Stop> {
        let mut has_changed = [(); 2].map(|()| vec![false; self.formula.nodes().len()]);
        let atoms: Vec<_> =
            self.formula.atoms().map(|&atom| bounds(atom)).collect::<Result<_, _>>()?;
        let mut atoms = atoms.into_iter();
        for (index, node) in self.formula.nodes().iter().enumerate() {
            let mut own = if let Node::Atom(_) = node { atoms.next() } else { None };
            for side in [SURELY, MAYBE] {
                has_changed[side][index] = match &mut own {
                    Some(own) => {
                        std::mem::replace(&mut self.sets[side][index], own[side].clone())
                            != self.sets[side][index]
                    }
                    None => sources(node, side)
                        .into_iter()
                        .any(|(operand, side)| has_changed[side][operand.index()]),
                };
                self.is_known[side][index] =
                    own.is_some() || self.is_known[side][index] && !has_changed[side][index];
            }
        }
        Ok(())
    }

    /// For each side and node, whether that side of the root is made from it.
    pub fn needed(&self, side: usize) -> [Vec<bool>; 2] {
        let mut needed = [(); 2].map(|()| vec![false; self.formula.nodes().len()]);
        needed[side][self.formula.root().index()] = true;
        for (index, node) in self.formula.nodes().iter().enumerate().rev() {
            for side in [SURELY, MAYBE] {
                if needed[side][index] {
                    sources(node, side)
                        .into_iter()
                        .for_each(|(operand, side)| needed[side][operand.index()] = true);
                }
            }
        }
        needed
    }

    /// One side of the whole formula.
    pub fn value(&mut self, side: usize, limits: &Limits) -> Result<&S::Set, Stop> {
        let needed = self.needed(side);
        for (index, side) in itertools::iproduct!(0..self.formula.nodes().len(), [SURELY, MAYBE]) {
            if needed[side][index] && !self.is_known[side][index] {
                self.sets[side][index] =
                    self.compute(&self.formula.nodes()[index], side, limits)?;
                self.is_known[side][index] = true;
            }
        }
        Ok(&self.sets[side][self.formula.root().index()])
    }

    fn compute(&self, node: &Node<usize>, side: usize, limits: &Limits) -> Result<S::Set, Stop> {
        let literal = |id: NodeId, holds: bool| {
            if holds {
                self.sets[side][id.index()].clone()
            } else {
                self.checker.complement(&self.sets[1 - side][id.index()])
            }
        };
        Ok(match *node {
            Node::Constant(value) => self.checker.constant(value),
            Node::Not(operand) => literal(operand, false),
            Node::Connective(Connective::Implies, left, right) => {
                self.checker.or(&literal(left, false), &literal(right, true))?
            }
            Node::Connective(connective @ (Connective::Iff | Connective::Xor), left, right) => {
                let [first, second] = [true, false].map(|holds| {
                    self.checker.and(
                        &literal(left, holds),
                        &literal(right, holds == (connective == Connective::Iff)),
                    )
                });
                self.checker.or(&first?, &second?)?
            }
            Node::Connective(connective, left, right) => self.checker.connected(
                connective,
                &self.sets[side][left.index()],
                &self.sets[side][right.index()],
            )?,
            Node::Atom(_) | Node::Unary(..) | Node::Binary(..) => self.checker.constant(false),
            Node::Path(quantifier, operand) => self.checker.quantified(
                quantifier,
                &self.formula[operand],
                &self.sets[side],
                limits,
            )?,
        })
    }

    /// For each node, the set that one side of the root is made from.
    pub fn labels(&mut self, side: usize, limits: &Limits) -> Result<Vec<S::Set>, Stop> {
        self.value(side, limits)?;
        let needed = self.needed(side);
        Ok((0..needed[side].len())
            .map(|index| {
                self.sets[if needed[side][index] { side } else { 1 - side }][index].clone()
            })
            .collect())
    }
}

impl ThreeValued<'_, CtlChecker> {
    /// Each atom and state that the formula's unknown value at `starts` depends on, nearest first.
    /// With `once`, only the first state for each atom.
    pub fn causes(
        &mut self,
        starts: &FixedBitSet,
        once: bool,
        limits: &Limits,
    ) -> Result<Vec<(usize, u32)>, Stop> {
        [SURELY, MAYBE].into_iter().try_for_each(|side| self.value(side, limits).map(drop))?;
        let (formula, graph) = (self.formula, &self.checker.structure.successors);
        let mut open: Vec<FixedBitSet> = Vec::new();
        for (index, node) in formula.nodes().iter().enumerate() {
            open.push(match *node {
                // With a window, the value at a successor is not the one that matters here.
                Node::Unary(_, window, _) | Node::Binary(_, window, ..)
                    if window != Window::UNBOUNDED =>
                {
                    graph.everything()
                }
                Node::Unary(..) | Node::Binary(..) => FixedBitSet::new(),
                _ => &self.sets[MAYBE][index] & &complement(&self.sets[SURELY][index]),
            });
        }
        let mut atoms_left = (0..open.len())
            .filter(|&index| {
                matches!(formula.nodes()[index], Node::Atom(_)) && !open[index].is_clear()
            })
            .count();
        let (mut queue, mut found): (VecDeque<(NodeId, u32)>, _) = (VecDeque::new(), Vec::new());
        let mut wanted: Vec<(NodeId, u32)> =
            starts.ones().map(|state| (formula.root(), state as u32)).collect();
        loop {
            for (id, state) in wanted.drain(..) {
                if self.checker.fair[state as usize] && open[id.index()].contains(state as usize) {
                    open[id.index()].remove(state as usize);
                    queue.push_back((id, state));
                }
            }
            let Some((id, state)) = queue.pop_front().filter(|_| atoms_left > 0) else {
                return Ok(found);
            };
            limits.check()?;
            let onwards = |id: NodeId| {
                graph.successors(state as usize).iter().map(move |&target| (id, target))
            };
            let here = |node: &Node<usize>| node.operands().map(move |operand| (operand, state));
            match formula[id] {
                Node::Atom(atom) if once => {
                    if found.iter().all(|&(other, _)| other != atom) {
                        found.push((atom, state));
                        atoms_left -= 1;
                    }
                }
                Node::Atom(atom) => found.push((atom, state)),
                Node::Path(_, temporal) => match formula[temporal] {
                    Node::Unary(Unary::Next, _, operand) => wanted.extend(onwards(operand)),
                    ref node => {
                        wanted.extend(here(node).chain(onwards(id)).chain([(temporal, state)]))
                    }
                },
                ref node if node.is_temporal() => wanted.extend(here(node).chain(onwards(id))),
                ref node => wanted.extend(here(node)),
            }
        }
    }
}

//! CTL with fairness on an explicit structure, by Clarke, Emerson and Sistla's labelling.
//!
//! Every operator looks only at states that start a fair run, and its result is meaningful only
//! there. An unbounded operator takes time linear in the states and edges.

use std::sync::OnceLock;

use fixedbitset::FixedBitSet;
use kripkit_model::formula::{Binary, Connective, Formula, Node, Quantifier, Unary, Window};
use kripkit_model::graph::{Adjacency, bit_set};
use kripkit_model::kripke::{DeadEnds, Structure};

use super::fair::fair_states;
use crate::limits::{Limits, Stop};

pub(crate) struct CtlChecker {
    /// With loops at the dead ends, unless those are ignored.
    pub structure: Structure,
    predecessors: OnceLock<Adjacency>,
    /// The states that start a fair run.
    pub fair: FixedBitSet,
    /// Dead ends where a path stops, so that nothing holds next.
    stops: FixedBitSet,
}

pub(crate) fn complement(states: &FixedBitSet) -> FixedBitSet {
    let mut others = states.clone();
    others.toggle_range(..);
    others
}

pub(crate) fn connected(
    connective: Connective,
    left: &FixedBitSet,
    right: &FixedBitSet,
) -> FixedBitSet {
    match connective {
        Connective::And => left & right,
        Connective::Or => left | right,
        Connective::Implies => &complement(left) | right,
        Connective::Iff => complement(&(left ^ right)),
        Connective::Xor => left ^ right,
    }
}

/// Where each node of a formula holds among `count` states, given where its quantifiers do.
pub(crate) fn label_with(
    formula: &Formula<FixedBitSet>,
    count: usize,
    mut quantified: impl FnMut(
        Quantifier,
        &Node<FixedBitSet>,
        &[FixedBitSet],
    ) -> Result<FixedBitSet, Stop>,
) -> Result<Vec<FixedBitSet>, Stop> {
    let (mut labels, nothing): (Vec<FixedBitSet>, _) =
        (Vec::new(), FixedBitSet::with_capacity(count));
    for node in formula.nodes() {
        labels.push(match *node {
            Node::Constant(true) => complement(&nothing),
            Node::Constant(false) => nothing.clone(),
            Node::Atom(ref states) => states.clone(),
            Node::Not(operand) => complement(&labels[operand.index()]),
            Node::Connective(connective, left, right) => {
                connected(connective, &labels[left.index()], &labels[right.index()])
            }
            Node::Unary(..) | Node::Binary(..) => FixedBitSet::new(),
            Node::Path(quantifier, operand) => quantified(quantifier, &formula[operand], &labels)?,
        });
    }
    Ok(labels)
}

impl CtlChecker {
    pub fn new(original: &Structure, dead_ends: DeadEnds) -> Self {
        let structure =
            if dead_ends == DeadEnds::Ignore { original.clone() } else { original.with_repeats() };
        let (graph, count) = (&structure.successors, structure.state_count());
        let stops = if dead_ends == DeadEnds::Stop {
            structure.repeating.clone()
        } else {
            FixedBitSet::with_capacity(count)
        };
        let is_plain = structure.justice.is_empty()
            && structure.compassion.is_empty()
            && (0..count).all(|state| !graph.successors(state).is_empty());
        let mut checker =
            Self { fair: graph.everything(), structure, predecessors: OnceLock::new(), stops };
        if !is_plain {
            checker.fair = fair_states(&checker.structure, checker.predecessors(), &checker.fair);
        }
        checker
    }

    fn predecessors(&self) -> &Adjacency {
        self.predecessors.get_or_init(|| self.structure.successors.reversed())
    }

    /// The initial states that count.
    pub fn fair_initial(&self) -> FixedBitSet {
        &self.structure.initial & &self.fair
    }

    /// Where each node of a CTL formula holds. A temporal node's entry is on its quantifier.
    pub fn label(
        &self,
        formula: &Formula<FixedBitSet>,
        limits: &Limits,
    ) -> Result<Vec<FixedBitSet>, Stop> {
        label_with(formula, self.fair.len(), |quantifier, node, labels| {
            self.quantified(quantifier, node, labels, limits)
        })
    }

    /// Where a temporal operator holds under its quantifier. It is monotonic in its operands' `labels`.
    pub fn quantified<Atom>(
        &self,
        quantifier: Quantifier,
        node: &Node<Atom>,
        labels: &[FixedBitSet],
        limits: &Limits,
    ) -> Result<FixedBitSet, Stop> {
        limits.check()?;
        let everything = self.structure.successors.everything();
        let until = |window, left: &FixedBitSet, right: &FixedBitSet| {
            self.until(quantifier, window, left, right, limits)
        };
        let never = |window, left: &FixedBitSet, right: &FixedBitSet| {
            self.until(quantifier.dual(), window, left, right, limits)
                .map(|states| complement(&states))
        };
        match *node {
            Node::Unary(operator, window, operand) => {
                let operand = &labels[operand.index()];
                match operator {
                    Unary::Next if quantifier == Quantifier::All => {
                        Ok(&self.next(quantifier, operand) | &self.stops)
                    }
                    Unary::Next => Ok(&self.next(quantifier, operand) & &complement(&self.stops)),
                    Unary::Finally => until(window, &everything, operand),
                    Unary::Globally => never(window, &everything, &complement(operand)),
                    Unary::Yesterday | Unary::WeakYesterday | Unary::Once | Unary::Historically => {
                        unreachable!("CTL has no past")
                    }
                }
            }
            Node::Binary(operator, window, left, right) => {
                let (left, right) = (&labels[left.index()], &labels[right.index()]);
                match operator {
                    Binary::Until => until(window, left, right),
                    Binary::Release => never(window, &complement(left), &complement(right)),
                    Binary::WeakUntil => {
                        never(window, &complement(right), &complement(&(left | right)))
                    }
                    Binary::StrongRelease => until(window, right, &(left & right)),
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
        }
    }

    fn next(&self, quantifier: Quantifier, states: &FixedBitSet) -> FixedBitSet {
        if quantifier == Quantifier::All {
            return complement(&self.next(Quantifier::Exists, &complement(states)));
        }
        let (targets, graph) = (states & &self.fair, &self.structure.successors);
        let leads_in =
            |&state: &usize| graph.successors(state).iter().any(|&target| targets[target as usize]);
        bit_set(states.len(), (0..states.len()).filter(leads_in))
    }

    fn until(
        &self,
        quantifier: Quantifier,
        window: Window,
        left: &FixedBitSet,
        right: &FixedBitSet,
        limits: &Limits,
    ) -> Result<FixedBitSet, Stop> {
        let mut states = match (window.last, quantifier) {
            (Some(_), _) => right.clone(),
            (None, _) if right.is_clear() => right.clone(),
            (None, Quantifier::Exists) => self.predecessors().closure(&(right & &self.fair), left),
            (None, Quantifier::All) => {
                let waiting = complement(right);
                let broken = self.until(
                    Quantifier::Exists,
                    Window::UNBOUNDED,
                    &waiting,
                    &complement(&(left | right)),
                    limits,
                )?;
                complement(
                    &(&broken | &fair_states(&self.structure, self.predecessors(), &waiting)),
                )
            }
        };
        for distance in (0..window.last.unwrap_or(window.first)).rev() {
            limits.check()?;
            states = left & &self.next(quantifier, &states);
            if distance >= window.first {
                states.union_with(right);
            }
        }
        Ok(states)
    }
}

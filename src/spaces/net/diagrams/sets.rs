//! Sets of reachable markings, with the operations that CTL needs.

use kripkit_model::circuit::{Gate, Signal};
use kripkit_model::formula::Connective;
use kripkit_model::kripke::DeadEnds;
use kripkit_model::net::{Atom, Net};
use rustc_hash::FxHashMap;

use super::forest::{EMPTY, Forest, Node, Operation};
use super::{Diagram, Work};
use crate::runtime::limits::Stop;
use crate::spaces::net::conditions::{Conditions, Inequality};
use crate::spaces::sets::{FairCtl, StateSets};

/// The markings of a node, or else the reachable ones outside it. So a complement cannot fail.
#[derive(Clone, Copy)]
pub(crate) struct Set {
    node: Node,
    is_complement: bool,
}

impl From<Node> for Set {
    fn from(node: Node) -> Self {
        Self { node, is_complement: false }
    }
}

/// Keeps the paths whose sum is at least some number.
struct Filter {
    factors: Vec<i128>,
    extremes: FxHashMap<Node, [i128; 2]>,
    known: FxHashMap<(Node, i128), Node>,
}

impl Filter {
    fn apply(
        &mut self,
        forest: &mut Forest,
        level: usize,
        node: Node,
        least: i128,
    ) -> Result<Node, Stop> {
        match (self.extremes[&node], self.known.get(&(node, least))) {
            ([low, _], _) if low >= least => Ok(node),
            ([_, high], _) if high < least => Ok(EMPTY),
            (_, Some(&known)) => Ok(known),
            _ => {
                let factor = self.factors[level];
                let rest = |tokens: u32| least - factor * i128::from(tokens);
                let kept = forest.mapped(node, |forest, edge| {
                    self.apply(forest, level + 1, edge.1, rest(edge.0))
                })?;
                self.known.insert((node, least), kept);
                Ok(kept)
            }
        }
    }
}

impl Diagram<'_> {
    fn apply(&self, operation: Operation, left: Node, right: Node) -> Result<Node, Stop> {
        self.work.borrow_mut().forest.apply(operation, left, right)
    }

    pub(super) fn node_of(&self, set: Set) -> Result<Node, Stop> {
        if set.is_complement {
            self.apply(Operation::Difference, self.reachable, set.node)
        } else {
            Ok(set.node)
        }
    }

    pub fn inequality(&self, Inequality { terms, least }: &Inequality) -> Result<Set, Stop> {
        let (factors, rest) = self.factors(terms);
        let mut filter = Filter {
            extremes: self.extremes(self.reachable, &factors),
            factors,
            known: FxHashMap::default(),
        };
        let forest = &mut self.work.borrow_mut().forest;
        forest.spend(8 * filter.extremes.len())?;
        filter.apply(forest, 0, self.reachable, i128::from(*least) - rest).map(Set::from)
    }

    /// The atom is about the `net` that this one was reduced from, and reads only visible places.
    pub fn atom(&self, net: &Net, atom: &Atom) -> Result<Set, Stop> {
        if *atom == Atom::Deadlock {
            return Ok(self.complement(&self.before(self.reachable)?.into()));
        }
        let (mut conditions, mut sets) = (Conditions::default(), Vec::new());
        let root = conditions.atom(net, atom);
        let of = |sets: &[Set], signal: Signal| {
            let plain = sets[signal.node()];
            Set { is_complement: plain.is_complement != signal.is_inverted(), ..plain }
        };
        for gate in conditions.gates.nodes() {
            sets.push(match *gate {
                Gate::False => EMPTY.into(),
                Gate::Leaf(leaf) => self.inequality(&conditions.inequalities[leaf as usize])?,
                Gate::And(left, right) => self.and(&of(&sets, left), &of(&sets, right))?,
            });
        }
        Ok(of(&sets, root))
    }

    pub fn is_empty(&self, set: &Set) -> bool {
        set.node == if set.is_complement { self.reachable } else { EMPTY }
    }

    pub fn has_initial(&self, set: &Set) -> bool {
        let forest = &self.work.borrow().forest;
        let last = self
            .order
            .iter()
            .fold(set.node, |node, &place| forest.child(node, self.net.initial[place] as u32));
        (last != EMPTY) != set.is_complement
    }

    /// The reachable markings from which some transition leads into a set.
    fn before(&self, node: Node) -> Result<Node, Stop> {
        let Work { forest, backward, .. } = &mut *self.work.borrow_mut();
        let all = backward.image(forest, 0, node)?;
        forest.apply(Operation::Intersection, all, self.reachable)
    }
}

impl StateSets for Diagram<'_> {
    type Set = Set;
    type Error = Stop;

    fn constant(&self, value: bool) -> Set {
        Set { node: EMPTY, is_complement: value }
    }

    fn complement(&self, states: &Set) -> Set {
        Set { is_complement: !states.is_complement, ..*states }
    }

    fn connected(&self, connective: Connective, left: &Set, right: &Set) -> Result<Set, Stop> {
        let not = |set: &Set| self.complement(set);
        Ok(match (connective, left.is_complement, right.is_complement) {
            (Connective::And, false, false) => {
                self.apply(Operation::Intersection, left.node, right.node)?.into()
            }
            (Connective::And, false, true) => {
                self.apply(Operation::Difference, left.node, right.node)?.into()
            }
            (Connective::And, true, false) => self.and(right, left)?,
            (Connective::And, true, true) => {
                not(&self.apply(Operation::Union, left.node, right.node)?.into())
            }
            (Connective::Or, ..) => not(&self.and(&not(left), &not(right))?),
            (Connective::Implies, ..) => not(&self.without(left, right)?),
            (Connective::Xor, ..) => {
                self.or(&self.without(left, right)?, &self.without(right, left)?)?
            }
            (Connective::Iff, ..) => not(&self.connected(Connective::Xor, left, right)?),
        })
    }
}

/// The markings of a whole net, of which the dead ones repeat or stop.
pub(crate) struct Markings<'a> {
    diagram: &'a Diagram<'a>,
    dead: Set,
    stops: Set,
}

impl<'a> Markings<'a> {
    pub fn new(diagram: &'a Diagram<'a>, dead_ends: DeadEnds) -> Result<Self, Stop> {
        let dead = diagram.complement(&diagram.before(diagram.reachable)?.into());
        Ok(Self {
            diagram,
            dead,
            stops: if dead_ends == DeadEnds::Stop { dead } else { EMPTY.into() },
        })
    }
}

impl StateSets for Markings<'_> {
    type Set = Set;
    type Error = Stop;

    fn constant(&self, value: bool) -> Set {
        self.diagram.constant(value)
    }

    fn complement(&self, states: &Set) -> Set {
        self.diagram.complement(states)
    }

    fn connected(&self, connective: Connective, left: &Set, right: &Set) -> Result<Set, Stop> {
        self.diagram.connected(connective, left, right)
    }
}

impl FairCtl for Markings<'_> {
    fn stops(&self) -> &Set {
        &self.stops
    }

    fn exists_next(&self, states: &Set) -> Result<Set, Stop> {
        let before = self.diagram.before(self.diagram.node_of(*states)?)?;
        self.or(&before.into(), &self.and(states, &self.dead)?)
    }

    fn exists_until(&self, within: &Set, goal: &Set) -> Result<Set, Stop> {
        let (either, goal) =
            (self.diagram.node_of(self.or(within, goal)?)?, self.diagram.node_of(*goal)?);
        let Work { forest, backward, .. } = &mut *self.diagram.work.borrow_mut();
        backward.closure(forest, 0, goal, either).map(Set::from)
    }

    fn exists_globally(&self, within: &Set) -> Result<Set, Stop> {
        let mut states = self.diagram.node_of(*within)?;
        loop {
            let kept = self
                .diagram
                .node_of(self.and(&states.into(), &self.exists_next(&states.into())?)?)?;
            if std::mem::replace(&mut states, kept) == kept {
                return Ok(kept.into());
            }
        }
    }
}

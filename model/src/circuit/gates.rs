//! A structurally hashed and-inverter graph. Operands come before their users.

use std::ops::{BitAnd, Index, Not};

use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::formula::{Connective, Formula};

/// A node, perhaps inverted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Signal(u32);

// The solvers' innermost loops call these from another crate.
impl Signal {
    pub const FALSE: Signal = Signal(0);
    pub const TRUE: Signal = Signal(1);
    /// No node has this signal. It marks the gaps in a dense table.
    pub const MISSING: Signal = Signal(u32::MAX);

    #[inline]
    pub fn constant(value: bool) -> Self {
        Signal(value.into())
    }

    #[inline]
    pub const fn of_node(node: usize) -> Self {
        Signal(node as u32 * 2)
    }

    #[inline]
    pub fn node(self) -> usize {
        self.0 as usize / 2
    }

    /// A position in a table that has an entry for each node and each negation.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    #[inline]
    pub fn of_index(index: usize) -> Self {
        Signal(index as u32)
    }

    /// The leaf with that number, in a graph whose leaves come before its gates.
    #[inline]
    pub fn of_leaf(leaf: usize) -> Self {
        Self::of_node(leaf + 1)
    }

    #[inline]
    pub fn is_inverted(self) -> bool {
        self.0 & 1 == 1
    }

    #[inline]
    pub fn is_constant(self) -> bool {
        self.node() == 0
    }

    #[inline]
    pub fn invert_if(self, condition: bool) -> Self {
        Signal(self.0 ^ u32::from(condition))
    }

    #[inline]
    pub fn plain(self) -> Self {
        Signal(self.0 & !1)
    }
}

impl Not for Signal {
    type Output = Signal;

    #[inline]
    fn not(self) -> Signal {
        self.invert_if(true)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gate {
    False,
    /// Numbered in order of creation.
    Leaf(u32),
    And(Signal, Signal),
}

#[derive(Clone, Debug)]
pub struct Gates {
    nodes: Vec<Gate>,
    /// How many gates read each node, up to 255.
    readers: Vec<u8>,
    /// Gates that are best encoded as part of their readers, however many those are.
    inner: FixedBitSet,
    known: FxHashMap<(Signal, Signal), Signal>,
    leaves: Vec<Signal>,
}

impl Default for Gates {
    fn default() -> Self {
        Self {
            nodes: vec![Gate::False],
            readers: vec![0],
            inner: FixedBitSet::new(),
            known: FxHashMap::default(),
            leaves: Vec::new(),
        }
    }
}

impl Gates {
    #[inline]
    pub fn count(&self) -> usize {
        self.nodes.len()
    }

    #[inline]
    pub fn nodes(&self) -> &[Gate] {
        &self.nodes
    }

    #[inline]
    pub fn leaf_count(&self) -> usize {
        self.leaves.len()
    }

    #[inline]
    pub fn leaves(&self) -> &[Signal] {
        &self.leaves
    }

    #[inline]
    pub fn is_shared(&self, signal: Signal) -> bool {
        self.readers[signal.node()] > 1
    }

    /// Makes a node count as shared, for a reader that is not a gate.
    pub fn share(&mut self, signal: Signal) {
        self.readers[signal.node()] = u8::MAX;
    }

    pub fn is_inner(&self, signal: Signal) -> bool {
        self.inner.contains(signal.node())
    }

    pub fn make_inner(&mut self, signal: Signal) {
        if self.inner.len() <= signal.node() {
            self.inner.grow(2 * self.nodes.len());
        }
        self.inner.insert(signal.node());
    }

    pub(super) fn add_reader(&mut self, signal: Signal) {
        self.readers[signal.node()] = self.readers[signal.node()].saturating_add(1);
    }

    fn push(&mut self, gate: Gate) -> Signal {
        self.nodes.push(gate);
        self.readers.push(0);
        Signal::of_node(self.nodes.len() - 1)
    }

    pub fn leaf(&mut self) -> Signal {
        let signal = self.push(Gate::Leaf(self.leaves.len() as u32));
        self.leaves.push(signal);
        signal
    }

    pub fn and(&mut self, left: Signal, right: Signal) -> Signal {
        let (left, right) = (left.min(right), left.max(right));
        match left {
            Signal::TRUE => return right,
            _ if left == right => return right,
            _ if left == Signal::FALSE || left == !right => return Signal::FALSE,
            _ => {}
        }
        if let Some(simpler) = self.absorb(left, right).or_else(|| self.absorb(right, left)) {
            return simpler;
        }
        let fresh = Signal::of_node(self.nodes.len());
        let signal = *self.known.entry((left, right)).or_insert(fresh);
        if signal == fresh {
            self.push(Gate::And(left, right));
            [left, right].into_iter().for_each(|operand| self.add_reader(operand));
        }
        signal
    }

    /// The rules of Brummayer and Biere's two-level minimisation that make no new gate.
    fn absorb(&self, gate: Signal, other: Signal) -> Option<Signal> {
        let Gate::And(first, second) = self[gate] else { return None };
        let (third, fourth) = match self[other] {
            Gate::And(third, fourth) => (third, fourth),
            _ => (other, other),
        };
        let implied = |signal: Signal| {
            signal == other || !other.is_inverted() && (signal == third || signal == fourth)
        };
        if implied(!first) || implied(!second) {
            return Some(if gate.is_inverted() { other } else { Signal::FALSE });
        }
        if !gate.is_inverted() {
            return (other == first || other == second).then_some(gate);
        }
        if !other.is_inverted() || third == fourth {
            return None;
        }
        // !(a & b) & !(a & !b) is !a.
        let resolves = |kept: Signal, dropped: Signal| {
            [(kept, !dropped), (!dropped, kept)].contains(&(third, fourth))
        };
        [(first, second), (second, first)]
            .into_iter()
            .find(|&(kept, dropped)| resolves(kept, dropped))
            .map(|(kept, _)| !kept)
    }

    pub fn or(&mut self, left: Signal, right: Signal) -> Signal {
        !self.and(!left, !right)
    }

    pub fn implies(&mut self, premise: Signal, conclusion: Signal) -> Signal {
        self.or(!premise, conclusion)
    }

    pub fn xor(&mut self, left: Signal, right: Signal) -> Signal {
        let inverted = left.is_inverted() != right.is_inverted();
        let (left, right) = (left.plain(), right.plain());
        let cases = [self.and(left, !right), self.and(!left, right)];
        self.any(cases).invert_if(inverted)
    }

    pub fn mux(&mut self, condition: Signal, then: Signal, otherwise: Signal) -> Signal {
        match (then, otherwise) {
            _ if then == otherwise => then,
            _ if then == !otherwise => self.xor(condition, otherwise),
            _ if then == Signal::TRUE || then == condition => self.or(condition, otherwise),
            _ if otherwise == Signal::TRUE || otherwise == !condition => self.or(!condition, then),
            _ => {
                let cases = [self.and(condition, then), self.and(!condition, otherwise)];
                self.any(cases)
            }
        }
    }

    /// A propositional formula as one signal.
    pub fn of_formula(&mut self, formula: &Formula<Signal>) -> Signal {
        formula.fold_propositional(
            Signal::constant,
            |&signal| signal,
            |signal| !signal,
            |connective, left, right| match connective {
                Connective::And => self.and(left, right),
                Connective::Or => self.or(left, right),
                Connective::Implies => self.implies(left, right),
                Connective::Xor => self.xor(left, right),
                Connective::Iff => !self.xor(left, right),
            },
        )
    }

    pub fn all(&mut self, signals: impl IntoIterator<Item = Signal>) -> Signal {
        signals.into_iter().fold(Signal::TRUE, |all, signal| self.and(all, signal))
    }

    pub fn any(&mut self, signals: impl IntoIterator<Item = Signal>) -> Signal {
        !self.all(signals.into_iter().map(Not::not))
    }

    /// `(c, t, e)` if the node of `signal`, taken plain, is `c ? t : e`.
    pub fn as_mux(&self, signal: Signal) -> Option<[Signal; 3]> {
        let Gate::And(left, right) = self[signal] else { return None };
        let (Gate::And(first, second), Gate::And(third, fourth)) = (self[left], self[right]) else {
            return None;
        };
        if !left.is_inverted() || !right.is_inverted() {
            return None;
        }
        [(first, second), (second, first)].into_iter().find_map(
            |(condition, then)| match !condition {
                opposite if opposite == third => Some([condition, !then, !fourth]),
                opposite if opposite == fourth => Some([condition, !then, !third]),
                _ => None,
            },
        )
    }

    /// For each node, whether one of the `roots` reads it.
    pub fn below(&self, roots: impl IntoIterator<Item = Signal>) -> Vec<bool> {
        let mut used = vec![false; self.count()];
        roots.into_iter().for_each(|signal| used[signal.node()] = true);
        for (node, gate) in self.nodes.iter().enumerate().rev() {
            if let (true, Gate::And(left, right)) = (used[node], gate) {
                (used[left.node()], used[right.node()]) = (true, true);
            }
        }
        used
    }

    /// Copies the nodes of `other` that are `used`, with `leaf` giving the copy of each leaf.
    pub fn include(
        &mut self,
        other: &Gates,
        used: &[bool],
        leaf: impl Fn(usize) -> Signal,
    ) -> Values<Signal> {
        let mut copies = Values(Vec::with_capacity(other.count()));
        for (gate, &is_used) in other.nodes.iter().zip(used) {
            let copy = match *gate {
                Gate::Leaf(number) => leaf(number as usize),
                Gate::And(left, right) if is_used => self.and(copies.get(left), copies.get(right)),
                Gate::And(..) | Gate::False => Signal::FALSE,
            };
            copies.0.push(copy);
        }
        copies
    }

    /// The members of a conjunction, each once.
    pub fn conjuncts(&self, root: Signal) -> Vec<Signal> {
        let (mut pending, mut seen, mut found) = (vec![root], FxHashSet::default(), Vec::new());
        while let Some(signal) = pending.pop() {
            match self[signal] {
                _ if signal == Signal::TRUE || !seen.insert(signal) => {}
                Gate::And(left, right)
                    if !signal.is_inverted() && self.as_mux(signal).is_none() =>
                {
                    pending.extend([right, left])
                }
                _ => found.push(signal),
            }
        }
        found
    }

    /// The value of every node, in one pattern of `bool`s or in 64 of `u64`s.
    pub fn simulate<Bits>(&self, mut leaf: impl FnMut(usize) -> Bits) -> Values<Bits>
    where
        Bits: Copy + Default + Not<Output = Bits> + BitAnd<Output = Bits>,
    {
        let mut values = Values(Vec::with_capacity(self.nodes.len()));
        for gate in &self.nodes {
            let value = match *gate {
                Gate::False => Bits::default(),
                Gate::Leaf(number) => leaf(number as usize),
                Gate::And(left, right) => values.get(left) & values.get(right),
            };
            values.0.push(value);
        }
        values
    }
}

/// The gate at a signal's node.
impl Index<Signal> for Gates {
    type Output = Gate;

    #[inline]
    fn index(&self, signal: Signal) -> &Gate {
        &self.nodes[signal.node()]
    }
}

/// The value of every node.
pub struct Values<Bits = bool>(Vec<Bits>);

impl<Bits: Copy + Not<Output = Bits>> Values<Bits> {
    pub fn get(&self, signal: Signal) -> Bits {
        if signal.is_inverted() { !self.0[signal.node()] } else { self.0[signal.node()] }
    }
}

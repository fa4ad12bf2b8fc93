//! Questions about a function that make no nodes.

use kripkit_model::circuit::{Gates, Signal};
use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::Bdd;
use super::store::{Edge, FALSE, Node, Store, Variable};
use crate::runtime::work;

/// As counted work: a visit to a node.
const VISIT_COST: u64 = 10;

impl Bdd {
    /// Calls `visit` once for each node.
    fn walk(&self, mut visit: impl FnMut(Node)) {
        let upkeep = &mut *self.manager().0.borrow_mut();
        let (marks, mark) = &mut upkeep.marks;
        if *mark == u32::MAX {
            (*marks, *mark) = Default::default();
        }
        marks.resize(marks.len().max(upkeep.store.nodes.len()), 0);
        *mark += 1;
        marks[0] = *mark;
        let mut pending = vec![self.edge()];
        while let Some(edge) = pending.pop() {
            if std::mem::replace(&mut marks[edge as usize >> 1], *mark) != *mark {
                let node = upkeep.store.node(edge);
                pending.extend([node.low, node.high]);
                work::count(1, VISIT_COST);
                visit(node);
            }
        }
    }

    pub fn size(&self) -> usize {
        let mut count = 0;
        self.walk(|_| count += 1);
        count
    }

    /// The variables that it reads, by number.
    pub fn support(&self) -> Vec<Variable> {
        let mut read = fixedbitset::FixedBitSet::with_capacity(self.manager().variable_count());
        self.walk(|node| read.insert(node.variable.into()));
        read.ones().map(|variable| variable as Variable).collect()
    }

    /// The highest variable that it reads.
    pub fn top(&self) -> Option<Variable> {
        Some(self.manager().0.borrow().store.node(self.edge()).variable).filter(|&top| top != 0)
    }

    /// Values for all variables that make it true, with false for those that do not matter.
    pub fn example(&self) -> Option<Vec<bool>> {
        let store = &self.manager().0.borrow().store;
        let (mut values, mut edge) = (vec![false; store.tables.len()], self.edge());
        while edge > FALSE {
            let variable = store.node(edge).variable;
            let branches = store.branches(edge, variable);
            values[usize::from(variable)] = branches[0] == FALSE;
            edge = branches[usize::from(branches[0] == FALSE)];
        }
        (edge != FALSE).then_some(values)
    }

    /// Its value for these values of all variables.
    pub fn holds(&self, values: &[bool]) -> bool {
        let (store, mut edge) = (&self.manager().0.borrow().store, self.edge());
        while edge > FALSE {
            let variable = store.node(edge).variable;
            edge = store.branches(edge, variable)[usize::from(values[usize::from(variable)])];
        }
        edge != FALSE
    }

    /// Makes it true by changing the values, from the top down, only where it has to.
    pub fn member_near(&self, mut values: Vec<bool>) -> Option<Vec<bool>> {
        let (store, mut edge) = (&self.manager().0.borrow().store, self.edge());
        while edge > FALSE {
            let variable = store.node(edge).variable;
            let (branches, value) =
                (store.branches(edge, variable), &mut values[usize::from(variable)]);
            *value ^= branches[usize::from(*value)] == FALSE;
            edge = branches[usize::from(*value)];
        }
        (edge != FALSE).then_some(values)
    }

    /// In how many ways `variables` variables, among them all that it reads, make it true.
    pub fn count(&self, variables: usize) -> BigUint {
        let all = BigUint::from(1_u8) << variables;
        let store = &self.manager().0.borrow().store;
        let mut known = FxHashMap::from_iter([(0, all.clone())]);
        fold(store, self.edge(), &mut known, &|count| &all - count, &mut |_, low, high| {
            (low + high) >> 1
        })
    }

    /// The same function as gates over the signal of each variable.
    pub fn to_gates(&self, gates: &mut Gates, signal: impl Fn(Variable) -> Signal) -> Signal {
        let store = &self.manager().0.borrow().store;
        let mut known = FxHashMap::from_iter([(0, Signal::TRUE)]);
        fold(store, self.edge(), &mut known, &|signal| !signal, &mut |variable, low, high| {
            gates.mux(signal(variable), high, low)
        })
    }
}

/// A value for an edge, from those of the nodes below it. `known` starts with that of true.
fn fold<T: Clone>(
    store: &Store,
    edge: Edge,
    known: &mut FxHashMap<Edge, T>,
    negated: &impl Fn(T) -> T,
    joined: &mut impl FnMut(Variable, T, T) -> T,
) -> T {
    let plain = known.get(&(edge >> 1)).cloned().unwrap_or_else(|| {
        let node = store.node(edge);
        let [low, high] =
            [node.low, node.high].map(|edge| fold(store, edge, known, negated, joined));
        known.entry(edge >> 1).or_insert(joined(node.variable, low, high)).clone()
    });
    if edge & 1 == 1 { negated(plain) } else { plain }
}

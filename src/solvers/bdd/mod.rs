//! Bryant's binary decision diagrams, with operations that can be interrupted and an order that
//! improves as they grow. The manual's page on performance says why no crate serves.

mod inspect;
mod operations;
mod saturation;
mod sifting;
mod store;
#[cfg(test)]
mod tests;
mod upkeep;

use std::cell::{Cell, RefCell};
use std::ops::Not;
use std::rc::Rc;

use kripkit_model::formula::Connective;

pub(crate) use saturation::Event;
pub(crate) use store::Variable;
use store::{Edge, FALSE, Store, TRUE};
use upkeep::Upkeep;

use crate::runtime::limits::{Limits, Stop};

/// Owns the nodes of functions that are used together. Clones are the same manager.
#[derive(Clone)]
pub(crate) struct Manager(Rc<RefCell<Upkeep>>);

/// An edge that keeps its nodes alive, and is renumbered with them.
struct Root {
    edge: Cell<Edge>,
    manager: Manager,
}

/// A Boolean function.
#[derive(Clone)]
pub(crate) struct Bdd(Rc<Root>);

impl Manager {
    pub fn new(limits: &Limits) -> Self {
        Self(Rc::new(RefCell::new(Upkeep::new(limits))))
    }

    /// After a [`Stop`], all functions are as they were, and work can go on under other limits.
    pub fn set_limits(&self, limits: &Limits) {
        let upkeep = &mut *self.0.borrow_mut();
        (upkeep.store.limits, upkeep.patience) = (limits.clone(), None);
    }

    /// Wider limits, for sifting and for work that is done [patiently](Self::patiently).
    pub fn set_patience(&self, limits: &Limits) {
        self.0.borrow_mut().patience = Some(limits.clone());
    }

    /// For work that serves more than the question at hand, and would be lost if it were broken off.
    pub fn patiently<T>(&self, work: impl FnOnce() -> T) -> T {
        let usual = self.0.borrow_mut().be_patient();
        let result = work();
        self.0.borrow_mut().store.limits = usual;
        result
    }

    pub fn limits(&self) -> Limits {
        self.0.borrow().store.limits.clone()
    }

    fn wrap(&self, edge: Edge) -> Bdd {
        let root = Rc::new(Root { edge: Cell::new(edge), manager: self.clone() });
        self.0.borrow_mut().register(&root);
        Bdd(root)
    }

    fn run(&self, operation: impl Fn(&mut Store) -> Edge) -> Result<Bdd, Stop> {
        self.run_within(usize::MAX, operation)?.ok_or(Stop::Memory)
    }

    fn run_within(
        &self,
        most: usize,
        operation: impl Fn(&mut Store) -> Edge,
    ) -> Result<Option<Bdd>, Stop> {
        let edge = self.0.borrow_mut().run(most, operation)?;
        Ok(edge.map(|edge| self.wrap(edge)))
    }

    pub fn constant(&self, value: bool) -> Bdd {
        self.wrap(if value { TRUE } else { FALSE })
    }

    /// A new variable just above `before`, or else below all. With `is_paired` it has a partner,
    /// numbered one higher, that always stays just below it.
    pub fn add_variable(
        &self,
        before: Option<Variable>,
        is_paired: bool,
    ) -> Result<Variable, Stop> {
        let store = &mut self.0.borrow_mut().store;
        let leader = before.map(|before| before.min(store.partners[usize::from(before)]));
        let level = leader.map_or(store.order.len(), |leader| store.level(leader).into());
        store.add_variables(level, 1 + u16::from(is_paired))
    }

    pub fn variable_count(&self) -> usize {
        self.0.borrow().store.tables.len()
    }

    pub fn top(&self) -> Option<Variable> {
        self.0.borrow().store.order.first().copied()
    }

    /// A variable's distance from the top.
    pub fn level(&self, variable: Variable) -> u16 {
        self.0.borrow().store.level(variable)
    }

    /// How many nodes exist, dead ones included.
    pub fn node_count(&self) -> usize {
        self.0.borrow().store.nodes.len()
    }

    pub fn variable(&self, variable: Variable) -> Result<Bdd, Stop> {
        self.cube([(variable, true)])
    }

    /// That each variable has the value beside it. None may occur twice.
    pub fn cube(&self, values: impl IntoIterator<Item = (Variable, bool)>) -> Result<Bdd, Stop> {
        let values: Vec<(Variable, bool)> = values.into_iter().collect();
        self.run(|store| {
            let mut values = values.clone();
            values.sort_unstable_by_key(|entry| store.level(entry.0));
            values.iter().rev().fold(TRUE, |rest, &(variable, value)| match value {
                _ if rest >= store::ABORTED => rest,
                true => store.make(variable, FALSE, rest),
                false => store.make(variable, rest, FALSE),
            })
        })
    }

    /// Variables, in the form that quantification takes them.
    pub fn set_of(&self, variables: impl IntoIterator<Item = Variable>) -> Result<Bdd, Stop> {
        self.cube(variables.into_iter().map(|variable| (variable, true)))
    }
}

impl Bdd {
    fn edge(&self) -> Edge {
        self.0.edge.get()
    }

    pub fn manager(&self) -> &Manager {
        &self.0.manager
    }

    pub fn is_false(&self) -> bool {
        self.edge() == FALSE
    }

    pub fn is_true(&self) -> bool {
        self.edge() == TRUE
    }

    pub fn and(&self, other: &Bdd) -> Result<Bdd, Stop> {
        self.manager().run(|store| store.and(self.edge(), other.edge()))
    }

    pub fn or(&self, other: &Bdd) -> Result<Bdd, Stop> {
        self.manager().run(|store| store.and(self.edge() ^ 1, other.edge() ^ 1) ^ 1)
    }

    pub fn without(&self, other: &Bdd) -> Result<Bdd, Stop> {
        self.manager().run(|store| store.and(self.edge(), other.edge() ^ 1))
    }

    pub fn xor(&self, other: &Bdd) -> Result<Bdd, Stop> {
        self.manager().run(|store| store.xor(self.edge(), other.edge()))
    }

    pub fn connected(&self, connective: Connective, other: &Bdd) -> Result<Bdd, Stop> {
        match connective {
            Connective::And => self.and(other),
            Connective::Or => self.or(other),
            Connective::Implies => (!self).or(other),
            Connective::Iff => (!self).xor(other),
            Connective::Xor => self.xor(other),
        }
    }

    pub fn mux(&self, then: &Bdd, otherwise: &Bdd) -> Result<Bdd, Stop> {
        self.manager().run(|store| store.mux(self.edge(), then.edge(), otherwise.edge()))
    }

    pub fn exists(&self, hidden: &Bdd) -> Result<Bdd, Stop> {
        self.and_exists(self, hidden)
    }

    pub fn and_exists(&self, other: &Bdd, hidden: &Bdd) -> Result<Bdd, Stop> {
        self.manager().run(|store| store.and_exists(self.edge(), other.edge(), hidden.edge()))
    }

    /// Likewise, unless the result has more than `most` nodes.
    pub fn small_and_exists(
        &self,
        other: &Bdd,
        hidden: &Bdd,
        most: usize,
    ) -> Result<Option<Bdd>, Stop> {
        let result = self.manager().run_within(2 * most, |store| {
            store.and_exists(self.edge(), other.edge(), hidden.edge())
        })?;
        Ok(result.filter(|result| result.size() <= most))
    }

    /// A function that is no larger, and equal wherever `care` holds.
    pub fn simplified(&self, care: &Bdd) -> Result<Bdd, Stop> {
        let size = self.size();
        let result = self
            .manager()
            .run_within(size + care.size(), |store| store.restrict(self.edge(), care.edge()))?;
        Ok(result.filter(|result| result.size() < size).unwrap_or_else(|| self.clone()))
    }

    /// Each variable replaced by its partner. The function must not read both of a pair.
    pub fn exchanged(&self) -> Result<Bdd, Stop> {
        self.manager().run(|store| store.exchange(self.edge()))
    }

    /// Whether both can hold at once.
    pub fn meets(&self, other: &Bdd) -> Result<bool, Stop> {
        Ok(self.manager().run(|store| store.meets(self.edge(), other.edge()))?.is_true())
    }

    pub fn negated_if(&self, condition: bool) -> Bdd {
        if condition { !self } else { self.clone() }
    }
}

impl PartialEq for Bdd {
    fn eq(&self, other: &Self) -> bool {
        self.edge() == other.edge()
    }
}

impl Not for &Bdd {
    type Output = Bdd;

    fn not(self) -> Bdd {
        self.manager().wrap(self.edge() ^ 1)
    }
}

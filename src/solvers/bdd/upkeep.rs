//! When to collect garbage, and when to look for a better order.

use std::rc::{Rc, Weak};

use super::Root;
use super::sifting::sift;
use super::store::{ABORTED, Edge, Store};
use crate::runtime::limits::{Limits, Stop};
use crate::runtime::turns::Outlook;

/// What a node costs, with its share of the tables and the room to move it.
const BYTES_PER_NODE: usize = 48;
/// Edges have to leave their top bit free.
const MOST_NODES: usize = 1 << 28;
/// An operation may make this many nodes, beyond twice the live ones, before dead ones are dropped.
const ROOM: usize = 12_000;
/// The live nodes at which sifting starts.
const FIRST_REORDER: usize = 4000;
/// The budget for sifting: so much for each step of an operation, a grant to start with, and at
/// least so much for each live node.
const EAGERNESS: u64 = 8;
const GRANT: u64 = 1 << 19;
const LEAST_PER_NODE: usize = 20;
/// With more live nodes than this, other engines are likely to do better.
const MANY_NODES: usize = 600_000;

pub(super) struct Upkeep {
    pub store: Store,
    pub patience: Option<Limits>,
    roots: Vec<Weak<Root>>,
    prune_at: usize,
    /// The nodes in use at the last collection.
    pub alive: usize,
    reorder_at: usize,
    sifting_work: u64,
    /// The steps of other work at the last sifting.
    sifted_at: u64,
    /// Set after a fruitless sifting: the heaviest variables may only lie between the culprits.
    shuffles: bool,
    most_nodes: usize,
    /// Marks for walks over nodes, and the latest one.
    pub marks: (Vec<u32>, u32),
}

impl Upkeep {
    pub fn new(limits: &Limits) -> Self {
        Self {
            store: Store::new(limits),
            patience: None,
            roots: Vec::new(),
            prune_at: 1024,
            alive: 0,
            reorder_at: FIRST_REORDER,
            sifting_work: 0,
            sifted_at: 0,
            shuffles: false,
            most_nodes: MOST_NODES.min(limits.memory().unwrap_or(usize::MAX) / 2 / BYTES_PER_NODE),
            marks: Default::default(),
        }
    }

    pub fn register(&mut self, root: &Rc<Root>) {
        if self.roots.len() >= self.prune_at {
            self.roots.retain(|root| root.strong_count() > 0);
            self.prune_at = 2 * self.roots.len() + 1024;
        }
        self.roots.push(Rc::downgrade(root));
    }

    /// Runs an operation, which is to read its operands afresh each time. `None` means that it
    /// would have made more than `most` nodes.
    pub fn run(
        &mut self,
        most: usize,
        operation: impl Fn(&mut Store) -> Edge,
    ) -> Result<Option<Edge>, Stop> {
        let mut room = 2 * self.alive + ROOM;
        if self.store.nodes.len() > self.alive + room {
            self.tidy(false)?;
        }
        loop {
            let ceiling = self.store.nodes.len() + room.min(most);
            self.store.ceiling = ceiling.min(self.most_nodes);
            let result = operation(&mut self.store);
            self.store.stop.take().map_or(Ok(()), Err)?;
            if result < ABORTED {
                return Ok(Some(result));
            }
            if most <= room && ceiling <= self.most_nodes {
                return Ok(None);
            }
            let is_hopeless = self.alive + room > self.most_nodes;
            room *= 2;
            self.tidy(true)?;
            if is_hopeless {
                return Err(Stop::Memory);
            }
        }
    }

    /// Changes to the wider limits, and gives those that it had.
    pub fn be_patient(&mut self) -> Limits {
        let wider = self.patience.as_ref().unwrap_or(&self.store.limits).clone();
        std::mem::replace(&mut self.store.limits, wider)
    }

    /// Sifting may cost a share of all work, and always enough to try a few variables.
    fn sifting_budget(&self) -> u64 {
        let earned = EAGERNESS * self.store.steps + GRANT;
        earned.saturating_sub(self.sifting_work).max((LEAST_PER_NODE * self.alive) as u64)
    }

    /// Drops dead nodes, and sifts if the live ones have grown or one operation has made too many.
    pub fn tidy(&mut self, is_urgent: bool) -> Result<(), Stop> {
        let roots: Vec<Rc<Root>> = self.roots.iter().filter_map(Weak::upgrade).collect();
        let mut edges: Vec<Edge> = roots.iter().map(|root| root.edge.get()).collect();
        self.store.collect(&mut edges);
        self.alive = self.store.nodes.len();
        let is_due = self.store.steps > self.sifted_at + self.sifted_at / 2;
        if is_urgent && is_due || self.alive > self.reorder_at {
            let (before, budget) = (self.alive, self.sifting_budget());
            let usual = self.be_patient();
            self.sifting_work += sift(&mut self.store, &edges, budget, self.shuffles);
            self.store.limits = usual;
            self.store.collect(&mut edges);
            self.alive = self.store.nodes.len();
            // One that was broken off is taken up again at the next collection.
            if self.store.stop.is_none() {
                self.shuffles = self.alive > before - before / 64;
                (self.reorder_at, self.sifted_at) = (2 * self.alive, self.store.steps);
            }
        }
        if self.alive > MANY_NODES {
            self.store.limits.set_outlook(Outlook::Poor);
        }
        roots.iter().zip(edges).for_each(|(root, edge)| root.edge.set(edge));
        self.store.stop.take().map_or(Ok(()), Err)
    }
}

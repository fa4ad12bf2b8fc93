//! The reachable states, found breadth first and only as far as some question needs.

use std::cell::{Cell, OnceCell, RefCell};

use super::clusters::Schedule;
use super::machine::Machine;
use super::paths::Position;
use crate::runtime::limits::Stop;
use crate::solvers::bdd::Bdd;

pub(crate) struct Reachable {
    pub machine: Machine,
    /// The states at each distance, and their union.
    rings: RefCell<(Vec<Bdd>, Bdd)>,
    is_complete: Cell<bool>,
    /// Steps backwards that are right for reachable states only.
    backward: OnceCell<Schedule>,
    /// Those that start a fair run.
    pub(super) fair: OnceCell<Bdd>,
}

impl Reachable {
    pub fn new(machine: Machine) -> Self {
        let rings = RefCell::new((vec![machine.initial.clone()], machine.initial.clone()));
        Self {
            machine,
            rings,
            is_complete: Cell::new(false),
            backward: OnceCell::new(),
            fair: OnceCell::new(),
        }
    }

    pub fn is_complete(&self) -> bool {
        self.is_complete.get()
    }

    /// Adds a ring, and gives it, unless there is none.
    fn grow(&self) -> Result<Option<Bdd>, Stop> {
        if self.is_complete() {
            return Ok(None);
        }
        let (rings, all) = &mut *self.rings.borrow_mut();
        let (last, limits) = (&rings[rings.len() - 1], self.machine.manager().limits());
        limits.check()?;
        limits.announce(format!("reachable states at distance {}", rings.len()));
        let ring = self.machine.image(last)?.without(all)?;
        self.is_complete.set(ring.is_false());
        *all = all.or(&ring)?;
        rings.push(ring.clone());
        Ok(Some(ring))
    }

    pub fn all(&self) -> Result<Bdd, Stop> {
        while self.grow()?.is_some() {}
        Ok(self.rings.borrow().1.clone())
    }

    /// A shortest path from an initial state to one of the `goal`.
    pub fn path_to(&self, goal: &Bdd) -> Result<Option<Vec<Position>>, Stop> {
        let mut is_found = self.rings.borrow().1.meets(goal)?;
        while !is_found {
            let Some(ring) = self.grow()?.filter(|_| !goal.is_false()) else { return Ok(None) };
            is_found = ring.meets(goal)?;
        }
        let rings = &self.rings.borrow().0;
        let mut distance = 0;
        while !rings[distance].meets(goal)? {
            distance += 1;
        }
        let anyhow = self.machine.manager().constant(true);
        self.machine.trace_back(&rings[..=distance], goal, &anyhow).map(Some)
    }

    /// The states `within` a set of reachable ones that have an `allowed` step into the `goal`.
    pub(super) fn preimage(&self, within: &Bdd, allowed: &Bdd, goal: &Bdd) -> Result<Bdd, Stop> {
        self.machine.manager().limits().check()?;
        let backward = match self.backward.get() {
            Some(known) => known,
            None => {
                let made = self.machine.backward.simplified(&self.all()?)?;
                self.backward.get_or_init(|| made)
            }
        };
        let goal = goal.simplified(&self.all()?)?;
        backward.apply(&goal.exchanged()?.and(allowed)?)?.and(within)
    }
}

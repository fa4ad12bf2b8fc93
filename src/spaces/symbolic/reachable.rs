//! The reachable states, found breadth first and only as far as some question needs.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::VecDeque;

use super::clusters::Schedule;
use super::machine::Machine;
use super::paths::Position;
use crate::runtime::limits::Stop;
use crate::runtime::turns::Outlook;
use crate::solvers::bdd::Bdd;

/// A search that has come this far is most likely counting through some wide variable.
const MANY_RINGS: usize = 2000;
/// So many of the latest fixed points are kept. Their nodes weigh on every sifting.
const MOST_REMEMBERED: usize = 32;

pub(crate) struct Reachable {
    pub machine: Machine,
    /// The states at each distance, and their union.
    rings: RefCell<(Vec<Bdd>, Bdd)>,
    is_complete: Cell<bool>,
    /// Steps backwards that are right for reachable states only.
    backward: OnceCell<Schedule>,
    /// Those that start a fair run.
    pub(super) fair: OnceCell<Bdd>,
    /// Fixed points by their operands, since properties share subformulas and time slices repeat them.
    remembered: RefCell<VecDeque<(Vec<Bdd>, Bdd)>>,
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
            remembered: RefCell::default(),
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
        let ring = self.machine.manager().patiently(|| {
            let ring = self.machine.image(last)?.without(all)?;
            *all = all.or(&ring)?;
            Ok(ring)
        })?;
        self.is_complete.set(ring.is_false());
        if ring.is_false() {
            limits.set_outlook(Outlook::Good);
        } else if rings.len() == MANY_RINGS {
            limits.set_outlook(Outlook::Poor);
        }
        rings.push(ring.clone());
        Ok(Some(ring))
    }

    pub fn all(&self) -> Result<Bdd, Stop> {
        while self.grow()?.is_some() {}
        Ok(self.rings.borrow().1.clone())
    }

    /// The most steps that it takes to reach a state.
    pub fn depth(&self) -> Result<usize, Stop> {
        self.all()?;
        Ok(self.rings.borrow().0.iter().skip(1).filter(|ring| !ring.is_false()).count())
    }

    /// What `compute` gives, unless it was asked lately with the same operands.
    pub(super) fn remembering(
        &self,
        operands: Vec<Bdd>,
        compute: impl FnOnce(&[Bdd]) -> Result<Bdd, Stop>,
    ) -> Result<Bdd, Stop> {
        if let Some(known) = self.remembered.borrow().iter().find(|own| own.0 == operands) {
            return Ok(known.1.clone());
        }
        let (result, mut remembered) = (compute(&operands)?, self.remembered.borrow_mut());
        remembered.push_front((operands, result.clone()));
        remembered.truncate(MOST_REMEMBERED);
        Ok(result)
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
                let all = &self.all()?;
                let made = all.manager().patiently(|| self.machine.backward.simplified(all))?;
                self.backward.get_or_init(|| made)
            }
        };
        let goal = goal.simplified(&self.all()?)?;
        backward.apply(&goal.exchanged()?.and(allowed)?)?.and(within)
    }
}

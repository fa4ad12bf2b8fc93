//! Random states and steps forwards, on BDDs.

use rand::RngExt;
use rand::rngs::StdRng;

use super::runs::Runs;
use crate::runtime::limits::{Limits, Stop};
use crate::solvers::bdd::Bdd;
use crate::spaces::sets::Sampling;

impl Sampling for Runs<'_> {
    /// A value for each variable.
    type Point = Vec<bool>;

    fn starts_and_states(&self) -> Result<[Bdd; 2], Stop> {
        let fair = self.fair()?;
        Ok([self.states.machine.initial.and(&fair)?, fair])
    }

    fn meets(&self, left: &Bdd, right: &Bdd) -> Result<bool, Stop> {
        left.meets(right)
    }

    fn image(&self, states: &Bdd) -> Result<Bdd, Stop> {
        self.states.machine.image(states)
    }

    fn reached(&self, starts: &Bdd, within: &Bdd) -> Result<Bdd, Stop> {
        let (mut all, mut ring) = (starts.clone(), starts.clone());
        while !ring.is_false() {
            self.all.manager().limits().check()?;
            ring = self.image(&ring.and(within)?)?.without(&all)?;
            all = all.or(&ring)?;
        }
        Ok(all)
    }

    fn draw(&self, states: &Bdd, count: usize, random: &mut StdRng) -> Vec<Vec<bool>> {
        let (size, latches) = (states.manager().variable_count(), &self.states.machine.states);
        let point = |_| {
            let mut wishes = vec![false; size];
            latches.iter().for_each(|&latch| wishes[usize::from(latch)] = random.random());
            states.member_near(wishes)
        };
        (0..count).map_while(point).collect()
    }

    fn has(&self, states: &Bdd, point: &Vec<bool>) -> bool {
        states.holds(point)
    }

    fn set_limits(&self, limits: &Limits) {
        self.all.manager().set_limits(limits);
    }
}

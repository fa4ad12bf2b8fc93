//! CTL on a network. A step moves one variable by one level, so no relation has to be built, and a
//! least fixed point can take the variables one at a time (Beneš, Brim, Pastva and Šafránek).

use std::cell::OnceCell;

use itertools::Itertools;
use kripkit_model::formula::Connective;
use rustc_hash::FxHashSet;

use crate::runtime::limits::Stop;
use crate::solvers::bdd::{Bdd, Event, Manager, Variable};
use crate::spaces::sets::{FairCtl, StateSets};

/// Beyond this, the variables are taken one at a time, so that garbage is collected and the order improved.
const MOST_SATURATED: usize = 1 << 21;

/// The steps of one variable.
pub(crate) struct Flip {
    bits: Vec<Variable>,
    pub(super) hidden: Bdd,
    /// Where it rises, and where it falls.
    pub(super) moves: [Bdd; 2],
    /// For each level: the states that have it, and those that can move to it.
    pub(super) levels: Vec<[Bdd; 2]>,
}

pub(crate) struct Flips {
    flips: Vec<Flip>,
    /// Sets say nothing about other states than these, which no step leaves.
    all: Bdd,
    rests: Bdd,
    /// The states that repeat. They can take a large diagram, which most formulas do not need.
    repeating: OnceCell<Bdd>,
    nothing: Bdd,
}

impl Flip {
    /// For a variable with the codes from 0 to `last`, whose least significant bit comes first.
    pub fn new(
        bits: Vec<Variable>,
        last: u64,
        moves @ [rises, falls]: &[Bdd; 2],
    ) -> Result<Self, Stop> {
        let manager: &Manager = rises.manager();
        let at = |code: u64| {
            manager.cube(bits.iter().zip(0..).map(|(&bit, place)| (bit, code >> place & 1 == 1)))
        };
        let codes: Vec<Bdd> = (0..=last).map(at).try_collect()?;
        let mut levels =
            codes.iter().map(|own| [own.clone(), manager.constant(false)]).collect_vec();
        for (low, high) in (0..codes.len()).tuple_windows() {
            levels[high][1] = levels[high][1].or(&rises.and(&codes[low])?)?;
            levels[low][1] = levels[low][1].or(&falls.and(&codes[high])?)?;
        }
        Ok(Self {
            hidden: manager.set_of(bits.iter().copied())?,
            bits,
            levels,
            moves: moves.clone(),
        })
    }

    fn preimage(&self, states: &Bdd) -> Result<Bdd, Stop> {
        self.levels.iter().try_fold(states.manager().constant(false), |found, [level, sources]| {
            found.or(&sources.and(&states.and_exists(level, &self.hidden)?)?)
        })
    }
}

impl Flips {
    /// A state repeats if it is among `rests`, or if nothing can move.
    pub fn new(initial: &Bdd, flips: Vec<Flip>, rests: Bdd) -> Result<Self, Stop> {
        let manager = initial.manager();
        let nothing = manager.constant(false);
        let mut all =
            initial.exists(&manager.set_of(flips.iter().flat_map(|own| own.bits.clone()))?)?;
        for flip in &flips {
            all = all.and(
                &flip.levels.iter().try_fold(nothing.clone(), |any, level| any.or(&level[0]))?,
            )?;
        }
        Ok(Self { flips, all, rests, repeating: OnceCell::new(), nothing })
    }

    fn grown(&self, mut found: Bdd, within: &Bdd) -> Result<Bdd, Stop> {
        let manager = self.all.manager();
        let level = |flip: &&Flip| flip.hidden.top().map(|top| manager.level(top));
        // The lowest variable that adds anything goes next, which keeps the diagrams small.
        'growing: loop {
            manager.limits().check()?;
            // A step of a variable that the set does not depend on cannot lead into it.
            let read = FxHashSet::from_iter(found.support());
            let mut flips = self
                .flips
                .iter()
                .filter(|own| own.bits.iter().any(|bit| read.contains(bit)))
                .collect_vec();
            flips.sort_by_cached_key(level);
            for flip in flips.into_iter().rev() {
                let more = found.or(&flip.preimage(&found)?.and(within)?)?;
                if std::mem::replace(&mut found, more) != found {
                    continue 'growing;
                }
            }
            return Ok(found);
        }
    }

    fn repeating(&self) -> Result<&Bdd, Stop> {
        if let Some(known) = self.repeating.get() {
            return Ok(known);
        }
        let mut levels = self.flips.iter().flat_map(|flip| &flip.levels);
        let found = levels
            .try_fold(self.all.clone(), |still, level| still.without(&level[1]))?
            .or(&self.rests)?;
        Ok(self.repeating.get_or_init(|| found))
    }
}

impl StateSets for Flips {
    type Set = Bdd;
    type Error = Stop;

    fn constant(&self, value: bool) -> Bdd {
        self.nothing.negated_if(value)
    }

    fn complement(&self, states: &Bdd) -> Bdd {
        !states
    }

    fn connected(&self, connective: Connective, left: &Bdd, right: &Bdd) -> Result<Bdd, Stop> {
        left.connected(connective, right)
    }
}

impl FairCtl for Flips {
    fn stops(&self) -> &Bdd {
        &self.nothing
    }

    fn exists_next(&self, states: &Bdd) -> Result<Bdd, Stop> {
        let states = &states.and(&self.all)?;
        let resting = states.and(self.repeating()?)?;
        self.flips.iter().try_fold(resting, |found, flip| found.or(&flip.preimage(states)?))
    }

    fn exists_until(&self, within: &Bdd, goal: &Bdd) -> Result<Bdd, Stop> {
        let event =
            |flip: &Flip| Event { hidden: flip.hidden.clone(), arrivals: flip.levels.clone() };
        let (events, goal) = (self.flips.iter().map(event).collect_vec(), goal.and(&self.all)?);
        goal.saturated(within, &events, MOST_SATURATED)?
            .map_or_else(|| self.grown(goal, within), Ok)
    }

    fn exists_globally(&self, within: &Bdd) -> Result<Bdd, Stop> {
        let mut kept = within.and(&self.all)?;
        loop {
            self.all.manager().limits().check()?;
            let mut ending = kept.without(self.repeating()?)?;
            for flip in &self.flips {
                if !ending.is_false() {
                    ending = ending.without(&flip.preimage(&kept)?)?;
                }
            }
            if ending.is_false() {
                return Ok(kept);
            }
            kept = kept.without(&ending)?;
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::StdRng;
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::runtime::limits::Limits;

    #[test]
    fn saturation_and_single_variables_reach_what_single_steps_do() -> Result<(), Stop> {
        for seed in 0..60 {
            let (manager, mut random) =
                (Manager::new(&Limits::default()), StdRng::seed_from_u64(seed));
            let bits: Vec<_> = (0..12).map(|_| manager.add_variable(None, false)).try_collect()?;
            let mut cube = |near: usize, size: usize| {
                let literal = |offset: usize| {
                    (
                        bits[(near + 2 * offset + random.random_range(0..2)) % bits.len()],
                        random.random(),
                    )
                };
                manager.cube((0..size).map(literal).collect_vec())
            };
            let flip = |first: usize| {
                Flip::new(
                    bits[first..first + 2].to_vec(),
                    2,
                    &[cube(first + 2, 1)?, !&cube(first + 8, 2)?],
                )
            };
            let flips = (0..12).step_by(2).map(flip).try_collect()?;
            let flips = Flips::new(&manager.constant(true), flips, manager.constant(false))?;
            let (within, goal) = (!&cube(3, 2)?, cube(0, 5)?.and(&flips.all)?);
            let wanted = (0..60).try_fold(goal.clone(), |found, _| {
                found.or(&flips.exists_next(&found)?.and(&within)?)
            })?;
            assert!(
                flips.exists_until(&within, &goal)? == wanted
                    && flips.grown(goal, &within)? == wanted,
                "{seed}"
            );
        }
        Ok(())
    }
}

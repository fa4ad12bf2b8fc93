//! CTL on a Boolean network. A step flips one variable, so no relation has to be built, and a least
//! fixed point can take the variables one at a time (Beneš, Brim, Pastva and Šafránek).

use kripkit_model::formula::Connective;

use crate::runtime::limits::Stop;
use crate::solvers::bdd::Bdd;
use crate::spaces::sets::{FairCtl, StateSets};

struct Flip {
    variable: Bdd,
    /// The states where it can become true, and where it can become false.
    rises: Bdd,
    falls: Bdd,
}

pub(crate) struct Flips {
    flips: Vec<Flip>,
    /// Sets say nothing about other states than these, which no step leaves.
    all: Bdd,
    fixed_points: Bdd,
    nothing: Bdd,
}

impl Flip {
    fn preimage(&self, states: &Bdd) -> Result<Bdd, Stop> {
        let [off, on] =
            [&!&self.variable, &self.variable].map(|side| states.and_exists(side, &self.variable));
        self.rises.and(&on?)?.or(&self.falls.and(&off?)?)
    }
}

impl Flips {
    /// `updates` are the variables, each with its function.
    pub fn new(all: &Bdd, updates: &[[Bdd; 2]]) -> Result<Self, Stop> {
        let (mut flips, mut fixed_points) = (Vec::new(), all.clone());
        for [variable, function] in updates {
            let (rises, falls) = (function.without(variable)?, variable.without(function)?);
            fixed_points = fixed_points.without(&rises.or(&falls)?)?;
            flips.push(Flip { variable: variable.clone(), rises, falls });
        }
        let nothing = all.manager().constant(false);
        Ok(Self { flips, all: all.clone(), fixed_points, nothing })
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
        let resting = states.and(&self.fixed_points)?;
        self.flips.iter().try_fold(resting, |found, flip| found.or(&flip.preimage(states)?))
    }

    fn exists_until(&self, within: &Bdd, goal: &Bdd) -> Result<Bdd, Stop> {
        let manager = self.all.manager();
        let level = |flip: &&Flip| flip.variable.top().map(|top| manager.level(top));
        let mut found = goal.and(&self.all)?;
        // The lowest variable that adds anything goes next, which keeps the diagrams small.
        'growing: loop {
            manager.limits().check()?;
            let mut flips = Vec::from_iter(&self.flips);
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

    fn exists_globally(&self, within: &Bdd) -> Result<Bdd, Stop> {
        let mut kept = within.and(&self.all)?;
        loop {
            self.all.manager().limits().check()?;
            let mut ending = kept.without(&self.fixed_points)?;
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

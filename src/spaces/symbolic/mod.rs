//! Symbolic model checking (Burch, Clarke, McMillan, Dill and Hwang): sets of states as BDDs.

mod cells;
mod clusters;
mod delay;
mod encoding;
mod flips;
mod functions;
mod machine;
mod order;
mod partition;
mod path_formulas;
mod paths;
mod product;
mod quotient;
mod reachable;
mod runs;
mod sampling;

use std::rc::Rc;

use kripkit_model::circuit::{Circuit, Part, Signal};
use kripkit_model::system::TransitionSystem;
use num_bigint::BigUint;

pub(crate) use cells::Cells;
pub(crate) use encoding::Encoding;
pub(crate) use flips::{Flip, Flips};
pub(crate) use paths::Position;
pub(crate) use quotient::{Kept, Quotient};
pub(crate) use reachable::Reachable;
pub(crate) use runs::Runs;

use crate::runtime::limits::{Limits, Stop};

/// A cone with this share of all latches gets them all, so that more properties share its states.
const NEARLY_ALL: f64 = 0.7;

/// A model, and the reachable states of the cones of influence that were asked about.
pub(crate) struct Symbolic<'a> {
    pub encoding: Encoding<'a>,
    cones: Vec<(Vec<usize>, bool, Rc<Reachable>)>,
    /// The latches of the cone that was last asked for, and of those that are put off.
    latest: Vec<usize>,
    postponed: Vec<Vec<usize>>,
}

impl<'a> Symbolic<'a> {
    /// `model` is a part of `whole`, which is the circuit of `system`.
    pub fn new(
        system: &TransitionSystem,
        whole: &Circuit,
        model: &'a Part,
        limits: &Limits,
    ) -> Result<Self, Stop> {
        let order = order::leaves(system, whole, model);
        let (cones, latest, postponed) = Default::default();
        Ok(Self { encoding: Encoding::new(model, &order, limits)?, cones, latest, postponed })
    }

    /// The states of what some signals and the constraints depend on, and with `is_fair` the fairness.
    pub fn cone(&mut self, signals: &[Signal], is_fair: bool) -> Result<Rc<Reachable>, Stop> {
        let circuit = &self.encoding.model.circuit;
        let is_fair = is_fair || !circuit.has_fairness();
        let conditions =
            circuit.constraints().into_iter().chain(circuit.fairness().filter(|_| is_fair));
        let mut latches =
            circuit.cone(conditions.chain(signals.iter().copied()).chain([circuit.stuck]));
        if latches.len() as f64 >= NEARLY_ALL * circuit.latches.len() as f64 {
            latches = (0..circuit.latches.len()).collect();
        }
        let is_fair = is_fair || latches.len() == circuit.latches.len();
        if self.postponed.contains(&latches) {
            return Err(Stop::Time);
        }
        self.latest.clone_from(&latches);
        let serves = |(own, has_fairness, states): &&(Vec<usize>, bool, Rc<Reachable>)| {
            *has_fairness >= is_fair
                && (own.len() == latches.len() || states.is_complete())
                && latches.iter().all(|latch| own.binary_search(latch).is_ok())
        };
        if let Some(known) = self.cones.iter().filter(serves).min_by_key(|cone| cone.0.len()) {
            return Ok(Rc::clone(&known.2));
        }
        let manager = self.encoding.manager.clone();
        let machine = manager.patiently(|| self.encoding.machine(&latches, is_fair))?;
        let states = Rc::new(Reachable::new(machine));
        self.cones.push((latches, is_fair, Rc::clone(&states)));
        Ok(states)
    }

    /// Makes the cone that was last asked for run out of time at once, until [`Self::resume`].
    pub fn postpone(&mut self) {
        self.postponed.push(std::mem::take(&mut self.latest));
    }

    pub fn resume(&mut self) {
        self.postponed.clear();
    }

    pub fn knows_reachable_states(&self) -> bool {
        self.cones.iter().any(|cone| cone.2.is_complete())
    }
}

pub(crate) fn count_states(
    system: &TransitionSystem,
    circuit: &Circuit,
    limits: &Limits,
) -> Result<BigUint, Stop> {
    let model = Part::whole(circuit.clone());
    let latches: Vec<Signal> = circuit.latches.iter().map(|latch| latch.current).collect();
    let states = Symbolic::new(system, circuit, &model, limits)?.cone(&latches, false)?;
    Ok(states.all()?.count(latches.len()))
}

/// The circuit with a loop at each deadlock.
pub(crate) fn with_repeats(
    system: &TransitionSystem,
    circuit: &Circuit,
    limits: &Limits,
) -> Result<Circuit, Stop> {
    let constraints = Circuit {
        observed: Default::default(),
        codes: Default::default(),
        justice: vec![],
        compassion: vec![],
        ..circuit.clone()
    };
    let model = Part::whole(constraints).cone_of_influence();
    let mut symbolic = Symbolic::new(system, circuit, &model, limits)?;
    let (dead, mut looped) = (!&symbolic.cone(&[], false)?.machine.can_move()?, circuit.clone());
    let names = symbolic.encoding.latch_names();
    let gates = &mut looped.gates;
    let stuck = dead.to_gates(gates, |variable| names[&variable]);
    looped
        .latches
        .iter_mut()
        .for_each(|latch| latch.next = gates.mux(stuck, latch.current, latch.next));
    (looped.assumption, looped.transition) =
        (gates.or(stuck, circuit.assumption), gates.or(stuck, circuit.transition));
    Ok(Circuit { stuck, ..looped })
}

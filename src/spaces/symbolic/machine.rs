//! A transition relation, and one step forwards or backwards.

use kripkit_model::formula::Connective;
use kripkit_model::graph::bit_set;

use super::clusters::Schedule;
use crate::runtime::limits::Stop;
use crate::solvers::bdd::{Bdd, Manager, Variable};
use crate::spaces::sets::{Preimages, StateSets};

/// A *condition on steps* reads the state, the `inputs` and the next state.
pub(crate) struct Machine {
    /// The variable after each of these is its next value.
    pub(super) states: Vec<Variable>,
    pub(super) inputs: Vec<Variable>,
    pub initial: Bdd,
    pub(super) clusters: Vec<Bdd>,
    /// Conditions on steps.
    pub justice: Vec<Bdd>,
    pub compassion: Vec<[Bdd; 2]>,
    forward: Schedule,
    pub(super) backward: Schedule,
}

impl Machine {
    pub(super) fn new(
        states: Vec<Variable>,
        inputs: Vec<Variable>,
        initial: Bdd,
        clusters: Vec<Bdd>,
    ) -> Result<Self, Stop> {
        let manager = initial.manager();
        let set = |members: Vec<Variable>| {
            bit_set(manager.variable_count(), members.into_iter().map(usize::from))
        };
        let [now, later] =
            [0, 1].map(|offset| set(states.iter().map(|state| state + offset).collect()));
        let read =
            set(clusters.iter().flat_map(Bdd::support).chain(inputs.iter().copied()).collect());
        let [forward, backward] = [[&now, &later], [&later, &now]].map(|[from, to]| {
            let mut hidden = &read | from;
            hidden.difference_with(to);
            Schedule::starting_from(manager, &clusters, &hidden, from.clone())
        });
        let (forward, backward) = (forward?, backward?);
        Ok(Self {
            states,
            inputs,
            initial,
            clusters,
            justice: Vec::new(),
            compassion: Vec::new(),
            forward,
            backward,
        })
    }

    pub fn manager(&self) -> &Manager {
        self.initial.manager()
    }

    /// Where the steps that meet a condition lead. A set of states is such a condition.
    pub fn image(&self, steps: &Bdd) -> Result<Bdd, Stop> {
        self.forward.apply(steps)?.exchanged()
    }

    /// Where the steps that meet a condition start.
    pub fn sources(&self, steps: &Bdd) -> Result<Bdd, Stop> {
        self.backward.apply(steps)
    }

    pub fn can_move(&self) -> Result<Bdd, Stop> {
        self.sources(&self.manager().constant(true))
    }
}

impl StateSets for Machine {
    type Set = Bdd;
    type Error = Stop;

    fn constant(&self, value: bool) -> Bdd {
        self.manager().constant(value)
    }

    fn complement(&self, states: &Bdd) -> Bdd {
        !states
    }

    fn connected(&self, connective: Connective, left: &Bdd, right: &Bdd) -> Result<Bdd, Stop> {
        left.connected(connective, right)
    }
}

impl Preimages for Machine {
    fn initial(&self) -> Bdd {
        self.initial.clone()
    }

    fn is_empty(&self, states: &Bdd) -> Result<bool, Stop> {
        Ok(states.is_false())
    }

    fn preimage(&self, states: &Bdd) -> Result<Bdd, Stop> {
        self.manager().limits().check()?;
        self.sources(&states.exchanged()?)
    }
}

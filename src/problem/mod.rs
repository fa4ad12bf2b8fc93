//! A model together with the properties that a command is about, in whichever form is needed.

mod binding;
mod cone;
mod forms;
pub(crate) mod formula;
pub(crate) mod job;
pub(crate) mod log;
pub(crate) mod model;
pub(crate) mod obligations;
pub(crate) mod observation;
pub(crate) mod options;
pub(crate) mod parts;
pub(crate) mod reachability;
pub(crate) mod reading;
pub(crate) mod reason;
pub(crate) mod run;

use std::borrow::Cow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use kripkit_model::circuit::Circuit;
use kripkit_model::formula::Formula;
use kripkit_model::kripke::{DeadEnds, Kripke};
use kripkit_model::net::{NamedAtom, Net, Parameter};
use kripkit_model::property::{Goal, Kind, Property};
use kripkit_model::system::TransitionSystem;
use kripkit_model::term::TermId;

use crate::problem::model::{Body, Model};
use crate::problem::observation::Observation;
use crate::runtime::error::Warning;
use job::Specification;
use obligations::OpenObligations;
use reason::Reason;

pub(crate) struct Problem<'a> {
    pub model: &'a Model,
    pub dead_ends: DeadEnds,
    /// Each with its index. An atom is a position in [`Symbolic::atoms`], and for a Kripke
    /// structure also a label, and for a net a position in `net_atoms`.
    pub properties: Vec<(usize, Property<usize>)>,
    pub warnings: Vec<Warning>,
    /// Each has its warning among those.
    pub open_obligations: Vec<Arc<OpenObligations>>,
    /// How many of those the engines have had a first try at.
    pub tried_obligations: usize,
    pub net_atoms: Vec<NamedAtom>,
    pub parameters: Vec<Parameter>,
    /// A net has a symbolic form only with these: the most tokens in each place, and whether a dead
    /// marking gets a loop.
    pub counters: Option<(Vec<i64>, bool)>,
    /// A solver has shown that every state has a successor, though the model's form does not.
    is_proved_total: AtomicBool,
    /// What agents see, so that the circuit has it.
    pub observations: Vec<Observation>,
    /// The atoms of conditions that are no properties.
    further_atoms: Vec<usize>,
    /// A system is symbolic from the start, and another model once that is needed.
    given: Option<Symbolic<'a>>,
    derived: OnceLock<Symbolic<'static>>,
    circuit: OnceLock<Circuit>,
}

/// What has to follow a prefix for it to count.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Continuation {
    Nothing,
    /// A step out of its last state.
    Transition,
    FairRun,
}

pub(crate) struct Symbolic<'a> {
    pub system: Cow<'a, TransitionSystem>,
    pub atoms: Vec<TermId>,
}

impl<'a> Problem<'a> {
    pub fn kripke(&self) -> Option<&'a Kripke> {
        if let Body::Kripke(kripke) = &self.model.body { Some(kripke) } else { None }
    }

    pub fn net(&self) -> Option<&'a Net> {
        if let Body::Net(net) = &self.model.body { Some(net) } else { None }
    }

    /// Whether the model was read as a transition system.
    pub fn is_system(&self) -> bool {
        matches!(self.model.body, Body::System(_))
    }

    pub fn is_infinite(&self) -> bool {
        self.is_system() && self.system().is_infinite()
    }

    /// Whether the model is a system that may have deadlocks, and those are to repeat.
    pub fn may_repeat(&self) -> bool {
        self.dead_ends != DeadEnds::Ignore && self.is_system() && !self.system().is_total()
    }

    /// Refuses a specification that a deadlock which repeats would leave without a meaning.
    pub fn repeats_fit(&self, specification: &Specification) -> Result<(), Reason> {
        let needs_steps = || {
            let system = self.system();
            let mut fairness = system.justice.iter().chain(system.compassion.iter().flatten());
            fairness.any(|constraint| system.is_about_steps(constraint.term))
                || self.reads_steps(specification.formula.atoms())
        };
        match specification.kind != Kind::Invariant && self.may_repeat() && needs_steps() {
            true => Err(Reason::unsupported(
                "a deadlock cannot repeat when the property or fairness reads inputs",
            )),
            false => Ok(()),
        }
    }

    pub fn unhonoured_dead_ends(&self) -> Reason {
        Reason::Unsupported(format!(
            "this engine cannot honour `--dead-ends {}` here",
            self.dead_ends.name()
        ))
    }

    /// Whether every finite run goes on for ever.
    pub fn is_total(&self) -> bool {
        match &self.model.body {
            Body::System(_) => self.is_proved_total() || self.system().is_total(),
            _ if self.dead_ends != DeadEnds::Ignore => true,
            Body::Kripke(kripke) => (0..kripke.states.len())
                .all(|state| !kripke.successors.successors(state).is_empty()),
            Body::Net(_) => false,
        }
    }

    pub fn is_proved_total(&self) -> bool {
        self.is_proved_total.load(Ordering::Relaxed)
    }

    /// Records that a solver has shown every state to have a successor.
    pub fn note_totality(&self) {
        self.is_proved_total.store(true, Ordering::Relaxed);
    }

    /// Whether a prefix refutes a temporal property only if a fair run is shown to follow it.
    pub fn needs_fair_continuation(&self) -> bool {
        self.fairness_counts() != [0, 0] || !self.is_total()
    }

    pub fn require_finite_states(&self) -> Result<(), Reason> {
        match self.is_infinite() {
            true => Err(Reason::unsupported("this engine needs a finite model; try `auto`")),
            false => Ok(()),
        }
    }

    pub fn require_circuit(&self) -> Result<(), Reason> {
        self.overflow().map_or(self.require_finite_states(), |text| Err(Reason::Unsupported(text)))
    }

    /// Whether an atom reads inputs or the next state.
    pub fn is_about_steps(&self, atom: usize) -> bool {
        self.is_system() && self.system().is_about_steps(self.symbolic().atoms[atom])
    }

    pub fn reads_steps<'b>(&self, mut atoms: impl Iterator<Item = &'b usize>) -> bool {
        atoms.any(|&atom| self.is_about_steps(atom))
    }

    pub fn reads_next(&self, atom: usize) -> bool {
        self.is_system() && self.system().terms.facts(self.symbolic().atoms[atom]).reads_next
    }

    /// The numbers of justice constraints and of compassion pairs.
    pub fn fairness_counts(&self) -> [usize; 2] {
        match &self.model.body {
            Body::Kripke(kripke) => [kripke.justice.len(), kripke.compassion.len()],
            Body::System(system) => [system.justice.len(), system.compassion.len()],
            Body::Net(_) => [0, 0],
        }
    }

    /// Whether an invariant is about transitions, so that one has to leave a violating state.
    pub fn needs_transition(&self, formula: &Formula<usize>) -> bool {
        self.is_system()
            && formula
                .atoms()
                .any(|&atom| self.system().needs_transition(self.symbolic().atoms[atom]))
    }

    /// Whether that transition is one that the violation does not already read.
    pub fn needs_exit(&self, invariant: &Formula<usize>) -> bool {
        self.needs_transition(invariant) && !invariant.atoms().any(|&atom| self.reads_next(atom))
    }

    fn first_undecided<'b>(&self, mut atoms: impl Iterator<Item = &'b usize>) -> Option<String> {
        atoms.find_map(|&atom| match self.kripke() {
            Some(kripke) => (!kripke.labels[atom].undecided.is_empty())
                .then(|| format!("the label `{}` is undecided", kripke.label_name(atom))),
            None => self.net_atoms.get(atom)?.0.parameters().next().map(|index| {
                format!("the parameter `{}` is undecided", self.parameters[index].name)
            }),
        })
    }

    pub fn undecided_fairness(&self) -> Option<String> {
        self.first_undecided(
            self.kripke()?.fairness().flat_map(|condition| condition.formula.atoms()),
        )
    }

    /// Why two-valued engines cannot take this property, if that is so.
    pub fn undecided(&self, property: &Property<usize>) -> Option<String> {
        let summed = if let Goal::Maximum(atom) = &property.goal { Some(atom) } else { None };
        self.first_undecided(property.atoms().chain(summed))
            .or_else(|| self.undecided_fairness().filter(|_| property.kind != Kind::Invariant))
    }
}

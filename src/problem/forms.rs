//! A problem as a transition system and as a circuit, each made when it is first needed.

use std::borrow::Cow;

use kripkit_encodings::bounded::{Probe, Violation};
use kripkit_model::circuit::{Circuit, Signal};
use kripkit_model::formula::{Formula, Node};
use kripkit_model::kripke::DeadEnds;
use kripkit_model::property::Kind;
use kripkit_model::system::TransitionSystem;

use super::observation::Observation;
use super::{Continuation, Problem, Symbolic};
use crate::problem::model::Body;

impl<'a> Problem<'a> {
    /// Gives a net the counters for runs of up to `bound + 1` states, if they fit.
    pub fn count_up_to(&mut self, bound: usize) {
        if let Some(net) = self.net() {
            self.set_counters(
                net.capacities_after(bound.saturating_add(1)),
                self.dead_ends != DeadEnds::Ignore,
            );
        }
    }

    pub fn set_counters(&mut self, capacities: Vec<i64>, repeats: bool) {
        let fits = self.net().is_some_and(|net| {
            net.fits_system(&capacities, self.net_atoms.iter().map(|atom| &atom.0))
        });
        self.counters = fits.then_some((capacities, repeats));
    }

    /// Why there is no symbolic form, if that is so.
    pub fn overflow(&self) -> Option<String> {
        (self.net().is_some() && self.counters.is_none())
            .then(|| "the net's token counts could need more than 32 bits".to_owned())
    }

    pub fn symbolic(&self) -> &Symbolic<'a> {
        if let Some(given) = &self.given {
            return given;
        }
        self.derived.get_or_init(|| {
            let (system, atoms) = match (&self.model.body, &self.counters) {
                (Body::Kripke(kripke), _) => kripke.to_system(self.dead_ends),
                (Body::Net(net), Some((capacities, repeats))) => {
                    net.to_system(capacities, *repeats, self.net_atoms.iter().map(|atom| &atom.0))
                }
                _ => unreachable!("a net was given counters"),
            };
            Symbolic { system: Cow::Owned(system), atoms }
        })
    }

    pub fn system(&self) -> &TransitionSystem {
        &self.symbolic().system
    }

    pub fn circuit(&self) -> &Circuit {
        self.circuit.get_or_init(|| {
            let used = self.properties.iter().flat_map(|(_, property)| property.atoms());
            let used = used.chain(&self.further_atoms);
            let undecided = Observation::of_undecided_states(self);
            let seen =
                self.observations.iter().chain([&undecided]).flat_map(|own| self.terms_seen(own));
            Circuit::lower_with_codes(
                self.system(),
                used.map(|&atom| self.symbolic().atoms[atom]),
                seen,
            )
        })
    }

    pub fn probe(&self, atom: usize) -> Probe {
        let term = self.symbolic().atoms[atom];
        Probe {
            signal: self.circuit().observed[&term],
            reads_next: self.system().terms.facts(term).reads_next,
        }
    }

    /// The signal of an invariant of a transition system, which is one atom or a constant.
    pub fn signal(&self, invariant: &Formula<usize>) -> Signal {
        match invariant[invariant.root()] {
            Node::Atom(atom) => self.probe(atom).signal,
            ref constant => Signal::constant(*constant == Node::Constant(true)),
        }
    }

    /// What a run has to satisfy to refute the property.
    pub fn violation(&self, circuit: &Circuit, kind: Kind, formula: &Formula<usize>) -> Violation {
        let probes = formula.map(|&atom| Probe {
            signal: circuit.observed[&self.symbolic().atoms[atom]],
            ..self.probe(atom)
        });
        Violation::of(&if kind == Kind::Invariant { probes.globally() } else { probes })
    }

    /// What has to follow a prefix that violates the property.
    pub fn continuation(&self, kind: Kind, formula: &Formula<usize>) -> Continuation {
        let is_total = self.is_total();
        match kind == Kind::Invariant {
            true if !is_total && self.needs_exit(formula) => Continuation::Transition,
            false if self.needs_fair_continuation() => Continuation::FairRun,
            _ => Continuation::Nothing,
        }
    }
}

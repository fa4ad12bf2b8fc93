//! The product of a system and a monitor as SMT formulas, and proofs by an invariant of it.

use kripkit_model::circuit::{Gate, Signal};

use super::Relations;
use super::script::{Script, Time};
use crate::monitor::{Monitor, Tap};
use crate::smtlib::all;

/// What is to be ruled out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    /// The monitor's bad step.
    BadStep,
    /// Likewise, if it leads to a next state.
    BadTransition,
    FairLasso,
}

#[derive(Clone, Copy)]
pub struct Product<'a> {
    pub relations: &'a Relations,
    pub monitor: &'a Monitor,
    pub goal: Goal,
}

/// A signal of the monitor at a time.
pub fn signal_at(signal: Signal, time: Time) -> String {
    match signal {
        Signal::FALSE | Signal::TRUE => (signal == Signal::TRUE).to_string(),
        _ if signal.is_inverted() => format!("(not m{}_at_{time})", signal.node()),
        _ => format!("m{}_at_{time}", signal.node()),
    }
}

pub(super) fn equal(
    left: impl Iterator<Item = String>,
    right: impl Iterator<Item = String>,
) -> String {
    all(left.zip(right).map(|(left, right)| format!("(= {left} {right})")))
}

impl Product<'_> {
    /// How many queries [`Self::certificate`] has.
    pub const QUERIES: usize = 3;

    pub(super) fn latches(&self, time: Time) -> impl Iterator<Item = String> {
        self.monitor.netlist.latches.iter().map(move |latch| signal_at(latch.current, time))
    }

    pub(super) fn next_latches(&self, time: Time) -> impl Iterator<Item = String> {
        self.monitor.netlist.latches.iter().map(move |latch| signal_at(latch.next, time))
    }

    /// Declares the variables now and next, and the monitor's signals now.
    pub fn declare(&self, script: &mut Script<'_>, now: Time) {
        let (relations, system) = (self.relations, &self.relations.system);
        [now, now.after()].into_iter().for_each(|time| script.declare(time));
        for (node, gate) in self.monitor.netlist.gates.nodes().iter().enumerate().skip(1) {
            let signal = Signal::of_node(node);
            let tapped = match self.monitor.taps.get(&signal) {
                Some(&Tap::Atom(term)) => Some(term),
                Some(&Tap::Justice(index)) => Some(system.justice[index].term),
                Some(&Tap::Compassion(index, side)) => Some(system.compassion[index][side].term),
                Some(Tap::Latch(_)) | None => None,
            };
            let meaning = match *gate {
                Gate::And(left, right) => Some(all([left, right].map(|own| signal_at(own, now)))),
                _ => tapped.map(|term| relations.expression(term, now)),
            };
            script.flag(&signal_at(signal, now), meaning.as_deref());
        }
    }

    pub fn initial(&self, now: Time) -> String {
        let latches = self.monitor.netlist.latches.iter();
        let resets = latches
            .map(|own| signal_at(own.current.invert_if(own.reset != Some(Signal::TRUE)), now));
        all(resets.chain([self.relations.initial(now)]))
    }

    /// That the inputs and the monitor's guesses may be taken.
    pub fn allowed(&self, now: Time) -> String {
        let constraints = self.monitor.netlist.constraints.iter().map(|&own| signal_at(own, now));
        all([self.relations.allowed(now)].into_iter().chain(constraints))
    }

    /// That they lead to the next state.
    pub fn step(&self, now: Time) -> String {
        all([self.relations.step(now), equal(self.next_latches(now), self.latches(now.after()))])
    }

    pub fn bad(&self, now: Time) -> String {
        let is_left = (self.goal == Goal::BadTransition).then(|| self.relations.step(now));
        all(is_left.into_iter().chain([signal_at(self.monitor.bad[0], now)]))
    }

    /// A script that is a proof if each of its answers is `unsat`. `invariant` is about one state.
    pub fn certificate(&self, invariant: impl Fn(Time) -> String) -> String {
        let (mut script, times @ [now, next]) =
            (Script::new(self.relations), [0, 1].map(Time::Step));
        for time in times {
            self.declare(&mut script, time);
            script.flag(&format!("invariant_at_{time}"), Some(&invariant(time)));
        }
        let inside =
            all([self.relations.valid(now), format!("invariant_at_{now}"), self.allowed(now)]);
        let questions: [_; Product::QUERIES] = [
            (
                "holds in each initial state",
                [self.initial(now), format!("(not invariant_at_{now})")],
            ),
            (
                "is kept by each step",
                [all([inside.clone(), self.step(now)]), format!("(not invariant_at_{next})")],
            ),
            ("rules out a bad step", [inside, self.bad(now)]),
        ];
        let start = script.take();
        let written = questions.map(|(claim, question)| {
            format!("{start}; the invariant {claim}\n(assert {})\n(check-sat)\n", all(question))
        });
        written.join("(reset)\n")
    }
}

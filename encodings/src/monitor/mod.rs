//! Circuits that observe a model's runs, so that a property becomes bad steps or fairness.
//!
//! A monitor reads the model only through named inputs, called taps. So one monitor fits both the
//! model as it was read and any simplified form of it.

mod around;
mod counting;
mod product;
mod tableau;

use kripkit_model::aiger::{Netlist, NetlistLatch};
use kripkit_model::circuit::Signal;
use kripkit_model::formula::Formula;
use kripkit_model::term::TermId;
use rustc_hash::FxHashMap;

pub use product::{FIRST, is_of_monitor};
use tableau::{Shapes, shapes, suffix_shapes};

use crate::bounded::{Probe, Violation};

/// What a monitor reads of the model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Tap {
    Atom(TermId),
    Justice(usize),
    /// The premise or the response of a pair.
    Compassion(usize, usize),
    /// By its name.
    Latch(Signal),
}

/// A leaf that is neither a latch nor a tap is a guess.
#[derive(Clone, Default)]
pub struct Monitor {
    pub netlist: Netlist,
    pub taps: FxHashMap<Signal, Tap>,
    /// For a latch, an earlier signal that is closely related to it.
    pub anchors: FxHashMap<Signal, Signal>,
    pub bad: Vec<Signal>,
    /// True in the first state only, once something needs that.
    is_first: Option<Signal>,
}

/// An LTL formula whose atoms each say whether they need a step after their own.
pub type Watched = Formula<(TermId, bool)>;

impl Monitor {
    /// A monitor with a tap for each atom of a formula, and the negation of the formula over those
    /// taps.
    fn tapping(formula: &Watched) -> (Self, Violation) {
        let mut monitor = Self::default();
        let violation = monitor.violation(formula);
        (monitor, violation)
    }

    fn violation(&mut self, formula: &Watched) -> Violation {
        let mut known = FxHashMap::default();
        self.is_first();
        Violation::of(&formula.map(|&(term, reads_next)| {
            let signal = *known.entry(term).or_insert_with(|| self.tap(Tap::Atom(term)));
            Probe { signal, reads_next }
        }))
    }

    /// Its bad step ends a prefix that violates the formula whatever follows. There is no such
    /// monitor unless every violating run has such a prefix.
    pub fn for_prefixes(formula: &Watched) -> Option<Self> {
        let (mut monitor, violation) = Self::tapping(formula);
        let end = monitor.prefix_end(&violation)?;
        monitor.bad.push(end);
        Some(monitor)
    }

    /// Likewise with a bad step for each formula, which is never taken if there is no such monitor.
    /// It has no constraints, since those of one formula would hide runs from the others.
    pub fn for_prefixes_of_each<'a>(formulas: impl IntoIterator<Item = &'a Watched>) -> Self {
        let mut monitor = Self::default();
        for formula in formulas {
            let violation = monitor.violation(formula);
            let end = monitor.prefix_end(&violation).unwrap_or(Signal::FALSE);
            let is_kept = monitor.netlist.gates.all(monitor.netlist.constraints.drain(..));
            let was_broken =
                if is_kept == Signal::TRUE { Signal::FALSE } else { monitor.sticky(!is_kept) };
            monitor.bad.push(monitor.netlist.gates.all([end, is_kept, !was_broken]));
        }
        monitor
    }

    /// Its fair runs are those that violate the formula. It knows nothing of the model's fairness.
    pub fn for_runs(formula: &Watched) -> Self {
        let (monitor, violation) = Self::tapping(formula);
        monitor.accepting(&violation, shapes(&violation, violation.root))
    }

    /// Likewise where the caller supplies the atoms: each is a leaf, and those are given in order.
    pub fn for_runs_over_leaves<Atom>(formula: &Formula<Atom>) -> (Self, Vec<Signal>) {
        let mut monitor = Self::default();
        monitor.is_first();
        let probes =
            formula.map(|_| Probe { signal: monitor.netlist.gates.leaf(), reads_next: false });
        let (violation, leaves) =
            (Violation::of(&probes), probes.atoms().map(|probe| probe.signal));
        (monitor.accepting(&violation, shapes(&violation, violation.root)), leaves.collect())
    }

    /// Likewise for one that is started at some later step, if the formula allows that. Its runs
    /// can then begin at all reachable states at once.
    pub fn for_suffixes(formula: &Watched) -> Option<Self> {
        let (monitor, violation) = Self::tapping(formula);
        suffix_shapes(&violation).map(|shapes| monitor.accepting(&violation, shapes))
    }

    fn accepting(mut self, violation: &Violation, shapes: Shapes) -> Self {
        let (broken, justice) = self.tableau(violation, shapes);
        self.netlist.constraints.extend(broken.into_iter().map(|signal| !signal));
        self.netlist.fairness = justice;
        self
    }

    /// Adds the signals that are all true infinitely often on just the runs that violate the formula.
    pub fn justice_against(&mut self, formula: &Watched) -> Vec<Signal> {
        let violation = self.violation(formula);
        self.justice(&violation)
    }

    /// Takes over the model's fairness, which has so many justice constraints and compassion pairs.
    pub fn with_fairness(mut self, [justice, compassion]: [usize; 2]) -> Self {
        for index in 0..justice {
            let signal = self.tap(Tap::Justice(index));
            self.netlist.fairness.push(signal);
        }
        for index in 0..compassion {
            let pair = [0, 1].map(|side| self.tap(Tap::Compassion(index, side)));
            self.add_compassion(pair);
        }
        self
    }

    fn add_compassion(&mut self, [premise, response]: [Signal; 2]) {
        // A run may guess at any step that the premise will never hold again.
        let declares = self.netlist.gates.leaf();
        let is_over = self.sticky(declares);
        let gates = &mut self.netlist.gates;
        self.netlist.constraints.push(gates.implies(is_over, !premise));
        self.netlist.fairness.push(gates.or(is_over, response));
    }

    fn tap(&mut self, tap: Tap) -> Signal {
        let signal = self.netlist.gates.leaf();
        self.taps.insert(signal, tap);
        signal
    }

    /// A new latch, whose next value is made from its present one.
    fn latch(&mut self, reset: bool, next: impl FnOnce(&mut Self, Signal) -> Signal) -> Signal {
        let current = self.netlist.gates.leaf();
        let next = next(self, current);
        self.netlist.latches.push(NetlistLatch {
            current,
            next,
            reset: Some(Signal::constant(reset)),
        });
        current
    }

    /// That `signal` has been true at some earlier step.
    fn sticky(&mut self, signal: Signal) -> Signal {
        self.latch(false, |monitor, current| monitor.netlist.gates.or(current, signal))
    }

    fn is_first(&mut self) -> Signal {
        let is_first = self.is_first.unwrap_or_else(|| self.latch(true, |_, _| Signal::FALSE));
        *self.is_first.insert(is_first)
    }
}

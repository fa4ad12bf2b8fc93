//! The temporal part of a BMC instance: a circuit without latches, whose inputs are then tied to
//! the model's terms.

use kripkit_model::circuit::{Circuit, Signal};
use kripkit_model::formula::Formula;
use kripkit_model::system::TransitionSystem;
use kripkit_model::term::TermId;

use crate::bounded::{Probe, Violation};

/// What an input stands for.
#[derive(Clone, Copy)]
pub(crate) enum Tie {
    Initial,
    Assumption,
    Transition,
    Condition(TermId),
}

pub struct Skeleton {
    pub(crate) circuit: Circuit,
    pub(crate) violation: Violation,
    pub(crate) ties: Vec<Tie>,
}

impl Skeleton {
    pub fn of(system: &TransitionSystem, formula: &Formula<TermId>) -> Self {
        let (mut circuit, mut ties) = (Circuit::default(), Vec::new());
        let mut input = |tie: Tie| {
            ties.push(tie);
            circuit.gates.leaf()
        };
        let [initial, assumption, transition] =
            [Tie::Initial, Tie::Assumption, Tie::Transition].map(&mut input);
        let mut watch = |term: TermId| input(Tie::Condition(term));
        let justice = system.justice.iter().map(|constraint| watch(constraint.term)).collect();
        let pairs = system.compassion.iter();
        let compassion = pairs.map(|pair| pair.each_ref().map(|own| watch(own.term))).collect();
        let violation = Violation::of(&formula.map(|&term| Probe {
            signal: watch(term),
            reads_next: system.terms.facts(term).reads_next,
        }));
        let invariant = Signal::TRUE;
        let circuit =
            Circuit { initial, invariant, assumption, transition, justice, compassion, ..circuit };
        Self { circuit, violation, ties }
    }

    /// The search without the model's fairness, as for an invariant.
    pub fn unfair(mut self) -> Self {
        (self.circuit.justice, self.circuit.compassion) = Default::default();
        self
    }
}

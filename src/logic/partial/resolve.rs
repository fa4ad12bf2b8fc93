//! Completions that satisfy a formula and that violate it.
//!
//! A SAT solver proposes one. If it is wrong, the fewest of its values that force that are ruled out.

use indexmap::IndexMap;
use itertools::Itertools;
use kripkit_encodings::clauses::Literal;
use kripkit_model::formula::Node;
use serde::Serialize;

use super::{Partial, Settlement, Slot};
use crate::logic::three_valued::SURELY;
use crate::runtime::limits::Stop;
use crate::solvers::Resources;
use crate::solvers::minimise::minimise;

/// The most values of a parameter that are tried.
pub(crate) const MOST_VALUES: u64 = 10_000;

/// The value that a completion gives to a label.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct DecidedLabel {
    /// The state.
    pub state: String,
    /// The label.
    pub atom: String,
    /// Whether it holds there.
    pub value: bool,
}

/// A value for everything undecided that a formula mentions.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Completion {
    /// For a Kripke structure.
    pub labels: Vec<DecidedLabel>,
    #[serde(rename = "set")]
    parameters: IndexMap<String, i64>,
}

impl Completion {
    /// For a net: each parameter's name and value.
    pub fn parameters(&self) -> impl Iterator<Item = (&str, i64)> {
        self.parameters.iter().map(|(name, &value)| (name.as_str(), value))
    }
}

/// How a property can turn out. `None` means that no such completion exists.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Resolution {
    /// A completion in which it holds.
    pub satisfying: Option<Completion>,
    /// One in which it fails.
    pub violating: Option<Completion>,
}

impl Partial<'_> {
    pub fn resolve(&mut self, resources: &Resources) -> Result<Resolution, Stop> {
        Ok(Resolution {
            satisfying: self.completion(true, resources)?,
            violating: self.completion(false, resources)?,
        })
    }

    /// The values worth trying for each slot. A label that occurs with one sign has a best value.
    fn options(&self, wanted: bool) -> Vec<Vec<Settlement>> {
        let (signs, mut options, mut parameters) =
            (self.evaluation.needed(SURELY), Vec::new(), Vec::new());
        for (index, node) in self.formula.nodes().iter().enumerate() {
            match (node, self.problem.kripke()) {
                (&Node::Atom(label), Some(kripke)) => {
                    let values = [wanted, !wanted]
                        .into_iter()
                        .zip(&signs)
                        .filter(|(_, sign)| sign[index])
                        .map(|(value, _)| i64::from(value))
                        .collect_vec();
                    let slots = kripke.labels[label]
                        .undecided
                        .iter()
                        .map(|&state| Slot::Label { label, state });
                    options.extend(
                        slots.map(|slot| values.iter().map(|&value| (slot, value)).collect()),
                    );
                }
                (&Node::Atom(atom), None) => {
                    parameters.extend(self.problem.net_atoms[atom].0.parameters())
                }
                _ => {}
            }
        }
        let values = |index: usize| {
            self.problem.parameters[index]
                .values
                .clone()
                .map(|value| (Slot::Parameter(index), value))
                .collect()
        };
        options.extend(parameters.into_iter().sorted().dedup().map(values));
        options
    }

    fn completion(
        &mut self,
        wanted: bool,
        resources: &Resources,
    ) -> Result<Option<Completion>, Stop> {
        let (fixed, free): (Vec<_>, Vec<_>) =
            self.options(wanted).into_iter().partition(|options| options.len() == 1);
        let (fixed, mut solver) = (fixed.concat(), resources.solver.start(self.limits));
        let mut slots: Vec<Vec<(Settlement, Literal)>> = Vec::new();
        for options in free {
            slots.push(options.into_iter().map(|option| (option, solver.fresh())).collect());
            solver.add(&slots[slots.len() - 1].iter().map(|option| option.1).collect_vec());
        }
        let with_fixed = |chosen: &[(Settlement, Literal)]| {
            fixed.iter().copied().chain(chosen.iter().map(|option| option.0)).collect_vec()
        };
        while solver.solve(&[], None)? == Some(true) {
            let chosen = slots
                .iter()
                .filter_map(|options| options.iter().copied().find(|option| solver.value(option.1)))
                .collect_vec();
            if self.is_forced(&with_fixed(&chosen), wanted)? {
                return Ok(Some(self.named(&with_fixed(&chosen))));
            }
            let cause = minimise(&chosen, |part| self.is_forced(&with_fixed(part), !wanted))?;
            solver.add(&cause.iter().map(|option| !option.1).collect_vec());
        }
        Ok(None)
    }

    fn named(&self, settlements: &[Settlement]) -> Completion {
        let mut completion = Completion::default();
        for &(slot, value) in settlements {
            match slot {
                Slot::Parameter(index) => drop(
                    completion
                        .parameters
                        .insert(self.problem.parameters[index].name.clone(), value),
                ),
                Slot::Place(_) | Slot::Transition(_) => {
                    unreachable!("only a decision changes a net")
                }
                Slot::Label { label, state } => {
                    completion.labels.extend(self.problem.kripke().map(|kripke| DecidedLabel {
                        state: kripke.states[state as usize].clone(),
                        atom: kripke.label_name(label).to_owned(),
                        value: value == 1,
                    }))
                }
            }
        }
        completion
    }
}

//! One CTL formula on one state space, under different choices for what is undecided.

mod resolve;

use std::collections::hash_map::Entry;

use fixedbitset::FixedBitSet;
use itertools::Itertools;
use kripkit_model::formula::Formula;
use kripkit_model::net::Atom;
use rustc_hash::FxHashMap;
use serde::Serialize;

pub(crate) use resolve::MOST_VALUES;
pub use resolve::{Completion, DecidedLabel, Resolution};

use super::truth::Truth;
use crate::logic::three_valued::{MAYBE, SURELY, ThreeValued};
use crate::problem::Problem;
use crate::runtime::limits::{Limits, Stop};
use crate::spaces::explicit::Space;
use crate::spaces::explicit::ctl::CtlChecker;

/// Something that is undecided.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Slot {
    Label {
        label: usize,
        state: u32,
    },
    Parameter(usize),
    /// The tokens that a net's place starts with.
    Place(usize),
    /// Whether a net has a transition, as 0 or 1.
    Transition(usize),
}

/// A value for it; a label's is 0 or 1.
pub(crate) type Settlement = (Slot, i64);

/// A label that a verdict turns on.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct OpenLabel {
    /// Its state, or `None` for a comparison with a parameter, which is open everywhere.
    pub state: Option<String>,
    /// The label or the comparison.
    pub atom: String,
}

pub(crate) struct Partial<'a> {
    problem: &'a Problem<'a>,
    space: &'a Space<'a>,
    formula: &'a Formula<usize>,
    initial: FixedBitSet,
    evaluation: ThreeValued<'a, CtlChecker>,
    /// Where each atom holds, by what its parameters add to it.
    labels: FxHashMap<(usize, i128), FixedBitSet>,
    limits: &'a Limits,
}

impl<'a> Partial<'a> {
    pub fn new(
        problem: &'a Problem<'a>,
        space: &'a Space<'a>,
        checker: &'a CtlChecker,
        formula: &'a Formula<usize>,
        limits: &'a Limits,
    ) -> Self {
        let (initial, evaluation) = (checker.fair_initial(), ThreeValued::new(checker, formula));
        Self { problem, space, formula, initial, evaluation, labels: FxHashMap::default(), limits }
    }

    /// A slot may get several values. An atom and its negation then both hold where any makes them.
    fn settle(&mut self, settlements: &[Settlement]) -> Result<(), Stop> {
        self.limits.check()?;
        let atoms: Vec<_> =
            self.formula.atoms().map(|&atom| self.bounds(atom, settlements)).try_collect()?;
        let mut atoms = atoms.into_iter();
        self.evaluation.set_atoms(|_| Ok(atoms.next().unwrap_or_default()))
    }

    /// The states where an atom surely holds, and those where it may.
    pub fn bounds(
        &mut self,
        atom: usize,
        settlements: &[Settlement],
    ) -> Result<[FixedBitSet; 2], Stop> {
        let Self { problem, space, labels, limits, .. } = self;
        let values = |wanted: Slot| {
            settlements
                .iter()
                .filter(move |entry| entry.0 == wanted)
                .map(|entry| i128::from(entry.1))
        };
        let terms = match problem.net_atoms.get(atom) {
            Some((Atom::Compare(sum, _), _)) => &sum.parameters[..],
            _ => &[],
        };
        let choices = terms.iter().map(|&(parameter, factor)| {
            values(Slot::Parameter(parameter)).map(|value| value * i128::from(factor)).collect_vec()
        });
        let count = space.numbered();
        let mut bounds = [(); 2].map(|()| FixedBitSet::with_capacity(count));
        bounds[MAYBE].insert_range(..);
        for offset in
            choices.multi_cartesian_product().map(|parts| parts.into_iter().sum::<i128>()).unique()
        {
            let states = match (labels.entry((atom, offset)), space.net()) {
                (Entry::Occupied(known), _) => known.into_mut(),
                (Entry::Vacant(place), Some(explorer)) => {
                    place.insert(explorer.label(&problem.net_atoms[atom].0, offset, limits)?)
                }
                (Entry::Vacant(place), None) => place.insert(space.label(atom)?),
            };
            bounds[SURELY].union_with(states);
            bounds[MAYBE].intersect_with(states);
        }
        bounds[MAYBE].extend(
            problem
                .kripke()
                .into_iter()
                .flat_map(|kripke| &kripke.labels[atom].undecided)
                .map(|&state| state as usize),
        );
        for &(slot, value) in settlements {
            match slot {
                Slot::Label { label, state } if label == atom => {
                    bounds[if value == 1 { SURELY } else { MAYBE }].set(state as usize, value == 1)
                }
                _ => {}
            }
        }
        Ok(bounds)
    }

    /// Whether the formula is sure to have the value `wanted`.
    pub fn is_forced(&mut self, settlements: &[Settlement], wanted: bool) -> Result<bool, Stop> {
        self.settle(settlements)?;
        Ok(self
            .initial
            .is_subset(self.evaluation.value(if wanted { SURELY } else { MAYBE }, self.limits)?)
            == wanted)
    }

    pub fn truth(&mut self, settlements: &[Settlement]) -> Result<Truth, Stop> {
        Ok(match self.is_forced(settlements, true)? {
            true => Truth::True,
            false if self.is_forced(settlements, false)? => Truth::False,
            false => Truth::Unknown,
        })
    }

    /// Each node's states, where these settlements make the formula true.
    pub fn proof(&mut self, settlements: &[Settlement]) -> Result<Vec<FixedBitSet>, Stop> {
        self.settle(settlements)?;
        self.evaluation.labels(SURELY, self.limits)
    }

    /// The labels that keep the formula unknown while nothing is settled, if a slot of theirs is wanted.
    pub fn open_labels(
        &mut self,
        is_wanted: impl Fn(Slot) -> bool,
    ) -> Result<Vec<OpenLabel>, Stop> {
        self.settle(&[])?;
        let (kripke, net_atoms) = (self.problem.kripke(), &self.problem.net_atoms);
        let describe = |(atom, state): (usize, u32)| match kripke {
            Some(kripke) => is_wanted(Slot::Label { label: atom, state }).then(|| OpenLabel {
                state: Some(kripke.states[state as usize].clone()),
                atom: kripke.label_name(atom).to_owned(),
            }),
            None => net_atoms[atom]
                .0
                .parameters()
                .map(Slot::Parameter)
                .any(&is_wanted)
                .then(|| OpenLabel { state: None, atom: net_atoms[atom].1.clone() }),
        };
        Ok(self
            .evaluation
            .causes(&self.initial, kripke.is_none(), self.limits)?
            .into_iter()
            .filter_map(describe)
            .collect())
    }
}

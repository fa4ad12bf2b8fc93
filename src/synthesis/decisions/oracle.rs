//! What a set of decisions does for the property.

use fixedbitset::FixedBitSet;
use indexmap::IndexMap;
use itertools::Itertools;
use kripkit_model::formula::Formula;
use rustc_hash::FxHashSet;

use super::binding::Binding;
use crate::logic::ctl::Labelling;
use crate::logic::partial::{OpenLabel, Partial, Settlement, Slot};
use crate::logic::truth::Truth;
use crate::problem::Problem;
use crate::runtime::limits::{Limits, Stop};
use crate::solvers::minimise::minimise;
use crate::spaces::explicit::Space;
use crate::spaces::explicit::ctl::CtlChecker;

/// A sufficient set takes, or leaves, at least one of these decisions.
pub(crate) type LearnedClause = Vec<(usize, bool)>;

/// What a search asks.
pub(crate) trait Oracle {
    /// `False` means that no superset can be true either.
    fn truth(&mut self, set: &[usize]) -> Result<Truth, Stop>;

    /// `None` for a sufficient set, and else a clause that it does not meet. `others` are the
    /// remaining decisions, with those first that a clause should rather name.
    fn clause(&mut self, set: &[usize], others: &[usize]) -> Result<Option<LearnedClause>, Stop>;
}

/// An oracle on one state space.
pub(crate) trait SpaceOracle: Oracle {
    /// For a sufficient set: the states of each subformula, and an initial state.
    fn proof(&mut self, set: &[usize]) -> Result<(Vec<FixedBitSet>, u32), Stop>;

    /// What the property turns on, and no decision settles.
    fn unsettled(&mut self) -> Result<Vec<OpenLabel>, Stop>;

    fn checks(&self) -> usize;
}

pub(crate) fn new<'a>(
    problem: &'a Problem<'a>,
    space: &'a Space<'a>,
    checker: &'a CtlChecker,
    formula: &'a Formula<usize>,
    binding: &'a Binding,
    limits: &'a Limits,
) -> Result<Box<dyn SpaceOracle + 'a>, Stop> {
    let (settlements, initial) = (&binding.settlements[..], checker.fair_initial());
    if !problem.is_system() {
        let start = initial.minimum().unwrap_or(0) as u32;
        return Ok(Box::new(ByLabels {
            partial: Partial::new(problem, space, checker, formula, limits),
            settlements,
            start,
            checks: 0,
        }));
    }
    let labels = checker.label(&space.labelled(formula)?, limits)?;
    let slots = settlements.iter().flatten().map(|entry| entry.0).unique().collect_vec();
    let mut designs: IndexMap<Vec<Settlement>, (u32, bool)> = IndexMap::new();
    for state in initial.ones() {
        limits.check()?;
        let values = space.values(state as u32);
        let own = slots.iter().filter_map(|&slot| match slot {
            Slot::Parameter(variable) => {
                Some((slot, binding.values.get_index_of(&values[variable])? as i64))
            }
            Slot::Label { .. } | Slot::Place(_) | Slot::Transition(_) => None,
        });
        designs.entry(own.collect()).or_insert((state as u32, true)).1 &=
            labels[formula.root().index()][state];
    }
    Ok(Box::new(ByDesigns { settlements, designs, labels, checks: 0 }))
}

/// For Kripke structures and nets, where decisions settle labels and leave the edges alone.
struct ByLabels<'a> {
    partial: Partial<'a>,
    settlements: &'a [Vec<Settlement>],
    start: u32,
    checks: usize,
}

impl ByLabels<'_> {
    fn settled<'a>(&mut self, set: impl IntoIterator<Item = &'a usize>) -> Vec<Settlement> {
        self.checks += 1;
        set.into_iter().flat_map(|&index| &self.settlements[index]).copied().collect()
    }

    fn suffices<'a>(&mut self, set: impl IntoIterator<Item = &'a usize>) -> Result<bool, Stop> {
        let settled = self.settled(set);
        self.partial.is_forced(&settled, true)
    }
}

impl Oracle for ByLabels<'_> {
    fn truth(&mut self, set: &[usize]) -> Result<Truth, Stop> {
        let settled = self.settled(set);
        self.partial.truth(&settled)
    }

    /// Truth only grows with the decisions, even with ones that conflict. So where all but a few do
    /// not suffice together, one of those few is needed.
    fn clause(&mut self, set: &[usize], others: &[usize]) -> Result<Option<LearnedClause>, Stop> {
        if self.suffices(set)? {
            return Ok(None);
        }
        let needed = minimise(others, |left_out| {
            let left_out: FxHashSet<&usize> = left_out.iter().collect();
            Ok(!self.suffices(
                set.iter().chain(others.iter().filter(|other| !left_out.contains(other))),
            )?)
        })?;
        Ok(Some(needed.into_iter().map(|index| (index, true)).collect()))
    }
}

impl SpaceOracle for ByLabels<'_> {
    fn proof(&mut self, set: &[usize]) -> Result<(Vec<FixedBitSet>, u32), Stop> {
        let settled = self.settled(set);
        Ok((self.partial.proof(&settled)?, self.start))
    }

    fn unsettled(&mut self) -> Result<Vec<OpenLabel>, Stop> {
        let slots: FxHashSet<Slot> =
            self.settlements.iter().flatten().map(|entry| entry.0).collect();
        self.partial.open_labels(|slot| !slots.contains(&slot))
    }

    fn checks(&self) -> usize {
        self.checks
    }
}

/// For SMV, where parameters are part of the state. One check serves all their values.
struct ByDesigns<'a> {
    settlements: &'a [Vec<Settlement>],
    /// For the settlements that are true of some initial states: one of those states, and whether
    /// the property holds in all of them.
    designs: IndexMap<Vec<Settlement>, (u32, bool)>,
    labels: Vec<FixedBitSet>,
    checks: usize,
}

impl ByDesigns<'_> {
    fn admits(&self, decision: usize, design: &[Settlement]) -> bool {
        self.settlements[decision].iter().all(|settlement| design.contains(settlement))
    }

    fn remaining(&self, set: &[usize]) -> impl Iterator<Item = (&Vec<Settlement>, &(u32, bool))> {
        self.designs
            .iter()
            .filter(move |(design, _)| set.iter().all(|&decision| self.admits(decision, design)))
    }
}

impl Oracle for ByDesigns<'_> {
    fn truth(&mut self, set: &[usize]) -> Result<Truth, Stop> {
        self.checks += 1;
        Ok(match self.remaining(set).map(|(_, &(_, holds))| holds).all_equal_value() {
            Ok(true) => Truth::True,
            Ok(false) | Err(None) => Truth::False,
            Err(Some(_)) => Truth::Unknown,
        })
    }

    fn clause(&mut self, set: &[usize], others: &[usize]) -> Result<Option<LearnedClause>, Stop> {
        let ruling_out = |design: &[Settlement]| {
            others
                .iter()
                .filter(|&&other| !self.admits(other, design))
                .map(|&other| (other, true))
                .collect_vec()
        };
        if let Some(clause) = self
            .remaining(set)
            .filter(|(_, (_, holds))| !holds)
            .map(|(design, _)| ruling_out(design))
            .min_by_key(Vec::len)
        {
            self.checks += 1;
            return Ok(Some(clause));
        }
        if self.truth(set)? == Truth::True {
            return Ok(None);
        }
        let cause = minimise(set, |part| Ok(self.truth(part)? == Truth::False))?;
        Ok(Some(cause.into_iter().map(|index| (index, false)).collect()))
    }
}

impl SpaceOracle for ByDesigns<'_> {
    fn proof(&mut self, set: &[usize]) -> Result<(Vec<FixedBitSet>, u32), Stop> {
        Ok((self.labels.clone(), self.remaining(set).next().map_or(0, |(_, &(state, _))| state)))
    }

    fn unsettled(&mut self) -> Result<Vec<OpenLabel>, Stop> {
        Ok(Vec::new())
    }

    fn checks(&self) -> usize {
        self.checks
    }
}

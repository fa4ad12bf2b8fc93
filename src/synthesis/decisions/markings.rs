//! Decisions that change a net's initial marking or its transitions. Each such net has its own states.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::applied::model_under;
use super::binding::Binding;
use super::explored::{Explored, Obstacle};
use super::oracle::{LearnedClause, Oracle, SpaceOracle};
use super::rules::Set;
use crate::logic::partial::Settlement;
use crate::logic::truth::Truth;
use crate::problem::Problem;
use crate::runtime::error::Warning;
use crate::runtime::limits::Stop;
use crate::solvers::Resources;

/// Gives `work` the problem as it starts under a set of decisions.
pub(crate) fn under<T>(
    problem: &Problem<'_>,
    binding: &Binding,
    set: &[usize],
    work: impl FnOnce(&Problem<'_>) -> T,
) -> T {
    let model = model_under(problem.model, binding, set);
    let mut marked = problem.only(0);
    marked.model = &model;
    work(&marked)
}

pub(crate) struct ByMarkings<'a> {
    problem: &'a Problem<'a>,
    binding: &'a Binding,
    resources: &'a Resources,
    /// Sets that settle the same things need one search between them.
    known: FxHashMap<Vec<Settlement>, Truth>,
    pub checks: usize,
    /// Sets of which nothing is known, each with the reason.
    pub unbounded: Vec<(Set, Warning)>,
}

impl<'a> ByMarkings<'a> {
    pub fn new(problem: &'a Problem<'a>, binding: &'a Binding, resources: &'a Resources) -> Self {
        Self {
            problem,
            binding,
            resources,
            known: FxHashMap::default(),
            checks: 0,
            unbounded: Vec::new(),
        }
    }

    /// Puts a question to the oracle of the set's marking, unless that has no fair run or no bound.
    fn ask<T>(
        &mut self,
        set: &[usize],
        question: impl FnOnce(&mut dyn SpaceOracle) -> Result<T, Stop>,
    ) -> Result<Option<T>, Stop> {
        let Self { problem, binding, resources, checks, unbounded, .. } = self;
        under(problem, binding, set, |marked| {
            match Explored::new(marked, marked, usize::MAX, resources) {
                Ok(explored) if explored.has_fair_run() => {
                    let mut oracle = explored.oracle(binding, &resources.limits)?;
                    let answer = question(&mut *oracle);
                    *checks += oracle.checks();
                    return answer.map(Some);
                }
                Ok(_) => {}
                Err(Obstacle::Unbounded(warning)) => unbounded.push((set.to_vec(), warning)),
                Err(Obstacle::TooMany) => return Err(Stop::Memory),
                Err(Obstacle::Limit(stop)) => return Err(stop),
            }
            Ok(None)
        })
    }

    /// The decisions that could join the set, and would give it another marking.
    fn further(&self, set: &[usize]) -> impl Iterator<Item = usize> + use<'a> {
        let (binding, taken) =
            (self.binding, self.binding.structure(set).map(|own| own.0).collect_vec());
        (0..binding.settlements.len()).filter(move |&decision| {
            let slots = binding.structure(&[decision]).map(|own| own.0).collect_vec();
            !slots.is_empty() && !slots.iter().any(|slot| taken.contains(slot))
        })
    }
}

impl Oracle for ByMarkings<'_> {
    fn truth(&mut self, set: &[usize]) -> Result<Truth, Stop> {
        let settled = set.iter().flat_map(|&decision| &self.binding.settlements[decision]);
        let settled = settled.copied().sorted().collect_vec();
        let truth = match self.known.get(&settled) {
            Some(&truth) => Some(truth),
            None => self.ask(set, |oracle| oracle.truth(set))?,
        };
        self.known.extend(truth.map(|truth| (settled, truth)));
        Ok(match truth {
            Some(Truth::True) => Truth::True,
            Some(Truth::False) if self.further(set).next().is_none() => Truth::False,
            _ => Truth::Unknown,
        })
    }

    /// A sufficient set has another marking, or else meets the clause of this one.
    fn clause(&mut self, set: &[usize], others: &[usize]) -> Result<Option<LearnedClause>, Stop> {
        let answer = self.ask(set, |oracle| oracle.clause(set, others))?;
        let Some(mut clause) = answer.unwrap_or(Some(LearnedClause::new())) else {
            return Ok(None);
        };
        let marking = set.iter().filter(|&&own| self.binding.structure(&[own]).next().is_some());
        clause.extend(marking.map(|&decision| (decision, false)));
        clause.extend(self.further(set).map(|decision| (decision, true)));
        Ok(Some(clause.into_iter().unique().collect()))
    }
}

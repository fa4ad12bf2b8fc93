//! An oracle for systems with too many states to visit. One symbolic check gives the parameter values
//! for which the property fails, and each question is then about that set.

use itertools::Itertools;
use kripkit_model::formula::Formula;
use kripkit_model::value::Value;
use rustc_hash::FxHashSet;

use super::binding::Binding;
use super::oracle::{LearnedClause, Oracle};
use crate::logic::truth::Truth;
use crate::problem::Problem;
use crate::runtime::error::Warning;
use crate::runtime::limits::{Limits, Stop};
use crate::solvers::bdd::Bdd;
use crate::solvers::minimise::minimise;
use crate::synthesis::parameters::regions::Regions;
use crate::synthesis::parameters::setup::{Parameter, Seat, frozen};
use crate::synthesis::parameters::symbolic::regions;

pub(crate) struct ByRegions {
    regions: Regions,
    /// The position among the variables of each axis.
    variables: Vec<usize>,
    /// For each decision, the values that agree with it.
    decisions: Vec<Bdd>,
    /// Over the parameters that decisions set: the values with an initial state that starts a fair
    /// run, and those with such a state in which the property fails.
    possible: Bdd,
    failing: Bdd,
    pub checks: usize,
}

impl ByRegions {
    /// The problem is a system.
    pub fn new(
        problem: &Problem<'_>,
        formula: &Formula<usize>,
        binding: &Binding,
        limits: &Limits,
    ) -> Result<Self, Stop> {
        let parameters = frozen(problem.system(), usize::MAX);
        let regions = regions((problem, &parameters), formula, limits)?;
        let position =
            |own: &Parameter| if let Seat::Variable(own) = own.seat { Some(own) } else { None };
        let (variables, manager) =
            (parameters.iter().filter_map(position).collect_vec(), regions.admitted.manager());
        let (mut decisions, mut decided) = (Vec::new(), FxHashSet::default());
        for decision in 0..binding.settlements.len() {
            let mut values = manager.constant(true);
            for (variable, value) in binding.assignments(decision) {
                let axis = &regions.axes[variables.partition_point(|&own| own < variable)];
                decided.extend(axis.bits.iter().copied());
                values = values.and(&axis.at(value, manager)?)?;
            }
            decisions.push(values);
        }
        let bits = regions.axes.iter().flat_map(|axis| axis.bits.iter().copied());
        let others = manager.set_of(bits.filter(|bit| !decided.contains(bit)))?;
        let failing = regions.admitted.without(&regions.every)?.exists(&others)?;
        let possible = regions.some.exists(&others)?.or(&failing)?;
        Ok(Self { regions, variables, decisions, possible, failing, checks: 0 })
    }

    /// For the questions, which may take longer than finding the regions was allowed to.
    pub fn set_limits(&self, limits: &Limits) {
        self.possible.manager().set_limits(limits);
    }

    pub fn has_fair_run(&self) -> bool {
        !self.possible.is_false()
    }

    pub fn deadlock(&self) -> Option<Warning> {
        self.regions.deadlock()
    }

    /// A value for every frozen variable, with which there is a fair run under a sufficient set.
    pub fn example(&self, set: &[usize]) -> Option<Vec<(usize, Value)>> {
        let values = self.regions.example(&self.under(set, &self.regions.some).ok()?)?;
        Some(self.variables.iter().copied().zip(values).collect())
    }

    fn under(&self, set: &[usize], values: &Bdd) -> Result<Bdd, Stop> {
        set.iter().try_fold(values.clone(), |rest, &decision| rest.and(&self.decisions[decision]))
    }
}

impl Oracle for ByRegions {
    fn truth(&mut self, set: &[usize]) -> Result<Truth, Stop> {
        self.checks += 1;
        let remaining = self.under(set, &self.possible)?;
        Ok(match (remaining.meets(&!&self.failing)?, remaining.meets(&self.failing)?) {
            (false, _) => Truth::False,
            (true, false) => Truth::True,
            (true, true) => Truth::Unknown,
        })
    }

    /// Some failing values agree with the set and with all that the clause does not name, so a
    /// sufficient set takes one that it names.
    fn clause(&mut self, set: &[usize], others: &[usize]) -> Result<Option<LearnedClause>, Stop> {
        let mut failing = self.under(set, &self.failing)?;
        if !failing.is_false() {
            self.checks += 1;
            let mut clause = LearnedClause::new();
            for &other in others.iter().rev() {
                match failing.and(&self.decisions[other])? {
                    rest if rest.is_false() => clause.push((other, true)),
                    rest => failing = rest,
                }
            }
            return Ok(Some(clause));
        }
        if self.truth(set)? == Truth::True {
            return Ok(None);
        }
        let cause = minimise(set, |part| Ok(self.truth(part)? == Truth::False))?;
        Ok(Some(cause.into_iter().map(|index| (index, false)).collect()))
    }
}

//! Which decisions can be taken together, and what they cost.

use itertools::Itertools;
use kripkit_model::decisions::{Cost, Decision};

use super::binding::Binding;

/// Positions of decisions, in rising order.
pub(crate) type Set = Vec<usize>;

pub(crate) fn includes(set: &[usize], part: &[usize]) -> bool {
    part.iter().all(|member| set.binary_search(member).is_ok())
}

pub(crate) struct Rules {
    pub costs: Vec<Cost>,
    pub requires: Vec<Vec<usize>>,
    /// For each decision, those that it cannot go with. One that cannot be taken at all has itself.
    pub conflicts: Vec<Vec<usize>>,
    pub budget: Option<Cost>,
    pub most: Option<usize>,
}

impl Rules {
    pub fn new(
        decisions: &[Decision],
        binding: &Binding,
        budget: Option<Cost>,
        most: Option<usize>,
    ) -> Self {
        let mut conflicts = vec![Vec::new(); decisions.len()];
        let slots = binding
            .settlements
            .iter()
            .enumerate()
            .flat_map(|(index, own)| own.iter().map(move |entry| (entry.0, index)));
        let rivals = slots
            .into_group_map()
            .into_values()
            .flat_map(|group| group.into_iter().tuple_combinations());
        let excluded = decisions
            .iter()
            .enumerate()
            .flat_map(|(index, own)| own.excludes.iter().map(move |&other| (index, other)));
        for (first, second) in rivals
            .chain(excluded.filter(|pair| pair.0 != pair.1))
            .chain(binding.unusable.iter().map(|&index| (index, index)))
        {
            conflicts[first].push(second);
            conflicts[second].push(first);
        }
        Self {
            costs: decisions.iter().map(|decision| decision.cost).collect(),
            requires: decisions.iter().map(|decision| decision.requires.clone()).collect(),
            conflicts: conflicts
                .into_iter()
                .map(|others| others.into_iter().sorted().dedup().collect())
                .collect(),
            budget,
            most,
        }
    }

    pub fn cost(&self, set: &[usize]) -> Cost {
        Cost(set.iter().map(|&index| self.costs[index].0).sum())
    }

    pub fn allows(&self, set: &[usize]) -> bool {
        self.budget.is_none_or(|budget| self.cost(set) <= budget)
            && self.most.is_none_or(|most| set.len() <= most)
            && self.are_compatible(set)
    }

    /// Whether each has what it requires, and none excludes another.
    pub fn are_compatible(&self, set: &[usize]) -> bool {
        let fits = |&index: &usize| {
            includes(set, &self.requires[index])
                && self.conflicts[index].iter().all(|other| set.binary_search(other).is_err())
        };
        set.iter().all(fits)
    }

    /// In file order, except that each comes after those of the set that it requires.
    pub fn ordered(&self, set: &[usize]) -> Vec<usize> {
        let (mut left, mut ordered) = (set.to_vec(), Vec::new());
        while let Some(position) = left.iter().position(|&index| {
            self.requires[index].iter().all(|other| left.binary_search(other).is_err())
        }) {
            ordered.push(left.remove(position));
        }
        ordered
    }
}

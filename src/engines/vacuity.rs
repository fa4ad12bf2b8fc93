//! Minimal unsatisfiable subsets of a model's constraints, for a model that has no runs.

use itertools::Itertools;
use kripkit_model::system::{Constraint, TransitionSystem};

use crate::runtime::limits::Stop;
use crate::solvers::minimise::minimise;

/// Constraints that leave no initial state. They are a minimal such set, unless time runs out.
pub(super) fn conflicting_constraints<Halt>(
    whole: &TransitionSystem,
    has_no_states: impl Fn(TransitionSystem) -> Result<bool, Halt>,
) -> Vec<Constraint> {
    let sections = [&whole.initial, &whole.invariants, &whole.assumptions];
    let all = (0..3)
        .flat_map(|section| (0..sections[section].len()).map(move |index| (section, index)))
        .collect_vec();
    let conflicts = |kept: &[(usize, usize)]| {
        let mut system = whole.clone();
        [system.initial, system.invariants, system.assumptions] = [0, 1, 2].map(|section| {
            let own = kept.iter().filter(|entry| entry.0 == section);
            own.map(|entry| sections[section][entry.1].clone()).collect()
        });
        system.finish();
        has_no_states(system)
    };
    let needed = minimise(&all, conflicts).unwrap_or(all);
    needed.into_iter().map(|(section, index)| sections[section][index].clone()).collect()
}

/// The positions of a minimal set of fairness constraints that no run meets, justice first.
pub(super) fn conflicting_fairness<Set: Clone>(
    (justice, compassion): (&[Set], &[[Set; 2]]),
    has_no_fair_run: impl Fn(Vec<Set>, Vec<[Set; 2]>) -> Result<bool, Stop>,
) -> Result<Vec<usize>, Stop> {
    minimise(&(0..justice.len() + compassion.len()).collect_vec(), |kept| {
        let singles = kept.iter().filter_map(|&index| justice.get(index));
        let pairs =
            kept.iter().filter_map(|&index| compassion.get(index.checked_sub(justice.len())?));
        has_no_fair_run(singles.cloned().collect(), pairs.cloned().collect())
    })
}

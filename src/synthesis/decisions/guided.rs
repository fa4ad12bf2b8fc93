//! Implicit hitting sets: SAT proposes the cheapest set that meets every clause so far, and a set
//! that falls short teaches another.

use std::cmp::Reverse;

use itertools::Itertools;

use super::cheapest::Cheapest;
use super::oracle::{LearnedClause, Oracle};
use super::progress::Progress;
use super::rules::{Rules, Set};
use crate::logic::truth::Truth;
use crate::runtime::limits::{Limits, Stop};
use crate::solvers::Resources;

pub(crate) fn search(
    oracle: &mut dyn Oracle,
    rules: &Rules,
    all: bool,
    resources: &Resources,
    progress: &mut Progress,
) -> Result<(), Stop> {
    let mut cheapest = Cheapest::new(rules, resources);
    let not_all =
        |set: &Set| set.iter().map(|&decision| (decision, false)).collect::<LearnedClause>();
    progress.fatal.iter().chain(&progress.sufficient).for_each(|set| cheapest.learn(&not_all(set)));
    let dearest_first = (0..rules.costs.len())
        .sorted_by_key(|&decision| Reverse(rules.costs[decision]))
        .collect_vec();
    let mut first_third = resources.limits.has_deadline().then(|| resources.limits.share(3));
    while let Some(mut set) = cheapest.next()? {
        progress.lower_bound = progress.lower_bound.max(Some(rules.cost(&set)));
        if progress.sufficient.is_empty()
            && first_third.take_if(|own| own.check().is_err()).is_some()
        {
            find_fallback(
                oracle,
                (rules, &dearest_first),
                &mut cheapest,
                &resources.limits.share(2),
                progress,
            )?;
            continue;
        }
        resources.limits.announce(format!("checking sets of cost {}", rules.cost(&set)));
        let mut clause_of = |set: &Set| {
            oracle.clause(
                set,
                &dearest_first.iter().copied().filter(|other| !set.contains(other)).collect_vec(),
            )
        };
        let mut clause = clause_of(&set)?;
        // File order decides among equals, which is worth finding out only now.
        if clause.is_none() {
            let earliest = cheapest.earliest(&set)?;
            clause =
                if std::mem::replace(&mut set, earliest) == set { None } else { clause_of(&set)? };
        }
        cheapest.learn(&clause.clone().unwrap_or_else(|| not_all(&set)));
        progress.explored.entry(set.clone()).or_insert(if clause.is_none() {
            Truth::True
        } else {
            Truth::Unknown
        });
        if clause.is_none() {
            progress.sufficient.push(set);
            if !all {
                break;
            }
        }
    }
    Ok(())
}

/// Looks for any sufficient set among the largest ones, and leaves out the dearest decisions that it can.
fn find_fallback(
    oracle: &mut dyn Oracle,
    (rules, dearest_first): (&Rules, &[usize]),
    cheapest: &mut Cheapest,
    limits: &Limits,
    progress: &mut Progress,
) -> Result<(), Stop> {
    let cheapest_first = dearest_first.iter().rev().copied().collect_vec();
    let mut set = loop {
        let Some(set) = cheapest.generous(&cheapest_first)?.filter(|_| limits.check().is_ok())
        else {
            return Ok(());
        };
        match oracle.clause(
            &set,
            &dearest_first.iter().copied().filter(|own| !set.contains(own)).collect_vec(),
        )? {
            Some(clause) => cheapest.learn(&clause),
            None => break set,
        }
    };
    for left_out in dearest_first.iter().map(Some).chain([None]) {
        progress.fallback = rules.allows(&set).then(|| set.clone());
        let smaller = set.iter().copied().filter(|own| Some(own) != left_out).collect_vec();
        if smaller.len() < set.len()
            && rules.are_compatible(&smaller)
            && limits.check().is_ok()
            && oracle.truth(&smaller)? == Truth::True
        {
            set = smaller;
        }
    }
    Ok(())
}

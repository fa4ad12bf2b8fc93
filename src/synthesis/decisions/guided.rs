//! Implicit hitting sets: SAT proposes the cheapest set that meets every clause so far, and a set
//! that falls short teaches another.

use std::cmp::Reverse;

use itertools::Itertools;

use super::cheapest::Cheapest;
use super::oracle::{LearnedClause, Oracle};
use super::progress::Progress;
use super::rules::{Rules, Set};
use crate::logic::truth::Truth;
use crate::runtime::limits::Stop;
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
    while let Some(mut set) = cheapest.next()? {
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

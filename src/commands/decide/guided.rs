//! Implicit hitting sets: SAT proposes the cheapest set that meets every lesson so far, and a set
//! that falls short teaches another.

use std::cmp::Reverse;

use itertools::Itertools;

use super::Findings;
use super::cheapest::Cheapest;
use super::judge::{Lesson, Oracle};
use super::rules::{Rules, Set};
use crate::logic::partial::Truth;
use crate::runtime::limits::Stop;
use crate::solvers::Resources;

pub(super) fn search(
    judge: &mut dyn Oracle,
    rules: &Rules,
    all: bool,
    resources: &Resources,
    findings: &mut Findings,
) -> Result<(), Stop> {
    let mut cheapest = Cheapest::new(rules, resources);
    let not_all = |set: &Set| set.iter().map(|&decision| (decision, false)).collect::<Lesson>();
    findings.fatal.iter().chain(&findings.sufficient).for_each(|set| cheapest.learn(&not_all(set)));
    let dearest_first = (0..rules.costs.len())
        .sorted_by_key(|&decision| Reverse(rules.costs[decision]))
        .collect_vec();
    while let Some(mut set) = cheapest.next()? {
        resources.limits.announce(format!("checking sets of cost {}", rules.cost(&set)));
        let mut lesson_of = |set: &Set| {
            judge.lesson(
                set,
                &dearest_first.iter().copied().filter(|other| !set.contains(other)).collect_vec(),
            )
        };
        let mut lesson = lesson_of(&set)?;
        // File order decides among equals, which is worth finding out only now.
        if lesson.is_none() {
            let earliest = cheapest.earliest(&set)?;
            lesson =
                if std::mem::replace(&mut set, earliest) == set { None } else { lesson_of(&set)? };
        }
        cheapest.learn(&lesson.clone().unwrap_or_else(|| not_all(&set)));
        findings.explored.entry(set.clone()).or_insert(if lesson.is_none() {
            Truth::True
        } else {
            Truth::Unknown
        });
        if lesson.is_none() {
            findings.sufficient.push(set);
            if !all {
                break;
            }
        }
    }
    Ok(())
}

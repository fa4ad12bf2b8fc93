//! Sets in order of cost. A true one ends the search, a false one rules out all that include its
//! cause, and an unknown one is extended by each decision.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use kripkit_model::decisions::Cost;
use rustc_hash::FxHashSet;

use super::oracle::Oracle;
use super::progress::Progress;
use super::rules::{Rules, Set, includes};
use crate::logic::truth::Truth;
use crate::runtime::limits::{Limits, Stop};
use crate::solvers::minimise::minimise;

/// Says whether it came to an end within `budget_of_sets` sets.
pub(crate) fn search(
    oracle: &mut dyn Oracle,
    rules: &Rules,
    all: bool,
    budget_of_sets: usize,
    limits: &Limits,
    progress: &mut Progress,
) -> Result<bool, Stop> {
    let (mut queue, mut queued) =
        (BinaryHeap::from([Reverse((Cost(0), 0, Set::new()))]), FxHashSet::default());
    let known = &mut progress.explored;
    while let Some(Reverse((cost, _, set))) = queue.pop() {
        progress.lower_bound = Some(cost);
        limits.check()?;
        if progress.fatal.iter().chain(&progress.sufficient).any(|smaller| includes(&set, smaller))
        {
            continue;
        }
        if known.len() >= budget_of_sets {
            return Ok(false);
        }
        limits.announce(format!("checking sets of cost {cost}"));
        let mut truth = |set: &[usize]| {
            let set: Set = itertools::sorted(set.iter().copied()).collect();
            let truth = known.get(&set).map_or_else(|| oracle.truth(&set), |&truth| Ok(truth))?;
            known.insert(set, truth);
            Ok::<_, Stop>(truth)
        };
        match truth(&set)? {
            Truth::True => {
                progress.sufficient.push(set);
                if !all {
                    break;
                }
            }
            Truth::False => {
                progress.fatal.push(minimise(&set, |part| Ok(truth(part)? == Truth::False))?)
            }
            Truth::Unknown => {
                for decision in 0..rules.costs.len() {
                    let Err(position) = set.binary_search(&decision) else { continue };
                    let larger = [&set[..position], &[decision], &set[position..]].concat();
                    if rules.allows(&larger) && queued.insert(larger.clone()) {
                        queue.push(Reverse((rules.cost(&larger), larger.len(), larger)));
                    }
                }
            }
        }
    }
    Ok(true)
}

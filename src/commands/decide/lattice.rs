//! Sets in order of cost. A true one ends the search, a false one rules out all that include its
//! cause, and an unknown one is extended by each decision.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use kripkit_model::decisions::Cost;
use rustc_hash::FxHashSet;

use super::Findings;
use super::judge::Oracle;
use super::rules::{Rules, Set, includes};
use crate::logic::partial::Truth;
use crate::runtime::limits::{Limits, Stop};
use crate::solvers::minimise::minimise;

/// Says whether it came to an end within `patience` sets.
pub(super) fn search(
    judge: &mut dyn Oracle,
    rules: &Rules,
    all: bool,
    patience: usize,
    limits: &Limits,
    findings: &mut Findings,
) -> Result<bool, Stop> {
    let (mut queue, mut queued) =
        (BinaryHeap::from([Reverse((Cost(0), 0, Set::new()))]), FxHashSet::default());
    let known = &mut findings.explored;
    while let Some(Reverse((cost, _, set))) = queue.pop() {
        limits.check()?;
        if findings.fatal.iter().chain(&findings.sufficient).any(|smaller| includes(&set, smaller))
        {
            continue;
        }
        if known.len() >= patience {
            return Ok(false);
        }
        limits.announce(format!("checking sets of cost {cost}"));
        let mut truth = |set: &[usize]| {
            let set: Set = itertools::sorted(set.iter().copied()).collect();
            let truth = known.get(&set).map_or_else(|| judge.truth(&set), |&truth| Ok(truth))?;
            known.insert(set, truth);
            Ok::<_, Stop>(truth)
        };
        match truth(&set)? {
            Truth::True => {
                findings.sufficient.push(set);
                if !all {
                    break;
                }
            }
            Truth::False => {
                findings.fatal.push(minimise(&set, |part| Ok(truth(part)? == Truth::False))?)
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

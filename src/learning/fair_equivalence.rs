//! Whether fair CTL can tell a sample's positives from its negatives.
//!
//! States can satisfy the same formulas although their fairness constraints differ. After Aziz,
//! Singhal, Balarin, Brayton and Sangiovanni-Vincentelli's "Equivalences for Fair Kripke
//! Structures", they do if they are related by a bisimulation whose classes `EG` of no union of
//! classes splits. Only the unions that a fair cycle visits in full have to be tried.

use fixedbitset::FixedBitSet;
use itertools::Itertools;
use kripkit_model::graph::bit_set;
use kripkit_model::kripke::{Fairness, Labelled};
use rustc_hash::FxHashSet;

use super::reduced::ReducedSample;
use crate::runtime::limits::{Limits, Stop};

/// There may be exponentially many unions. Trying them stops after this many edges in all.
const MOST_WORK: usize = 1 << 27;

/// Whether no formula over all operators separates the sample, if that can be settled.
pub(crate) fn is_inseparable(
    reduced: &ReducedSample,
    limits: &Limits,
) -> Result<Option<bool>, Stop> {
    let (graph, fairness) = (&reduced.graph.successors, &reduced.graph.fairness);
    let (count, predecessors) = (graph.node_count(), graph.reversed());
    let mut plain = Labelled { fairness: Fairness::default(), ..reduced.graph.clone() };
    let mut work = 0;
    'refining: loop {
        let classes = plain.quotient().1;
        let saturated = |states: &mut dyn Iterator<Item = usize>| {
            let met = bit_set(count, states.map(|state| classes[state] as usize));
            bit_set(count, classes.iter().positions(|&class| met[class as usize]))
        };
        let alike = saturated(&mut reduced.positives.iter().map(|&state| state as usize));
        if reduced.is_separated_by(&alike) {
            return Ok(Some(false));
        }
        let (mut pending, mut tried) = (vec![graph.everything()], FxHashSet::default());
        while let Some(within) = pending.pop() {
            limits.check()?;
            work += graph.edge_count();
            if work > MOST_WORK {
                return Ok(None);
            }
            let lasting = fairness.lasting(graph, &predecessors, &within);
            if saturated(&mut lasting.ones()) != lasting {
                plain.labels.push(lasting);
                continue 'refining;
            }
            let mut smaller: FxHashSet<FixedBitSet> = (fairness.cycles(graph, &within).iter())
                .map(|cycle| saturated(&mut cycle.iter().map(|&state| state as usize)))
                .collect();
            if smaller.remove(&within) {
                for state in within.ones().unique_by(|&state| classes[state]) {
                    limits.check()?;
                    work += count;
                    if work > MOST_WORK {
                        return Ok(None);
                    }
                    smaller.insert(&within ^ &saturated(&mut [state].into_iter()));
                }
            }
            pending.extend(smaller.into_iter().filter(|union| tried.insert(union.clone())));
        }
        return Ok(Some(true));
    }
}

//! Trace inclusion: a search of the implementation's states, each with the states that the
//! specification can be in by then.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::beliefs::{Beliefs, Watched};
use crate::runtime::limits::{Limits, Stop};

/// A pair is compared with this many earlier ones of its state, to see if one is harder to match.
const MOST_COMPARED: usize = 16;

/// A shortest path of the implementation whose views the specification cannot show.
pub(crate) fn unmatched(
    own: Watched<'_>,
    specification: Watched<'_>,
    limits: &Limits,
) -> Result<Option<Vec<u32>>, Stop> {
    let mut beliefs = Beliefs::new(specification, limits);
    // Each pair has the position of the one before it.
    let mut pairs: IndexMap<(u32, u32), Option<usize>, FxBuildHasher> = IndexMap::default();
    let mut earlier: FxHashMap<u32, Vec<u32>> = FxHashMap::default();
    let starts: Vec<u32> = own.structure.initial.ones().map(|state| state as u32).collect();
    for parent in [None].into_iter().chain((0..).map(Some)) {
        limits.check()?;
        let (targets, before) = match parent.map(|parent| pairs.get_index(parent)) {
            None => (&starts[..], None),
            Some(Some((&(state, belief), _))) => {
                (own.structure.successors.successors(state as usize), Some(belief))
            }
            Some(None) => break,
        };
        for &state in targets.iter().filter(|&&state| own.alive[state as usize]) {
            let Some(belief) = beliefs.after(before, own.views[state as usize])? else {
                let back = std::iter::successors(parent, |&position| pairs[position]);
                let mut path: Vec<u32> = [state]
                    .into_iter()
                    .chain(back.filter_map(|position| Some(pairs.get_index(position)?.0.0)))
                    .collect();
                path.reverse();
                return Ok(Some(path));
            };
            let (compared, members) = (earlier.entry(state).or_default(), beliefs.members(belief));
            let is_harder = |&other: &u32| {
                beliefs.members(other).iter().all(|own| members.binary_search(own).is_ok())
            };
            if !pairs.contains_key(&(state, belief)) && !compared.iter().any(is_harder) {
                compared.extend((compared.len() < MOST_COMPARED).then_some(belief));
                pairs.insert((state, belief), parent);
            }
        }
    }
    Ok(None)
}

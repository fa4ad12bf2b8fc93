//! The subset construction, up to stuttering: the states that a model can be in, given what has
//! been seen of its run.

use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use itertools::Itertools;
use kripkit_model::kripke::Structure;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::runtime::limits::{Limits, Stop};

/// All beliefs together hold at most this many states, which take 2 GiB.
const MOST_MEMBERS: usize = 1 << 29;

/// A structure, as someone sees it.
#[derive(Clone, Copy)]
pub(crate) struct Watched<'a> {
    pub structure: &'a Structure,
    /// Only runs through these states count.
    pub alive: &'a FixedBitSet,
    /// What is seen of each state.
    pub views: &'a [u32],
}

pub(crate) struct Beliefs<'a> {
    watched: Watched<'a>,
    /// Each is in order, has one view, and is closed under the steps that keep it.
    sets: IndexSet<Vec<u32>, FxBuildHasher>,
    /// From a belief or from the start, by the next view.
    moves: FxHashMap<Option<u32>, FxHashMap<u32, u32>>,
    size: usize,
    limits: &'a Limits,
}

impl<'a> Beliefs<'a> {
    pub fn new(watched: Watched<'a>, limits: &'a Limits) -> Self {
        Self { watched, sets: IndexSet::default(), moves: FxHashMap::default(), size: 0, limits }
    }

    pub fn members(&self, belief: u32) -> &[u32] {
        &self.sets[belief as usize]
    }

    /// The belief once a view is seen, unless no run shows that.
    pub fn after(&mut self, belief: Option<u32>, view: u32) -> Result<Option<u32>, Stop> {
        let Watched { structure, alive, views } = self.watched;
        let present = belief.map(|belief| views[self.members(belief)[0] as usize]);
        if present == Some(view) {
            return Ok(belief);
        }
        if !self.moves.contains_key(&belief) {
            let entered: Vec<u32> = match belief {
                None => structure.initial.ones().map(|state| state as u32).collect(),
                Some(belief) => self
                    .members(belief)
                    .iter()
                    .flat_map(|&state| structure.successors.successors(state as usize))
                    .copied()
                    .collect(),
            };
            let changed = entered
                .into_iter()
                .filter(|&state| alive[state as usize] && Some(views[state as usize]) != present);
            let groups =
                changed.into_group_map_by(|&state| views[state as usize]).into_iter().sorted();
            let moves = groups
                .map(|(view, states)| Ok((view, self.closed(states)?)))
                .collect::<Result<_, Stop>>()?;
            self.moves.insert(belief, moves);
        }
        Ok(self.moves[&belief].get(&view).copied())
    }

    fn closed(&mut self, mut pending: Vec<u32>) -> Result<u32, Stop> {
        self.limits.check()?;
        let (Watched { structure, alive, views }, mut members) =
            (self.watched, FxHashSet::default());
        while let Some(state) = pending.pop() {
            if members.insert(state) {
                let is_unseen = |&&next: &&u32| {
                    alive[next as usize] && views[next as usize] == views[state as usize]
                };
                pending.extend(
                    structure.successors.successors(state as usize).iter().filter(is_unseen),
                );
            }
        }
        let count = members.len();
        let (belief, is_new) =
            self.sets.insert_full(members.into_iter().sorted_unstable().collect());
        self.size += count * usize::from(is_new);
        if self.size > MOST_MEMBERS { Err(Stop::Memory) } else { Ok(belief as u32) }
    }
}

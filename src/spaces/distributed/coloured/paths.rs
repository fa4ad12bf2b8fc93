//! Paths through states that several processes hold, where there is one colour. Every process gets
//! the whole path. Of two states that would do, the lesser is taken, whoever holds them.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::ctl::Checker;
use super::sets::Sets;
use crate::runtime::limits::Stop;
use crate::spaces::sets::{FairCtl, Path, StateSets, Witnesses};
use crate::spaces::states::{Halt, Rows};

type Packed = Vec<u64>;

impl Checker<'_> {
    /// The successors that pass their owners' test, in order.
    fn successors_where(
        &self,
        state: &[u64],
        test: impl Fn(u32) -> bool,
    ) -> Result<Vec<Packed>, Stop> {
        let (mut rows, team) = (Rows::default(), self.fragment.team);
        // The search has expanded this state, so only a limit can stop that now.
        if let Err(Halt::Limit(stop)) =
            self.generator.expander(&team.limits)(state, usize::MAX, &mut rows)
        {
            return Err(stop);
        }
        let targets = if rows.targets.is_empty() && self.repeats { state } else { &rows.targets };
        let passes = |target: &&[u64]| self.fragment.number(target).is_some_and(&test);
        let own = targets.chunks_exact(state.len()).filter(passes).flatten().copied().collect_vec();
        let all = team.gather(&own)?.concat();
        Ok(all.chunks_exact(state.len()).map(<[u64]>::to_vec).sorted().dedup().collect())
    }

    fn step(&self, state: &[u64], within: &Sets) -> Result<Option<Packed>, Stop> {
        Ok(self.successors_where(state, |own| within.contains(own, 0))?.into_iter().next())
    }

    fn only(&self, state: &[u64]) -> Sets {
        let mut set = self.constant(false);
        self.fragment.number(state).into_iter().for_each(|own| set.insert(own, 0));
        set
    }

    /// The least of the packed `starts` that is among some states.
    pub fn first_among(&self, starts: &[u64], among: &Sets) -> Result<Option<Packed>, Stop> {
        let is_among =
            |start: &&[u64]| self.fragment.number(start).is_some_and(|own| among.contains(own, 0));
        let own = starts.chunks_exact(self.generator.words()).filter(is_among).min();
        let all = self.fragment.team.gather(own.unwrap_or_default())?;
        Ok(all.into_iter().filter(|state| !state.is_empty()).min())
    }

    /// Makes a path longer, until it ends in the goal. Says whether it can.
    fn lengthen(&self, path: &mut Vec<Packed>, within: &Sets, goal: &Sets) -> Result<bool, Stop> {
        let rest = self.path(&path[path.len() - 1], within, goal)?;
        Ok(rest.map(|rest| path.extend(rest.into_iter().skip(1))).is_some())
    }
}

impl Witnesses for Checker<'_> {
    type State = Packed;

    fn contains(&self, states: &Sets, state: &Packed) -> Result<bool, Stop> {
        let is_here = self.fragment.number(state).is_some_and(|own| states.contains(own, 0));
        self.fragment.team.any(is_here)
    }

    fn successors(&self, state: &Packed, among: &Sets, most: usize) -> Result<Vec<Packed>, Stop> {
        let mut found = self
            .successors_where(state, |own| among.contains(own, 0) && self.fair.contains(own, 0))?;
        found.truncate(most);
        Ok(found)
    }

    fn path(&self, from: &Packed, within: &Sets, goal: &Sets) -> Result<Option<Vec<Packed>>, Stop> {
        let (within, start) = (within.and(&self.fair), self.fragment.number(from));
        let goal = goal.and(&within);
        let at_first = |state| if goal.contains(state, 0) { 0 } else { u32::MAX };
        let mut distances = (0..self.fragment.count() as u32).map(at_first).collect_vec();
        self.spread(goal, start, &mut |superstep, state, _, _| {
            let is_new = within.contains(state, 0) && distances[state as usize] == u32::MAX;
            distances[state as usize] = if is_new { superstep } else { distances[state as usize] };
            is_new.into()
        })?;
        let own = start.map(|start| distances[start as usize]).filter(|&own| own != u32::MAX);
        let told = self.fragment.team.gather(&Vec::from_iter(own.map(u64::from)))?.concat();
        let Some(&length) = told.first() else { return Ok(None) };
        let mut path = vec![from.clone()];
        for left in (0..length as u32).rev() {
            let nearer = self
                .successors_where(&path[path.len() - 1], |own| distances[own as usize] == left)?;
            path.extend(nearer.into_iter().next());
        }
        Ok(Some(path))
    }

    /// Goes down through the components until a cycle closes (Clarke, Grumberg, McMillan and Zhao).
    fn fair_lasso(&self, from: &Packed, within: &Sets) -> Result<Option<Path<Packed>>, Stop> {
        let (fair, mut knot) = (self.exists_globally(within)?, from.clone());
        if !self.contains(&fair, from)? {
            return Ok(None);
        }
        loop {
            // A walk soon finds a state that is on some cycle.
            let mut seen = FxHashSet::default();
            while seen.insert(knot.clone()) {
                let Some(next) = self.step(&knot, &fair)? else { return Ok(None) };
                knot = next;
            }
            let (mut cycle, home) = (vec![knot.clone()], self.only(&knot));
            for condition in &self.justice {
                self.lengthen(&mut cycle, &fair, condition)?;
            }
            if cycle.len() == 1 {
                cycle.extend(self.step(&knot, &fair)?);
            }
            if !self.lengthen(&mut cycle, &fair, &home)? {
                knot = cycle.swap_remove(cycle.len() - 1);
                continue;
            }
            let mut path = vec![from.clone()];
            self.lengthen(&mut path, &fair, &home)?;
            let start = path.len() - 1;
            path.extend(cycle.drain(1..cycle.len() - 1));
            return Ok(Some((path, Some(start))));
        }
    }
}

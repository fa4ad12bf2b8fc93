//! Kučera and Strejček's characteristic patterns. Two runs have the same one exactly if no LTL
//! formula of that depth tells them apart.
//!
//! At level 0 a pattern is the first few views of a run. At each further level it lists the patterns
//! of the run's suffixes at the level below, each where it first occurs.

mod separation;

use std::collections::BTreeMap;

use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use itertools::Itertools;
use kripkit_model::graph::{Adjacency, bit_set};
use kripkit_model::kripke::Structure;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::beliefs::Watched;
use crate::runtime::limits::{Limits, Stop};
use crate::spaces::explicit::fair::fair_states;

/// Their number can be the factorial of that at the level below.
const MOST_PATTERNS: usize = 1 << 20;
const MOST_STATES: usize = 1 << 23;
/// In all the sets of a structure's fairness constraints.
const MOST_BITS: usize = 1 << 33;

/// Every pattern that was met, of any level. Each is a list of views, or of positions in here.
#[derive(Default)]
pub(crate) struct Patterns(IndexSet<(usize, Vec<u32>), FxBuildHasher>);

/// A structure in which each state starts a fair run, and all such runs have the state's pattern.
struct Stage {
    structure: Structure,
    patterns: Vec<u32>,
}

impl Patterns {
    fn number(&mut self, level: usize, members: Vec<u32>) -> Result<u32, Stop> {
        let number = self.0.insert_full((level, members)).0;
        if number < MOST_PATTERNS { Ok(number as u32) } else { Err(Stop::Memory) }
    }

    fn members(&self, pattern: u32) -> &[u32] {
        &self.0[pattern as usize].1
    }

    /// Those of a model's fair runs, for formulas with so many nested untils and nexts.
    pub fn of_runs(
        &mut self,
        watched: Watched<'_>,
        [untils, nexts]: [usize; 2],
        limits: &Limits,
    ) -> Result<Vec<u32>, Stop> {
        let Watched { structure, alive, views } = watched;
        let first = |state: usize| {
            alive[state].then(|| self.number(0, vec![views[state]])).into_iter().collect()
        };
        let choices = (0..structure.state_count()).map(first).collect::<Result<Vec<_>, _>>()?;
        let mut stage = Stage::split(structure, &choices, |_, _, _| None, limits)?;
        for _ in 0..nexts {
            stage = self.with_further_view(&stage, limits)?;
        }
        for level in 1..untils {
            stage = self.raised(&stage.shortened(), level, limits)?;
        }
        if untils == 0 {
            return Ok(stage
                .structure
                .initial
                .ones()
                .map(|state| stage.patterns[state])
                .unique()
                .collect());
        }
        let stage = stage.shortened();
        Lists::new(&stage, limits)
            .from(stage.structure.initial.ones().map(|own| own as u32), |list| {
                self.number(untils, list)
            })
    }

    fn with_further_view(&mut self, stage: &Stage, limits: &Limits) -> Result<Stage, Stop> {
        let mut longer = FxHashMap::default();
        let mut choices = |(state, &own): (usize, &u32)| {
            let next = stage
                .structure
                .successors
                .successors(state)
                .iter()
                .map(|&next| stage.patterns[next as usize]);
            let mut extended = |next: u32| {
                let pattern =
                    self.number(0, [&self.members(own)[..1], self.members(next)].concat())?;
                Ok(*longer.entry((own, next)).or_insert(pattern))
            };
            next.unique().map(&mut extended).collect()
        };
        let choices = stage
            .patterns
            .iter()
            .enumerate()
            .map(&mut choices)
            .collect::<Result<Vec<_>, Stop>>()?;
        Stage::split(
            &stage.structure,
            &choices,
            |state, next, _| Some(longer[&(stage.patterns[state], stage.patterns[next])]),
            limits,
        )
    }

    fn raised(&mut self, stage: &Stage, level: usize, limits: &Limits) -> Result<Stage, Stop> {
        let (mut lists, count) = (Lists::new(stage, limits), stage.patterns.len() as u32);
        let choices: Vec<_> = (0..count)
            .map(|state| lists.from([state], |list| self.number(level, list)))
            .try_collect()?;
        let before = |state: usize, _, later: u32| {
            let own = stage.patterns[state];
            let list = [own]
                .into_iter()
                .chain(self.members(later).iter().copied().filter(|&other| other != own));
            self.0.get_index_of(&(level, list.collect())).map(|own| own as u32)
        };
        let mut raised = Stage::split(&stage.structure, &choices, before, limits)?;
        // What a list promises must not be put off for ever.
        for promised in stage.patterns.iter().unique() {
            limits.check()?;
            let count = raised.patterns.len();
            let is_kept = |&own: &u32| !self.members(own)[1..].contains(promised);
            raised
                .structure
                .justice
                .push(bit_set(count, raised.patterns.iter().positions(is_kept)));
            if raised.structure.justice.len() * count > MOST_BITS {
                return Err(Stop::Memory);
            }
        }
        Ok(raised)
    }
}

impl Stage {
    /// Gives each state a copy for each of its patterns. For an edge, and the pattern at its target,
    /// `before` gives the one at its source, or `None` if that has only one.
    fn split(
        structure: &Structure,
        choices: &[Vec<u32>],
        before: impl Fn(usize, usize, u32) -> Option<u32>,
        limits: &Limits,
    ) -> Result<Self, Stop> {
        if choices.iter().map(Vec::len).sum::<usize>() > MOST_STATES {
            return Err(Stop::Memory);
        }
        let copies = choices
            .iter()
            .enumerate()
            .flat_map(|(state, own)| own.iter().map(move |&own| (state, own)));
        let copies = IndexSet::<_, FxBuildHasher>::from_iter(copies);
        let mut rows = vec![Vec::new(); copies.len()];
        for state in (0..choices.len()).filter(|&own| !choices[own].is_empty()) {
            limits.check()?;
            for next in structure.successors.successors(state).iter().map(|&own| own as usize) {
                for &later in &choices[next] {
                    let pattern = before(state, next, later).unwrap_or(choices[state][0]);
                    let ends = copies
                        .get_index_of(&(state, pattern))
                        .zip(copies.get_index_of(&(next, later)));
                    ends.into_iter().for_each(|(source, target)| rows[source].push(target as u32));
                }
            }
        }
        let (states, patterns) = copies.into_iter().unzip::<_, _, Vec<_>, _>();
        Ok(Self { structure: on_copies(structure, &states, rows.into_iter().collect()), patterns })
    }

    /// Generalised stuttering: a state is passed over if its only successor has the same pattern.
    /// That changes no pattern of a higher level.
    fn shortened(self) -> Self {
        let Structure { successors, justice, compassion, initial, .. } = &self.structure;
        let is_alike = |state: usize, next: usize| {
            self.patterns[state] == self.patterns[next]
                && justice
                    .iter()
                    .chain(compassion.as_flattened())
                    .all(|own| own[state] == own[next])
        };
        let only = |state: usize| {
            successors.successors(state).iter().exactly_one().ok().map(|&own| own as usize)
        };
        let count = self.patterns.len();
        let passed = bit_set(
            count,
            (0..count).filter(|&state| only(state).is_some_and(|next| is_alike(state, next))),
        );
        // The components come after those that they reach, and one with a cycle keeps a state.
        let mut stand_ins = Vec::from_iter(0..count);
        successors.components(&passed, |members| {
            let kept =
                only(members[0] as usize).map_or(members[0] as usize, |next| stand_ins[next]);
            members.iter().for_each(|&own| stand_ins[own as usize] = kept);
        });
        let kept = (0..count).filter(|&state| stand_ins[state] == state).collect_vec();
        let number = |state: usize| kept.partition_point(|&own| own < stand_ins[state]);
        let row = |&state: &usize| {
            successors.successors(state).iter().map(|&own| number(own as usize) as u32)
        };
        let structure = on_copies(&self.structure, &kept, kept.iter().map(row).collect());
        Self {
            structure: Structure {
                initial: bit_set(kept.len(), initial.ones().map(number)),
                ..structure
            },
            patterns: kept.iter().map(|&state| self.patterns[state]).collect(),
        }
    }
}

/// A structure whose states are copies of these.
fn on_copies(structure: &Structure, states: &[usize], successors: Adjacency) -> Structure {
    let copied =
        |set: &FixedBitSet| bit_set(states.len(), states.iter().positions(|&own| set[own]));
    Structure {
        successors: successors.into(),
        initial: copied(&structure.initial),
        justice: structure.justice.iter().map(copied).collect(),
        compassion: structure.compassion.iter().map(|pair| pair.each_ref().map(copied)).collect(),
        ..Structure::default()
    }
}

/// Finds the orders in which fair runs first meet a stage's patterns.
struct Lists<'a> {
    stage: &'a Stage,
    predecessors: Adjacency,
    /// For some patterns in order: the states with a fair run that meets no others.
    confined: FxHashMap<Vec<u32>, FixedBitSet>,
    limits: &'a Limits,
}

impl<'a> Lists<'a> {
    fn new(stage: &'a Stage, limits: &'a Limits) -> Self {
        Self {
            stage,
            predecessors: stage.structure.successors.reversed(),
            confined: FxHashMap::default(),
            limits,
        }
    }

    fn from(
        &mut self,
        starts: impl IntoIterator<Item = u32>,
        mut number: impl FnMut(Vec<u32>) -> Result<u32, Stop>,
    ) -> Result<Vec<u32>, Stop> {
        let Stage { structure, patterns } = self.stage;
        // Each list so far, with the states at which its last member is first met.
        let (mut pending, mut found) = (Vec::<(Vec<u32>, Vec<u32>)>::new(), Vec::new());
        let (mut list, mut entered) = (Vec::new(), Vec::from_iter(starts));
        loop {
            self.limits.check()?;
            let groups = BTreeMap::from_iter(
                entered.into_iter().into_group_map_by(|&own| patterns[own as usize]),
            );
            pending.extend(
                groups
                    .into_iter()
                    .rev()
                    .map(|(pattern, states)| ([&list[..], &[pattern]].concat(), states)),
            );
            let Some((next, states)) = pending.pop() else { return Ok(found) };
            let set = next.iter().copied().sorted_unstable().collect_vec();
            let within = bit_set(
                patterns.len(),
                patterns.iter().positions(|own| set.binary_search(own).is_ok()),
            );
            if self.confined.len() * patterns.len() > MOST_BITS {
                self.confined.clear();
            }
            let lasting = self
                .confined
                .entry(set)
                .or_insert_with(|| fair_states(structure, &self.predecessors, &within));
            if states.iter().any(|&own| lasting[own as usize]) {
                found.push(number(next.clone())?);
            }
            let reached = structure
                .successors
                .closure(&bit_set(patterns.len(), states.iter().map(|&own| own as usize)), &within);
            let targets =
                reached.ones().flat_map(|own| structure.successors.successors(own)).copied();
            (list, entered) = (next, targets.filter(|&own| !within[own as usize]).collect());
        }
    }
}

//! CTL with fairness on an explicit structure, by Clarke, Emerson and Sistla's labelling. An
//! unbounded operator takes time linear in the states and edges.

use std::sync::OnceLock;

use fixedbitset::FixedBitSet;
use kripkit_model::formula::Connective;
use kripkit_model::graph::{Adjacency, bit_set};
use kripkit_model::kripke::{DeadEnds, Structure};

use super::fair::{fair_lasso, fair_states};
use crate::runtime::limits::Stop;
use crate::spaces::sets::{FairCtl, Path, StateSets, Witnesses};

pub(crate) struct CtlChecker {
    /// With loops at the deadlocks, unless those are ignored.
    pub structure: Structure,
    predecessors: OnceLock<Adjacency>,
    /// The states that start a fair run.
    pub fair: FixedBitSet,
    /// Deadlocks where a path stops, so that nothing holds next.
    stops: FixedBitSet,
}

pub(crate) fn complement(states: &FixedBitSet) -> FixedBitSet {
    let mut others = states.clone();
    others.toggle_range(..);
    others
}

pub(crate) fn connected(
    connective: Connective,
    left: &FixedBitSet,
    right: &FixedBitSet,
) -> FixedBitSet {
    match connective {
        Connective::And => left & right,
        Connective::Or => left | right,
        Connective::Implies => &complement(left) | right,
        Connective::Iff => complement(&(left ^ right)),
        Connective::Xor => left ^ right,
    }
}

impl CtlChecker {
    pub fn new(original: &Structure, dead_ends: DeadEnds) -> Self {
        let structure =
            if dead_ends == DeadEnds::Ignore { original.clone() } else { original.with_repeats() };
        let (graph, count) = (&structure.successors, structure.state_count());
        let stops = if dead_ends == DeadEnds::Stop {
            structure.repeating.clone()
        } else {
            FixedBitSet::with_capacity(count)
        };
        let is_plain = structure.justice.is_empty()
            && structure.compassion.is_empty()
            && (0..count).all(|state| !graph.successors(state).is_empty());
        let mut checker =
            Self { fair: graph.everything(), structure, predecessors: OnceLock::new(), stops };
        if !is_plain {
            checker.fair = fair_states(&checker.structure, checker.predecessors(), &checker.fair);
        }
        checker
    }

    /// The states as an invariant sees them, where every path counts.
    pub fn without_fairness(structure: Structure) -> Self {
        let (justice, compassion) = Default::default();
        Self::new(&Structure { justice, compassion, ..structure }, DeadEnds::Repeat)
    }

    fn predecessors(&self) -> &Adjacency {
        self.predecessors.get_or_init(|| self.structure.successors.reversed())
    }

    /// The initial states that count.
    pub fn fair_initial(&self) -> FixedBitSet {
        &self.structure.initial & &self.fair
    }
}

impl StateSets for CtlChecker {
    type Set = FixedBitSet;
    type Error = Stop;

    fn constant(&self, value: bool) -> FixedBitSet {
        if value {
            self.structure.successors.everything()
        } else {
            FixedBitSet::with_capacity(self.fair.len())
        }
    }

    fn complement(&self, states: &FixedBitSet) -> FixedBitSet {
        complement(states)
    }

    fn connected(
        &self,
        connective: Connective,
        left: &FixedBitSet,
        right: &FixedBitSet,
    ) -> Result<FixedBitSet, Stop> {
        Ok(connected(connective, left, right))
    }
}

impl FairCtl for CtlChecker {
    fn stops(&self) -> &FixedBitSet {
        &self.stops
    }

    fn exists_next(&self, states: &FixedBitSet) -> Result<FixedBitSet, Stop> {
        let (targets, graph) = (states & &self.fair, &self.structure.successors);
        let leads_in =
            |&state: &usize| graph.successors(state).iter().any(|&target| targets[target as usize]);
        Ok(bit_set(states.len(), (0..states.len()).filter(leads_in)))
    }

    fn exists_until(&self, within: &FixedBitSet, goal: &FixedBitSet) -> Result<FixedBitSet, Stop> {
        Ok(if goal.is_clear() {
            goal.clone()
        } else {
            self.predecessors().closure(&(goal & &self.fair), within)
        })
    }

    fn exists_globally(&self, within: &FixedBitSet) -> Result<FixedBitSet, Stop> {
        Ok(match within.is_full() {
            true => self.fair.clone(),
            false => fair_states(&self.structure, self.predecessors(), within),
        })
    }
}

impl Witnesses for CtlChecker {
    type State = u32;

    fn contains(&self, states: &FixedBitSet, &state: &u32) -> Result<bool, Stop> {
        Ok(states[state as usize])
    }

    fn successors(&self, &state: &u32, among: &FixedBitSet, most: usize) -> Result<Vec<u32>, Stop> {
        let all = self.structure.successors.successors(state as usize).iter().copied();
        Ok(all
            .filter(|&next| among[next as usize] && self.fair[next as usize])
            .take(most)
            .collect())
    }

    fn path(
        &self,
        &from: &u32,
        within: &FixedBitSet,
        goal: &FixedBitSet,
    ) -> Result<Option<Vec<u32>>, Stop> {
        Ok(self.structure.successors.path(
            [from],
            |state| within[state] && self.fair[state],
            |state| goal[state],
        ))
    }

    fn fair_lasso(&self, &from: &u32, within: &FixedBitSet) -> Result<Option<Path<u32>>, Stop> {
        Ok(fair_lasso(&self.structure, &[from], within))
    }
}

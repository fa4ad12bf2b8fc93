//! `K[agent] f`, in the two semantics of Baukus and van der Meyden's study of cache coherence.
//!
//! A *point* is a state or, under perfect recall, a state with each agent's belief. An agent knows
//! what holds at all points that it cannot tell from the present one.

use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use itertools::Itertools;
use kripkit_model::formula::Formula;
use kripkit_model::graph::{Adjacency, bit_set};
use kripkit_model::knowledge::{Fact, Knowing};
use kripkit_model::kripke::{DeadEnds, Structure};
use rustc_hash::FxBuildHasher;

use super::beliefs::{Beliefs, Watched};
use super::star::StarChecker;
use crate::problem::reason::Reason;
use crate::runtime::limits::{Limits, Stop};
use crate::spaces::explicit::ctl::CtlChecker;
use crate::spaces::sets::Projection;

/// For one `K`, the points where its operand holds, and those where that is known.
pub(crate) struct Known<Set> {
    pub holds: Set,
    pub is_known: Set,
}

/// The positions of the outermost `K`s of a formula.
pub(crate) fn outermost(formula: &Formula<Fact<usize>>) -> impl Iterator<Item = usize> {
    formula
        .atoms()
        .filter_map(|fact| if let Fact::Known(position) = *fact { Some(position) } else { None })
}

/// A state formula with sets in place of its atoms and its `K`s.
pub(crate) fn over_sets<Set: Clone>(
    formula: &Formula<Fact<usize>>,
    known: &[Known<Set>],
    atom: impl Fn(usize) -> Result<Set, Stop>,
) -> Result<Formula<Set>, Stop> {
    formula.of_states().try_map(|fact| match *fact {
        Fact::Plain(own) => atom(own),
        Fact::Known(position) => Ok(known[position].is_known.clone()),
    })
}

/// Labels each `K`, given what its agent sees.
pub(crate) fn label<S: Projection>(
    sets: &S,
    knowing: &Knowing<usize>,
    views: &[&S::View],
    atom: impl Fn(usize) -> Result<S::Set, Stop>,
    limits: &Limits,
) -> Result<Vec<Known<S::Set>>, Reason> {
    let mut known = Vec::new();
    for (own, view) in knowing.known.iter().zip(views) {
        let operand = over_sets(&own.formula, &known, &atom)?;
        let holds = StarChecker::new(sets, &operand, limits)?.states(operand.root()).clone();
        let is_known = sets.complement(&sets.indistinguishable(&sets.complement(&holds), view)?);
        known.push(Known { holds, is_known });
    }
    Ok(known)
}

/// The points of an explicit structure.
pub(crate) struct Points {
    pub checker: CtlChecker,
    pub states: Vec<u32>,
    /// For each agent, a number for each point. It cannot tell those with one number apart.
    pub classes: Vec<Vec<u32>>,
}

impl Points {
    fn new(structure: &Structure, states: Vec<u32>, classes: Vec<Vec<u32>>) -> Self {
        Self { checker: CtlChecker::new(structure, DeadEnds::Ignore), states, classes }
    }

    pub fn without_recall(whole: &CtlChecker, views: &[Vec<u32>]) -> Self {
        Self::new(&whole.structure, (0..whole.fair.len() as u32).collect(), views.to_vec())
    }

    pub fn with_recall(
        whole: &CtlChecker,
        views: &[Vec<u32>],
        limits: &Limits,
    ) -> Result<Self, Stop> {
        let (structure, alive) = (&whole.structure, &whole.fair);
        let mut minds = views
            .iter()
            .map(|views| Beliefs::new(Watched { structure, alive, views }, limits))
            .collect_vec();
        let mut found: IndexSet<(u32, Vec<Option<u32>>), FxBuildHasher> = IndexSet::default();
        let mut entering = |state: u32, before: &[Option<u32>]| {
            let each = itertools::izip!(&mut minds, views, before);
            let beliefs =
                each.map(|(mind, views, &belief)| mind.after(belief, views[state as usize]));
            Ok::<_, Stop>((state, beliefs.try_collect()?))
        };
        for state in whole.fair_initial().ones() {
            found.insert(entering(state as u32, &vec![None; views.len()])?);
        }
        let (starts, mut successors) = (found.len(), Adjacency::default());
        while let Some((state, beliefs)) = found.get_index(successors.node_count()).cloned() {
            limits.check()?;
            let targets = structure
                .successors
                .successors(state as usize)
                .iter()
                .filter(|&&next| alive[next as usize]);
            let points: Vec<_> = targets.map(|&next| entering(next, &beliefs)).try_collect()?;
            successors.push(points.into_iter().map(|point| found.insert_full(point).0 as u32));
        }
        let states = found.iter().map(|point| point.0).collect_vec();
        let product = Structure {
            successors: successors.into(),
            repeating: FixedBitSet::new(),
            initial: bit_set(states.len(), 0..starts),
            justice: structure.justice.iter().map(|set| lifted(&states, set)).collect(),
            compassion: structure
                .compassion
                .iter()
                .map(|pair| pair.each_ref().map(|set| lifted(&states, set)))
                .collect(),
        };
        let beliefs =
            |agent: usize| found.iter().map(|point| point.1[agent].unwrap_or_default()).collect();
        Ok(Self::new(&product, states, (0..views.len()).map(beliefs).collect()))
    }

    /// The points whose states are in a set.
    pub fn lifted(&self, set: &FixedBitSet) -> FixedBitSet {
        lifted(&self.states, set)
    }
}

fn lifted(states: &[u32], set: &FixedBitSet) -> FixedBitSet {
    bit_set(states.len(), states.iter().positions(|&state| set[state as usize]))
}

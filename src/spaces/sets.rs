//! The algebra of sets of states, over which the logics are written once.
//!
//! Sets are bit vectors, BDDs, vectors of colours or SMT formulas. Each kind has its own fixed
//! points, so that explicit-state CTL stays linear.

use std::hash::Hash;

use kripkit_model::formula::{Connective, Formula};
use rand::rngs::StdRng;

use crate::problem::reason::Reason;
use crate::runtime::limits::{Limits, Stop};

/// The states of a run, and where it loops back to if it does.
pub(crate) type Path<State> = (Vec<State>, Option<usize>);

pub(crate) trait StateSets {
    type Set: Clone;
    type Error;

    fn constant(&self, value: bool) -> Self::Set;
    fn complement(&self, states: &Self::Set) -> Self::Set;
    fn connected(
        &self,
        connective: Connective,
        left: &Self::Set,
        right: &Self::Set,
    ) -> Result<Self::Set, Self::Error>;

    fn and(&self, left: &Self::Set, right: &Self::Set) -> Result<Self::Set, Self::Error> {
        self.connected(Connective::And, left, right)
    }

    fn or(&self, left: &Self::Set, right: &Self::Set) -> Result<Self::Set, Self::Error> {
        self.connected(Connective::Or, left, right)
    }

    fn without(&self, left: &Self::Set, right: &Self::Set) -> Result<Self::Set, Self::Error> {
        self.and(left, &self.complement(right))
    }
}

/// Single steps of a model that may be infinite, without regard to fairness.
pub(crate) trait Preimages: StateSets {
    fn initial(&self) -> Self::Set;
    fn is_empty(&self, states: &Self::Set) -> Result<bool, Self::Error>;
    /// The states with a successor in the set.
    fn preimage(&self, states: &Self::Set) -> Result<Self::Set, Self::Error>;

    fn is_within(&self, inner: &Self::Set, outer: &Self::Set) -> Result<bool, Self::Error> {
        self.is_empty(&self.without(inner, outer)?)
    }

    /// The states that start an infinite path, unless that takes more than so many rounds.
    fn endless(&self, rounds: usize) -> Result<Option<Self::Set>, Self::Error> {
        let mut states = self.constant(true);
        for _ in 0..=rounds {
            let moving = self.preimage(&states)?;
            if self.is_within(&states, &moving)? {
                return Ok(Some(states));
            }
            states = self.and(&states, &moving)?;
        }
        Ok(None)
    }
}

/// The three existential operators of CTL. Each looks only at states that start a fair run, and its
/// result is meaningful only there.
pub(crate) trait FairCtl: StateSets<Error = Stop> {
    /// Deadlocks where a path stops, so that nothing holds next.
    fn stops(&self) -> &Self::Set;
    fn exists_next(&self, states: &Self::Set) -> Result<Self::Set, Stop>;
    fn exists_until(&self, within: &Self::Set, goal: &Self::Set) -> Result<Self::Set, Stop>;
    fn exists_globally(&self, within: &Self::Set) -> Result<Self::Set, Stop>;
}

/// Single states and paths, for evidence.
pub(crate) trait Witnesses: FairCtl {
    type State: Clone;

    /// A state of a path, without what that path asks of the step that leaves it.
    fn detached(&self, state: Self::State) -> Self::State {
        state
    }
    fn contains(&self, states: &Self::Set, state: &Self::State) -> Result<bool, Stop>;
    /// Up to `most` of a state's successors that are `among` some states and start a fair run.
    fn successors(
        &self,
        state: &Self::State,
        among: &Self::Set,
        most: usize,
    ) -> Result<Vec<Self::State>, Stop>;
    /// A shortest path, through states that are `within` a set and start a fair run.
    fn path(
        &self,
        from: &Self::State,
        within: &Self::Set,
        goal: &Self::Set,
    ) -> Result<Option<Vec<Self::State>>, Stop>;
    fn fair_lasso(
        &self,
        from: &Self::State,
        within: &Self::Set,
    ) -> Result<Option<Path<Self::State>>, Stop>;
}

/// LTL whose atoms are sets, which is what CTL* needs beyond CTL. Paths must not stop.
pub(crate) trait PathFormulas: Witnesses {
    /// An initial state in the set that starts a fair run.
    fn start_among(&self, states: &Self::Set) -> Result<Option<Self::State>, Stop>;
    /// A shortest path from such a state to one of the `goal` that starts a fair run too.
    fn path_from_start(
        &self,
        starts: &Self::Set,
        goal: &Self::Set,
    ) -> Result<Option<Vec<Self::State>>, Stop>;
    /// The states from which some fair run violates the formula.
    fn violating_states(
        &self,
        formula: &Formula<Self::Set>,
        limits: &Limits,
    ) -> Result<Self::Set, Reason>;
    /// Such a run, from one of those states.
    fn violating_lasso(
        &self,
        formula: &Formula<Self::Set>,
        from: &Self::State,
        limits: &Limits,
    ) -> Result<Option<Path<Self::State>>, Reason>;
}

/// What an observer can tell apart, which is what knowledge needs beyond CTL*.
pub(crate) trait Projection: PathFormulas {
    /// What is seen of each state.
    type View;

    /// The states that look like one in the set that lies on a fair run.
    fn indistinguishable(&self, states: &Self::Set, view: &Self::View) -> Result<Self::Set, Stop>;
}

/// Random members of sets, and steps forwards, which is what the search for rules needs beyond CTL.
pub(crate) trait Sampling: FairCtl {
    /// A state, in a form that is quick to look up in any set.
    type Point: Clone + Eq + Hash;

    /// The initial states that start a fair run, and all reachable states that do.
    fn starts_and_states(&self) -> Result<[Self::Set; 2], Stop>;
    fn meets(&self, left: &Self::Set, right: &Self::Set) -> Result<bool, Stop>;
    /// The successors of some states.
    fn image(&self, states: &Self::Set) -> Result<Self::Set, Stop>;
    /// The states that paths from `starts` reach without leaving a set on the way.
    fn reached(&self, starts: &Self::Set, within: &Self::Set) -> Result<Self::Set, Stop>;
    /// Up to `count` members, among which some may repeat.
    fn draw(&self, states: &Self::Set, count: usize, random: &mut StdRng) -> Vec<Self::Point>;
    fn has(&self, states: &Self::Set, point: &Self::Point) -> bool;
    /// For sets whose operations can be interrupted.
    fn set_limits(&self, _: &Limits) {}
}

//! A model as an explicit structure, with what is observed of each state.

use fixedbitset::FixedBitSet;
use kripkit_model::kripke::Structure;

use crate::logic::beliefs::Watched;
use crate::problem::Problem;
use crate::problem::observation::Views;
use crate::runtime::error::Result;
use crate::runtime::limits::Limits;
use crate::spaces::explicit::Space;
use crate::spaces::explicit::ctl::CtlChecker;

pub(super) struct Side {
    pub structure: Structure,
    /// The states that count.
    pub alive: FixedBitSet,
    pub views: Vec<u32>,
}

impl Side {
    /// With the infinite runs that `check` would look at. Adds to the views that are `seen`.
    pub fn of_fair_runs(
        problem: &Problem<'_>,
        space: &Space<'_>,
        seen: &mut Views,
        limits: &Limits,
    ) -> Result<Self> {
        let checker = CtlChecker::new(&space.structure()?, problem.dead_ends);
        let views = space.views(&problem.observations[0], seen, limits)?;
        Ok(Self { alive: checker.fair, structure: checker.structure, views })
    }

    pub fn watched(&self) -> Watched<'_> {
        Watched { structure: &self.structure, alive: &self.alive, views: &self.views }
    }

    /// The reachable states that count, and from which no run changes the view.
    pub fn still(&self) -> FixedBitSet {
        let graph = &self.structure.successors;
        let mut all = self.structure.reachable();
        all.intersect_with(&self.alive);
        let mut changing = all.clone();
        for state in all.ones() {
            let changes =
                |&next: &u32| all[next as usize] && self.views[next as usize] != self.views[state];
            changing.set(state, graph.successors(state).iter().any(changes));
        }
        let mut still = all.clone();
        still.difference_with(&graph.reversed().closure(&changing, &all));
        still
    }
}

pub(super) fn cone<'a>(problem: &'a Problem<'_>) -> Problem<'a> {
    let seen =
        problem.is_system().then(|| Vec::from_iter(problem.terms_seen(&problem.observations[0])));
    problem.on_cone(&seen.unwrap_or_default())
}

//! LTL over sets of states as BDDs, through the product with a tableau.

use kripkit_encodings::monitor::Monitor;
use kripkit_model::formula::Formula;
use kripkit_model::graph::bit_set;

use super::clusters::Schedule;
use super::paths::Position;
use super::reachable::Reachable;
use super::runs::Runs;
use crate::problem::reason::Reason;
use crate::runtime::limits::{Limits, Stop};
use crate::solvers::bdd::Bdd;
use crate::spaces::sets::{Path, PathFormulas, Projection};

impl Runs<'_> {
    /// The product whose fair runs from `start` violate a formula, and the tableau's variables.
    fn product(&self, formula: &Formula<Bdd>, start: &Bdd) -> Result<(Reachable, Bdd), Stop> {
        let (machine, (monitor, leaves)) =
            (&self.states.machine, Monitor::for_runs_over_leaves(formula));
        let given = leaves.into_iter().zip(formula.atoms().cloned()).collect();
        let mut product = machine.product(start, &monitor, given, &mut Vec::new())?;
        product
            .justice
            .splice(product.justice.len() - machine.justice.len().., self.justice.to_vec());
        product.compassion = self.compassion.to_vec();
        let added =
            machine.manager().set_of(product.states[machine.states.len()..].iter().copied())?;
        Ok((Reachable::new(product), added))
    }
}

impl PathFormulas for Runs<'_> {
    fn start_among(&self, states: &Bdd) -> Result<Option<Position>, Stop> {
        let machine = &self.states.machine;
        let starts = machine.initial.and(states)?;
        let starts = if starts.is_false() { starts } else { starts.and(&self.fair()?)? };
        (!starts.is_false()).then(|| machine.pick(&starts)).transpose()
    }

    fn path_from_start(&self, starts: &Bdd, goal: &Bdd) -> Result<Option<Vec<Position>>, Stop> {
        let machine = &self.states.machine;
        Ok(machine.search(&machine.initial.and(starts)?, &self.fair()?, &self.anyhow, goal)?.ok())
    }

    fn violating_states(&self, formula: &Formula<Bdd>, _: &Limits) -> Result<Bdd, Reason> {
        let (product, added) = self.product(formula, &self.all)?;
        let fair = Runs::new(&product, None)?.fair()?;
        Ok(product.machine.initial.and_exists(&fair, &added)?)
    }

    fn violating_lasso(
        &self,
        formula: &Formula<Bdd>,
        from: &Position,
        _: &Limits,
    ) -> Result<Option<Path<Position>>, Reason> {
        let (product, added) = self.product(formula, &from.state)?;
        let Some((path, loop_start)) = Runs::new(&product, None)?.any_fair_lasso()? else {
            return Ok(None);
        };
        // The condition on a step may read the tableau, so it keeps the tableau's state.
        let projected = |Position { state, leaving }| {
            Ok::<_, Stop>(Position { leaving: state.and(&leaving)?, state: state.exists(&added)? })
        };
        Ok(Some((path.into_iter().map(projected).collect::<Result<_, _>>()?, loop_start)))
    }
}

impl Projection for Runs<'_> {
    /// The bits that are seen, as functions of the state.
    type View = Vec<Bdd>;

    fn indistinguishable(&self, states: &Bdd, view: &Vec<Bdd>) -> Result<Bdd, Stop> {
        let machine = &self.states.machine;
        let manager = machine.manager();
        // The other state is written in the variables of the next one.
        let agrees = |bit: &Bdd| Ok::<_, Stop>(!&bit.xor(&bit.exchanged()?)?);
        let agreement: Vec<Bdd> = view.iter().map(agrees).collect::<Result<_, _>>()?;
        let other = bit_set(
            manager.variable_count(),
            machine.states.iter().map(|&state| usize::from(state) + 1),
        );
        Schedule::new(manager, &agreement, &other)?.apply(&states.and(&self.fair()?)?.exchanged()?)
    }
}

//! Any model as a deterministic machine.

use std::collections::BTreeMap;

use itertools::Itertools;

use crate::commands::actions::Actions;
use crate::logic::forcing::Machine;
use crate::problem::Problem;
use crate::runtime::error::{Error, Result};
use crate::runtime::limits::Limits;
use crate::spaces::explicit::Space;

/// A state's name, or its values.
pub(super) fn namer<'a>(
    problem: &'a Problem<'_>,
    space: &'a Space<'_>,
) -> impl Fn(u32) -> String + 'a {
    move |state| {
        problem.kripke().map_or_else(
            || problem.describe(&space.values(state)),
            |kripke| kripke.states[state as usize].clone(),
        )
    }
}

pub(super) fn machine(
    problem: &Problem<'_>,
    space: &Space<'_>,
    views: Vec<u32>,
    limits: &Limits,
) -> Result<Machine> {
    let (model, name, structure) =
        (&problem.model.name, namer(problem, space), space.structure_for_prefixes()?);
    let initial = structure.initial.ones().exactly_one().map_err(|all| {
        Error::usage(
            format!("{model} has {} initial states", all.count()),
            "an adapter needs exactly one",
        )
    })?;
    let (actions, reachable) = (Actions::of(problem)?, structure.reachable());
    let mut edges = vec![BTreeMap::new(); structure.state_count()];
    for state in reachable.ones() {
        limits.check()?;
        let targets = structure.successors.successors(state);
        for (action, next) in actions.leaving(space, state as u32, targets) {
            let action = action.ok_or_else(|| {
                let message =
                    format!("in {model}, an edge from `{}` has no action", name(state as u32));
                Error::usage(message, "write each successor as `action:state`")
            })?;
            if edges[state].insert(action.clone(), next).is_some_and(|other| other != next) {
                let message = format!(
                    "in {model}, `{action}` leads from `{}` to more than one state",
                    name(state as u32)
                );
                return Err(Error::usage(
                    message,
                    "an adapter needs deterministic machines; make each choice an action",
                ));
            }
        }
    }
    Ok(Machine { initial: initial as u32, edges, views })
}

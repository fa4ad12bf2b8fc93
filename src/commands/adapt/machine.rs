//! Any model as a deterministic machine. Its actions are a structure's, a net's transitions, or
//! the values of a system's inputs.

use std::collections::BTreeMap;

use itertools::Itertools;
use kripkit_model::system::{Role, TransitionSystem};
use kripkit_model::value::Value;

use crate::evidence::semantics;
use crate::logic::forcing::{Action, Machine};
use crate::problem::Problem;
use crate::runtime::error::{Error, Result};
use crate::runtime::limits::Limits;
use crate::spaces::explicit::Space;

const MOST_ACTIONS: usize = 4096;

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

struct Actions<'a> {
    problem: &'a Problem<'a>,
    /// For a system: the positions of its inputs, and each action with their values.
    inputs: Vec<usize>,
    valuations: Vec<(Action, Vec<Value>)>,
}

impl<'a> Actions<'a> {
    fn of(problem: &'a Problem<'a>) -> Result<Self> {
        if !problem.is_system() {
            return Ok(Self { problem, inputs: Vec::new(), valuations: Vec::new() });
        }
        let variables = &problem.system().variables;
        let inputs =
            variables.iter().positions(|variable| variable.role == Role::Input).collect_vec();
        let all =
            TransitionSystem::valuations(inputs.iter().map(|&own| &variables[own]), MOST_ACTIONS);
        let all = all.filter(|_| !inputs.is_empty()).ok_or_else(|| {
            let message = format!(
                "{} needs inputs, with at most {MOST_ACTIONS} values in all",
                problem.model.name
            );
            Error::usage(message, "its actions are the values of its IVARs")
        })?;
        let named = |values: Vec<Value>| match &values[..] {
            [Value::Symbol(only)] => (only.clone(), values),
            _ => {
                let each = inputs
                    .iter()
                    .zip(&values)
                    .map(|(&own, value)| format!("{}={value}", variables[own].name));
                (each.sorted().join(" ").into(), values)
            }
        };
        Ok(Self { problem, valuations: all.into_iter().map(named).collect(), inputs })
    }

    fn leaving(
        &self,
        space: &Space<'_>,
        state: u32,
        targets: &[u32],
    ) -> Vec<(Option<Action>, u32)> {
        if let Some(kripke) = self.problem.kripke() {
            let actions = kripke.edges(state as usize).map(|edge| edge.1.map(Action::from));
            return actions.zip(targets.iter().copied()).collect();
        }
        let mut found = Vec::new();
        for &next in targets.iter().unique() {
            if let Some((net, explorer)) = self.problem.net().zip(space.net()) {
                let [from, to] = [state, next].map(|own| explorer.marking(own));
                let fired = net.transitions.iter().filter(|entry| entry.1.leads(&from, &to));
                found.extend(fired.map(|entry| (Some(entry.0.as_str().into()), next)));
                continue;
            }
            let (semantics, mut step, after) =
                (semantics(self.problem), space.values(state), space.values(next));
            for (action, values) in &self.valuations {
                self.inputs.iter().zip(values).for_each(|(&own, value)| step[own] = value.clone());
                found.extend(
                    semantics
                        .observe(&step, Some(&after), &[])
                        .is_ok()
                        .then(|| (Some(action.clone()), next)),
                );
            }
        }
        found
    }
}

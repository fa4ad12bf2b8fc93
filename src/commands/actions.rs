//! The actions of any model: a structure's own, a net's transitions, or the values of a system's inputs.

use itertools::Itertools;
use kripkit_model::system::{Role, TransitionSystem};
use kripkit_model::value::Value;

use crate::evidence::semantics;
use crate::logic::forcing::Action;
use crate::problem::Problem;
use crate::runtime::error::{Error, Result};
use crate::spaces::explicit::Space;

const MOST_ACTIONS: usize = 4096;

pub(super) struct Actions<'a> {
    problem: &'a Problem<'a>,
    /// For a system: the positions of its inputs, and each action with their values.
    inputs: Vec<usize>,
    valuations: Vec<(Action, Vec<Value>)>,
}

impl<'a> Actions<'a> {
    pub fn of(problem: &'a Problem<'a>) -> Result<Self> {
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

    /// Each step from a state to its `targets`, with its action if it has one.
    pub fn leaving(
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

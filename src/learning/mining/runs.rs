//! Some runs of a model, as a structure on which rules are conjectured.

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use itertools::Itertools;
use kripkit_model::formula::{Connective, Formula};
use kripkit_model::graph::{Adjacency, bit_set};
use kripkit_model::kripke::{DeadEnds, Structure};
use kripkit_model::term::Evaluator;
use kripkit_model::value::Value;

use super::vocabulary::Bound;
use crate::problem::run::Run;
use crate::spaces::explicit::ctl::CtlChecker;

/// Each step of each run is a state.
#[derive(Default)]
pub(super) struct Runs {
    successors: Adjacency,
    starts: Vec<usize>,
    /// For each atom, the steps where it holds.
    labels: Vec<Vec<usize>>,
}

/// The value of each atom at a step.
pub(super) fn truths(bound: &Bound<'_>, step: &[Value]) -> Vec<bool> {
    let problem = &bound.problem;
    let marking = step.iter().map_while(Value::as_integer).collect_vec();
    let mut evaluator =
        problem.is_system().then(|| Evaluator::new(&problem.system().terms, step, &[]));
    let mut holds = |&atom: &usize| match (&mut evaluator, problem.net(), problem.kripke()) {
        (Some(evaluator), ..) => evaluator.holds(problem.symbolic().atoms[atom]),
        (_, Some(net), _) => problem.net_atoms[atom].0.holds(net, &marking) == Some(true),
        (.., kripke) => kripke.is_some_and(|own| {
            let name = step[0].to_string();
            own.labels[atom].holds.iter().any(|&state| own.states[state as usize] == name)
        }),
    };
    let value = |condition: &Formula<usize>| {
        condition.map(&mut holds).fold_propositional(
            |own| own,
            |&own| own,
            |own| !own,
            Connective::apply,
        )
    };
    bound.conditions.iter().map(value).collect()
}

impl Runs {
    pub fn add(&mut self, bound: &Bound<'_>, run: &Run) {
        let first = self.successors.node_count();
        self.labels.resize(bound.conditions.len(), Vec::new());
        self.starts.extend((!run.steps.is_empty()).then_some(first));
        for (position, step) in run.steps.iter().enumerate() {
            self.successors.push(run.after(position).map(|next| (first + next) as u32));
            truths(bound, step)
                .into_iter()
                .positions(|holds| holds)
                .for_each(|atom| self.labels[atom].push(first + position));
        }
    }

    /// Where a run ends, its paths stop, and so refute nothing about the next step.
    pub fn checker(&self) -> (CtlChecker, Vec<FixedBitSet>) {
        let set =
            |members: &Vec<usize>| bit_set(self.successors.node_count(), members.iter().copied());
        let structure = Structure {
            successors: Arc::new(self.successors.clone()),
            initial: set(&self.starts),
            ..Structure::default()
        };
        (CtlChecker::new(&structure, DeadEnds::Stop), self.labels.iter().map(set).collect())
    }
}

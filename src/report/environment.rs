//! The environment that breaks a property in module checking.

use itertools::Itertools;
use serde::Serialize;

use super::trace::{State, Trace};
use crate::evidence::outcome;
use crate::logic::module_checking::Pruning;
use crate::problem::Problem;
use crate::problem::run::Run;

/// Text has room for this many situations.
const MOST_SHOWN: usize = 24;

/// The model under an environment, from the first situation.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Environment {
    has_memory: bool,
    situations: Vec<Situation>,
}

#[derive(Clone, Debug, Serialize)]
struct Situation {
    state: State,
    /// Positions of situations.
    allows: Vec<u32>,
    withholds: Vec<State>,
}

impl Environment {
    pub fn sentences(&self) -> Vec<String> {
        let described = |(number, Situation { state, allows, withholds }): (usize, &Situation)| {
            let withheld =
                format!("withholds the step to {}", withholds.iter().format(", and to "));
            let allowed = format!(
                "Situation {number}, with {state}, leads to {}",
                allows.iter().format(" or ")
            );
            match (self.has_memory, withholds.is_empty()) {
                (false, true) => None,
                (false, false) => Some(format!("At {state}, it {withheld}.")),
                (true, true) => Some(format!("{allowed}.")),
                (true, false) => Some(format!("{allowed}, and {withheld}.")),
            }
        };
        let mut lines = self.situations.iter().enumerate().filter_map(described);
        let opening = format!(
            "It holds if nothing is withheld. From {}, this environment breaks it:",
            self.situations[0].state
        );
        let shown = lines.by_ref().take(MOST_SHOWN).collect_vec();
        let more = lines.next().map(|_| "And so on; `--json` has all of it.".to_owned());
        [opening].into_iter().chain(shown).chain(more).collect()
    }

    pub fn start(&self) -> State {
        self.situations[0].state.clone()
    }

    pub fn of(problem: &Problem<'_>, found: &outcome::Environment) -> Self {
        let outcome::Environment {
            module, pruning: Pruning { states, successors }, values, ..
        } = found;
        let blank = Trace::new(problem, Run::default());
        let state = |state: u32| blank.state_of(&values[&state]);
        let situation = |(number, &own): (usize, &u32)| {
            let allows = successors.successors(number).to_vec();
            let is_withheld =
                |&next: &u32| allows.iter().all(|&allowed| states[allowed as usize] != next);
            let all = module.successors.successors(own as usize).iter().copied();
            Situation {
                state: state(own),
                withholds: all.filter(is_withheld).map(&state).collect(),
                allows,
            }
        };
        let situations = states.iter().enumerate().map(situation).collect();
        Environment { has_memory: !states.iter().all_unique(), situations }
    }
}

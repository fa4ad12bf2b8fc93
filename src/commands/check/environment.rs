//! `--environment`: whether CTL holds whatever is withheld, and the environment that breaks it.

use itertools::Itertools;
use kripkit_model::formula::{Formula, PositiveForm};
use kripkit_model::property::Kind;
use serde::Serialize;

use super::{Checker, PropertyResult, Verdict};
use crate::engines::Failure;
use crate::evidence::breaks;
use crate::logic::module_checking::{Module, Pruning, environment};
use crate::report::trace::State;
use crate::runtime::limits::Limits;
use crate::spaces::explicit::ctl::CtlChecker;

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
}

impl Checker<'_> {
    pub(super) fn by_game(
        &self,
        checker: &CtlChecker,
        formula: &Formula<usize>,
        result: &mut PropertyResult,
        limits: &Limits,
    ) -> Result<(), Failure> {
        let mut closed = result.clone();
        self.by_labels(checker, Kind::Ctl, formula, formula, &mut closed, limits)?;
        let (Verdict::Holds, Some(condition), Some(form)) =
            (closed.verdict, &self.problem.environment, PositiveForm::of(&formula.negated()))
        else {
            *result = closed;
            return Ok(());
        };
        let graph = &checker.structure.successors;
        let lasting = |state: usize| {
            graph
                .successors(state)
                .iter()
                .copied()
                .filter(|&next| checker.fair[next as usize])
                .unique()
        };
        let module = &Module {
            successors: (0..graph.node_count()).map(lasting).collect(),
            open: self.space.states_with(condition)?,
        };
        let starts = checker.fair_initial().ones().map(|state| state as u32).collect_vec();
        let Some(found) =
            environment(module, &starts, &form, |atom| self.space.label(atom), limits)?
        else {
            result.settle(Verdict::Holds);
            return Ok(());
        };
        let labelled = self.space.labelled(formula)?;
        let simplest =
            [found.without_memory(), found].into_iter().find(|own| breaks(own, module, &labelled));
        let environment = self.described(&simplest.ok_or(Failure::Fault)?, module);
        result.initial_state = Some(environment.situations[0].state.clone());
        result.environment = Some(environment);
        result.settle(Verdict::Fails);
        Ok(())
    }

    fn described(&self, Pruning { states, successors }: &Pruning, module: &Module) -> Environment {
        let state = self.space.describer();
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

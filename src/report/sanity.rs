//! Warnings about deadlocks, and about passes that mean nothing because the model has no runs.

use itertools::Itertools;
use kripkit_model::property::Kind;
use kripkit_model::system::{Constraint, TransitionSystem};
use kripkit_model::term::{Term, TermId};

use super::explain::describe_dead_end;
use super::result::{PropertyResult, Verdict};
use crate::evidence::outcome::{Answer, Counterexample};
use crate::problem::Problem;
use crate::runtime::error::Warning;

/// What came of the two sanity checks. Each is `None` unless it was settled.
#[derive(Default)]
pub(crate) struct Sanity {
    pub deadlock_freedom: Option<Answer>,
    pub fair_path: Option<Answer>,
}

impl Sanity {
    pub fn warnings(self, problem: &Problem<'_>, results: &[PropertyResult]) -> Vec<Warning> {
        let mut warnings = Vec::new();
        let mut warn =
            |code: &'static str, message: String| warnings.push(Warning { code, message });
        if results.is_empty() {
            warn(
                "no-properties",
                "the model has no properties; give one with --ltl, --ctl or --invariant".to_owned(),
            );
        }
        if let Some(Answer::Fails(Counterexample::NoInitialState(conflict))) = &self.fair_path {
            let cause =
                conflict.as_ref().map(|own| unmet(problem.system(), own)).unwrap_or_default();
            warn(
                "vacuous",
                format!("every property holds, because there is no initial state{cause}"),
            );
            return warnings;
        }
        match self.deadlock_freedom {
            Some(Answer::Fails(Counterexample::Deadlock(run))) => {
                warn("dead-end", describe_dead_end(problem, run))
            }
            None if results.iter().any(|result| result.verdict != Verdict::Fails) => {
                let message = "did not look beyond the first few states for deadlocks, which the model might have";
                warn("dead-ends-unchecked", message.to_owned());
            }
            _ => {}
        }
        let is_temporal = |result: &&PropertyResult| result.kind != Kind::Invariant.name();
        let verdicts =
            results.iter().filter(is_temporal).map(|result| result.verdict).collect_vec();
        match self.fair_path {
            Some(Answer::Fails(Counterexample::NoFairRun(conflict))) if !verdicts.is_empty() => {
                let cause = conflict.map_or("no run is infinite and fair".to_owned(), |own| {
                    unfairness(problem, &own)
                });
                warn("vacuous", format!("every LTL and CTL property holds, because {cause}"))
            }
            None if problem.fairness_counts() != [0, 0]
                && verdicts.contains(&Verdict::Holds)
                && !verdicts.contains(&Verdict::Fails) =>
            {
                let message = "did not find out whether any run is fair; without one, every LTL and CTL property holds";
                warn(
                    "fairness-unchecked",
                    format!("{message}. `--ltl FALSE` fails if there is one"),
                );
            }
            _ => {}
        }
        warnings
    }
}

fn unmet(system: &TransitionSystem, conflict: &[Constraint]) -> String {
    let is_assigned = |id: TermId| match system.terms[id] {
        Term::Variable(variable) => {
            let variable = &system.variables[variable.index()];
            variable.initial.or(variable.always).map(|_| format!("`{}`", variable.name))
        }
        _ => None,
    };
    let support = system.terms.support(conflict.iter().map(|constraint| constraint.term));
    let assigned = support.into_iter().filter_map(is_assigned).join(", ");
    let given = if assigned.is_empty() {
        String::new()
    } else {
        format!(", given the first values of {assigned}")
    };
    format!(
        ": none meets {}{given}",
        conflict.iter().map(|constraint| &constraint.origin).format(", ")
    )
}

fn unfairness(problem: &Problem<'_>, conflict: &[usize]) -> String {
    let name = |&index: &usize| {
        let TransitionSystem { justice, compassion, .. } = problem.system();
        match justice.get(index) {
            Some(constraint) => constraint.origin.to_string(),
            None => compassion[index - justice.len()]
                .iter()
                .map(|constraint| &constraint.origin)
                .join(" with "),
        }
    };
    match conflict {
        [] => "there is no infinite run: every run reaches a deadlock".to_owned(),
        [only] => format!("no run meets the fairness constraint {}", name(only)),
        several => format!(
            "no run meets all of the fairness constraints {}",
            several.iter().map(name).format(", ")
        ),
    }
}

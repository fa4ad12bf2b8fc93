//! A prefix is easier to read than a lasso, so a counterexample is cut to one where that is enough.

use kripkit_model::formula::Formula;
use kripkit_model::property::Kind;

use crate::evidence::{Claim, replay, semantics};
use crate::problem::run::Run;
use crate::problem::{Continuation, Problem};

pub(super) fn refutes(problem: &Problem<'_>, formula: &Formula<usize>, run: &Run) -> bool {
    replay(&*semantics(problem), run, Claim::Refutes(formula)).is_ok()
}

/// The prefix through the same states, if that refutes the formula too.
pub(super) fn without_needless_loop(
    problem: &Problem<'_>,
    formula: &Formula<usize>,
    lasso: Run,
) -> Run {
    let Some(start) = lasso.loop_start else { return lasso };
    let prefix = Run { loop_start: None, ..lasso };
    Run { loop_start: (!refutes(problem, formula, &prefix)).then_some(start), ..prefix }
}

/// The shortest of the run's prefixes that refutes the formula, with the rest as its continuation if
/// it needs one, or else the run itself.
pub(super) fn shortest_prefix(problem: &Problem<'_>, formula: &Formula<usize>, run: Run) -> Run {
    let needs_rest = problem.continuation(Kind::Ltl, formula) != Continuation::Nothing;
    let prefix = |length: usize| {
        let continuation = run.loop_start.filter(|_| needs_rest).map(|start| {
            let steps = [&run.steps[length..], &run.steps[start..length.max(start)]].concat();
            Box::new(Run {
                steps,
                loop_start: Some(start.saturating_sub(length)),
                continuation: None,
            })
        });
        Run { steps: run.steps[..length].to_vec(), loop_start: None, continuation }
    };
    let semantics = semantics(problem);
    let refutes =
        |length: usize| replay(&*semantics, &prefix(length), Claim::Refutes(formula)).is_ok();
    if !refutes(run.steps.len()) {
        return run;
    }
    // A next state that the formula reads has to be in the prefix itself.
    let reads_on = needs_rest && formula.atoms().any(|&atom| problem.reads_next(atom));
    let length = 1
        + usize::from(reads_on)
        + Vec::from_iter(1..run.steps.len()).partition_point(|&length| !refutes(length));
    if length > run.steps.len() { run } else { prefix(length) }
}

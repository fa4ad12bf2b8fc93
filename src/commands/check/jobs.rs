//! From a problem to its jobs, and from the scheduler's conclusions to results.

use itertools::Itertools;

use super::CheckOptions;
use crate::portfolio::{Conclusion, Plan, schedule};
use crate::problem::Problem;
use crate::problem::job::{Goal, Job, Questions, Settings};
use crate::report::result::{PropertyResult, Verdict};
use crate::report::sanity::Sanity;
use crate::runtime::error::{Result, Warning};
use crate::runtime::limits::Limits;

pub(crate) type Observer<'a> = &'a mut (dyn FnMut(&PropertyResult) + Send);

/// A job for each property, in their order, and then one for each of the other goals.
pub(super) fn jobs<'a>(
    problem: &'a Problem<'a>,
    (questions, settings): (&Questions, &'a Settings),
    others: impl IntoIterator<Item = Goal>,
    limits: &'a Limits,
) -> Vec<Job<'a>> {
    let properties = problem.properties.iter().map(|(index, property)| {
        let title = format!("[{index}] {} {}", property.written_kind().name(), property.text);
        (title, Goal::of(problem, property, questions))
    });
    let all = properties.chain(others.into_iter().map(|goal| (String::new(), goal))).enumerate();
    all.map(|(position, (title, goal))| Job { problem, settings, position, title, goal, limits })
        .collect()
}

/// Calls the observer with every property before the work starts, and with each again as it changes.
pub(super) fn run(
    problem: &Problem<'_>,
    (jobs, plan): (&[Job<'_>], &Plan<'_>),
    options: &CheckOptions,
    observer: Observer<'_>,
) -> Result<(Vec<PropertyResult>, Vec<Warning>)> {
    let open =
        problem.properties.iter().map(|(index, property)| PropertyResult::open(*index, property));
    let (mut results, mut sanity) =
        (open.inspect(|result| observer(result)).collect_vec(), Sanity::default());
    schedule(jobs, &plan.stages, &options.limits, &mut |position, conclusion: Conclusion| {
        let slot = match jobs[position].goal {
            Goal::DeadlockFreedom => &mut sanity.deadlock_freedom,
            Goal::FairPath => &mut sanity.fair_path,
            _ => {
                results[position] =
                    PropertyResult::of(&jobs[position], conclusion, options.illustrate);
                return observer(&results[position]);
            }
        };
        *slot = conclusion.answer.ok().map(|checked| checked.into_parts().0.answer);
    })?;
    let warnings = plan.warnings().into_iter().chain(sanity.warnings(problem, &results));
    let warnings = warnings
        .chain(uncertified(&results).filter(|_| options.certify && !options.certifies_by_circuit));
    let warnings = problem.warnings.iter().cloned().chain(warnings).collect();
    Ok((results, warnings))
}

fn uncertified(results: &[PropertyResult]) -> Option<Warning> {
    let passes = results
        .iter()
        .filter(|result| result.verdict == Verdict::Holds && result.certificate.is_none());
    let indices = passes.map(|result| format!("[{}]", result.index)).join(", ");
    let message = format!(
        "only proofs by k-induction, IC3 and CTL-live, and those of invariants by BDDs, have certificates, so there is none for {indices}"
    );
    (!indices.is_empty()).then_some(Warning { code: "no-certificate", message })
}

//! From a failure to the one trace that NuSMV's users expect of it.

use itertools::Itertools;
use kripkit_model::property::Kind;
use kripkit_model::system::Variable;

use super::console::Done;
use super::entries::Entry;
use super::symbols::Values;
use crate::commands::simulate::walk::Walk;
use crate::evidence::{Claim, replay, semantics};
use crate::problem::run::{Lasso, Run};
use crate::report::explain::Evidence;
use crate::report::result::PropertyResult;

/// A prefix is extended to a lasso for as long as that takes no more gate evaluations and steps.
const MOST_GATES: usize = 1 << 26;
const MOST_STEPS: usize = 10_000;

/// How far a trace has to go.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Extent {
    /// LTL needs a loop, as it has after a check without a bound.
    Whole,
    Shortest,
    /// Likewise, after a line that says where it loops.
    Announced,
    /// So many transitions, if it can.
    Exactly(usize),
}

/// The steps of the trace. If it loops, the last of them repeats the first of the loop.
pub(super) fn steps(
    walk: &Walk<'_>,
    entry: &Entry,
    result: &PropertyResult,
    extent: Extent,
) -> Done<Lasso<Values>> {
    let variables = &walk.problem.system().variables;
    let known = |value: &dyn Fn(&str) -> Option<String>| -> Values {
        variables.iter().map(|Variable { name, domain, .. }| domain.parse(&value(name)?)).collect()
    };
    let whole = |run: Run| {
        let steps = run.steps.into_iter().map(|step| step.into_iter().map(Some).collect());
        Lasso::new(steps.collect(), run.loop_start)
    };
    let mut trace =
        match (&result.trace, result.evidence.as_ref().and_then(|own| branch(walk, own))) {
            (Some(trace), _) if trace.is_partial() => {
                let steps =
                    (0..trace.step_count()).map(|step| known(&|name| trace.value(step, name)));
                Lasso::new(steps.collect(), trace.loop_start())
            }
            (Some(trace), _) => whole(extended(walk, entry, &trace.run, extent)?),
            (None, Some(run)) => whole(run),
            (None, None) => {
                let state = result.initial_state.iter().flat_map(|own| own.entries());
                let state: rustc_hash::FxHashMap<&str, _> =
                    state.map(|own| (&**own.0, own.1)).collect();
                Lasso::new(vec![known(&|name| state.get(name).map(ToString::to_string))], None)
            }
        };
    trace.steps.extend(trace.loop_start.map(|start| trace.steps[start].clone()));
    Ok(trace)
}

/// Puts a run in place of the last step, which is its first.
fn splice(run: &mut Run, rest: &Run) {
    run.steps.pop();
    run.loop_start = rest.loop_start.map(|start| run.steps.len() + start);
    run.steps.extend(rest.steps.iter().cloned());
}

fn extended(walk: &Walk<'_>, entry: &Entry, found: &Run, extent: Extent) -> Done<Run> {
    let mut run = Run::new(found.steps.clone(), found.loop_start);
    if let Some(mut start) = run.loop_start {
        while matches!(extent, Extent::Exactly(length) if run.steps.len() < length) {
            run.steps.push(run.steps[start].clone());
            start += 1;
        }
        return Ok(Run { loop_start: Some(start), ..run });
    }
    let needs_loop = extent == Extent::Whole && entry.logic == Kind::Ltl;
    let wanted = match extent {
        Extent::Exactly(length) => length + 1,
        _ => run.steps.len() + usize::from(entry.reads_inputs),
    };
    if !needs_loop && wanted <= run.steps.len() {
        return Ok(run);
    }
    let mut longer = run.clone();
    for rest in
        std::iter::successors(found.continuation.as_deref(), |own| own.continuation.as_deref())
    {
        longer.loop_start = rest.loop_start.map(|start| longer.steps.len() + start);
        longer.steps.extend(rest.steps.iter().cloned());
    }
    if longer.loop_start.is_none() && !walk.problem.is_infinite() {
        let affordable = (MOST_GATES / walk.problem.circuit().gates.count()).clamp(2, MOST_STEPS);
        let rest = walk.steady_run(
            &longer.steps[longer.steps.len() - 1],
            if needs_loop { affordable } else { wanted },
        )?;
        splice(&mut longer, &rest);
    }
    if needs_loop && longer.loop_start.is_some() {
        return Ok(longer);
    }
    let positions = std::iter::successors(Some(0), |&step| longer.after(step));
    Ok(Run::new(positions.take(wanted).map(|step| longer.steps[step].clone()).collect(), None))
}

/// The paths of a tree for CTL that follow on from each other, as one run.
fn branch(walk: &Walk<'_>, root: &Evidence) -> Option<Run> {
    fn shows_a_path(claim: &Evidence) -> bool {
        claim.paths != Some("every") && (claim.path.is_some() || continuation(claim).is_some())
    }
    fn continuation(claim: &Evidence) -> Option<&Evidence> {
        let last = claim.path.as_ref().map(|path| path.step_count() - 1);
        claim
            .because
            .iter()
            .find(|own| own.at != "successor" && own.step == last && shows_a_path(own))
    }
    let claims =
        std::iter::successors(Some(root).filter(|own| shows_a_path(own)), |&own| continuation(own));
    let paths = claims
        .filter_map(|claim| claim.path.as_ref())
        .take_while_inclusive(|path| path.loop_start().is_none());
    let mut run = Run::default();
    paths.for_each(|path| splice(&mut run, &path.run));
    // A loop in a tree closes only on the variables that matter.
    let is_real = |run: &Run| replay(&*semantics(&walk.problem), run, Claim::Possible).is_ok();
    [run.clone(), Run { loop_start: None, ..run }].into_iter().find(is_real)
}

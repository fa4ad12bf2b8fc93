//! The text of the warning about a deadlock.

use kripkit_model::kripke::DeadEnds;

use super::focus_on;
use crate::problem::Problem;
use crate::problem::run::Run;
use crate::report::trace::{Show, Trace};

/// What becomes of the deadlock that `run` reaches, and a table of the run.
pub(crate) fn describe_dead_end(problem: &Problem<'_>, run: Run) -> String {
    let consequence = match problem.dead_ends {
        DeadEnds::Ignore => "LTL and CTL ignore the runs that end there",
        DeadEnds::Repeat => "it is taken to repeat for ever",
        DeadEnds::Stop => "CTL's paths stop there, and in LTL it repeats for ever",
    };
    let (step, mut trace) = (run.steps.len() - 1, Trace::new(problem, run));
    if problem.is_system() {
        let system = problem.system();
        let constraints =
            system.transitions.iter().chain(&system.invariants).chain(&system.assumptions);
        focus_on(system, constraints.map(|constraint| constraint.term), &[], &mut trace);
    }
    let table = trace.table(&Show::Relevant).to_string();
    format!(
        "a state without successors is reached at step {step}; {consequence}\n{}",
        table.trim_end()
    )
}

//! Which expressions of a model some values make undefined, whether or not a run reaches those.

use std::sync::Arc;

use kripkit_model::circuit::FreeVariables;
use kripkit_model::system::{Obligation, TransitionSystem};
use kripkit_model::value::Value;

use crate::runtime::error::Warning;
use crate::runtime::limits::{Limits, Stop};
use crate::solvers::sat::{GateSolver, Solver};

/// Obligations that some values violate, with no proof yet that no run does.
#[derive(Debug)]
pub(crate) struct OpenObligations {
    /// As it was read.
    pub system: TransitionSystem,
    pub open: Vec<Obligation>,
    pub smt_solver: Option<String>,
    pub warning: Warning,
}

/// Obligations, and for the first of them values now and next that violate it, if some are known.
pub(crate) type Violable = (Vec<Obligation>, Option<[Vec<Value>; 2]>);

/// Gives the obligations that one query does not settle. Those of an infinite model wait for an SMT solver.
pub(crate) fn discharge(
    system: &mut TransitionSystem,
    obligations: &[Obligation],
    limits: &Limits,
) -> Result<Option<Arc<OpenObligations>>, Stop> {
    if obligations.is_empty() || system.is_infinite() {
        return Ok(None);
    }
    limits.announce("checking ranges and cases".to_owned());
    let violable = violable_by_sat(system, obligations, limits)?;
    Ok(leave_open(system, violable, None))
}

fn violable_by_sat(
    system: &TransitionSystem,
    obligations: &[Obligation],
    limits: &Limits,
) -> Result<Violable, Stop> {
    let free = FreeVariables::lower(system, obligations.iter().map(|each| each.violation));
    let mut solver = GateSolver::new(Solver::default().start(limits));
    let (mut open, mut example) = (Vec::new(), None);
    for (&obligation, &violation) in obligations.iter().zip(&free.signals) {
        if solver.solve(&free.gates, &[violation])? {
            open.push(obligation);
            example.get_or_insert_with(|| {
                let values = free.gates.simulate(|leaf| solver.value(free.gates.leaves()[leaf]));
                free.decode(system, &values)
            });
        }
    }
    Ok((open, example))
}

/// Guards the system against the obligations, if there are any.
pub(crate) fn leave_open(
    system: &mut TransitionSystem,
    (open, example): Violable,
    smt_solver: Option<&str>,
) -> Option<Arc<OpenObligations>> {
    let &first = open.first()?;
    let example =
        example.map(|[now, next]| format!(", as in {}", system.explain(first, &now, &next)));
    let message = format!(
        "it is not known whether a run reaches an undefined value{}; the results are right only if none does",
        example.unwrap_or_default()
    );
    let open = OpenObligations {
        system: system.clone(),
        open,
        smt_solver: smt_solver.map(str::to_owned),
        warning: Warning { code: "unsettled-check", message },
    };
    system.guard(&open.open);
    Some(Arc::new(open))
}

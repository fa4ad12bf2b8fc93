//! Replays a run on the model as it was read, and evaluates the property on it.

use kripkit_model::formula::Formula;
use kripkit_model::value::Value;

use super::Semantics;
use super::linear::evaluate;
use super::semantics::Observation;
use crate::logic::truth::Truth;
use crate::problem::run::Run;

/// What a run is said to be.
#[derive(Clone, Copy)]
pub(crate) enum Claim<'a> {
    /// Just a run of the model.
    Possible,
    /// One whose steps from this one on, but for the last, meet the fairness constraints.
    FairIfRepeated(usize),
    /// A counterexample to an invariant, for which fairness does not matter.
    BreaksInvariant(&'a Formula<usize>),
    /// A counterexample to an LTL or a universal CTL formula.
    Refutes(&'a Formula<usize>),
    /// Likewise, if atoms and fairness repeat from the last step on as they do from this earlier one.
    RefutesIfRepeated(&'a Formula<usize>, usize),
}

/// Says why, if the claim is false.
pub(crate) fn replay(model: &dyn Semantics, run: &Run, claim: Claim<'_>) -> Result<(), String> {
    let (steps, loop_start) = written_out(run)?;
    let formula = match claim {
        Claim::Possible | Claim::FairIfRepeated(_) => None,
        Claim::BreaksInvariant(formula) => Some(formula.globally()),
        Claim::Refutes(formula) | Claim::RefutesIfRepeated(formula, _)
            if formula.is_universal() =>
        {
            Some(formula.clone())
        }
        Claim::Refutes(_) | Claim::RefutesIfRepeated(..) => {
            return Err("no single run can refute this formula".to_owned());
        }
    };
    let atoms: Vec<usize> = formula.iter().flat_map(Formula::atoms).copied().collect();
    model.begin(steps[0]).map_err(|reason| format!("at step 0, {reason}"))?;
    let observe = |position: usize| {
        let next = steps.get(position + 1).copied().or(loop_start.map(|start| steps[start]));
        let place = if next.is_some() { "on leaving" } else { "at" };
        model
            .observe(steps[position], next, &atoms)
            .map_err(|reason| format!("{place} step {position}, {reason}"))
    };
    let mut observations: Vec<Observation> =
        (0..steps.len()).map(observe).collect::<Result<_, _>>()?;
    if let Claim::FairIfRepeated(start) = claim {
        return fair(&observations[start..observations.len() - 1]);
    }
    let Some(formula) = formula else { return Ok(()) };

    let (length, own_loop, loop_start) = match claim {
        Claim::RefutesIfRepeated(_, start) => {
            observations.pop();
            (observations.len(), Some(start), Some(start))
        }
        _ => (run.steps.len(), run.loop_start, loop_start),
    };
    let last = length - 1;
    let is_invariant = matches!(claim, Claim::BreaksInvariant(_));
    let last_is_left = steps.len() > run.steps.len() || loop_start.is_some() || model.is_total();
    let mut positions = 0..;
    let numbered = formula.map(|&atom| (atom, positions.next().unwrap_or_default()));
    let value = |&(atom, position): &(usize, usize), step: usize| match observations[step].atoms
        [position]
    {
        Some(_)
            if step == last && is_invariant && model.needs_transition(atom) && !last_is_left =>
        {
            Truth::Unknown
        }
        known => known.map_or(Truth::Unknown, Truth::from),
    };
    match evaluate(&numbered, length, own_loop, value) {
        Truth::False => {}
        Truth::True => return Err("the property holds on this run".to_owned()),
        Truth::Unknown => return Err("the run ends before the property is violated".to_owned()),
    }
    match loop_start {
        _ if is_invariant => Ok(()),
        Some(start) => fair(&observations[start..]),
        None if model.is_total() && !model.has_fairness() => Ok(()),
        None => Err("nothing shows that the run can go on fairly for ever".to_owned()),
    }
}

/// The steps of a run and of its continuation, and where they loop back to.
fn written_out(run: &Run) -> Result<(Vec<&[Value]>, Option<usize>), String> {
    let (mut steps, mut loop_start): (Vec<&[Value]>, _) = (Vec::new(), None);
    for part in std::iter::successors(Some(run), |part| part.continuation.as_deref()) {
        if part.steps.is_empty()
            || part.loop_start >= Some(part.steps.len())
            || loop_start.is_some()
        {
            return Err(
                "a trace needs steps, a loop that starts at one of them, and nothing after a loop"
                    .to_owned(),
            );
        }
        loop_start = part.loop_start.map(|start| steps.len() + start);
        steps.extend(part.steps.iter().map(Vec::as_slice));
    }
    Ok((steps, loop_start))
}

fn fair(cycle: &[Observation]) -> Result<(), String> {
    let ever = |holds: &dyn Fn(&Observation) -> bool| cycle.iter().any(holds);
    if let Some(index) =
        (0..cycle[0].justice.len()).find(|&index| !ever(&|step| step.justice[index]))
    {
        return Err(format!("the loop never meets fairness constraint {index}"));
    }
    let unanswered = |&index: &usize| {
        ever(&|step| step.compassion[index][0]) && !ever(&|step| step.compassion[index][1])
    };
    (0..cycle[0].compassion.len())
        .find(unanswered)
        .map_or(Ok(()), |index| Err(format!("the loop breaks compassion constraint {index}")))
}

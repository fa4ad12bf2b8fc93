//! One model as an explicit structure, of the states that start a fair run.

use kripkit_model::formula::{Connective, Formula};
use kripkit_model::graph::bit_set;
use kripkit_model::kripke::{Fairness, Labelled, Structure};

use crate::problem::Problem;
use crate::runtime::error::Result;
use crate::runtime::limits::Limits;
use crate::solvers::Resources;
use crate::spaces::bisimilar::{Bisimilar, bisimilar};
use crate::spaces::explicit::ctl::CtlChecker;
use crate::spaces::symbolic::{Kept, Quotient};

pub(super) struct Explored {
    /// It has no states if the model has no fair run.
    pub structure: Labelled,
    /// For a Kripke structure, the number that each state has there.
    pub origins: Vec<u32>,
    pub has_deadlock: bool,
    /// Whether it is a quotient from BDDs.
    pub is_reduced: bool,
}

/// With a label for each of the propositional `atoms`. `None` if it is too large, unless it `insists`.
pub(super) fn explored(
    problem: &Problem<'_>,
    atoms: &[&Formula<usize>],
    insists: bool,
    resources: &Resources,
) -> Result<Option<Explored>> {
    let read = |quotient: &Quotient, limits: &Limits| {
        let (circuit, count) = (problem.circuit(), quotient.structure.state_count());
        let (inputs, mut labels) =
            (vec![false; circuit.input_count()], vec![bit_set(count, []); atoms.len()]);
        for state in 0..count {
            limits.check()?;
            let values = circuit.evaluate(&quotient.latches(state), &inputs);
            let holds = |&atom: &usize| values.get(problem.probe(atom).signal);
            for (label, atom) in labels.iter_mut().zip(atoms) {
                label.set(
                    state,
                    atom.fold_propositional(|own| own, holds, |own| !own, Connective::apply),
                );
            }
        }
        Ok((quotient.structure.clone(), labels, quotient.has_deadlock))
    };
    let cone = problem.on_cone(&[]);
    let ((structure, labels, has_deadlock), is_reduced) =
        match bisimilar([problem, &cone], (Kept::FairRuns, insists), resources, read)? {
            Bisimilar::TooLarge => return Ok(None),
            Bisimilar::Reduced(read) => (read, true),
            Bisimilar::Explicit(space) => {
                let labels =
                    atoms.iter().map(|atom| Ok(space.states_with(atom)?)).collect::<Result<_>>()?;
                ((space.structure()?, labels, space.deadlock().is_some()), false)
            }
        };
    let checker = CtlChecker::new(&structure, problem.dead_ends);
    let initial = checker.fair_initial().ones().map(|state| state as u32).collect();
    let Structure { successors, justice, compassion, .. } = checker.structure.clone();
    let fairness = Fairness { justice, compassion };
    let whole = Labelled { successors: (*successors).clone(), labels, initial, fairness };
    let (structure, origins) = whole.reachable_from(&whole.initial, |state| checker.fair[state]);
    Ok(Some(Explored { structure, origins, has_deadlock, is_reduced }))
}

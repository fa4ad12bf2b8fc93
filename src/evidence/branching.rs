//! The value of a formula in a structure that a learner or a tableau has come up with.

use fixedbitset::FixedBitSet;
use kripkit_model::formula::Formula;
use kripkit_model::kripke::{DeadEnds, Fairness, Labelled, Structure};

use super::linear::evaluate;
use crate::logic::ctl::Labelling;
use crate::logic::truth::Truth;
use crate::runtime::limits::Limits;
use crate::spaces::explicit::ctl::CtlChecker;

/// Whether a CTL formula holds in every initial state, or an LTL formula on the only path.
/// This is the model checker's answer, with which learners and tableaux share nothing.
pub(crate) fn satisfies(structure: &Labelled, formula: &Formula<usize>) -> bool {
    let (graph, count) = (&structure.successors, structure.state_count());
    if structure.initial.is_empty() || (0..count).any(|state| graph.successors(state).is_empty()) {
        return false;
    }
    if !formula.is_ctl() {
        return structure.initial.len() == 1
            && graph.edge_count() == count
            && on_only_path(structure, formula);
    }
    let holds = &labels_in(structure, formula)[formula.root().index()];
    structure.initial.iter().all(|&state| holds[state as usize])
        && checker(structure).fair.is_full()
}

fn checker(structure: &Labelled) -> CtlChecker {
    let Fairness { justice, compassion } = structure.fairness.clone();
    let successors = structure.successors.clone().into();
    let unlabelled = Structure { successors, justice, compassion, ..Structure::default() };
    CtlChecker::new(&unlabelled, DeadEnds::Ignore)
}

/// The states where each node of a CTL formula holds.
pub(crate) fn labels_in(structure: &Labelled, formula: &Formula<usize>) -> Vec<FixedBitSet> {
    // An answer that was found in time deserves its check.
    let labels = checker(structure)
        .label(&formula.map(|&atom| structure.labels[atom].clone()), &Limits::default());
    labels.expect("there is no limit to reach")
}

fn on_only_path(structure: &Labelled, formula: &Formula<usize>) -> bool {
    let (mut path, mut seen) = (Vec::new(), FixedBitSet::with_capacity(structure.state_count()));
    let mut state = structure.initial[0] as usize;
    while !seen.put(state) {
        path.push(state);
        state = structure.successors.successors(state)[0] as usize;
    }
    let loop_start = path.iter().position(|&earlier| earlier == state);
    evaluate(formula, path.len(), loop_start, |&atom, step| {
        structure.labels[atom][path[step]].into()
    }) == Truth::True
}

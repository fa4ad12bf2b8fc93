//! Whether an environment is one, and breaks a formula.

use fixedbitset::FixedBitSet;
use kripkit_model::formula::Formula;
use kripkit_model::graph::bit_set;
use kripkit_model::kripke::Labelled;

use super::branching::labels_in;
use crate::logic::module_checking::{Module, Pruning};

/// The formula's atoms are sets of the module's states.
pub(crate) fn breaks(pruning: &Pruning, module: &Module, formula: &Formula<FixedBitSet>) -> bool {
    let Pruning { states, successors } = pruning;
    let is_allowed = |(situation, &state): (usize, &u32)| {
        let mut kept: Vec<u32> =
            successors.successors(situation).iter().map(|&next| states[next as usize]).collect();
        kept.sort_unstable();
        let all = module.successors.successors(state as usize);
        kept.is_sorted_by(|first, second| first < second)
            && kept.iter().all(|next| all.contains(next))
            && if module.open[state as usize] { !kept.is_empty() } else { kept.len() == all.len() }
    };
    if !states.iter().enumerate().all(is_allowed) {
        return false;
    }
    let mut labels = Vec::new();
    let numbered = formula.map(|holds| {
        labels.push(bit_set(
            states.len(),
            (0..states.len()).filter(|&own| holds[states[own] as usize]),
        ));
        labels.len() - 1
    });
    let product = Labelled {
        successors: successors.clone(),
        labels,
        initial: vec![0],
        ..Labelled::default()
    };
    !labels_in(&product, &numbered)[formula.root().index()][0]
}

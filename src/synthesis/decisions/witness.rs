//! A run to show with a set of decisions.

use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use kripkit_model::formula::{Connective, Formula, Node};

use crate::logic::ctl_trace::explaining_path;
use crate::spaces::explicit::ctl::CtlChecker;
use crate::spaces::explicit::fair::fair_lasso;
use crate::spaces::sets::Path;

/// The longest run that shows a conjunct of the formula, or else just some fair run.
pub(crate) fn path(
    checker: &CtlChecker,
    formula: &Formula<usize>,
    labels: &[FixedBitSet],
    start: u32,
) -> Path<u32> {
    let mut conjuncts = IndexSet::from([formula.root()]);
    let mut paths = Vec::new();
    for position in 0.. {
        let Some(&id) = conjuncts.get_index(position) else { break };
        match formula[id] {
            Node::Connective(Connective::And, left, right) => conjuncts.extend([left, right]),
            _ => paths.extend(
                explaining_path(checker, (formula, labels), id, vec![start]).into_iter().flatten(),
            ),
        }
    }
    let telling =
        paths.into_iter().filter(|(path, loop_start)| path.len() > 1 || loop_start.is_some());
    telling
        .max_by_key(|path| path.0.len())
        .or_else(|| fair_lasso(&checker.structure, &[start], &checker.fair))
        .unwrap_or((vec![start], None))
}

//! Models with a given number of states, for formulas that the tableau does not take.

use itertools::Itertools;
use kripkit_encodings::small_model::SmallModel;
use kripkit_model::formula::Formula;
use kripkit_model::graph::bit_set;
use kripkit_model::kripke::{DeadEnds, Labelled, Structure};

use crate::logic::star::StarChecker;
use crate::problem::reason::Reason;
use crate::runtime::limits::Limits;
use crate::solvers::Resources;
use crate::spaces::explicit::ctl::CtlChecker;

pub(crate) fn is_model(
    model: &Labelled,
    formula: &Formula<usize>,
    limits: &Limits,
) -> Result<bool, Reason> {
    let structure =
        Structure { successors: model.successors.clone().into(), ..Structure::default() };
    let (checker, labelled) = (
        CtlChecker::new(&structure, DeadEnds::Ignore),
        formula.map(|&atom| model.labels[atom].clone()),
    );
    Ok(checker.fair.is_full()
        && StarChecker::new(&checker, &labelled, limits)?.states(formula.root())[0])
}

type Found = Result<Option<Labelled>, Reason>;

/// A solution of the encoding, once it is seen to satisfy `classical`.
pub(crate) fn by_solver(
    encoding: &SmallModel,
    classical: &Formula<usize>,
    resources: &Resources,
) -> Found {
    let (gates, mut solver) = (&encoding.gates, resources.gate_solver());
    if !solver.solve(gates, &[encoding.is_model])? {
        return Ok(None);
    }
    let values = gates.leaves().iter().map(|&leaf| solver.value(leaf)).collect_vec();
    let model = encoding.decode(|leaf| values[leaf.node() - 1]);
    if is_model(&model, classical, &Limits::default())? {
        Ok(Some(model))
    } else {
        Err(Reason::Internal("a structure that was found does not reach the level".to_owned()))
    }
}

/// The first model among all structures of that many states.
pub(crate) fn by_trial(
    classical: &Formula<usize>,
    atoms: usize,
    states: usize,
    limits: &Limits,
) -> Found {
    for choices in 0..1_usize << (states * (states + atoms)) {
        let row = |row: usize| {
            (0..states).filter(move |state| choices >> (row * states + state) & 1 == 1)
        };
        let model = Labelled {
            successors: (0..states).map(|state| row(state).map(|next| next as u32)).collect(),
            labels: (states..states + atoms).map(|atom| bit_set(states, row(atom))).collect(),
            initial: vec![0],
            ..Labelled::default()
        };
        limits.check()?;
        // One with unreachable states was tried at a smaller size.
        let is_new = model.reachable_from(&[0], |_| true).1.len() == states;
        if is_new && is_model(&model, classical, limits)? {
            return Ok(Some(model));
        }
    }
    Ok(None)
}

//! Whether a CTL formula has a model, and a small one if it does.

pub(crate) mod bounded;
pub(crate) mod fair;
pub(crate) mod finite;
pub(crate) mod star;
mod steps;
mod tableau;

use kripkit_encodings::closure::Closure;
use kripkit_encodings::small_model::SmallModel;
use kripkit_model::circuit::Signal;
use kripkit_model::formula::Formula;
use kripkit_model::kripke::Labelled;

use crate::runtime::limits::Stop;
use crate::solvers::Resources;

/// Models of up to this many states are searched for directly, for so many conflicts each.
const SMALL: usize = 5;
const CONFLICT_LIMIT: u32 = 5000;
/// Formulas with more members than this get only a look for a model of one state.
const LARGE: usize = 2000;

/// Some model with one initial state, as quickly as possible. For LTL it is a lasso.
pub(crate) fn any_model(
    formula: &Formula<usize>,
    atoms: usize,
    resources: &Resources,
) -> Result<Option<Labelled>, Stop> {
    Ok(tableau::model(&Closure::of(formula), atoms, resources)?.map(|model| model.quotient().0))
}

/// A model for people to read: of few states if that is possible, and without needless parts.
pub(crate) fn small_model(
    formula: &Formula<usize>,
    atoms: usize,
    resources: &Resources,
) -> Result<Option<Labelled>, Stop> {
    let closure = Closure::of(formula);
    if let Some(model) = of_size(&closure, atoms, 1, resources)? {
        return Ok(Some(model));
    }
    let Some(model) = any_model(formula, atoms, resources)? else { return Ok(None) };
    // The search over unknown edges would give LTL more than one path.
    let most = if formula.is_ltl() || closure.count() > LARGE {
        0
    } else {
        SMALL.min(model.state_count())
    };
    for states in 2..=most {
        match of_size(&closure, atoms, states, resources) {
            Ok(None) => {}
            Ok(smaller) => return Ok(smaller),
            Err(_) => break,
        }
    }
    Ok(Some(model))
}

fn of_size(
    closure: &Closure,
    atoms: usize,
    states: usize,
    resources: &Resources,
) -> Result<Option<Labelled>, Stop> {
    const MOST_TRIMMED: usize = 200;
    let (encoding, mut solver) = (SmallModel::new(closure, atoms, states), resources.gate_solver());
    let gates = &encoding.gates;
    solver.require(gates, encoding.is_model);
    let (mut found, mut absent): (Option<Vec<bool>>, Vec<Signal>) = (None, Vec::new());
    // The first call finds a model, and each later one tries to do without an edge or a label.
    for unwanted in [Signal::FALSE].iter().chain(gates.leaves().iter().take(MOST_TRIMMED)) {
        absent.push(!*unwanted);
        if found.as_ref().is_some_and(|values| !values[unwanted.node() - 1]) {
            continue;
        }
        match solver.try_solve(gates, &absent, Some(CONFLICT_LIMIT))? {
            Some(true) => {
                found = Some(gates.leaves().iter().map(|&leaf| solver.value(leaf)).collect())
            }
            _ if found.is_none() => break,
            _ => absent.truncate(absent.len() - 1),
        }
    }
    Ok(found.map(|values| {
        encoding.decode(|leaf| values[leaf.node() - 1]).reachable_from(&[0], |_| true).0
    }))
}

//! Satisfiability of CTL*, where CTL, LTL or a small model settles it.

use kripkit_model::formula::Formula;
use kripkit_model::kripke::Labelled;

use super::deciding::{Answer, no_model, plain_model};
use crate::logic::satisfiability::bounded::{by_trial, is_model};
use crate::logic::satisfiability::star::Bounds;
use crate::runtime::error::Result;
use crate::solvers::Resources;

/// Structures are tried one by one if they have at most this many edges and labels to choose.
const MOST_CHOICES: usize = 15;

/// For a state formula.
pub(super) fn star_model(
    formula: &Formula<usize>,
    atoms: usize,
    resources: &Resources,
) -> Result<Answer<Labelled>> {
    if formula.has_past() {
        return Ok(Err("past operators beside path quantifiers are not supported".to_owned()));
    }
    let (mut bounds, limits) = (Bounds::of(formula), &resources.limits);
    // Each has a model if the formula does, or else only has models that the formula has too.
    let first = [
        (bounds.in_ctl(true), true),
        (formula.without_quantifiers(), false),
        (bounds.in_ctl(false), false),
    ];
    for (bound, is_weaker) in
        first.into_iter().chain(bounds.in_ltl().into_iter().map(|own| (own, true)))
    {
        match plain_model(&bound, atoms, resources)? {
            Ok(None) if is_weaker => return Ok(Ok(None)),
            Ok(Some(model)) => match is_model(&model, formula, limits) {
                Ok(true) => return Ok(Ok(Some(model))),
                Ok(false) if !is_weaker => return Err(no_model()),
                Ok(false) => {}
                Err(reason) => return Ok(Err(reason.to_string())),
            },
            Ok(None) => {}
            Err(reason) => return Ok(Err(reason)),
        }
    }
    // A structure of one state is a lasso, and those have all been ruled out.
    let mut searched = 1;
    for states in (2..).take_while(|states| states * (states + atoms) <= MOST_CHOICES) {
        match by_trial(formula, atoms, states, limits) {
            Ok(None) => searched = states,
            found => return Ok(found.map_err(|reason| reason.to_string())),
        }
    }
    let size =
        if searched == 1 { String::new() } else { format!(" or of up to {searched} states") };
    Ok(Err(format!(
        "this is CTL*: it has no model of a single path{size}, and no bound in CTL or LTL settles it"
    )))
}

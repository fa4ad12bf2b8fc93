//! `sat --robust`. A level that CTL or LTL can state is decided by their procedures, and any other
//! by a search of structures of growing size.

use kripkit_encodings::small_model::SmallModel;
use kripkit_model::formula::{Formula, Robust};

use super::deciding::{Answer, Decider, Example, conjunction};
use crate::logic::satisfiability::bounded::{by_solver, by_trial};
use crate::problem::reason::Reason;
use crate::runtime::error::{Error, Result};

const USUAL_STATES: usize = 6;
const MOST_STATES: usize = 24;
/// CTL* has no encoding, so its structures are tried one by one, if they have at most this many
/// edges and labels to choose.
const MOST_CHOICES: usize = 18;

impl Decider<'_> {
    pub(super) fn decide_robustly(
        &mut self,
        formulas: &[Formula<usize>],
        level: u8,
    ) -> Result<Answer<Example>> {
        if self.theory.is_some() || self.options.finite {
            let message = "--robust with comparisons, types or --finite is not supported";
            return Err(Error::usage(
                message,
                "put each comparison in double quotes to make it a plain atom",
            ));
        }
        let formula = &conjunction(formulas);
        let most = self.options.states.unwrap_or(USUAL_STATES);
        if !(1..=MOST_STATES).contains(&most) {
            return Err(Error::usage(
                format!("cannot search structures of {most} states"),
                format!("give 1 to {MOST_STATES}"),
            ));
        }
        let classical = match Robust::of(formula) {
            Ok(robust) => robust.classical.below(robust.at_least(formula.root(), level)),
            Err(obstacle) => return Ok(Err(format!("--robust with {obstacle} is not supported"))),
        };
        if classical.is_ctl() || classical.is_ltl() {
            return self.decide(&[classical], &[]);
        }
        let (atoms, resources) = (self.atoms.len(), &self.resources);
        let (classical, mut searched) = (&classical.of_states(), 0);
        let is_in_reach =
            |&states: &usize| formula.is_ctl() || states * (states + atoms) <= MOST_CHOICES;
        for states in (1..=most).take_while(is_in_reach) {
            let found = match formula.is_ctl() {
                true => by_solver(
                    &SmallModel::robust(formula, level, atoms, states),
                    classical,
                    resources,
                ),
                false => by_trial(classical, atoms, states, &resources.limits),
            };
            match found {
                Ok(Some(model)) => return Ok(Ok(Some(self.example(&model, Vec::new())))),
                Ok(None) => searched = states,
                Err(Reason::Limit(stop)) => {
                    return Ok(Err(format!(
                        "{stop}; there is no model of up to {searched} states"
                    )));
                }
                Err(Reason::Internal(text)) => return Err(Error::internal(&text)),
                Err(reason) => return Ok(Err(reason.to_string())),
            }
        }
        Ok(Err(format!(
            "there is no model of up to {searched} states, and larger ones were not searched"
        )))
    }
}

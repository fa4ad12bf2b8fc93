//! What comes before a question to an SMT solver: whether the model is total, and
//! whether a property is in CTL-live.

use kripkit_model::formula::PositiveForm;
use kripkit_model::property::{Kind, Property};

use crate::engines::smt::Totality;
use crate::problem::Problem;
use crate::problem::parts::Parts;
use crate::solvers::smt::Halt;

/// Why the model may have deadlocks, if it may.
pub(crate) fn doubt(
    problem: &Problem<'_>,
    totality: std::result::Result<Totality, Halt>,
) -> Option<String> {
    match totality {
        Ok(Totality::Total) => None,
        Ok(Totality::DeadEnd(values)) => {
            let state = problem.describe(&values);
            Some(format!("the state with {state} has no successor"))
        }
        Err(halt) => Some(format!("it is not known whether every state has a successor: {halt}")),
    }
}

/// The property in CTL-live, or why it is outside that.
pub(crate) fn live_form(
    problem: &Problem<'_>,
    property: &Property<usize>,
) -> std::result::Result<PositiveForm, String> {
    let formula =
        property.formulas().next().filter(|_| matches!(property.kind, Kind::Ctl | Kind::Ltl));
    let form =
        formula.and_then(PositiveForm::of).ok_or("CTL-live takes CTL, and LTL without the past")?;
    if form.endless_node().is_some() {
        let named = Parts::of(problem, property).and_then(|parts| {
            Some(parts.text(PositiveForm::of(&parts.0.map(|atom| atom.0))?.endless_node()?))
        });
        let named = named.unwrap_or_else(|| property.text.clone());
        return Err(format!(
            "`{named}` is outside CTL-live, since in negation normal form it asks for something to hold for ever"
        ));
    }
    match problem.system().has_fairness() {
        true => Err("CTL-live does not take fairness constraints".to_owned()),
        false if problem.reads_steps(property.atoms()) => {
            Err("CTL-live cannot read inputs or `next`".to_owned())
        }
        false => Ok(form),
    }
}

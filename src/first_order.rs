//! What comes before a question to an SMT solver: the model's own checks, whether it is total, and
//! whether a property is in CTL-live.

use kripkit_encodings::first_order::{Relations, Time, all};
use kripkit_model::formula::PositiveForm;
use kripkit_model::property::{Kind, Property};

use crate::engines::first_order::{Setting, Totality};
use crate::explain::Parts;
use crate::run::Run;
use crate::smt::Halt;
use crate::subject::Subject;
use crate::{Result, Trace};

/// Makes the checks that a finite model passes when it is read. The inner error says why they are open.
pub(crate) fn discharge(setting: &Setting<'_>) -> Result<std::result::Result<(), Halt>> {
    let mut system = setting.relations.system.clone();
    let obligations = if system.is_infinite() { system.obligations() } else { Vec::new() };
    if obligations.is_empty() {
        return Ok(Ok(()));
    }
    setting.limits.announce("checking ranges and cases".to_owned());
    let (relations, times) = (&Relations::of(system), [Time::Now, Time::Next]);
    let first_violated = || {
        let mut session = Setting { relations, ..setting.clone() }.start()?;
        times.into_iter().for_each(|time| session.script.declare(time));
        session.script.assert(all(times.map(|time| relations.in_domains(time))));
        for &obligation in &obligations {
            let violation = relations.expression(obligation.violation, Time::Now);
            if let Some(steps) = session.find(&violation, |session| session.steps(&times))? {
                return Ok(Some((obligation, steps)));
            }
        }
        Ok(None)
    };
    match first_violated() {
        Ok(Some((obligation, steps))) => {
            Err(relations.system.clone().explain(obligation, &steps[0], &steps[1]).into())
        }
        outcome => Ok(outcome.map(drop)),
    }
}

/// Why the model may have dead ends, if it may.
pub(crate) fn doubt(
    subject: &Subject<'_>,
    totality: std::result::Result<Totality, Halt>,
) -> Option<String> {
    match totality {
        Ok(Totality::Total) => None,
        Ok(Totality::DeadEnd(values)) => {
            let state = Trace::new(subject, Run { steps: vec![values], ..Run::default() }).state(0);
            Some(format!("the state with {state} has no successor"))
        }
        Err(halt) => Some(format!("it is not known whether every state has a successor: {halt}")),
    }
}

/// The property in CTL-live, or why it is outside that.
pub(crate) fn live_form(
    subject: &Subject<'_>,
    property: &Property<usize>,
) -> std::result::Result<PositiveForm, String> {
    let formula =
        property.formulas().next().filter(|_| matches!(property.kind, Kind::Ctl | Kind::Ltl));
    let form =
        formula.and_then(PositiveForm::of).ok_or("CTL-live takes CTL, and LTL without the past")?;
    if form.endless_node().is_some() {
        let named = Parts::of(subject, property).and_then(|parts| {
            Some(parts.text(PositiveForm::of(&parts.0.map(|atom| atom.0))?.endless_node()?))
        });
        let named = named.unwrap_or_else(|| property.text.clone());
        return Err(format!(
            "`{named}` is outside CTL-live, since with negations pushed in it asks for something for ever"
        ));
    }
    match subject.system().has_fairness() {
        true => Err("CTL-live does not take fairness constraints".to_owned()),
        false if subject.reads_steps(property.atoms()) => {
            Err("CTL-live cannot read inputs or `next`".to_owned())
        }
        false => Ok(form),
    }
}

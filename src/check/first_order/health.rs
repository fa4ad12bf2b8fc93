//! What an SMT solver can say of the model itself: its checks, its initial states and its dead ends.

use kripkit_encodings::first_order::{Relations, Time, all};
use kripkit_model::formula::PositiveForm;
use kripkit_model::property::{Kind, Property};

use super::{LOOK, Prover};
use crate::check::{PropertyResult, Verdict, health};
use crate::engines::first_order::{Setting, Totality, dead_end_run, totality};
use crate::evidence::Run;
use crate::explain::Parts;
use crate::smt::Halt;
use crate::subject::Subject;
use crate::{Error, Result, Trace, Warning};

/// How far from the start a dead end is looked for.
const DEAD_END_BOUND: usize = 10;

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

pub(super) fn has_states(setting: &Setting<'_>) -> std::result::Result<bool, Halt> {
    let (mut session, relations) = (setting.start()?, setting.relations);
    session.script.declare(Time::Now);
    session.can_hold(&all([relations.initial(Time::Now), relations.allowed(Time::Now)]))
}

/// Why the model may have dead ends, if it may.
pub(super) fn doubt(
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

pub(crate) fn require_total(subject: &Subject<'_>, setting: &Setting<'_>) -> Result<()> {
    doubt(subject, totality(setting)).map_or(Ok(()), |doubt| {
        setting.limits.check()?;
        Err(Error::usage(
            format!("CTL-live needs a total model, and {doubt}"),
            "give every state a successor, reachable or not",
        ))
    })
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
        false if property.atoms().any(|&atom| subject.is_about_steps(atom)) => {
            Err("CTL-live cannot read inputs or `next`".to_owned())
        }
        false => Ok(form),
    }
}

impl Prover<'_> {
    pub(super) fn warnings(&self, results: &[PropertyResult]) -> Vec<Warning> {
        let (subject, setting) =
            (self.case.subject, self.setting.within(self.setting.limits.at_most(LOOK / 2)));
        let dead_end = match self.doubt {
            Some(_) if results.iter().any(|result| result.verdict != Verdict::Fails) => {
                dead_end_run(&setting, DEAD_END_BOUND).ok().flatten().map(Some)
            }
            Some(_) => None,
            None => Some(None),
        };
        let unfairness =
            (self.doubt.is_none() && subject.fairness_counts() == [0, 0]).then_some(None);
        health::warnings(self.case, health::Findings { dead_end, unfairness }, results)
    }
}

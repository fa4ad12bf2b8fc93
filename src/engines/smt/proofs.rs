//! Totality, induction and CTL-live through SMT.

use kripkit_encodings::first_order::{Induction, Product, Time, all};
use kripkit_model::formula::PositiveForm;
use kripkit_model::term::TermId;
use kripkit_model::value::Value;

use super::Setting;
use crate::problem::run::Run;
use crate::solvers::smt::Halt;

pub(crate) enum Totality {
    Total,
    /// A state without successors, which may not be reachable.
    DeadEnd(Vec<Value>),
}

pub(crate) fn totality(setting: &Setting<'_>) -> Result<Totality, Halt> {
    if setting.relations.system.is_total() {
        return Ok(Totality::Total);
    }
    let (mut session, relations) = (setting.start()?, setting.relations);
    session.script.declare(Time::Now);
    let is_stuck =
        all([relations.valid(Time::Now), format!("(not {})", relations.leads_to("true"))]);
    let found = session.find(&is_stuck, |session| session.steps(&[Time::Now]))?;
    Ok(found.map_or(Totality::Total, |mut steps| Totality::DeadEnd(steps.remove(0))))
}

/// A shortest run to a deadlock, if there is one within the bound.
pub(crate) fn dead_end_run(setting: &Setting<'_>, bound: usize) -> Result<Option<Run>, Halt> {
    let (mut session, relations) = (setting.start()?, setting.relations);
    session.script.declare(Time::Now);
    for step in 0..=bound {
        let time = Time::Step(step);
        session.script.declare(time);
        let before = step.checked_sub(1).map(|before| relations.step(Time::Step(before)));
        session.script.assert(before.unwrap_or_else(|| relations.initial(time)));
        let is_stuck = all([
            relations.same_state([time, Time::Now]),
            format!("(not {})", relations.leads_to("true")),
        ]);
        if let Some(steps) = session.find(&is_stuck, |session| session.first_steps(step + 1))? {
            return Ok(Some(Run { steps, ..Run::default() }));
        }
    }
    Ok(None)
}

impl Setting<'_> {
    /// A certificate and the number of its queries, if k-induction up to the bound gives one.
    pub fn by_induction(
        &self,
        product: Product<'_>,
        bound: usize,
    ) -> Result<Option<(String, usize)>, Halt> {
        let mut session = self.start()?;
        let mut induction = Induction::new(product, &mut session.script);
        for depth in 0..=bound {
            self.limits.announce(format!("induction over {depth} steps"));
            let [counterexample, longer] = induction.extend(&mut session.script);
            if session.is_possible(&longer)? {
                match session.is_possible(&counterexample)? {
                    true => return Ok(None),
                    false => continue,
                }
            }
            return Ok(Some((Induction::certificate(product, depth), depth + 1)));
        }
        Ok(None)
    }

    /// The query, if it shows that the formula holds, and else an initial state where it fails.
    /// The system has to be total.
    pub fn by_validity(
        &self,
        form: &PositiveForm,
        atoms: &[TermId],
    ) -> Result<Result<String, Run>, Halt> {
        self.limits
            .announce("asking whether the axioms of CTL-live entail the property".to_owned());
        let mut session = self.start()?;
        session.script.deny_live(form, atoms);
        let query = session.script.take();
        Ok(match session.solver.is_satisfiable(&query, &[])? {
            true => Err(Run { steps: session.first_steps(1)?, ..Run::default() }),
            false => Ok(query + "(check-sat)\n"),
        })
    }
}

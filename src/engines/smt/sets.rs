//! Sets of states as formulas, with predecessors by quantifier elimination.

use kripkit_encodings::first_order::{Time, all};
use kripkit_model::term::TermId;

use super::{Session, Setting};
use crate::logic::refinement::Sets;
use crate::problem::run::Run;
use crate::solvers::smt::Halt;

/// A set is the name of its definition.
pub(crate) struct Formulas<'a> {
    session: Session<'a>,
    count: usize,
}

impl<'a> Formulas<'a> {
    pub fn new(setting: &Setting<'a>) -> Result<Self, Halt> {
        let mut session = setting.start()?;
        [Time::Now, Time::Next].into_iter().for_each(|time| session.script.declare(time));
        Ok(Self { session, count: 0 })
    }

    fn define(&mut self, body: String, operands: &[&str]) -> String {
        self.count += 1;
        let name = format!("set{}", self.count);
        self.session.script.define_set(&name, body, operands);
        name
    }

    fn now(&self, set: &str) -> String {
        self.session.script.member(set, Time::Now)
    }

    pub fn of_condition(&mut self, condition: TermId) -> String {
        self.define(self.session.script.relations.expression(condition, Time::Now), &[])
    }

    /// A run of one state, which is in the set.
    pub fn example(&mut self, set: &str) -> Result<Run, Halt> {
        let steps = self.session.find(&self.now(set), |session| session.steps(&[Time::Now]))?;
        let lost = || Halt::GaveUp("the SMT solver contradicted itself".to_owned());
        Ok(Run { steps: steps.ok_or_else(lost)?, ..Run::default() })
    }
}

impl Sets for Formulas<'_> {
    type Set = String;
    type Halt = Halt;

    fn everything(&mut self) -> String {
        "valid".to_owned()
    }

    fn initial(&mut self) -> String {
        "initial".to_owned()
    }

    fn and(&mut self, left: &String, right: &String) -> Result<String, Halt> {
        Ok(self.define(format!("(and {left} {right})"), &[left, right]))
    }

    fn or(&mut self, left: &String, right: &String) -> Result<String, Halt> {
        Ok(self.define(format!("(or {left} {right})"), &[left, right]))
    }

    fn without(&mut self, left: &String, right: &String) -> Result<String, Halt> {
        Ok(self.define(format!("(and {left} (not {right}))"), &[left, right]))
    }

    fn is_empty(&mut self, set: &String) -> Result<bool, Halt> {
        Ok(!self.session.can_hold(&self.now(set))?)
    }

    fn before(&mut self, set: &String) -> Result<String, Halt> {
        let relations = self.session.script.relations;
        let later = self.session.script.member(set, Time::Next);
        let exact = relations.leads_to(&later);
        let body = match exact.starts_with("(exists") {
            true => self.session.solver.eliminate(&self.session.script.take(), &exact)?,
            false => exact.clone(),
        };
        let found = self.define(body, &[]);
        // Elimination is the least tried part of a solver, so each result is checked both ways.
        let (is_valid, is_in) = (self.now("valid"), self.now(&found));
        let missing = [relations.step(Time::Now), later, format!("(not {is_in})")];
        for doubt in [all(missing), all([is_in, format!("(not {exact})")])] {
            if self.session.can_hold(&all([is_valid.clone(), doubt]))? {
                return Err(Halt::GaveUp(
                    "the SMT solver eliminated a quantifier wrongly".to_owned(),
                ));
            }
        }
        Ok(found)
    }
}

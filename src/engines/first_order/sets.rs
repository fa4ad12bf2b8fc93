//! Sets of states as formulas, with predecessors by quantifier elimination.

use kripkit_encodings::first_order::{Time, all};
use kripkit_model::term::TermId;

use super::{Session, Setting};
use crate::engines::refinement::Sets;
use crate::evidence::Run;
use crate::smt::Halt;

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

    fn define(&mut self, body: &str) -> String {
        self.count += 1;
        let name = format!("set{}", self.count);
        self.session.script.define_set(&name, body);
        name
    }

    fn now(&self, set: &str) -> String {
        self.session.script.relations.member(set, Time::Now)
    }

    pub fn of_condition(&mut self, condition: TermId) -> String {
        let body = self.session.script.condition(condition, Time::Now);
        self.define(&body)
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
        Ok(self.define(&format!("(and {} {})", self.now(left), self.now(right))))
    }

    fn or(&mut self, left: &String, right: &String) -> Result<String, Halt> {
        Ok(self.define(&format!("(or {} {})", self.now(left), self.now(right))))
    }

    fn without(&mut self, left: &String, right: &String) -> Result<String, Halt> {
        Ok(self.define(&format!("(and {} (not {}))", self.now(left), self.now(right))))
    }

    fn is_empty(&mut self, set: &String) -> Result<bool, Halt> {
        Ok(!self.session.can_hold(&self.now(set))?)
    }

    fn before(&mut self, set: &String) -> Result<String, Halt> {
        let relations = self.session.script.relations;
        let exact = relations.leads_into(set);
        let body = match exact.starts_with("(exists") {
            true => self.session.solver.eliminate(&self.session.script.take(), &exact)?,
            false => exact.clone(),
        };
        let found = self.define(&body);
        // Elimination is the least tried part of a solver, so each result is checked both ways.
        let (is_valid, is_in) = (self.now("valid"), self.now(&found));
        let missing = [
            relations.step(Time::Now),
            relations.member(set, Time::Next),
            format!("(not {is_in})"),
        ];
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

//! Sets of states as formulas, with predecessors by quantifier elimination.

use std::cell::{Cell, RefCell};

use kripkit_encodings::first_order::{Time, all};
use kripkit_model::formula::Connective;
use kripkit_model::term::TermId;

use super::{Session, Setting};
use crate::problem::run::Run;
use crate::solvers::smt::Halt;
use crate::spaces::sets::{Preimages, StateSets};

/// A set is the name of its definition.
pub(crate) struct Formulas<'a> {
    session: RefCell<Session<'a>>,
    count: Cell<usize>,
}

impl<'a> Formulas<'a> {
    pub fn new(setting: &Setting<'a>) -> Result<Self, Halt> {
        let mut session = setting.start()?;
        [Time::Now, Time::Next].into_iter().for_each(|time| session.script.declare(time));
        Ok(Self { session: session.into(), count: Cell::new(0) })
    }

    fn define(&self, body: String, operands: &[&str]) -> String {
        self.count.update(|count| count + 1);
        let name = format!("set{}", self.count.get());
        self.session.borrow_mut().script.define_set(&name, body, operands);
        name
    }

    fn at(&self, set: &str, time: Time) -> String {
        self.session.borrow().script.member(set, time)
    }

    fn can_hold(&self, formula: &str) -> Result<bool, Halt> {
        self.session.borrow_mut().can_hold(formula)
    }

    pub fn of_condition(&self, condition: TermId) -> String {
        let relations = self.session.borrow().script.relations;
        self.define(relations.expression(condition, Time::Now), &[])
    }

    /// A run of one state, which is in the set.
    pub fn example(&self, set: &str) -> Result<Run, Halt> {
        let member = self.at(set, Time::Now);
        let steps =
            self.session.borrow_mut().find(&member, |session| session.steps(&[Time::Now]))?;
        let lost = || Halt::GaveUp("the SMT solver contradicted itself".to_owned());
        Ok(Run { steps: steps.ok_or_else(lost)?, ..Run::default() })
    }
}

impl StateSets for Formulas<'_> {
    type Set = String;
    type Error = Halt;

    fn constant(&self, value: bool) -> String {
        if value { "valid".to_owned() } else { self.define("false".to_owned(), &[]) }
    }

    fn complement(&self, set: &String) -> String {
        self.define(format!("(and valid (not {set}))"), &["valid", set])
    }

    fn connected(
        &self,
        connective: Connective,
        left: &String,
        right: &String,
    ) -> Result<String, Halt> {
        let operator = match connective {
            Connective::And => "and",
            Connective::Or => "or",
            Connective::Xor => "xor",
            Connective::Implies => return self.or(&self.complement(left), right),
            Connective::Iff => {
                return self.connected(Connective::Xor, &self.complement(left), right);
            }
        };
        Ok(self.define(format!("({operator} {left} {right})"), &[left, right]))
    }

    fn without(&self, left: &String, right: &String) -> Result<String, Halt> {
        Ok(self.define(format!("(and {left} (not {right}))"), &[left, right]))
    }
}

impl Preimages for Formulas<'_> {
    fn initial(&self) -> String {
        "initial".to_owned()
    }

    fn is_empty(&self, set: &String) -> Result<bool, Halt> {
        Ok(!self.can_hold(&self.at(set, Time::Now))?)
    }

    fn preimage(&self, set: &String) -> Result<String, Halt> {
        let relations = self.session.borrow().script.relations;
        let later = self.at(set, Time::Next);
        let exact = relations.leads_to(&later);
        let body = match exact.starts_with("(exists") {
            true => {
                let session = &mut *self.session.borrow_mut();
                session.solver.eliminate(&session.script.take(), &exact)?
            }
            false => exact.clone(),
        };
        let found = self.define(body, &[]);
        // Elimination is the least tried part of a solver, so each result is checked both ways.
        let (is_valid, is_in) = (self.at("valid", Time::Now), self.at(&found, Time::Now));
        let missing = [relations.step(Time::Now), later, format!("(not {is_in})")];
        for doubt in [all(missing), all([is_in, format!("(not {exact})")])] {
            if self.can_hold(&all([is_valid.clone(), doubt]))? {
                return Err(Halt::GaveUp(
                    "the SMT solver eliminated a quantifier wrongly".to_owned(),
                ));
            }
        }
        Ok(found)
    }
}

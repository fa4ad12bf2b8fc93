//! CTL-live as one validity query, after Vakili and Day.
//!
//! Each temporal operator gets an uninterpreted set that is closed under the operator's rules. The
//! operator means the least such set, so the property holds exactly when it holds for all of them.
//! The system must have no deadlock.

use kripkit_model::formula::{Positive, PositiveForm, Quantifier};
use kripkit_model::term::TermId;

use super::script::{Script, Time};
use super::{Group, Relations, STEP};
use crate::smtlib::{all, any};

/// A language for the axioms. Formulas speak of the variables now, unless they say otherwise.
pub(super) trait Language {
    fn constant(&self, value: bool) -> String;
    fn condition(&mut self, term: TermId) -> String;
    fn not(&self, formula: &str) -> String;
    fn and(&self, parts: Vec<String>) -> String;
    fn or(&self, parts: Vec<String>) -> String;
    /// That for all values of some groups the premise implies the conclusion.
    fn rule(&self, groups: &[Group], premise: &str, conclusion: &str) -> String;
    fn step(&self) -> String;
    fn member(&self, set: &str, time: Time) -> String;
    /// That the state now is in a set, within the meaning of one that has it among its operands.
    fn operand(&self, set: &str) -> String;
    /// Without a `meaning` the set is uninterpreted.
    fn add_set(&mut self, name: &str, meaning: Option<&str>, operands: &[&str]);
    fn add_axiom(&mut self, axiom: &str);
}

/// Gives the name of the set for the whole formula, which has no weak until.
pub(super) fn write_axioms(
    language: &mut impl Language,
    form: &PositiveForm,
    atoms: &[TermId],
) -> String {
    let name = |position: usize| format!("part{position}");
    for (position, &part) in form.parts.iter().enumerate() {
        let now = |position: usize| language.operand(&name(position));
        let meaning = match part {
            Positive::Constant(value) => Some(language.constant(value)),
            Positive::Literal(atom, is_true) => {
                let condition = language.condition(atoms[atom]);
                Some(if is_true { condition } else { language.not(&condition) })
            }
            Positive::And(left, right) => Some(language.and(vec![now(left), now(right)])),
            Positive::Or(left, right) => Some(language.or(vec![now(left), now(right)])),
            Positive::Next(..) | Positive::Until(..) | Positive::WeakUntil(..) => None,
        };
        let operands = Vec::from_iter(part.operands().map(name));
        language.add_set(
            &name(position),
            meaning.as_deref(),
            &Vec::from_iter(operands.iter().map(String::as_str)),
        );
        let now = |position: usize| language.member(&name(position), Time::Now);
        let (own, mut premises, mut rules) =
            (now(position), vec![language.member("valid", Time::Now)], Vec::new());
        let (quantifier, later) = match part {
            Positive::Next(quantifier, operand) => (quantifier, operand),
            Positive::Until(quantifier, before, goal) => {
                rules.push(language.rule(
                    &[Group::State],
                    &language.and(vec![premises[0].clone(), now(goal)]),
                    &own,
                ));
                premises.push(now(before));
                (quantifier, position)
            }
            Positive::WeakUntil(..) => unreachable!("the formula is in CTL-live"),
            Positive::Constant(_)
            | Positive::Literal(..)
            | Positive::And(..)
            | Positive::Or(..) => continue,
        };
        let later = language.member(&name(later), Time::Next);
        let groups = match quantifier {
            Quantifier::Exists => {
                premises.extend([language.step(), later]);
                &STEP[..]
            }
            Quantifier::All => {
                premises.push(language.rule(&STEP[1..], &language.step(), &later));
                &STEP[..1]
            }
        };
        rules.push(language.rule(groups, &language.and(premises), &own));
        rules.iter().for_each(|rule| language.add_axiom(rule));
    }
    name(form.parts.len() - 1)
}

impl Language for Script<'_> {
    fn constant(&self, value: bool) -> String {
        value.to_string()
    }

    fn condition(&mut self, term: TermId) -> String {
        self.relations.expression(term, Time::Now)
    }

    fn not(&self, formula: &str) -> String {
        format!("(not {formula})")
    }

    fn and(&self, parts: Vec<String>) -> String {
        all(parts)
    }

    fn or(&self, parts: Vec<String>) -> String {
        any(parts)
    }

    fn rule(&self, groups: &[Group], premise: &str, conclusion: &str) -> String {
        self.relations.quantified("forall", groups, &format!("(=> {premise} {conclusion})"))
    }

    fn step(&self) -> String {
        self.relations.step(Time::Now)
    }

    fn member(&self, set: &str, time: Time) -> String {
        Script::member(self, set, time)
    }

    fn operand(&self, set: &str) -> String {
        set.to_owned()
    }

    fn add_set(&mut self, name: &str, meaning: Option<&str>, operands: &[&str]) {
        match meaning {
            Some(body) => self.define_set(name, body.to_owned(), operands),
            None => self.declare_set(name),
        }
    }

    fn add_axiom(&mut self, axiom: &str) {
        self.assert(axiom);
    }
}

impl Script<'_> {
    /// Asserts what is unsatisfiable just if the formula holds. In a model, it fails at step 0.
    pub fn deny_live(&mut self, form: &PositiveForm, atoms: &[TermId]) {
        let (root, start) = (write_axioms(self, form, atoms), Time::Step(0));
        self.declare(start);
        self.assert(self.relations.initial(start));
        self.assert(format!("(not {})", self.member(&root, start)));
    }
}

impl Relations {
    /// The same question as a conjecture in TPTP's typed form, or what that cannot say.
    pub fn live_problem(
        &self,
        form: &PositiveForm,
        atoms: &[TermId],
    ) -> Result<String, &'static str> {
        super::tptp::problem(self, form, atoms)
    }
}

//! A whole bounded search of an infinite model, as one query.

use std::io::{self, Write};

use kripkit_model::formula::Formula;
use kripkit_model::term::{Operation, Sort, Term, TermId};

use super::Relations;
use super::script::{Script, Time};
use crate::instance::Runs;
use crate::smtlib::skeleton::{Skeleton, Tie};
use crate::smtlib::write_instance;

impl Relations {
    /// Like [`crate::smtlib::write_search`], in the logic that [`Self::logic`] names.
    pub fn write_search(
        &self,
        formula: &Formula<TermId>,
        runs: Runs,
        bound: usize,
        output: &mut dyn Write,
    ) -> io::Result<()> {
        let (skeleton, mut script) =
            (Skeleton::of(&self.system, formula), Script::without_logic(self));
        let instance = skeleton.instance(runs, bound, output)?;
        (0..=bound + 1).map(Time::Step).chain([Time::Loop]).for_each(|time| script.declare(time));
        output.write_all(script.take().as_bytes())?;
        let ties = skeleton.ties_of(&instance, &mut |tie, step| {
            let time = Time::Step(step);
            output.write(&[]).map(|_| match tie {
                Some(Tie::Initial) => self.initial(time),
                Some(Tie::Assumption) => self.allowed(time),
                Some(Tie::Transition) => self.step(time),
                Some(Tie::Condition(condition)) => self.expression(condition, time),
                None => self.same_state([time, Time::Loop]),
            })
        })?;
        write_instance(&instance, &ties, output)
    }

    /// A logic of SMT-LIB without quantifiers that has the behaviour and some atoms, or else `ALL`.
    pub fn logic(&self, atoms: &[TermId]) -> &'static str {
        let terms = &self.system.terms;
        let used = self
            .subterms(atoms)
            .into_iter()
            .chain(self.system.variables.iter().map(|own| own.term));
        let is_variable = |id: TermId| terms.as_constant(id).is_none();
        let (mut has_reals, mut is_linear) = (false, true);
        for id in used {
            match (&terms[id], terms.sort(id)) {
                (_, Sort::Word(_)) => return "ALL",
                (&Term::Apply(Operation::Multiply, left, right), _) => {
                    is_linear &= !(is_variable(left) && is_variable(right))
                }
                (&Term::Apply(Operation::Ratio, _, divisor), _) => {
                    is_linear &= !is_variable(divisor)
                }
                (Term::Apply(Operation::Divide | Operation::Remainder, ..), _) => is_linear = false,
                _ => {}
            }
            has_reals |= terms.sort(id) == Sort::Real;
        }
        let mut signatures =
            self.functions.iter().map(|&own| self.signature(self.system.variables[own].term));
        let is_integral = signatures.all(|own| {
            own.arguments
                .iter()
                .chain([&own.result])
                .all(|own| !matches!(Sort::of_domain(own), Sort::Real | Sort::Word(_)))
        });
        match (self.functions.is_empty(), has_reals || !is_integral, is_linear) {
            (true, false, true) => "QF_LIA",
            (true, false, false) => "QF_NIA",
            (true, true, true) => "QF_LIRA",
            (true, true, false) => "QF_NIRA",
            (false, false, true) => "QF_UFLIA",
            (false, false, false) => "QF_UFNIA",
            (false, true, _) => "ALL",
        }
    }
}

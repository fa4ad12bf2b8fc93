//! Engines that put their questions to an SMT solver, and so take infinite models.

mod abstraction;
mod engine;
mod enumeration;
mod ic3;
pub(crate) mod live;
mod methods;
mod moves;
mod predicates;
mod proofs;
mod quotient;
mod search;
mod sets;

use std::sync::Arc;

use kripkit_encodings::first_order::{Relations, Script, Time};
use kripkit_model::function::Table;
use kripkit_model::term::{Evaluator, Operation, Sort, Term};
use kripkit_model::value::{Domain, Value};

pub(crate) use engine::{Method, Prover, Smt};
pub(crate) use moves::SmtMoves;
pub(crate) use proofs::{Totality, dead_end_run, totality};
pub(crate) use quotient::Quotient;
pub(crate) use search::{Sought, search};
pub(crate) use sets::Formulas;

use crate::runtime::limits::Limits;
use crate::solvers::smt::{self, Conversation, Halt, SmtSolver};

/// What these engines are given.
#[derive(Clone)]
pub(crate) struct Setting<'a> {
    pub relations: &'a Relations,
    pub solver: &'a SmtSolver,
    pub limits: Limits,
}

impl<'a> Setting<'a> {
    pub fn start(&self) -> Result<Session<'a>, Halt> {
        Ok(Session {
            script: Script::new(self.relations),
            solver: self.solver.start(&self.limits)?,
        })
    }

    pub fn within(&self, limits: Limits) -> Self {
        Self { limits, ..*self }
    }
}

/// A solver that knows a system.
pub(crate) struct Session<'a> {
    /// It is sent with the next question.
    pub script: Script<'a>,
    solver: Conversation,
}

impl Session<'_> {
    pub fn is_possible(&mut self, assumptions: &[String]) -> Result<bool, Halt> {
        self.solver.is_satisfiable(&self.script.take(), assumptions)
    }

    /// Whether a formula can hold too. If so, gives what `read` makes of the model.
    pub fn find<T>(
        &mut self,
        formula: &str,
        read: impl FnOnce(&mut Self) -> Result<T, Halt>,
    ) -> Result<Option<T>, Halt> {
        let commands = format!("{}(push 1)(assert {formula})", self.script.take());
        let is_found = match formula.contains("(exists ") || formula.contains("(forall ") {
            true => self.solver.is_satisfiable_with_quantifiers(&commands)?,
            false => self.solver.is_satisfiable(&commands, &[])?,
        };
        let found = is_found.then(|| read(self)).transpose()?;
        self.script.command("(pop 1)");
        Ok(found)
    }

    pub fn can_hold(&mut self, formula: &str) -> Result<bool, Halt> {
        Ok(self.find(formula, |_| Ok(()))?.is_some())
    }

    fn read(&self, text: &str, domain: &Domain) -> Result<Value, Halt> {
        let value = smt::value(text, Sort::of_domain(domain));
        // A variable that nothing constrains may lie outside its domain, and then any value will do.
        let value = value.map(|value| {
            self.script.relations.numbered(domain, value).unwrap_or_else(|| domain.decode([]))
        });
        value.ok_or_else(|| {
            Halt::GaveUp("the SMT solver found a run with an irrational number".to_owned())
        })
    }

    /// The variables at consecutive times, in the model just found.
    pub fn steps(&mut self, times: &[Time]) -> Result<Vec<Vec<Value>>, Halt> {
        let (relations, variables) =
            (self.script.relations, &self.script.relations.system.variables);
        let plain = [&relations.state[..], &relations.inputs].concat();
        let mut steps =
            vec![
                Vec::from_iter(variables.iter().map(|variable| variable.domain.decode([])));
                times.len()
            ];
        for (step, &time) in steps.iter_mut().zip(times) {
            let names = Vec::from_iter(plain.iter().map(|&index| relations.name(index, time)));
            for (&index, text) in plain.iter().zip(self.solver.values(&names)?) {
                step[index] = self.read(&text, &variables[index].domain)?;
            }
        }
        if !relations.functions.is_empty() {
            self.fill_tables(&mut steps)?;
        }
        Ok(steps)
    }

    pub fn first_steps(&mut self, count: usize) -> Result<Vec<Vec<Value>>, Halt> {
        self.steps(&Vec::from_iter((0..count).map(Time::Step)))
    }

    /// Gives each function its value wherever the model calls it along the run. Inner calls come first.
    fn fill_tables(&mut self, steps: &mut [Vec<Value>]) -> Result<(), Halt> {
        let (relations, terms) = (self.script.relations, &self.script.relations.system.terms);
        for (id, step) in itertools::iproduct!(terms.ids(), 0..steps.len()) {
            let Term::Apply(Operation::Call, function, list) = terms[id] else { continue };
            let (&Term::Variable(variable), signature) =
                (&terms[function], relations.signature(function))
            else {
                continue;
            };
            let mut evaluator =
                Evaluator::new(terms, &steps[step], &steps[(step + 1).min(steps.len() - 1)]);
            let arguments =
                Vec::from_iter(terms.arguments(list).into_iter().map(|own| evaluator.value(own)));
            let Value::Table(table) = &steps[step][variable.index()] else { continue };
            if table.entries.contains_key(&arguments) {
                continue;
            }
            let written = arguments.iter().zip(&signature.arguments);
            let written = Vec::from_iter(
                written.map(|(value, domain)| relations.literal(value, Sort::of_domain(domain))),
            );
            let call =
                format!("({} {})", relations.name(variable.index(), Time::Now), written.join(" "));
            let (mut table, result) = (Table::clone(table), self.solver.values(&[call])?);
            table.entries.insert(arguments, self.read(&result[0], &signature.result)?);
            let table = Value::Table(Arc::new(table));
            steps.iter_mut().for_each(|values| values[variable.index()] = table.clone());
        }
        Ok(())
    }
}

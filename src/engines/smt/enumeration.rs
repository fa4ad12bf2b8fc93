//! Finds the states of an infinite model one by one. Many such models reach only a few.

use indexmap::IndexSet;
use itertools::Itertools;
use kripkit_encodings::first_order::{Product, Time, any};
use kripkit_encodings::monitor::Monitor;
use kripkit_model::property::Kind;
use kripkit_model::term::{Evaluator, TermId};
use kripkit_model::value::Value;

use super::engine::{Ending, Session, ending};
use super::{Quotient, Setting};
use crate::evidence::outcome::{Answer, Counterexample, Outcome, Proof};
use crate::problem::reason::Reason;
use crate::problem::run::Run;
use crate::solvers::smt::Halt;

const MOST_STATES: usize = 2000;
/// More initial states or successors than this most likely have no end.
const MOST_CHOICES: usize = 200;

/// The search so far. States have values for all variables, with the first of its type for an input.
#[derive(Default)]
pub(super) struct States {
    found: IndexSet<Vec<Value>>,
    /// So many of the first are initial.
    initial: Option<usize>,
    /// For each state that is expanded: its successors, each with a step that leads there.
    rows: Vec<Vec<(u32, Vec<Value>)>>,
    has_no_end: bool,
}

impl States {
    /// Says whether all are found.
    fn explore(&mut self, setting: &Setting<'_>) -> Result<bool, Halt> {
        let is_open = |own: &Self| {
            !own.has_no_end && (own.initial.is_none() || own.rows.len() < own.found.len())
        };
        if is_open(self) {
            let (mut session, relations) = (setting.start()?, setting.relations);
            [Time::Now, Time::Next].into_iter().for_each(|time| session.script.declare(time));
            if self.initial.is_none() {
                self.initial =
                    Some(self.choices(&mut session, &relations.initial(Time::Next))?.len());
            }
            session.script.assert(relations.step(Time::Now));
            while is_open(self) {
                setting.limits.announce(format!("exploring: {} states", self.found.len()));
                let here = relations.has_state(Time::Now, &self.found[self.rows.len()]);
                let row = self.choices(&mut session, &here)?;
                self.rows.push(row);
            }
        }
        Ok(!self.has_no_end)
    }

    /// The next states that a formula allows, each with a step. They count as found only once all are.
    fn choices(
        &mut self,
        session: &mut super::Session<'_>,
        formula: &str,
    ) -> Result<Vec<(u32, Vec<Value>)>, Halt> {
        let (relations, mut choices) = (session.script.relations, Vec::new());
        session.script.command(format_args!("(push 1)(assert {formula})"));
        while choices.len() <= MOST_CHOICES && session.is_possible(&[])? {
            let steps = session.steps(&[Time::Now, Time::Next])?;
            session
                .script
                .assert(format_args!("(not {})", relations.has_state(Time::Next, &steps[1])));
            choices.extend(steps.into_iter().collect_tuple::<(_, _)>());
        }
        session.script.command("(pop 1)");
        self.has_no_end = choices.len() > MOST_CHOICES || self.found.len() > MOST_STATES;
        let numbered = |(step, mut next): (Vec<Value>, Vec<Value>)| {
            for &index in &relations.inputs {
                next[index] = relations.system.variables[index].domain.decode([]);
            }
            (self.found.insert_full(next).0 as u32, step)
        };
        Ok(choices.into_iter().map(numbered).collect())
    }

    /// A run of the model, from one through the states' numbers.
    fn run(&self, numbered: &Run) -> Run {
        let path =
            numbered.steps.iter().filter_map(|step| step[0].to_string().parse().ok()).collect_vec();
        let step = |(position, &state): (usize, &u32)| {
            let next = numbered.after(position).map(|next| path[next]);
            let edge = self.rows[state as usize]
                .iter()
                .find(|edge| next.is_none_or(|next| edge.0 == next));
            edge.map_or(&self.found[state as usize], |edge| &edge.1).clone()
        };
        Run::new(path.iter().enumerate().map(step).collect(), numbered.loop_start)
    }
}

impl Session<'_> {
    pub(super) fn by_enumeration(&mut self, states: &mut States) -> Result<Outcome, Ending> {
        let (problem, relations) = (self.job.problem, self.setting.relations);
        let (system, specification) = (&relations.system, self.specification);
        let mut fairness = system.justice.iter().chain(system.compassion.iter().flatten());
        if !relations.functions.is_empty()
            || !system.assumptions.is_empty()
            || problem.reads_steps(specification.formula.atoms())
            || specification.kind != Kind::Invariant
                && fairness.any(|own| system.is_about_steps(own.term))
        {
            let text = "a search of an infinite model's states takes no functions, and no conditions on inputs or `next`";
            return Err(self.declines(Reason::unsupported(text)));
        }
        if !states.explore(&self.setting).map_err(ending)? {
            let text = format!(
                "the model has more than {MOST_STATES} states, or {MOST_CHOICES} choices in a step"
            );
            return Err(self.declines(Reason::Inconclusive(text)));
        }
        let structure = |labels: &[TermId]| {
            let values = |state: &Vec<Value>| {
                let mut evaluator = Evaluator::new(&system.terms, state, state);
                labels.iter().map(|&label| evaluator.holds(label)).collect()
            };
            let successors = states.rows.iter().map(|row| row.iter().map(|edge| edge.0).collect());
            let (blocks, initial) =
                (states.found.iter().map(values).collect(), states.initial.unwrap_or(0));
            Ok(Quotient { blocks, initial, successors: successors.collect() })
        };
        match self.on_structure(structure).map_err(ending)?.0 {
            Answer::Holds(_) if specification.kind == Kind::Invariant => {
                self.with_certificate(states)
            }
            Answer::Holds(Proof::Vacuous) => Ok(Proof::Vacuous.into()),
            Answer::Holds(_) => Ok(Proof::Exhaustive.into()),
            Answer::Fails(Counterexample::Run(numbered, is_shortest)) => {
                let mut run = states.run(&numbered);
                if let Some(rest) = &numbered.continuation {
                    let joined = Run::new([&numbered.steps[..], &rest.steps[..1]].concat(), None);
                    run.steps = states.run(&joined).steps;
                    run.steps.pop();
                    run.continuation = Some(states.run(rest).into());
                }
                Ok(Counterexample::Run(run, is_shortest).into())
            }
            Answer::Fails(Counterexample::InitialState(start)) => {
                Ok(self.failing_at(states.run(&start)))
            }
            _ => Err(ending(Reason::Deferred)),
        }
    }

    /// The reachable states are an inductive invariant.
    fn with_certificate(&self, states: &States) -> Result<Outcome, Ending> {
        let ((watched, goal), relations) = (self.watched()?, self.setting.relations);
        let monitor = &Monitor::for_prefixes(&watched).ok_or(ending(Reason::Deferred))?;
        let invariant =
            |time: Time| any(states.found.iter().map(|own| relations.has_state(time, own)));
        Ok(self
            .proved(Product { relations, monitor, goal }.certificate(invariant), Product::QUERIES))
    }
}

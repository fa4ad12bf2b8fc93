//! Questions about one step of a product, in terms of predicates. No abstract relation is built:
//! each question is put to the concrete one.

use indexmap::IndexSet;
use itertools::Itertools;
use kripkit_encodings::first_order::{Product, Time, all, any, signal_at};
use kripkit_model::circuit::Signal;
use kripkit_model::term::{Operation, Term, TermId};

use super::linear::Constraint;
use crate::engines::smt::{Session, Setting};
use crate::solvers::smt::Halt;

pub(super) const NOW: Time = Time::Step(0);
pub(super) const NEXT: Time = Time::Step(1);
/// Flags that say what kind of state or step is asked about.
pub(super) const INITIAL: &str = "is_initial";
pub(super) const MOVES: &str = "moves";
pub(super) const BAD: &str = "is_bad";

/// So many abstract initial states are listed, which saves half of all queries.
const FEW_INITIAL: usize = 4;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Predicate {
    /// Of the monitor.
    Latch(Signal),
    Term(TermId),
    Linear(Constraint),
}

/// Predicates by their positions, each with its value.
pub(super) type Cube = Vec<(usize, bool)>;

pub(super) struct Abstraction<'a> {
    pub session: Session<'a>,
    pub product: Product<'a>,
    pub predicates: IndexSet<Predicate>,
    /// The abstract initial states, or more than a few of them.
    initial: Vec<Vec<bool>>,
}

pub(super) fn literals(cube: &[(usize, bool)], time: Time) -> Vec<String> {
    cube.iter().map(|&(position, value)| signed(flag(position, time), value)).collect()
}

fn flag(position: usize, time: Time) -> String {
    format!("p{position}_at_{time}")
}

fn signed(formula: String, value: bool) -> String {
    if value { formula } else { format!("(not {formula})") }
}

impl<'a> Abstraction<'a> {
    /// The `facts` hold in every reachable state.
    pub fn new(
        setting: &Setting<'a>,
        product: Product<'a>,
        facts: &[Constraint],
    ) -> Result<Self, Halt> {
        let (mut session, relations) = (setting.start()?, setting.relations);
        session.solver.track_assumptions()?;
        let script = &mut session.script;
        [NOW, NEXT].into_iter().for_each(|time| product.declare(script, time));
        script.assert(all(facts
            .iter()
            .map(|fact| fact.text(relations, NOW))
            .chain([relations.valid(NOW)])));
        let [moves, bad] =
            [product.step(NOW), product.bad(NOW)].map(|own| all([product.allowed(NOW), own]));
        for (name, meaning) in [(INITIAL, product.initial(NOW)), (MOVES, moves), (BAD, bad)] {
            script.flag(name, None);
            script.assert(format_args!("(=> {name} {meaning})"));
        }
        Ok(Self { session, product, predicates: IndexSet::new(), initial: Vec::new() })
    }

    /// Says whether it is new.
    pub fn add(&mut self, predicate: Predicate) -> bool {
        let (position, is_new) = self.predicates.insert_full(predicate);
        for time in [NOW, NEXT].into_iter().filter(|_| is_new) {
            let meaning = self.meaning(position, time);
            self.session.script.flag(&flag(position, time), Some(&meaning));
        }
        is_new
    }

    fn meaning(&self, position: usize, time: Time) -> String {
        match &self.predicates[position] {
            &Predicate::Latch(signal) => signal_at(signal, time),
            &Predicate::Term(term) => self.product.relations.expression(term, time),
            Predicate::Linear(constraint) => constraint.text(self.product.relations, time),
        }
    }

    /// That a state is outside a cube, in the model's own terms.
    pub fn clause(&self, cube: &Cube, time: Time) -> String {
        any(cube.iter().map(|&(position, value)| signed(self.meaning(position, time), !value)))
    }

    fn truths(&mut self) -> Result<Vec<bool>, Halt> {
        let flags = (0..self.predicates.len()).map(|position| flag(position, NOW)).collect_vec();
        self.session.solver.truths(&flags)
    }

    /// The term that a predicate equates with a constant.
    fn subject(&self, position: usize) -> Option<TermId> {
        let (Predicate::Term(id), terms) =
            (&self.predicates[position], &self.product.relations.system.terms)
        else {
            return None;
        };
        let Term::Apply(Operation::Equal, left, right) = terms[*id] else { return None };
        [(left, right), (right, left)]
            .into_iter()
            .find_map(|(side, other)| terms.as_constant(other).map(|_| side))
    }

    /// The abstract state in the model just found. Where it gives a term's value, it does not also
    /// deny the other values, since lemmas of such denials are long and take many queries to find.
    pub fn state(&mut self) -> Result<Cube, Halt> {
        let mut cube = self.truths()?.into_iter().enumerate().collect_vec();
        let known =
            cube.iter().filter(|own| own.1).filter_map(|own| self.subject(own.0)).collect_vec();
        cube.retain(|&(position, value)| {
            value || self.subject(position).is_none_or(|own| !known.contains(&own))
        });
        Ok(cube)
    }

    /// A part of the cube that has no initial state, if there is one.
    pub fn not_initial(&mut self, cube: &Cube) -> Result<Option<Cube>, Halt> {
        if self.initial.first().is_none_or(|state| state.len() < self.predicates.len()) {
            self.initial.clear();
            self.session.script.command(format_args!("(push 1)(assert {INITIAL})"));
            while self.initial.len() <= FEW_INITIAL && self.session.is_possible(&[])? {
                let state = self.truths()?;
                let same = all(literals(&state.iter().copied().enumerate().collect_vec(), NOW));
                self.session.script.assert(format_args!("(not {same})"));
                self.initial.push(state);
            }
            self.session.script.command("(pop 1)");
        }
        if self.initial.len() > FEW_INITIAL {
            return self.core(&[INITIAL.to_owned()], cube, NOW);
        }
        let differing = |state: &Vec<bool>| cube.iter().copied().find(|own| state[own.0] != own.1);
        Ok(self.initial.iter().map(differing).collect())
    }

    /// `None` if the `given` literals can hold with the cube at a time, and else a part of the cube
    /// with which they cannot.
    pub fn core(
        &mut self,
        given: &[String],
        cube: &Cube,
        time: Time,
    ) -> Result<Option<Cube>, Halt> {
        let own = literals(cube, time);
        if self.session.is_possible(&[given, &own].concat())? {
            return Ok(None);
        }
        let needed = self.session.solver.failed_assumptions(&own)?;
        Ok(Some(cube.iter().zip(needed).filter(|own| own.1).map(|own| *own.0).collect()))
    }
}

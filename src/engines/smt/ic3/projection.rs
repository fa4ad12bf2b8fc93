//! From one step of a model to linear constraints on the states that can take a step like it.
//!
//! This is Komuravelli, Gurfinkel and Chaki's model-based projection. What is not linear is replaced
//! by its value. That is safe, since the result only suggests predicates.

use itertools::Itertools;
use kripkit_encodings::first_order::Relations;
use kripkit_model::deep;
use kripkit_model::number::BigRational;
use kripkit_model::term::{Evaluator, Operation, Term, TermId};
use kripkit_model::value::Value;
use rustc_hash::{FxHashMap, FxHashSet};

use super::linear::{Comparison, Constraint, Sum, Unknown, number, whole};
use crate::engines::smt::predicates::is_wide_number;

pub(super) struct Projection<'a> {
    relations: &'a Relations,
    /// The values of all variables, now and next.
    steps: &'a [Vec<Value>],
    evaluator: Evaluator<'a>,
    /// They all hold of the step.
    constraints: Vec<Constraint>,
    justified: FxHashSet<TermId>,
    sums: FxHashMap<TermId, Sum>,
}

fn value_in(relations: &Relations, steps: &[Vec<Value>], (term, later): Unknown) -> BigRational {
    let state = &steps[usize::from(later)];
    number(&Evaluator::new(&relations.system.terms, state, state).value(term))
}

impl<'a> Projection<'a> {
    pub fn new(relations: &'a Relations, steps: &'a [Vec<Value>]) -> Self {
        let evaluator = Evaluator::new(&relations.system.terms, &steps[0], &steps[1]);
        let (constraints, justified, sums) = Default::default();
        Self { relations, steps, evaluator, constraints, justified, sums }
    }

    /// Adds an inequality or its negation, whichever holds.
    pub fn decide(&mut self, inequality: &Constraint) {
        let holds = inequality.holds(&mut |own| value_in(self.relations, self.steps, own));
        self.constraints.push(if holds { inequality.clone() } else { inequality.negated() });
    }

    /// Adds a constraint that the next state meets.
    pub fn require_next(&mut self, Constraint(sum, comparison): &Constraint) {
        let parts =
            sum.parts.iter().map(|(unknown, own)| ((unknown.0, true), own.clone())).collect();
        self.constraints
            .push(Constraint(Sum { parts, constant: sum.constant.clone() }, *comparison));
    }

    /// Adds constraints under which a Boolean term keeps its value.
    pub fn justify(&mut self, id: TermId) {
        if !self.justified.insert(id) {
            return;
        }
        deep(|| match self.relations.system.terms[id] {
            Term::Not(only) | Term::Checked { value: only, .. } => self.justify(only),
            Term::IfThenElse(condition, then, otherwise) => {
                let branch = self.branch(condition, then, otherwise);
                self.justify(branch);
            }
            Term::Apply(operation @ (Operation::Equal | Operation::Less), left, right) => {
                let difference = self.sum(left).minus(&self.sum(right));
                if operation == Operation::Equal && self.evaluator.holds(id) {
                    self.constraints.push(Constraint(difference, Comparison::Equal));
                } else if operation == Operation::Equal || !difference.parts.is_empty() {
                    let sign =
                        difference.value(&mut |own| value_in(self.relations, self.steps, own));
                    let is_above = operation == Operation::Equal && sign > whole(0);
                    let sum = if is_above { difference.times(&whole(-1)) } else { difference };
                    self.decide(&Constraint(sum, Comparison::Below));
                }
            }
            Term::Apply(
                operation @ (Operation::And | Operation::Or | Operation::Xor),
                left,
                right,
            ) => {
                let is_decisive = |&side: &TermId| {
                    operation != Operation::Xor
                        && self.evaluator.holds(side) == (operation == Operation::Or)
                };
                match [left, right].into_iter().find(is_decisive) {
                    Some(side) => self.justify(side),
                    None => [left, right].into_iter().for_each(|side| self.justify(side)),
                }
            }
            _ => {}
        });
    }

    fn branch(&mut self, condition: TermId, then: TermId, otherwise: TermId) -> TermId {
        self.justify(condition);
        if self.evaluator.holds(condition) { then } else { otherwise }
    }

    fn sum(&mut self, id: TermId) -> Sum {
        if let Some(known) = self.sums.get(&id) {
            return known.clone();
        }
        let linear = deep(|| self.linear_form(id));
        let sum = linear.unwrap_or_else(|| Sum::constant(number(&self.evaluator.value(id))));
        self.sums.insert(id, sum.clone());
        sum
    }

    fn linear_form(&mut self, id: TermId) -> Option<Sum> {
        let system = &self.relations.system;
        match system.terms[id] {
            Term::Variable(variable) | Term::Next(variable) => {
                let (own, later) =
                    (&system.variables[variable.index()], system.terms.facts(id).reads_next);
                is_wide_number(&own.domain).then(|| Sum::of((own.term, later)))
            }
            Term::Checked { value, .. } => Some(self.sum(value)),
            Term::IfThenElse(condition, then, otherwise) => {
                let branch = self.branch(condition, then, otherwise);
                Some(self.sum(branch))
            }
            Term::Apply(operation, left, right) if operation != Operation::Call => {
                let [left, right] = [left, right].map(|side| self.sum(side));
                match (operation, left.parts.is_empty(), right.parts.is_empty()) {
                    (_, true, true) => None,
                    (Operation::Add, ..) => Some(left.plus(&whole(1), &right)),
                    (Operation::Subtract, ..) => Some(left.minus(&right)),
                    (Operation::Multiply, true, _) => Some(right.times(&left.constant)),
                    (Operation::Multiply, _, true) => Some(left.times(&right.constant)),
                    (Operation::Ratio, _, true) if right.constant != whole(0) => {
                        Some(left.times(&right.constant.recip()))
                    }
                    _ => None,
                }
            }
            _ => None,
        }
    }

    /// The constraints with the inputs and the next state eliminated. Of those that differ only in
    /// their constants, the strongest is kept.
    pub fn onto_state(mut self) -> Vec<Constraint> {
        let system = &self.relations.system;
        let unknowns = self.constraints.iter().flat_map(|own| own.0.parts.keys().copied());
        let hidden = unknowns.filter(|&(term, later)| later || system.is_about_steps(term));
        for unknown in hidden.unique().collect_vec() {
            self.eliminate(unknown);
        }
        let kept = self.constraints.iter().filter(|own| !own.0.parts.is_empty());
        kept.map(|own| own.reduced(self.relations))
            .sorted_by(|first, second| second.0.constant.cmp(&first.0.constant))
            .unique_by(|own| (own.0.parts.clone(), own.1))
            .collect()
    }

    /// Replaces an unknown by what it equals, or else by its greatest lower bound in this step.
    fn eliminate(&mut self, unknown: Unknown) {
        let reading = self.constraints.extract_if(.., |own| own.0.parts.contains_key(&unknown));
        let reading = reading.map(|own| own.reduced(self.relations)).collect_vec();
        let slack = |own: &&Constraint| {
            let value = own.0.value(&mut |own| value_in(self.relations, self.steps, own));
            (value / &own.0.parts[&unknown], own.1 != Comparison::Below)
        };
        let is_lower = |own: &&Constraint| own.0.parts[&unknown] < whole(0);
        let equation = reading.iter().find(|own| own.1 == Comparison::Equal);
        let tightest = || reading.iter().filter(is_lower).min_by_key(slack);
        let Some(pivot) = equation.or_else(tightest) else { return };
        if equation.is_none() && reading.iter().all(|own| is_lower(&own)) {
            return;
        }
        for own in reading.iter().filter(|&own| own != pivot) {
            let factor = -&own.0.parts[&unknown] / &pivot.0.parts[&unknown];
            let comparison = match pivot.1 {
                Comparison::Below if is_lower(&own) => Comparison::AtMost,
                Comparison::Below => Comparison::Below,
                _ => own.1,
            };
            self.constraints.push(Constraint(own.0.clone().plus(&factor, &pivot.0), comparison));
        }
    }
}

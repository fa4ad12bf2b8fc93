//! The few values of a run that violate a formula, whatever all the others are. This is the idea of
//! Beer, Ben-David, Chockler, Orni and Trefler, made exact by three-valued evaluation.

use std::collections::BTreeSet;

use kripkit_model::formula::Formula;
use kripkit_model::term::{Evaluator, Operation, Term, TermId, Terms};
use kripkit_model::value::Value;
use rustc_hash::FxHashSet;
use serde::Serialize;

use crate::evidence::{evaluate, evaluate_all, semantics};
use crate::logic::truth::Truth;
use crate::problem::Problem;
use crate::problem::parts::Parts;
use crate::problem::run::Run;
use crate::report::trace::{Trace, WrittenValue};
use crate::runtime::limits::Stop;
use crate::solvers::minimise::minimise;

/// How many values of subformulas may be worked out in the search for fewer causes.
const MOST_EFFORT: usize = 1 << 22;

/// A variable's value at a step or, for a Kripke structure or a net, an atom's.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Cause {
    pub step: usize,
    pub name: String,
    pub value: WrittenValue,
}

/// The atoms of a formula along a run.
pub(crate) struct Valuation<'a> {
    problem: &'a Problem<'a>,
    run: &'a Run,
    atoms: Vec<&'a (usize, String)>,
    /// Over positions in `atoms`.
    formula: Formula<usize>,
    /// By step, and then by atom.
    values: Vec<Vec<Truth>>,
}

impl<'a> Valuation<'a> {
    pub fn of(problem: &'a Problem<'a>, parts: &'a Parts, run: &'a Run) -> Self {
        let (atoms, mut positions): (Vec<_>, _) = (parts.0.atoms().collect(), 0..);
        let (numbers, semantics): (Vec<usize>, _) =
            (atoms.iter().map(|atom| atom.0).collect(), semantics(problem));
        let at = |step: usize| {
            let values = semantics.values(
                &run.steps[step],
                run.after(step).map(|next| &run.steps[next][..]),
                &numbers,
            );
            values.into_iter().map(|value| value.map_or(Truth::Unknown, Truth::from)).collect()
        };
        let formula = parts.0.map(|_| positions.next().unwrap_or_default());
        Self { problem, run, atoms, formula, values: (0..run.steps.len()).map(at).collect() }
    }

    /// For each node, its value at each step.
    pub fn rows(&self) -> Vec<Vec<Truth>> {
        let steps = self.values.len();
        let mut rows = evaluate_all(&self.formula, steps, self.run.loop_start, |&atom, step| {
            self.values[step][atom]
        });
        rows.iter_mut().for_each(|row| row.truncate(steps));
        rows
    }

    /// The first step by which the formula is violated, whatever follows.
    pub fn certain_at(&self) -> Option<usize> {
        let reads_next = |atom: usize| self.problem.reads_next(self.atoms[atom].0);
        let is_violated = |last: usize| {
            let value = |&atom: &usize, step: usize| {
                if step == last && reads_next(atom) {
                    Truth::Unknown
                } else {
                    self.values[step][atom]
                }
            };
            evaluate(&self.formula, last + 1, None, value) == Truth::False
        };
        let steps = Vec::from_iter(0..self.values.len());
        steps.get(steps.partition_point(|&last| !is_violated(last))).copied()
    }

    /// Steps with atoms whose values violate the formula by themselves. They are a minimal such set, unless
    /// the run is very long.
    fn deciding_atoms(&self) -> Vec<(usize, usize)> {
        let (steps, count, mut effort) = (self.values.len(), self.atoms.len(), 0);
        let mut suffices = |cells: &[(usize, usize)]| {
            effort += steps * self.formula.nodes().len();
            let mut known = vec![Truth::Unknown; steps * count];
            cells
                .iter()
                .for_each(|&(step, atom)| known[step * count + atom] = self.values[step][atom]);
            let value = evaluate(&self.formula, steps, self.run.loop_start, |&atom, step| {
                known[step * count + atom]
            });
            if effort > MOST_EFFORT { Err(Stop::Time) } else { Ok(value == Truth::False) }
        };
        let all = Vec::from_iter(itertools::iproduct!(
            0..self.certain_at().map_or(steps, |last| last + 1),
            0..count
        ));
        if suffices(&all) == Ok(false) {
            return Vec::new();
        }
        minimise(&all, suffices).unwrap_or(all)
    }

    /// Marks the causes in a trace of this run, and gives them.
    pub fn mark(&self, trace: &mut Trace) -> Vec<Cause> {
        let (problem, cells) = (self.problem, self.deciding_atoms());
        if !problem.is_system() {
            let cause = |(step, atom): (usize, usize)| {
                let value = WrittenValue::Boolean(self.values[step][atom] == Truth::True);
                Cause { step, name: self.atoms[atom].1.clone(), value }
            };
            return cells.into_iter().map(cause).collect();
        }
        let (system, steps) = (problem.system(), &self.run.steps);
        for cells in cells.chunk_by(|first, second| first.0 == second.0) {
            let (step, next) = (cells[0].0, self.run.after(cells[0].0).unwrap_or(cells[0].0));
            let roots = cells.iter().map(|cell| problem.symbolic().atoms[self.atoms[cell.1].0]);
            let read =
                deciding_variables(&system.terms, roots.collect(), &steps[step], &steps[next]);
            trace.marks.extend(
                read.into_iter()
                    .map(|(is_later, variable)| (if is_later { next } else { step }, variable)),
            );
        }
        let cause = |&(step, variable): &(usize, usize)| Cause {
            step,
            name: system.variables[variable].name.clone(),
            value: WrittenValue::of(&steps[step][variable]),
        };
        trace.marks.iter().map(cause).collect()
    }
}

/// Variables, each with whether it is read in the next state, whose values settle some terms.
fn deciding_variables(
    terms: &Terms,
    mut pending: Vec<TermId>,
    now: &[Value],
    next: &[Value],
) -> BTreeSet<(bool, usize)> {
    let (mut evaluator, mut seen, mut found) =
        (Evaluator::new(terms, now, next), FxHashSet::default(), BTreeSet::new());
    while let Some(id) = pending.pop() {
        match terms[id] {
            _ if !seen.insert(id) => {}
            Term::Variable(variable) => _ = found.insert((false, variable.index())),
            Term::Next(variable) => _ = found.insert((true, variable.index())),
            Term::Checked { value, .. } => pending.push(value),
            Term::IfThenElse(condition, then, otherwise) => pending
                .extend([condition, if evaluator.holds(condition) { then } else { otherwise }]),
            Term::Apply(operation @ (Operation::And | Operation::Or), left, right) => {
                let dominant = Value::Boolean(operation == Operation::Or);
                let deciding =
                    [left, right].into_iter().filter(|&side| evaluator.value(side) == dominant);
                // An earlier term is seldom the larger one.
                match deciding.min_by_key(|side| (!seen.contains(side), *side)) {
                    Some(side) => pending.push(side),
                    None => pending.extend([left, right]),
                }
            }
            ref other => pending.extend(other.operands()),
        }
    }
    found
}

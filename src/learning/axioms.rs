//! What types, definitions and assignments `x := e` say about atoms, whatever the model does.
//!
//! `n < 3` implies `n < 9`, and two values of a variable exclude each other. Such facts are not
//! listed beforehand. A SAT solver finds each when a structure is proposed that breaks it.

use itertools::Itertools;
use kripkit_model::circuit::{FreeVariables, Gate, Gates, Signal};
use kripkit_model::formula::{CtlOperator, Formula, FormulaBuilder, Node};
use kripkit_model::kripke::Labelled;
use rustc_hash::FxHashMap;

use crate::problem::Problem;
use crate::runtime::limits::Stop;
use crate::solvers::Resources;
use crate::solvers::sat::GateSolver;

/// An atom and a value for it.
type Literal = (usize, bool);

pub(crate) struct Axioms {
    gates: Gates,
    atoms: Vec<Signal>,
    /// `None` if the atoms are independent of each other.
    solver: Option<GateSolver>,
    /// Sets of literals that cannot hold together.
    conflicts: Vec<Vec<Literal>>,
    /// Values of all atoms, for literals that can.
    completions: FxHashMap<Vec<Literal>, Vec<bool>>,
}

impl Axioms {
    /// The atoms are the problem's properties, which have to be propositional.
    pub fn of(mut problem: Problem<'_>, resources: &Resources) -> Self {
        if let Some(net) = problem.net() {
            // Token counts have no type, so they get the widest that a system can have.
            for bits in (0..31).rev() {
                problem.set_counters(vec![1 << bits; net.places.len()], false);
                if problem.counters.is_some() {
                    break;
                }
            }
        }
        let formulas = || problem.properties.iter().flat_map(|(_, own)| own.formulas());
        let (mut gates, signals, given) = if problem.kripke().is_some()
            || problem.overflow().is_some()
        {
            let (mut gates, last) = (Gates::default(), formulas().flat_map(Formula::atoms).max());
            let leaves = (0..=last.copied().unwrap_or(0)).map(|_| gates.leaf()).collect();
            (gates, leaves, Signal::TRUE)
        } else {
            over_free_variables(&problem)
        };
        let atoms =
            formulas().map(|own| gates.of_formula(&own.map(|&atom| signals[atom]))).collect_vec();
        let are_independent = given == Signal::TRUE
            && atoms.iter().all(|&atom| matches!(gates[atom], Gate::Leaf(_)))
            && atoms.iter().map(|atom| atom.node()).all_unique();
        let mut solver = (!are_independent).then(|| resources.gate_solver());
        solver.iter_mut().for_each(|solver| solver.require(&gates, given));
        Self { gates, atoms, solver, conflicts: Vec::new(), completions: FxHashMap::default() }
    }

    /// Values of all atoms that agree with the literals, or else some of those that conflict.
    fn solve(&mut self, literals: &[Literal]) -> Result<Result<Vec<bool>, Vec<Literal>>, Stop> {
        let Some(solver) = &mut self.solver else {
            let mut values = vec![false; self.atoms.len()];
            literals.iter().for_each(|&(atom, value)| values[atom] = value);
            return Ok(Ok(values));
        };
        if let Some(known) = self.completions.get(literals) {
            return Ok(Ok(known.clone()));
        }
        let assumed = |&(atom, value): &Literal| {
            solver.literal(&self.gates, self.atoms[atom].invert_if(!value))
        };
        let assumptions = literals.iter().map(assumed).collect_vec();
        if solver.sat.solve(&assumptions, None)? != Some(true) {
            let failed = literals.iter().zip(assumptions).filter(|own| solver.sat.failed(own.1));
            return Ok(Err(failed.map(|own| *own.0).collect()));
        }
        let values = self.gates.simulate(|leaf| solver.value(self.gates.leaves()[leaf]));
        let values = self.atoms.iter().map(|&atom| values.get(atom)).collect_vec();
        self.completions.insert(literals.to_vec(), values.clone());
        Ok(Ok(values))
    }

    /// What has been found so far about these atoms alone, as a condition on a state.
    pub fn known_about(&self, atoms: &[usize]) -> Formula<usize> {
        let mut builder = FormulaBuilder::default();
        let mut all = builder.add(Node::Constant(true));
        for conflict in
            self.conflicts.iter().filter(|own| own.iter().all(|(atom, _)| atoms.contains(atom)))
        {
            let mut any = builder.add(Node::Constant(false));
            for &(atom, value) in conflict {
                let atom = builder.add(Node::Atom(atom));
                let opposite = if value { builder.add(Node::Not(atom)) } else { atom };
                any = CtlOperator::Or.build(&mut builder, any, opposite);
            }
            all = CtlOperator::And.build(&mut builder, all, any);
        }
        builder.finish(all)
    }

    /// Gives the other atoms values that fit those of the `kept` ones in each state. If that cannot
    /// be done it says so, and the reason becomes known.
    pub fn complete(&mut self, structure: &mut Labelled, kept: &[usize]) -> Result<bool, Stop> {
        for state in 0..structure.state_count() {
            let literals =
                kept.iter().map(|&atom| (atom, structure.labels[atom][state])).collect_vec();
            match self.solve(&literals)? {
                Ok(values) => relabel(structure, state, values),
                Err(conflict) => {
                    self.conflicts.push(conflict);
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// Changes an atom's value in a state, and as few others as it takes. Says whether that is possible.
    pub fn flip(
        &mut self,
        structure: &mut Labelled,
        state: usize,
        atom: usize,
    ) -> Result<bool, Stop> {
        let own = |other: usize| (other, structure.labels[other][state] != (other == atom));
        let mut literals = (0..self.atoms.len()).map(own).collect_vec();
        loop {
            match self.solve(&literals)? {
                Ok(values) => {
                    relabel(structure, state, values);
                    return Ok(true);
                }
                Err(conflict) => match conflict.iter().rfind(|own| own.0 != atom) {
                    Some(dropped) => literals.retain(|own| own != dropped),
                    None => return Ok(false),
                },
            }
        }
    }
}

fn relabel(structure: &mut Labelled, state: usize, values: Vec<bool>) {
    structure.labels.iter_mut().zip(values).for_each(|(label, value)| label.set(state, value));
}

/// A signal for each of the problem's atoms, and one for its assignments `x := e`.
fn over_free_variables(problem: &Problem<'_>) -> (Gates, Vec<Signal>, Signal) {
    let mut system = problem.system().clone();
    let given = system.assignments_hold();
    let terms = [given].into_iter().chain(problem.symbolic().atoms.iter().copied());
    let FreeVariables { gates, mut signals, .. } = FreeVariables::lower(&system, terms);
    let given = signals.remove(0);
    (gates, signals, given)
}

//! A light SAT solver for very many small questions about one circuit, after Su, Yang, Ci and
//! others' GipSAT.
//!
//! Every variable is a leaf or is defined from earlier ones. A question looks only at the cones of
//! its literals and of the required clauses, since values for those extend to all the rest.

mod clauses;
mod learning;
mod queue;
mod search;
#[cfg(test)]
mod tests;

use kripkit_encodings::mapping::Network;
use kripkit_encodings::truth::Covers;
use kripkit_model::circuit::{Gate, Gates, Signal};

use clauses::{Clauses, PERMANENT};
use queue::Queue;

use crate::runtime::limits::{Limits, Stop};
use crate::runtime::work;

/// As counted work: a literal of a new clause, a variable of a cone, and a look at a clause.
const LITERAL_COST: u64 = 60;
const CONE_COST: u64 = 12;
const WATCH_COST: u64 = 7;

/// The order matters: a clause with a literal of at least `OUTSIDE` needs no attention.
const FALSE: u8 = 0;
const OPEN: u8 = 1;
const OUTSIDE: u8 = 2;
const TRUE: u8 = 3;

#[derive(Clone, Copy, Default)]
struct Variable {
    level: u32,
    /// The clause that implied it, or 0.
    reason: u32,
    /// Where its operands start and end.
    operands: [u32; 2],
    was_true: bool,
    is_in_cone: bool,
    is_seen: bool,
    /// While a learned clause is shortened: that its literals were found not to imply this one.
    is_needed: bool,
}

#[derive(Clone)]
pub(crate) struct ConeSolver {
    clauses: Clauses,
    /// By literal.
    values: Vec<u8>,
    variables: Vec<Variable>,
    operands: Vec<u32>,
    /// The variables of the present question. The first `pinned` are in every one.
    cone: Vec<u32>,
    pinned: usize,
    trail: Vec<Signal>,
    /// Where each level starts on the trail.
    levels: Vec<usize>,
    propagated: usize,
    queue: Queue,
    /// Assumed to switch on the clause that holds for one question only.
    switch: Option<Signal>,
    /// By literal, and as a list: the assumptions that the last refutation needed.
    failed: (Vec<bool>, Vec<Signal>),
    is_contradictory: bool,
    conflicts: u32,
    scratch: Vec<Signal>,
    /// Literals propagated so far, as a measure of effort.
    pub work: u64,
}

impl Default for ConeSolver {
    /// It has only variable 0, which is false.
    fn default() -> Self {
        let mut solver = Self {
            clauses: Clauses::default(),
            values: Vec::new(),
            variables: Vec::new(),
            operands: Vec::new(),
            cone: Vec::new(),
            pinned: 0,
            trail: Vec::new(),
            levels: Vec::new(),
            propagated: 0,
            queue: Queue::default(),
            switch: None,
            failed: Default::default(),
            is_contradictory: false,
            conflicts: 0,
            scratch: Vec::new(),
            work: 0,
        };
        solver.add_variable(&[]);
        solver.add(&[Signal::TRUE]);
        solver
    }
}

impl ConeSolver {
    /// Its variables are the network's.
    pub fn of_network(network: &Network) -> Self {
        let (mut solver, mut covers, mut clause) = (Self::default(), Covers::default(), Vec::new());
        (0..network.leaves).for_each(|_| _ = solver.add_variable(&[]));
        for cell in &network.cells {
            let output = solver.add_variable(cell.inputs());
            for implication in covers.of(cell.truth) {
                clause.clear();
                clause.push(output.invert_if(!implication.output));
                clause.extend(implication.premises().map(|(input, value)| {
                    Signal::of_node(cell.inputs()[input] as usize).invert_if(value)
                }));
                solver.add(&clause);
            }
        }
        solver
    }

    /// For a solver whose variables are the nodes of a growing graph: takes in the new ones.
    /// Such a solver cannot be given a clause for one question.
    pub fn catch_up(&mut self, gates: &Gates) {
        for gate in &gates.nodes()[self.variables.len()..] {
            if let &Gate::And(left, right) = gate {
                let output = self.add_variable(&[left, right].map(|operand| operand.node() as u32));
                for clause in [&[!output, left][..], &[!output, right], &[output, !left, !right]] {
                    self.add(clause);
                }
            } else {
                self.add_variable(&[]);
            }
        }
    }

    /// A variable that is defined by nothing but required clauses.
    pub fn add_leaf(&mut self) -> Signal {
        self.add_variable(&[])
    }

    /// Gives clauses that say all that the solver was told, with the learned ones of up to `longest` literals.
    pub fn export(mut self, longest: usize, mut take: impl FnMut(&[Signal])) {
        self.clear_question();
        if self.is_contradictory {
            return take(&[]);
        }
        let literals = (0..self.values.len()).map(Signal::of_index);
        literals
            .filter(|&literal| self.value(literal) == Some(true))
            .for_each(|literal| take(&[literal]));
        for literals in self.clauses.lasting(longest) {
            self.scratch.clear();
            self.scratch.extend(literals.iter().map(|&literal| Signal::of_index(literal as usize)));
            take(&self.scratch);
        }
    }

    fn add_variable(&mut self, operands: &[u32]) -> Signal {
        let first = self.operands.len() as u32;
        self.operands.extend(operands);
        let operands = [first, self.operands.len() as u32];
        self.variables.push(Variable { operands, ..Variable::default() });
        self.values.extend([OUTSIDE; 2]);
        self.failed.0.extend([false; 2]);
        self.clauses.add_variable();
        self.queue.add_variable();
        Signal::of_node(self.variables.len() - 1)
    }

    /// Adds a clause for good. No variable may occur in it twice.
    pub fn require(&mut self, clause: &[Signal]) {
        self.add(clause);
        self.widen_cone(clause);
        self.pinned = self.cone.len();
    }

    fn add(&mut self, clause: &[Signal]) {
        work::count(clause.len(), LITERAL_COST);
        self.clear_question();
        if clause.iter().any(|literal| self.values[literal.index()] == TRUE) {
            return;
        }
        let mut open = std::mem::take(&mut self.scratch);
        open.clear();
        open.extend(clause.iter().filter(|literal| self.values[literal.index()] != FALSE));
        match open[..] {
            [] => self.is_contradictory = true,
            [only] => self.fix(only),
            _ => _ = self.clauses.add(&open, PERMANENT),
        }
        self.scratch = open;
    }

    fn widen_cone(&mut self, roots: &[Signal]) {
        let mut position = self.cone.len();
        roots.iter().for_each(|root| self.enter(root.node() as u32));
        while let Some(&variable) = self.cone.get(position) {
            let [first, end] = self.variables[variable as usize].operands;
            (first..end).for_each(|operand| self.enter(self.operands[operand as usize]));
            position += 1;
        }
    }

    #[inline]
    fn enter(&mut self, variable: u32) {
        if !std::mem::replace(&mut self.variables[variable as usize].is_in_cone, true) {
            self.cone.push(variable);
            self.replace_value(variable, OUTSIDE, OPEN);
            if self.queue.is_filled {
                self.queue.push(variable as usize);
            }
        }
    }

    #[inline]
    fn replace_value(&mut self, variable: u32, old: u8, new: u8) {
        let values = &mut self.values[2 * variable as usize..][..2];
        if values[0] == old {
            values.fill(new);
        }
    }

    /// Undoes all that belonged to the last question.
    fn clear_question(&mut self) {
        // Filling the queue anew would cost each question as much as all that is required.
        if self.cone.len() > self.pinned {
            self.queue.clear();
        }
        self.backtrack(0);
        for position in self.pinned..self.cone.len() {
            self.variables[self.cone[position] as usize].is_in_cone = false;
            self.replace_value(self.cone[position], OPEN, OUTSIDE);
        }
        work::count(self.cone.len() - self.pinned, CONE_COST);
        self.cone.truncate(self.pinned);
        self.clauses.drop_passing();
        if let Some(switch) = self.switch {
            self.values[switch.index()..][..2].fill(OPEN);
        }
        let (marks, list) = &mut self.failed;
        list.drain(..).for_each(|literal| marks[literal.index()] = false);
    }

    /// Whether the clauses can hold with all `assumptions`, and with one of `some_of` if given.
    /// `None` after `conflict_limit` conflicts. The solver stays of use after a [`Stop`].
    pub fn solve(
        &mut self,
        assumptions: &[Signal],
        some_of: Option<&[Signal]>,
        conflict_limit: u32,
        limits: &Limits,
    ) -> Result<Option<bool>, Stop> {
        limits.check()?;
        self.clear_question();
        self.tidy();
        self.widen_cone(assumptions);
        let mut all = Vec::with_capacity(assumptions.len() + 1);
        if let Some(clause) = some_of {
            self.widen_cone(clause);
            let mut open: Vec<Signal> = clause.to_vec();
            open.retain(|literal| self.values[literal.index()] != FALSE);
            open.sort_unstable();
            open.dedup();
            if open.is_empty() {
                return Ok(Some(false));
            }
            if open.iter().all(|literal| self.values[literal.index()] != TRUE) {
                let switch = self.switch.unwrap_or_else(|| self.add_variable(&[]));
                self.switch = Some(switch);
                self.values[switch.index()..][..2].fill(OPEN);
                open.push(!switch);
                self.clauses.add_passing(&open);
                all.push(switch);
            }
        }
        all.extend(assumptions);
        self.search(&all, conflict_limit, limits)
    }

    /// Likewise, without giving up.
    pub fn is_possible(
        &mut self,
        assumptions: &[Signal],
        some_of: Option<&[Signal]>,
        limits: &Limits,
    ) -> Result<bool, Stop> {
        Ok(self.solve(assumptions, some_of, u32::MAX, limits)? != Some(false))
    }

    /// The value in the model just found, unless any value will do.
    pub fn value(&self, literal: Signal) -> Option<bool> {
        let value = self.values[literal.index()];
        (value == TRUE || value == FALSE).then_some(value == TRUE)
    }

    /// Whether an assumption was needed to show that there is no model.
    pub fn failed(&self, assumption: Signal) -> bool {
        self.failed.0[assumption.index()]
    }
}

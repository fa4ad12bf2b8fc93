//! The encoding of bounded model checking (BMC), after Biere, Heljanko, Junttila, Latvala and
//! Schuppan's "Linear Encodings of Bounded LTL Model Checking".
//!
//! A subformula's signal at a step implies that the subformula holds there. What it needs of the
//! next step is a free variable, called a *promise*. The next step has to fulfil the promise. After
//! the last step the first step of the loop has to, so a run without a loop can leave no promise
//! open.
//!
//! Where past operators nest `d` deep, a subformula has `d + 1` copies, one for each pass through
//! the loop until its values repeat.

mod lasso;
mod normal;

use kripkit_model::circuit::{Circuit, Signal};

use lasso::{Loop, seen_inside};
pub(crate) use normal::{FALSE, TRUE};
pub use normal::{Normal, Probe, Violation};

use crate::unrolling::{Start, Unrolling};

/// A subformula in one of its copies.
#[derive(Clone, Copy)]
struct Cell {
    value: Signal,
    /// That it holds at the next step.
    promise: Option<Signal>,
    /// Auxiliary variables for its values at the first step of the loop and at the last step.
    at_loop: Option<Signal>,
    at_end: Option<Signal>,
}

const EMPTY: Cell = Cell { value: Signal::FALSE, promise: None, at_loop: None, at_end: None };

pub struct Bounded<'a> {
    pub unrolling: Unrolling<'a>,
    violation: &'a Violation,
    /// The nodes in use, operands first.
    order: Vec<usize>,
    /// For each node, its copies at the latest step and at the one before.
    cells: Vec<Vec<Cell>>,
    earlier: Vec<Vec<Signal>>,
    /// These hold at the first step.
    roots: Vec<usize>,
    /// For plain reachability, what holds at the last step. It needs no promises.
    goal: Option<usize>,
    /// The nodes that must hold somewhere in the loop, and then the untils with their goals. Each
    /// signal says whether the node or the goal has held in the loop so far.
    recurring: Vec<(usize, Signal)>,
    eventualities: Vec<(usize, usize, Signal)>,
    cycle: Option<Loop>,
    steps: usize,
}

impl<'a> Bounded<'a> {
    /// With `lassos`, only the latches in the cone of influence have to repeat at the loop, until
    /// [`Self::close_all`] is called.
    pub fn new(
        circuit: &'a Circuit,
        start: Start<'a>,
        violation: &'a Violation,
        lassos: bool,
    ) -> Self {
        let mut unrolling = Unrolling::new(circuit, start);
        let (recurring, roots, goal) = match violation.node(violation.root) {
            Normal::Until(TRUE, goal) if !lassos && !violation.has_future(goal) => {
                (Vec::new(), Vec::new(), Some(goal))
            }
            _ => {
                let (recurring, roots) = violation.split_recurrences();
                (recurring, roots, None)
            }
        };
        let order = violation.below(roots.iter().chain(&recurring).copied().chain(goal));
        let mut cells = vec![Vec::new(); violation.count()];
        let (mut signals, mut eventualities) = (Vec::new(), Vec::new());
        for &id in &order {
            cells[id] = vec![EMPTY; if lassos { violation.past_depth(id) + 1 } else { 1 }];
            match violation.node(id) {
                Normal::Literal(signal) => signals.push(signal),
                Normal::Until(_, right) => eventualities.push((id, right, Signal::FALSE)),
                _ => {}
            }
        }
        let cycle = lassos.then(|| {
            let mut cycle = Loop::new(&unrolling);
            cycle.include(
                &mut unrolling,
                circuit.cone(signals.into_iter().chain(circuit.conditions())),
            );
            cycle
        });
        let recurring = recurring.into_iter().map(|id| (id, Signal::FALSE)).collect();
        let mut bounded = Self {
            unrolling,
            violation,
            order,
            cells,
            earlier: Vec::new(),
            roots,
            goal,
            recurring,
            eventualities,
            cycle,
            steps: 0,
        };
        if lassos {
            bounded.add_stand_ins();
        }
        bounded
    }

    fn add_stand_ins(&mut self) {
        for &id in &self.order {
            let (target, is_past) = match self.violation.node(id) {
                Normal::Next(operand) => (operand, false),
                Normal::Until(..) | Normal::Release(..) => (id, false),
                Normal::Previous(operand, _) => (operand, true),
                Normal::Since(..) | Normal::Triggered(..) => (id, true),
                Normal::Literal(_) | Normal::And(..) | Normal::Or(..) => continue,
            };
            for cell in &mut self.cells[target] {
                let stand_in = if is_past { &mut cell.at_end } else { &mut cell.at_loop };
                stand_in.get_or_insert_with(|| self.unrolling.gates.leaf());
            }
        }
    }

    /// The number of states in the run so far.
    pub fn steps(&self) -> usize {
        self.steps
    }

    /// Whether a counterexample stays one when its run is made longer. If not, it has to end at
    /// the violation.
    pub fn allows_longer_runs(&self) -> bool {
        self.goal.is_none()
    }

    /// Whether the run is a lasso.
    pub fn looped(&self) -> Signal {
        self.cycle.as_ref().map_or(Signal::FALSE, |cycle| cycle.inside)
    }

    /// For each step, whether the loop starts there.
    pub fn loop_starts(&self) -> &[Signal] {
        self.cycle.as_ref().map_or(&[], |cycle| &cycle.starts)
    }

    /// Makes the loop close on every latch. Returns what that demands of the steps so far.
    pub fn close_all(&mut self) -> Signal {
        let latches = 0..self.unrolling.circuit.latches.len();
        self.cycle
            .as_mut()
            .map_or(Signal::TRUE, |cycle| cycle.include(&mut self.unrolling, latches))
    }

    fn copy(&self, id: usize, copy: usize) -> usize {
        copy.min(self.cells[id].len() - 1)
    }

    fn cell(&self, id: usize, copy: usize) -> Cell {
        self.cells[id][self.copy(id, copy)]
    }

    /// Adds a state to the run, and returns what that demands of this and every longer run.
    pub fn extend(&mut self) -> Signal {
        let mut demands = vec![self.unrolling.arrival(self.steps)];
        demands.extend(self.cycle.as_mut().map(|cycle| cycle.extend(&mut self.unrolling)));
        self.earlier = self
            .cells
            .iter()
            .map(|copies| copies.iter().map(|cell| cell.value).collect())
            .collect();
        let start = self.loop_starts().last().copied().unwrap_or(Signal::FALSE);
        for position in 0..self.order.len() {
            let id = self.order[position];
            for copy in 0..self.cells[id].len() {
                let Cell { promise, at_loop, .. } = self.cells[id][copy];
                self.cells[id][copy].promise = None;
                let value = self.value(id, copy, start);
                self.cells[id][copy].value = value;
                let gates = &mut self.unrolling.gates;
                demands.extend(promise.map(|promise| gates.implies(promise, value)));
                demands.extend(at_loop.map(|at_loop| !gates.all([start, at_loop, !value])));
            }
        }
        self.extend_chains();
        if self.steps == 0 {
            demands.extend(self.roots.iter().map(|&root| self.cell(root, 0).value));
        }
        self.steps += 1;
        self.unrolling.gates.all(demands)
    }

    fn extend_chains(&mut self) {
        let (inside, cells) = (self.looped(), &self.cells);
        let untils = self.eventualities.iter_mut().map(|(_, goal, seen)| (*goal, seen));
        for (id, seen) in self.recurring.iter_mut().map(|(id, seen)| (*id, seen)).chain(untils) {
            *seen = seen_inside(
                &mut self.unrolling,
                inside,
                *seen,
                cells[id][cells[id].len() - 1].value,
            );
        }
    }

    fn value(&mut self, id: usize, copy: usize, loop_starts_here: Signal) -> Signal {
        let node = self.violation.node(id);
        let operands: Vec<Signal> =
            node.operands().map(|operand| self.cell(operand, copy).value).collect();
        let (dual, elsewhere) = match node {
            Normal::Literal(signal) => return self.unrolling.at(self.steps, signal),
            Normal::And(..) => return self.unrolling.gates.all(operands),
            Normal::Or(..) => return self.unrolling.gates.any(operands),
            Normal::Next(operand) => return self.promise(operand, copy),
            Normal::Previous(operand, first) => {
                return self.previous(operand, copy, first, loop_starts_here);
            }
            Normal::Until(..) => (false, self.promise(id, copy)),
            Normal::Release(..) => (true, self.promise(id, copy)),
            Normal::Since(..) => (false, self.previous(id, copy, false, loop_starts_here)),
            Normal::Triggered(..) => (true, self.previous(id, copy, true, loop_starts_here)),
        };
        let gates = &mut self.unrolling.gates;
        let waiting = gates.and(operands[0].invert_if(dual), elsewhere.invert_if(dual));
        gates.or(operands[1].invert_if(dual), waiting).invert_if(dual)
    }

    fn promise(&mut self, id: usize, copy: usize) -> Signal {
        let copy = self.copy(id, copy);
        *self.cells[id][copy].promise.get_or_insert_with(|| self.unrolling.gates.leaf())
    }

    fn previous(
        &mut self,
        id: usize,
        copy: usize,
        first: bool,
        loop_starts_here: Signal,
    ) -> Signal {
        let straight = if self.steps == 0 {
            Signal::constant(first)
        } else {
            self.earlier[id][self.copy(id, copy)]
        };
        match copy.checked_sub(1).and_then(|round| self.cell(id, round).at_end) {
            Some(around) => self.unrolling.gates.mux(loop_starts_here, around, straight),
            None => straight,
        }
    }

    /// That the run so far is a counterexample: a lasso if [`Self::looped`], and else a prefix.
    /// It holds only together with what [`Self::extend`] and [`Self::close_all`] returned.
    pub fn finish(&mut self) -> Signal {
        let looped = self.looped();
        let mut demands: Vec<Signal> = self.recurring.iter().map(|entry| entry.1).collect();
        demands.extend(self.goal.map(|goal| self.cell(goal, 0).value));
        demands.extend(self.cycle.as_ref().map(|cycle| cycle.closes(&mut self.unrolling)));
        for &id in &self.order {
            for (copy, cell) in self.cells[id].iter().enumerate() {
                let around = self.cell(id, copy + 1).at_loop.unwrap_or(Signal::FALSE);
                let gates = &mut self.unrolling.gates;
                if let Some(promise) = cell.promise {
                    demands
                        .extend([gates.implies(promise, looped), gates.implies(promise, around)]);
                }
                demands.extend(cell.at_end.map(|at_end| gates.implies(at_end, cell.value)));
            }
        }
        for &(id, _, seen) in &self.eventualities {
            let waits_for_ever = self.cell(id, usize::MAX).at_loop;
            demands.extend(waits_for_ever.map(|waits| self.unrolling.gates.implies(waits, seen)));
        }
        self.unrolling.gates.all(demands)
    }
}

//! CaDiCaL.

use cadical_sys::{CaDiCal, Status, Terminator};
use kripkit_encodings::clauses::{ClauseSink, Literal};

use super::SatSolver;
use crate::runtime::limits::{Limits, Stop};
use crate::runtime::work;

/// For many short calls. Lucky assignments and local search each cost a pass over all clauses, and
/// the stable mode pays only in long searches.
const OPTIONS: [(&str, i32); 3] = [("lucky", 0), ("walk", 0), ("stabilize", 0)];

/// As counted work: a literal of a new clause, and each of these of the solver's statistics.
const LITERAL_COST: u64 = 100;
const COSTS: [(&str, u64); 3] = [("ticks", 16), ("propagations", 60), ("conflicts", 15_000)];
/// Statistics cannot be read during a call, so where turns depend on them a call is kept this short.
const CONFLICTS_PER_CALL: u32 = 1000;

pub(super) struct Cadical {
    solver: CaDiCal,
    /// The work that it has counted.
    counted: u64,
    limits: Limits,
}

struct Watch(Limits);

impl Terminator for Watch {
    fn terminated(&mut self) -> bool {
        self.0.check().is_err()
    }
}

impl Cadical {
    pub fn new(limits: &Limits) -> Self {
        let mut solver = CaDiCal::new();
        for (name, value) in OPTIONS {
            solver.set(name, value);
        }
        solver.connect_terminator(Watch(limits.clone()));
        Self { solver, counted: 0, limits: limits.clone() }
    }

    fn call(
        &mut self,
        assumptions: &[Literal],
        conflict_limit: Option<u32>,
    ) -> Result<Option<bool>, Stop> {
        self.limits.check()?;
        assumptions.iter().for_each(|literal| self.solver.assume(literal.dimacs()));
        if let Some(conflicts) = conflict_limit {
            self.solver.limit("conflicts", conflicts.try_into().unwrap_or(i32::MAX));
        }
        let status = self.solver.solve();
        let cost =
            |(name, cost): (&str, u64)| cost * self.solver.get_statistic_value(name).unsigned_abs();
        let done: u64 = COSTS.into_iter().map(cost).sum();
        work::count(1, done.saturating_sub(std::mem::replace(&mut self.counted, done)));
        match status {
            Status::SATISFIABLE => Ok(Some(true)),
            Status::UNSATISFIABLE => Ok(Some(false)),
            Status::UNKNOWN if conflict_limit.is_some() => self.limits.check().map(|()| None),
            // Unlike time, memory may be back under its limit by now.
            Status::UNKNOWN => Err(self.limits.check().err().unwrap_or(Stop::Memory)),
        }
    }
}

impl ClauseSink for Cadical {
    fn fresh(&mut self) -> Literal {
        Literal::positive(self.solver.declare_one_more_variable() as usize)
    }

    fn add(&mut self, clause: &[Literal]) {
        work::count(clause.len(), LITERAL_COST);
        clause.iter().for_each(|literal| self.solver.add(literal.dimacs()));
        self.solver.add(0);
    }
}

impl SatSolver for Cadical {
    fn solve(
        &mut self,
        assumptions: &[Literal],
        conflict_limit: Option<u32>,
    ) -> Result<Option<bool>, Stop> {
        let mut left = conflict_limit;
        while self.limits.counts_work() && left.is_none_or(|left| left > CONFLICTS_PER_CALL) {
            if let Some(answer) = self.call(assumptions, Some(CONFLICTS_PER_CALL))? {
                return Ok(Some(answer));
            }
            left = left.map(|left| left - CONFLICTS_PER_CALL);
        }
        self.call(assumptions, left)
    }

    fn failed(&mut self, assumption: Literal) -> bool {
        self.solver.failed(assumption.dimacs())
    }

    fn effort(&self) -> u64 {
        self.solver.get_statistic_value("propagations").unsigned_abs()
    }

    fn value(&mut self, literal: Literal) -> bool {
        let variable = literal.dimacs().abs();
        (self.solver.val(variable) > 0) == (literal.dimacs() > 0)
    }
}

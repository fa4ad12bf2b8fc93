//! Starts with the light solver, and hands over to a full one at the first hard question.
//!
//! An unrolling has very many clauses and mostly needs few conflicts. There, a full solver spends
//! more on simplifying than the light one does on searching.

use kripkit_encodings::clauses::{ClauseSink, Literal};
use kripkit_model::circuit::Signal;

use super::{ConeSolver, SatSolver, Solver};
use crate::runtime::limits::{Limits, Stop};

/// Learned clauses of up to this many literals are handed over.
const LONGEST_KEPT: usize = 4;

pub(super) struct Relay {
    light: ConeSolver,
    full: Option<Box<dyn SatSolver>>,
    choice: Solver,
    /// The conflicts that make a question hard.
    hard: u32,
    variables: usize,
    light_effort: u64,
    clause: Vec<Signal>,
    limits: Limits,
}

fn signal(literal: Literal) -> Signal {
    Signal::of_node(literal.dimacs().unsigned_abs() as usize).invert_if(literal.dimacs() < 0)
}

impl Relay {
    pub fn new(choice: Solver, hard: u32, limits: &Limits) -> Self {
        let (light, limits, clause) = (ConeSolver::default(), limits.clone(), Vec::new());
        Self { light, full: None, choice, hard, variables: 0, light_effort: 0, clause, limits }
    }

    fn hand_over(&mut self) {
        let (mut full, mut clause) = (self.choice.start(&self.limits), Vec::new());
        (0..self.variables).for_each(|_| _ = full.fresh());
        std::mem::take(&mut self.light).export(LONGEST_KEPT, |signals| {
            if signals != [Signal::TRUE] {
                clause.clear();
                clause.extend(signals.iter().map(|signal| {
                    Literal::positive(signal.node()).negate_if(signal.is_inverted())
                }));
                full.add(&clause);
            }
        });
        self.full = Some(full);
    }
}

impl ClauseSink for Relay {
    fn fresh(&mut self) -> Literal {
        self.variables += 1;
        match &mut self.full {
            Some(full) => full.fresh(),
            None => Literal::positive(self.light.add_leaf().node()),
        }
    }

    fn add(&mut self, clause: &[Literal]) {
        if let Some(full) = &mut self.full {
            return full.add(clause);
        }
        self.clause.clear();
        self.clause.extend(clause.iter().copied().map(signal));
        self.clause.sort_unstable();
        self.clause.dedup();
        if self.clause.windows(2).all(|pair| pair[0] != !pair[1]) {
            self.light.require(&self.clause);
        }
    }
}

impl SatSolver for Relay {
    fn solve(
        &mut self,
        assumptions: &[Literal],
        conflict_limit: Option<u32>,
    ) -> Result<Option<bool>, Stop> {
        if let Some(full) = &mut self.full {
            return full.solve(assumptions, conflict_limit);
        }
        let signals = Vec::from_iter(assumptions.iter().copied().map(signal));
        let conflict_limit_here = conflict_limit.unwrap_or(u32::MAX).min(self.hard);
        let answer = self.light.solve(&signals, None, conflict_limit_here, &self.limits)?;
        self.light_effort = self.light.work;
        if answer.is_some() || conflict_limit == Some(conflict_limit_here) {
            return Ok(answer);
        }
        self.hand_over();
        self.solve(assumptions, conflict_limit)
    }

    fn value(&mut self, literal: Literal) -> bool {
        match &mut self.full {
            Some(full) => full.value(literal),
            None => self.light.value(signal(literal)).unwrap_or(literal.dimacs() < 0),
        }
    }

    fn failed(&mut self, assumption: Literal) -> bool {
        match &mut self.full {
            Some(full) => full.failed(assumption),
            None => self.light.failed(signal(assumption)),
        }
    }

    fn effort(&self) -> u64 {
        self.light_effort + self.full.as_ref().map_or(0, |full| full.effort())
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::StdRng;
    use rand::{RngExt, SeedableRng};

    use super::*;

    const VARIABLES: usize = 9;

    #[test]
    fn answers_are_those_of_a_truth_table_before_and_after_the_handover() {
        let mut handovers = 0;
        for seed in 0..300 {
            let random = &mut StdRng::seed_from_u64(seed);
            let mut relay = Relay::new(Solver::default(), seed as u32 % 4, &Limits::default());
            let variables = Vec::from_iter((0..VARIABLES).map(|_| relay.fresh()));
            let mut pick = |count: usize| {
                Vec::from_iter((0..count).map(|_| {
                    variables[random.random_range(0..VARIABLES)].negate_if(random.random())
                }))
            };
            let holds = |row: &usize, literal: &Literal| {
                (row >> (literal.dimacs().abs() - 1) & 1 == 1) == (literal.dimacs() > 0)
            };
            let mut rows = Vec::from_iter(0..1 << VARIABLES);
            for round in 0..50 {
                let (clause, assumptions) = (pick(3), pick(round % 3));
                relay.add(&clause);
                rows.retain(|row| clause.iter().any(|literal| holds(row, literal)));
                let fits = |row: &usize| assumptions.iter().all(|literal| holds(row, literal));
                assert_eq!(
                    relay.solve(&assumptions, None),
                    Ok(Some(rows.iter().any(fits))),
                    "seed {seed}"
                );
                if rows.iter().any(fits) {
                    let row = (0..VARIABLES)
                        .map(|bit| usize::from(relay.value(variables[bit])) << bit)
                        .sum();
                    assert!(rows.contains(&row) && fits(&row), "seed {seed}");
                }
            }
            handovers += usize::from(relay.full.is_some());
        }
        assert!((50..290).contains(&handovers), "{handovers}");
    }
}

//! Which engine takes which properties, and with what share of the time.

use std::cell::OnceCell;
use std::time::{Duration, Instant};

use kripkit_model::formula::Formula;
use kripkit_model::property::{Goal, Kind};

use super::by_proof::Method;
use super::{Board, Portfolio};
use crate::commands::check::Engine;
use crate::problem::Problem;
use crate::runtime::limits::Limits;
use crate::runtime::turns::Task;

/// How long the other engines may go on once a bound that was asked for has been searched.
const AFTER_THE_BOUND: Duration = Duration::from_secs(3);
/// Without such a bound, the search ends where it has copied this many gates.
const MOST_UNROLLED: usize = 1 << 26;

/// Each engine's share of the time.
pub(super) struct Weights {
    bmc: u32,
    bdd: u32,
    ic3: u32,
    induction: u32,
    loops: u32,
    pub listing: u32,
}

impl Weights {
    /// Bare gates give diagrams no structure to order their variables by.
    pub fn of(problem: &Problem<'_>) -> Self {
        match problem.system().aiger {
            Some(_) => Self { bmc: 12, bdd: 2, ic3: 12, induction: 1, loops: 4, listing: 1 },
            None => Self { bmc: 8, bdd: 24, ic3: 12, induction: 2, loops: 4, listing: 2 },
        }
    }
}

impl Portfolio<'_> {
    /// The positions of the properties that speak of whole runs, and whose formulas fit.
    fn about_runs(&self, fits: impl Fn(Kind, &Formula<usize>) -> bool) -> Vec<usize> {
        let is_taken = |&position: &usize| {
            let property = self.property(position);
            matches!(&property.goal, Goal::Formula(formula) if self.has_whole_runs(property.kind, formula) && fits(property.kind, formula))
        };
        self.positions.iter().copied().filter(is_taken).collect()
    }

    pub(super) fn workers<'a>(&'a self, board: &'a Board<'_>) -> Vec<Task<'a>> {
        let (options, mut workers) = (self.case.options, Vec::new());
        let linear = self.about_runs(|_, formula| formula.is_linear());
        let weights = Weights::of(self.case.problem);
        if options.engine == Engine::Auto {
            let universal = self.about_runs(|_, formula| formula.is_universal());
            workers
                .push(Task::new(weights.bmc, move |limits| self.search(board, universal, limits)));
        }
        let has_bdds = self.is_chosen(Engine::Bdd) || options.engine == Engine::Abstract;
        let mut symbolic = if has_bdds { self.positions.clone() } else { Vec::new() };
        if options.certify && options.engine == Engine::Auto {
            symbolic.retain(|position| !linear.contains(position));
        }
        workers.push(Task::new(weights.bdd, move |limits| self.by_bdds(board, symbolic, limits)));
        let endless = self
            .about_runs(|kind, formula| formula.is_linear() && !self.has_prefixes(kind, formula));
        let methods = [
            (Engine::Ic3, Method::Rounds, linear.clone(), weights.ic3),
            (Engine::Induction, Method::Induction, linear.clone(), weights.induction),
            (Engine::Ic3, Method::Loops, endless, weights.loops),
        ];
        for (_, method, positions, weight) in
            methods.into_iter().filter(|entry| self.is_chosen(entry.0) && !entry.2.is_empty())
        {
            workers.push(Task::new(weight, move |limits| {
                let limits = &limits.until(&board.all_closed);
                board.in_rounds(positions, limits, |position, result, own| {
                    self.by_proof(method, self.core(limits)?, self.property(position), result, own)
                });
            }));
        }
        if !has_bdds {
            for &position in self.positions.iter().filter(|position| !linear.contains(position)) {
                let _ = board.attempt(position, &options.limits, |result, _| {
                    result.reason = Some(
                        "this engine takes invariants, LTL, and CTL that is also LTL".to_owned(),
                    );
                    Ok(())
                });
            }
        }
        workers
    }

    fn search(&self, board: &Board<'_>, positions: Vec<usize>, limits: &Limits) {
        let (asked, simplified) = (self.case.options.bound, OnceCell::new());
        let bound = asked.unwrap_or((MOST_UNROLLED / self.circuit.gates.count()).min(1 << 14));
        let limits = &limits.until(&board.all_closed);
        board.in_rounds(positions.clone(), limits, |position, result, limits| {
            let property = self.property(position);
            property.formulas().try_for_each(|formula| {
                self.case.by_bmc(
                    (&self.circuit, &simplified),
                    (property.kind, formula),
                    bound,
                    result,
                    limits,
                )
            })
        });
        let searched = Instant::now();
        while asked.is_some()
            && limits.check().is_ok()
            && positions.iter().any(|&position| board.is_open(position))
        {
            if searched.elapsed() >= AFTER_THE_BOUND {
                positions.iter().for_each(|&position| board.close(position));
            }
            limits.aside(|| std::thread::sleep(Duration::from_millis(2)));
        }
    }
}

//! varisat. It cannot be interrupted, so it works on a thread that is abandoned at a limit.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::Duration;

use kripkit_encodings::clauses::{ClauseSink, Cnf, Literal};
use varisat::{ExtendFormula, Lit};

use super::SatSolver;
use crate::runtime::limits::{Limits, Stop};
use crate::runtime::work;

const POLL: Duration = Duration::from_millis(10);
/// As counted work: a variable, in each call. varisat keeps no count, so a long call counts by the clock.
const VARIABLE_COST: u64 = 100;

/// The clauses since the last call, and the assumptions.
type Question = (Cnf, Vec<Literal>);
/// The value of each variable, or the assumptions that failed.
type Answer = Result<Vec<bool>, Vec<i32>>;

enum Backend {
    Here(Box<varisat::Solver<'static>>),
    Elsewhere(Sender<Question>, Receiver<Answer>),
}

pub(super) struct Varisat {
    pending: Cnf,
    backend: Backend,
    answer: Answer,
    limits: Limits,
    abandoned: Option<Stop>,
}

impl Varisat {
    pub fn new(limits: &Limits) -> Self {
        let ((questions, asked), (answered, answers)) = (mpsc::channel(), mpsc::channel());
        std::thread::spawn(move || {
            let mut solver = varisat::Solver::new();
            asked.iter().try_for_each(|question| answered.send(answer(&mut solver, &question)))
        });
        Self::with(Backend::Elsewhere(questions, answers), limits)
    }

    pub fn on_this_thread(limits: &Limits) -> Self {
        Self::with(Backend::Here(Box::default()), limits)
    }

    fn with(backend: Backend, limits: &Limits) -> Self {
        Self {
            pending: Cnf::default(),
            backend,
            answer: Ok(Vec::new()),
            limits: limits.clone(),
            abandoned: None,
        }
    }
}

fn answer(solver: &mut varisat::Solver<'_>, (cnf, assumptions): &Question) -> Answer {
    let literal = |number: i32| Lit::from_dimacs(number as isize);
    for clause in cnf.clauses() {
        solver.add_clause(&clause.iter().copied().map(literal).collect::<Vec<_>>());
    }
    solver.assume(&assumptions.iter().map(|assumed| literal(assumed.dimacs())).collect::<Vec<_>>());
    if !solver.solve().expect("varisat fails only when it writes a proof") {
        return Err(solver
            .failed_core()
            .unwrap_or_default()
            .iter()
            .map(|literal| literal.to_dimacs() as i32)
            .collect());
    }
    let mut values = vec![false; cnf.variable_count()];
    solver
        .model()
        .iter()
        .flatten()
        .for_each(|literal| values[literal.index()] = literal.is_positive());
    Ok(values)
}

impl ClauseSink for Varisat {
    fn fresh(&mut self) -> Literal {
        self.pending.fresh()
    }

    fn add(&mut self, clause: &[Literal]) {
        self.pending.add(clause);
    }
}

impl SatSolver for Varisat {
    fn solve(
        &mut self,
        assumptions: &[Literal],
        _conflict_limit: Option<u32>,
    ) -> Result<Option<bool>, Stop> {
        self.abandoned.map_or_else(|| self.limits.check(), Err)?;
        let question = (self.pending.take(), assumptions.to_vec());
        work::count(question.0.variable_count(), VARIABLE_COST);
        self.answer = match &mut self.backend {
            Backend::Here(solver) => answer(solver, &question),
            Backend::Elsewhere(questions, answers) => {
                questions.send(question).expect("varisat's thread is alive");
                loop {
                    match answers.recv_timeout(POLL) {
                        Ok(answer) => break answer,
                        Err(RecvTimeoutError::Timeout) => {
                            work::count(1, POLL.as_nanos() as u64);
                            self.limits.check().inspect_err(|&stop| self.abandoned = Some(stop))?
                        }
                        Err(RecvTimeoutError::Disconnected) => {
                            unreachable!("varisat's thread is alive")
                        }
                    }
                }
            }
        };
        Ok(Some(self.answer.is_ok()))
    }

    fn value(&mut self, literal: Literal) -> bool {
        let variable = literal.dimacs().unsigned_abs() as usize - 1;
        self.answer.as_ref().is_ok_and(|values| values[variable] == (literal.dimacs() > 0))
    }

    fn failed(&mut self, assumption: Literal) -> bool {
        self.answer.as_ref().is_err_and(|core| core.contains(&assumption.dimacs()))
    }
}

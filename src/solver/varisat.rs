//! varisat. It cannot be interrupted, so it works on a thread that is abandoned at a limit.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::Duration;

use kripkit_encodings::clauses::{ClauseSink, Cnf, Literal};
use varisat::{ExtendFormula, Lit};

use super::SatSolver;
use crate::limits::{Limits, Stop};

const POLL: Duration = Duration::from_millis(10);

/// The clauses since the last call, and the assumptions.
type Question = (Cnf, Vec<Literal>);
/// The value of each variable, if there is a model.
type Answer = Option<Vec<bool>>;

pub(super) struct Varisat {
    pending: Cnf,
    model: Vec<bool>,
    questions: Sender<Question>,
    answers: Receiver<Answer>,
    limits: Limits,
    abandoned: Option<Stop>,
}

impl Varisat {
    pub fn new(limits: &Limits) -> Self {
        let ((questions, asked), (answered, answers)) = (mpsc::channel(), mpsc::channel());
        std::thread::spawn(move || serve(&asked, &answered));
        Self {
            pending: Cnf::default(),
            model: Vec::new(),
            questions,
            answers,
            limits: limits.clone(),
            abandoned: None,
        }
    }
}

fn serve(questions: &Receiver<Question>, answers: &Sender<Answer>) {
    let literal = |number: i32| Lit::from_dimacs(number as isize);
    let mut solver = varisat::Solver::new();
    for (cnf, assumptions) in questions {
        for clause in cnf.clauses() {
            solver.add_clause(&clause.iter().copied().map(literal).collect::<Vec<_>>());
        }
        solver.assume(
            &assumptions.iter().map(|assumed| literal(assumed.dimacs())).collect::<Vec<_>>(),
        );
        let satisfiable = solver.solve().expect("varisat fails only when it writes a proof");
        let model = solver.model().filter(|_| satisfiable).map(|literals| {
            let mut values = vec![false; cnf.variable_count()];
            literals.iter().for_each(|literal| values[literal.index()] = literal.is_positive());
            values
        });
        if answers.send(model).is_err() {
            return;
        }
    }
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
        _patience: Option<u32>,
    ) -> Result<Option<bool>, Stop> {
        self.abandoned.map_or_else(|| self.limits.check(), Err)?;
        self.questions
            .send((self.pending.take(), assumptions.to_vec()))
            .expect("varisat's thread is alive");
        loop {
            match self.answers.recv_timeout(POLL) {
                Ok(answer) => return Ok(Some(answer.map(|model| self.model = model).is_some())),
                Err(RecvTimeoutError::Timeout) => {
                    self.limits.check().inspect_err(|&stop| self.abandoned = Some(stop))?
                }
                Err(RecvTimeoutError::Disconnected) => unreachable!("varisat's thread is alive"),
            }
        }
    }

    fn value(&mut self, literal: Literal) -> bool {
        self.model[literal.dimacs().unsigned_abs() as usize - 1] == (literal.dimacs() > 0)
    }
}

//! One incremental solver over a run that grows a step at a time.

use kripkit_encodings::bounded::{Bounded, Violation};
use kripkit_encodings::unrolling::Start;
use kripkit_model::circuit::{Circuit, Signal};

use crate::runtime::limits::{Limits, Stop};
use crate::solvers::Resources;
use crate::solvers::sat::GateSolver;
use crate::spaces::circuit::stepper::pinned;
use crate::spaces::circuit::stimulus::Stimulus;

pub(super) enum Answer {
    Run(Stimulus),
    None,
    /// The solver reached its conflict limit, or a prefix may or may not go on.
    Open,
}

pub(super) struct Search<'a> {
    pub encoding: Bounded<'a>,
    pub has_lassos: bool,
    solver: GateSolver,
}

impl<'a> Search<'a> {
    pub fn new(
        circuit: &'a Circuit,
        start: Start<'a>,
        violation: &'a Violation,
        lassos: bool,
        resources: &Resources,
    ) -> Self {
        Self {
            encoding: Bounded::new(circuit, start, violation, lassos),
            has_lassos: lassos,
            solver: resources.unrolling_solver(),
        }
    }

    pub fn require(&mut self, signal: Signal) {
        self.solver.require(&self.encoding.unrolling.gates, signal);
    }

    pub fn extend(&mut self) {
        let demands = self.encoding.extend();
        self.require(demands);
    }

    /// Adds so many steps, if no counterexample ends at any of them, whether it can go on or not.
    /// Otherwise the search is of no more use.
    pub fn rules_out(&mut self, steps: usize, limits: &Limits) -> Result<bool, Stop> {
        self.extend();
        // A counterexample may end where no further step is possible, so those are not yet required.
        let (mut ends, mut later) = (vec![self.encoding.finish()], Vec::new());
        for _ in 1..steps {
            limits.check()?;
            later.push(self.encoding.extend());
            ends.push(self.encoding.finish());
        }
        let gates = &mut self.encoding.unrolling.gates;
        let some_end =
            ends.iter().zip(&later).rev().fold(ends[steps - 1], |rest, (&end, &demands)| {
                let longer = gates.and(demands, rest);
                gates.or(end, longer)
            });
        if self.solver.solve(gates, &[some_end])? {
            return Ok(false);
        }
        later.into_iter().for_each(|demands| self.require(demands));
        ends.into_iter().for_each(|end| self.rule_out(end));
        Ok(true)
    }

    pub fn effort(&self) -> u64 {
        self.solver.sat.effort()
    }

    /// That the run can go on for `steps` more steps, and be left after the last of them.
    pub fn goes_on(&mut self, steps: usize) -> Signal {
        let (length, unrolling) = (self.encoding.steps(), &mut self.encoding.unrolling);
        let mut demands: Vec<Signal> =
            (length..length + steps).map(|step| unrolling.arrival(step)).collect();
        demands.push(unrolling.at(length + steps - 1, unrolling.circuit.transition));
        unrolling.gates.all(demands)
    }

    /// That the run is a lasso whose loop starts at that step and has that many, where they are given.
    pub fn loops(&mut self, start: Option<usize>, period: Option<usize>) -> Signal {
        let starts = self.encoding.loop_starts();
        let wanted =
            start.map(Some).into_iter().chain(period.map(|own| starts.len().checked_sub(own)));
        let at = |step: Option<usize>| {
            step.and_then(|step| starts.get(step)).map_or(Signal::FALSE, |&own| own)
        };
        let demands: Vec<Signal> = wanted.map(at).chain([self.encoding.looped()]).collect();
        self.encoding.unrolling.gates.all(demands)
    }

    /// Rules out that the state after the last step is `state`.
    pub fn forbid_successor(&mut self, state: &[bool]) {
        let (length, unrolling) = (self.encoding.steps(), &mut self.encoding.unrolling);
        let latches =
            unrolling.circuit.latches.iter().map(|latch| unrolling.at(length, latch.current));
        let equal = pinned(latches, state.iter().copied());
        let equal = unrolling.gates.all(equal);
        self.require(!equal);
    }

    /// Whether the solver shows, within the conflict limit, that no run is this long.
    pub fn has_ended(&mut self, conflict_limit: u32) -> Result<bool, Stop> {
        Ok(self.solver.try_solve(&self.encoding.unrolling.gates, &[], Some(conflict_limit))?
            == Some(false))
    }

    /// A counterexample of the present length that meets `extra` too.
    pub fn solve(&mut self, extra: Signal, conflict_limit: Option<u32>) -> Result<Answer, Stop> {
        loop {
            let finished = self.encoding.finish();
            match self.solver.try_solve(
                &self.encoding.unrolling.gates,
                &[finished, extra],
                conflict_limit,
            )? {
                Some(true) => {}
                Some(false) => {
                    if extra == Signal::TRUE {
                        self.learn_impossible();
                    }
                    return Ok(Answer::None);
                }
                None => return Ok(Answer::Open),
            }
            let stimulus = self.stimulus();
            let closes = |start: usize| {
                let states = stimulus.states(self.encoding.unrolling.circuit);
                states[start] == states[states.len() - 1]
            };
            if stimulus.loop_start.is_none_or(closes) {
                return Ok(Answer::Run(stimulus));
            }
            // It closed on the cone of influence only.
            let demands = self.encoding.close_all();
            self.require(demands);
        }
    }

    /// Takes note that there is no counterexample of the present length.
    pub fn learn_impossible(&mut self) {
        let finished = self.encoding.finish();
        self.rule_out(finished);
    }

    fn rule_out(&mut self, finished: Signal) {
        if self.encoding.looped() == Signal::FALSE {
            // That the property held at this step helps at the next ones.
            self.require(!finished);
        } else {
            // This only lets the solver drop the clauses that closed the loop here.
            self.solver.retire(finished);
        }
    }

    fn stimulus(&mut self) -> Stimulus {
        let encoding = &self.encoding;
        let (stimulus, values) =
            Stimulus::of_model(&encoding.unrolling, &mut self.solver, encoding.steps());
        let loop_start = encoding.loop_starts().iter().position(|&start| values.get(start));
        Stimulus { loop_start, ..stimulus }
    }
}

//! From what an engine found in a simplified cone to a trace of the whole model.

use itertools::Itertools;
use kripkit_model::circuit::Signal;
use kripkit_model::formula::Formula;
use kripkit_model::property::Kind;
use kripkit_model::value::Value;

use super::Portfolio;
use crate::commands::check::{PropertyResult, Verdict};
use crate::engines::bmc::{Continuation, Future, future};
use crate::evidence::{Claim, replay};
use crate::problem::run::Run;
use crate::report::trace::Trace;
use crate::runtime::limits::{Limits, Stop};
use crate::spaces::circuit::partial_trace::PartialTrace;
use crate::spaces::circuit::stimulus::Stimulus;

/// Replaying and printing a step takes many times as long as finding it, so closing a loop gets only
/// one of this many shares of the time that is left.
const CLOSING_SHARE: usize = 24;

type Question<'a> = (Kind, &'a Formula<usize>);

impl Portfolio<'_> {
    /// Whether engines look for one more step than a counterexample to this invariant has.
    pub(super) fn needs_exit(&self, kind: Kind, formula: &Formula<usize>) -> bool {
        self.case.problem.continuation(kind, formula) == Continuation::Transition
    }

    /// `None` is a fault, which is then in the result.
    pub(super) fn completed(
        &self,
        sketch: &PartialTrace,
        result: &mut PropertyResult,
        limits: &Limits,
    ) -> Result<Option<Stimulus>, Stop> {
        let stimulus = sketch.complete(&self.circuit, &self.resources(limits))?;
        if stimulus.is_none() {
            result.blame("a run of the simplified model is none of the whole");
        }
        Ok(stimulus)
    }

    pub(super) fn decoded(&self, stimulus: &Stimulus) -> Run {
        stimulus.decode(&self.circuit, self.case.problem.system())
    }

    /// False if it is in doubt whether the prefix can go on fairly.
    pub(super) fn refute_by_prefix(
        &self,
        (kind, formula): Question<'_>,
        sketch: &PartialTrace,
        is_shortest: bool,
        result: &mut PropertyResult,
        limits: &Limits,
    ) -> Result<bool, Stop> {
        let problem = self.case.problem;
        if problem.continuation(kind, formula) != Continuation::FairRun {
            return self
                .refute_by_sketch((kind, formula), sketch, is_shortest, result, limits)
                .map(|()| true);
        }
        let Some(mut run) = self.completed(sketch, result, limits)? else { return Ok(true) };
        // The last inputs were not chosen to lead anywhere, so they stay only if they may matter.
        if !problem.reads_steps(formula.atoms()) {
            run.inputs.pop();
        }
        let Future::Fair(rest) = future(
            &self.circuit,
            &run.successor(&self.circuit).first,
            false,
            &self.resources(limits),
        )?
        else {
            return Ok(false);
        };
        run.loop_start = rest.loop_start.map(|start| run.inputs.len() + start);
        run.inputs.extend(rest.inputs);
        let run = self.case.shortest_prefix(formula, self.decoded(&run));
        let is_real = replay(&*problem.semantics(), &run, Claim::Refutes(formula)).is_ok();
        if is_real {
            self.case.refute(kind, formula, run, false, result);
        }
        Ok(is_real)
    }

    /// The sketch is of a fair lasso, or of a prefix that needs nothing after it.
    pub(super) fn refute_by_sketch(
        &self,
        (kind, formula): Question<'_>,
        sketch: &PartialTrace,
        is_shortest: bool,
        result: &mut PropertyResult,
        limits: &Limits,
    ) -> Result<(), Stop> {
        let Some(stimulus) = self.completed(sketch, result, limits)? else { return Ok(()) };
        let Some(mut run) = self.as_run(formula, &stimulus, limits)? else {
            return self.refute_on_cone(kind, formula, &stimulus, result, limits);
        };
        if self.needs_exit(kind, formula) {
            let steps = run.steps.split_off(run.steps.len() - 1);
            run.continuation = Some(Box::new(Run { steps, ..Run::default() }));
        }
        self.case.refute(kind, formula, run, is_shortest, result);
        Ok(())
    }

    /// `None` if it needs its loop, and that takes too long to close on the whole model.
    pub(super) fn as_run(
        &self,
        formula: &Formula<usize>,
        stimulus: &Stimulus,
        limits: &Limits,
    ) -> Result<Option<Run>, Stop> {
        let Some(start) = stimulus.loop_start else { return Ok(Some(self.decoded(stimulus))) };
        if self.case.problem.continuation(Kind::Ltl, formula) == Continuation::Nothing {
            let twice = Stimulus::new(
                stimulus.first.clone(),
                [&stimulus.inputs, &stimulus.inputs[start..]].concat(),
                None,
            );
            let prefix = self.decoded(&twice);
            if replay(&*self.case.problem.semantics(), &prefix, Claim::Refutes(formula)).is_ok() {
                return Ok(Some(self.case.shortest_prefix(formula, prefix)));
            }
        }
        let (latches, share) =
            (Vec::from_iter(0..self.circuit.latches.len()), limits.share(CLOSING_SHARE));
        let closed = stimulus
            .closed(&self.circuit, &latches, &share)
            .or_else(|_| limits.check().map(|()| None))?;
        Ok(closed.map(|lasso| self.case.shortest_prefix(formula, self.decoded(&lasso))))
    }

    /// The model has finitely many states, so a run that repeats on all that the property and the
    /// constraints depend on is a counterexample, however late the rest repeats.
    fn refute_on_cone(
        &self,
        kind: Kind,
        formula: &Formula<usize>,
        stimulus: &Stimulus,
        result: &mut PropertyResult,
        limits: &Limits,
    ) -> Result<(), Stop> {
        let (problem, circuit) = (self.case.problem, &*self.circuit);
        let atoms = formula.atoms().map(|&atom| circuit.observed[&problem.symbolic().atoms[atom]]);
        let roots = Vec::from_iter(atoms.chain(circuit.conditions()));
        let Some(Stimulus { first, mut inputs, loop_start: Some(start), .. }) =
            stimulus.closed(circuit, &circuit.cone(roots.iter().copied()), limits)?
        else {
            result.reason = Some(
                "the simplified model has a counterexample, whose loop is too long to confirm"
                    .to_owned(),
            );
            return Ok(());
        };
        inputs.push(inputs[start].clone());
        let mut run = self.decoded(&Stimulus::new(first, inputs, None));
        match replay(&*problem.semantics(), &run, Claim::RefutesIfRepeated(formula, start)) {
            Ok(()) => {
                let is_read = circuit.influence(roots);
                let is_in_cone = |code: &Vec<Signal>| {
                    code.iter().any(|bit| !bit.is_constant() && is_read[bit.node()])
                };
                let variables = circuit.variables.iter().positions(is_in_cone).collect_vec();
                run.steps.pop();
                let project = |step: &Vec<Value>| {
                    variables.iter().map(|&index| step[index].clone()).collect()
                };
                let steps = run.steps.iter().map(project).collect();
                let trace = Trace::of_cone(
                    problem,
                    &variables,
                    Run { steps, loop_start: Some(start), continuation: None },
                );
                result.settle(Verdict::Fails);
                result.initial_state =
                    (kind == Kind::Ctl).then(|| Trace::new(problem, run).state(0));
                (result.shortest, result.trace) = (Some(false), Some(trace));
                result.reason = Some("the trace has only the variables that the property depends on, since the others take too long to repeat".to_owned());
            }
            Err(reason) => {
                result.blame(&format!("a counterexample did not replay, since {reason}"))
            }
        }
        Ok(())
    }
}

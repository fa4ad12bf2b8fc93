//! From what an engine found in a simplified cone to a counterexample of the whole model.

use kripkit_model::formula::Formula;
use kripkit_model::property::Kind;

use super::bmc::{Future, future};
use super::circuits::Variant;
use super::prefixes::{refutes, shortest_prefix};
use crate::evidence::outcome::{Counterexample, Segment};
use crate::problem::Continuation;
use crate::problem::job::Specification;
use crate::problem::reason::Reason;
use crate::problem::run::Run;
use crate::runtime::limits::Stop;
use crate::solvers::Resources;
use crate::spaces::circuit::partial_trace::PartialTrace;
use crate::spaces::circuit::stimulus::Stimulus;

/// Replaying and printing a step takes many times as long as finding it, so closing a loop gets only
/// one of this many shares of the time that is left.
const CLOSING_SHARE: usize = 24;

impl Variant<'_> {
    /// Whether engines look for one more step than a counterexample to this invariant has.
    pub(super) fn needs_exit(&self, Specification { kind, formula }: &Specification) -> bool {
        self.problem.continuation(*kind, formula) == Continuation::Transition
    }

    pub(super) fn completed(
        &self,
        trace: &PartialTrace,
        resources: &Resources,
    ) -> Result<Stimulus, Reason> {
        let lost =
            || Reason::Internal("a run of the simplified model is none of the whole".to_owned());
        trace.complete(self.circuit(), resources)?.ok_or_else(lost)
    }

    pub(super) fn decoded(&self, stimulus: &Stimulus) -> Run {
        stimulus.decode(self.circuit(), self.problem.system())
    }

    /// `None` if it is in doubt whether the prefix can go on fairly.
    pub(super) fn lift_prefix(
        &self,
        specification: &Specification,
        trace: &PartialTrace,
        is_shortest: bool,
        resources: &Resources,
    ) -> Result<Option<Counterexample>, Reason> {
        let (problem, circuit, formula) = (self.problem, self.circuit(), &specification.formula);
        if problem.continuation(specification.kind, formula) != Continuation::FairRun {
            return self.lift(specification, trace, is_shortest, resources).map(Some);
        }
        let mut run = self.completed(trace, resources)?;
        // The last inputs were not chosen to lead anywhere, so they stay only if they may matter.
        if !problem.reads_steps(formula.atoms()) {
            run.inputs.pop();
        }
        let Future::Fair(rest) = future(circuit, &run.successor(circuit).first, false, resources)?
        else {
            return Ok(None);
        };
        run.loop_start = rest.loop_start.map(|start| run.inputs.len() + start);
        run.inputs.extend(rest.inputs);
        let run = shortest_prefix(problem, formula, self.decoded(&run));
        Ok(refutes(problem, formula, &run).then_some(Counterexample::Run(run, Some(false))))
    }

    /// The trace is of a fair lasso, or of a prefix that needs nothing after it.
    pub(super) fn lift(
        &self,
        specification: &Specification,
        trace: &PartialTrace,
        is_shortest: bool,
        resources: &Resources,
    ) -> Result<Counterexample, Reason> {
        let (stimulus, formula) = (self.completed(trace, resources)?, &specification.formula);
        let Some(mut run) = self.as_run(formula, &stimulus, resources)? else {
            return self.on_cone(formula, &stimulus, resources);
        };
        if self.needs_exit(specification) {
            let steps = run.steps.split_off(run.steps.len() - 1);
            run.continuation = Some(Box::new(Run { steps, ..Run::default() }));
        }
        Ok(Counterexample::Run(run, Some(is_shortest)))
    }

    /// `None` if it needs its loop, and that takes too long to close on the whole model.
    pub(super) fn as_run(
        &self,
        formula: &Formula<usize>,
        stimulus: &Stimulus,
        Resources { limits, .. }: &Resources,
    ) -> Result<Option<Run>, Stop> {
        let (problem, circuit) = (self.problem, self.circuit());
        let Some(start) = stimulus.loop_start else { return Ok(Some(self.decoded(stimulus))) };
        if problem.continuation(Kind::Ltl, formula) == Continuation::Nothing {
            let twice = [&stimulus.inputs, &stimulus.inputs[start..]].concat();
            let prefix = self.decoded(&Stimulus::new(stimulus.first.clone(), twice, None));
            if refutes(problem, formula, &prefix) {
                return Ok(Some(shortest_prefix(problem, formula, prefix)));
            }
        }
        let latches = Vec::from_iter(0..circuit.latches.len());
        let closed = stimulus.closed(circuit, &latches, &limits.share(CLOSING_SHARE));
        let closed = closed.or_else(|_| limits.check().map(|()| None))?;
        Ok(closed.map(|lasso| shortest_prefix(problem, formula, self.decoded(&lasso))))
    }

    /// The model has finitely many states, so a run that repeats on all that the property and the
    /// constraints depend on is a counterexample, however late the rest repeats.
    fn on_cone(
        &self,
        formula: &Formula<usize>,
        stimulus: &Stimulus,
        resources: &Resources,
    ) -> Result<Counterexample, Reason> {
        let circuit = self.circuit();
        let atoms =
            formula.atoms().map(|&atom| circuit.observed[&self.problem.symbolic().atoms[atom]]);
        let cone = circuit.cone(atoms.chain(circuit.conditions()));
        let Some(Stimulus { first, mut inputs, loop_start: Some(start), .. }) =
            stimulus.closed(circuit, &cone, &resources.limits)?
        else {
            let text =
                "the simplified model has a counterexample, whose loop is too long to confirm";
            return Err(Reason::Inconclusive(text.to_owned()));
        };
        let steps = 0..inputs.len();
        inputs.push(inputs[start].clone());
        let run = self.decoded(&Stimulus::new(first, inputs, None));
        Ok(Counterexample::OnCone(Segment { run, steps, loop_start: Some(start), violated: None }))
    }
}

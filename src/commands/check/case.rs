//! What every engine shares: the model, the options, and the checking of counterexamples.

use kripkit_model::formula::{Formula, PositiveForm};
use kripkit_model::property::{Goal, Kind, Property};

use super::{CheckOptions, Engine, PropertyResult, Verdict};
use crate::engines::bmc::Continuation;
use crate::evidence::{Claim, replay};
use crate::logic::ctl_trace::{self, Explainer};
use crate::problem::Problem;
use crate::problem::run::Run;
use crate::report::explain::{Lift, Parts, Realiser, Valuation};
use crate::report::trace::Trace;
use crate::runtime::limits::Stop;
use crate::spaces::sets::Branching;

#[derive(Clone, Copy)]
pub(super) struct Case<'a> {
    pub problem: &'a Problem<'a>,
    pub options: &'a CheckOptions,
}

impl Case<'_> {
    /// Why no engine can take the property, if that is so.
    pub fn refusal(&self, property: &Property<usize>) -> Option<String> {
        match &property.goal {
            Goal::Unsupported(reason) => Some(reason.clone()),
            _ if let Some(reason) = self.listed_refusal(property) => Some(reason),
            Goal::Delay(..) if ![Engine::Auto, Engine::Bdd].contains(&self.options.engine) => {
                Some("COMPUTE needs the engine `bdd`".to_owned())
            }
            _ => None,
        }
    }

    /// Likewise for the engines that work on a circuit.
    pub fn refusal_of_circuits(&self, property: &Property<usize>) -> Option<String> {
        let is_bound = matches!(property.goal, Goal::Maximum(_));
        (self.refusal(property))
            .or_else(|| is_bound.then(|| "an upper bound needs the engine `explicit`".to_owned()))
            .or_else(|| {
                let feature = self.listed_feature(property)?;
                Some(format!("{feature} needs a finite model, and the engine `explicit`"))
            })
            .or_else(|| self.problem.undecided(property))
            .or_else(|| self.problem.overflow())
            .or_else(|| {
                property
                    .formulas()
                    .find_map(|formula| self.problem.repeats_fit(property.kind, formula).err())
            })
    }

    /// The property as the engine `abstract` takes it, or why it does not.
    pub fn form_for_refinement(
        &self,
        kind: Kind,
        formula: &Formula<usize>,
    ) -> Result<PositiveForm, String> {
        let formula = &if kind == Kind::Invariant { formula.globally() } else { formula.clone() };
        let obstacle = match PositiveForm::of(formula) {
            None => "the past",
            Some(_) if self.problem.reads_steps(formula.atoms()) => {
                "properties of inputs or `next`"
            }
            Some(_) if kind != Kind::Invariant && self.problem.fairness_counts() != [0, 0] => {
                "fairness constraints"
            }
            Some(form) => return Ok(form),
        };
        Err(format!("the refinement of bounds does not take {obstacle}"))
    }

    /// The run as a trace, if it really is a counterexample.
    pub fn confirmed(
        &self,
        kind: Kind,
        formula: &Formula<usize>,
        run: Run,
    ) -> Result<Trace, String> {
        let claim = if kind == Kind::Invariant {
            Claim::BreaksInvariant(formula)
        } else {
            Claim::Refutes(formula)
        };
        replay(&*self.problem.semantics(), &run, claim).map(|()| Trace::new(self.problem, run))
    }

    /// Reports a failure, but only if its run replays.
    pub fn refute(
        &self,
        kind: Kind,
        formula: &Formula<usize>,
        run: Run,
        shortest: bool,
        result: &mut PropertyResult,
    ) {
        match self.confirmed(kind, formula, run) {
            Ok(trace) => {
                result.settle(Verdict::Fails);
                result.shortest = Some(shortest);
                self.attach(kind, trace, result);
            }
            Err(reason) => {
                result.blame(&format!("a counterexample did not replay, since {reason}"))
            }
        }
    }

    /// Reports that CTL fails at a `start`, which has to be an initial state of the model. The
    /// verdict then stands, whatever becomes of its explanation.
    pub fn refute_branching(
        &self,
        start: Run,
        result: &mut PropertyResult,
        explain: impl FnOnce(&mut PropertyResult) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        if let Err(reason) = replay(&*self.problem.semantics(), &start, Claim::Possible) {
            result.blame(&format!("a run did not replay, since {reason}"));
            return Ok(());
        }
        result.settle(Verdict::Fails);
        result.initial_state = Some(Trace::new(self.problem, start).state(0));
        result.explaining(explain)
    }

    /// Gives a failure of CTL a run as its trace, unless one run is too little to show why.
    pub fn show_run(
        &self,
        formula: &Formula<usize>,
        run: Option<Run>,
        result: &mut PropertyResult,
    ) {
        if let Some(trace) = run.and_then(|run| self.confirmed(Kind::Ctl, formula, run).ok()) {
            self.attach(Kind::Ctl, trace, result);
        }
    }

    /// The parts of a result's property, unless it needs no explanation.
    pub fn parts(&self, result: &PropertyResult) -> Option<Parts> {
        let properties = &self.problem.properties;
        let position = properties.binary_search_by_key(&result.index, |entry| entry.0).ok();
        Parts::of(self.problem, &properties[position.filter(|_| !self.options.is_auxiliary)?].1)
    }

    /// Gives a result its counterexample, with what causes the violation.
    pub fn attach(&self, kind: Kind, mut trace: Trace, result: &mut PropertyResult) {
        result.initial_state = (kind == Kind::Ctl).then(|| trace.state(0));
        if let Some(parts) = self.parts(result).map(|parts| parts.on_runs(kind)) {
            let _ = result.explaining(|result| {
                let run = trace.run.clone();
                let valuation = Valuation::of(self.problem, &parts, &run);
                (result.causes, result.certain_at) =
                    (valuation.mark(&mut trace), valuation.certain_at());
                parts.focus(self.problem, &mut trace, self.options.illustrate);
                Ok(())
            });
        }
        result.trace = Some(trace);
    }

    /// Gives a CTL verdict its tree from an initial state, where that is wanted. `labels` may lack
    /// the root's, and `run` gives the run along a path.
    pub fn grow_tree<B: Branching>(
        &self,
        model: &B,
        (formula, labels): (&Formula<usize>, &[B::Set]),
        start: B::State,
        run: &Lift<B::State>,
        result: &mut PropertyResult,
    ) -> Result<(), Stop> {
        let holds = result.verdict == Verdict::Holds;
        let is_wanted = if holds {
            self.options.explain
        } else {
            result.verdict == Verdict::Fails && result.trace.is_none()
        };
        let Some(parts) = self.parts(result).filter(|_| is_wanted) else { return Ok(()) };
        result.explaining(|result| {
            let claim =
                Explainer::new(model, formula, labels, true).claim(formula.root(), holds, start)?;
            self.plant_tree((formula, &parts), &claim, run, result)
        })
    }

    /// Gives a verdict the tree for a claim, unless a path in it does not replay.
    pub fn plant_tree<State: Clone>(
        &self,
        (formula, parts): (&Formula<usize>, &Parts),
        claim: &ctl_trace::Claim<State>,
        run: &Lift<State>,
        result: &mut PropertyResult,
    ) -> Result<(), Stop> {
        result.evidence = Realiser::new(self.problem, formula, parts, run).evidence(claim)?;
        if result.evidence.is_none() {
            result.blame("a path in the evidence did not replay");
        }
        Ok(())
    }

    /// A prefix is easier to read than a lasso. This is the shortest of the run's that refutes the
    /// formula, with the rest as its continuation if it needs one, or else the run itself.
    pub fn shortest_prefix(&self, formula: &Formula<usize>, run: Run) -> Run {
        let needs_rest = self.problem.continuation(Kind::Ltl, formula) != Continuation::Nothing;
        let prefix = |length: usize| {
            let continuation = run.loop_start.filter(|_| needs_rest).map(|start| {
                let steps = [&run.steps[length..], &run.steps[start..length.max(start)]].concat();
                Box::new(Run {
                    steps,
                    loop_start: Some(start.saturating_sub(length)),
                    continuation: None,
                })
            });
            Run { steps: run.steps[..length].to_vec(), loop_start: None, continuation }
        };
        let semantics = self.problem.semantics();
        let refutes =
            |length: usize| replay(&*semantics, &prefix(length), Claim::Refutes(formula)).is_ok();
        if !refutes(run.steps.len()) {
            return run;
        }
        // A next state that the formula reads has to be in the prefix itself.
        let reads_on = needs_rest && formula.atoms().any(|&atom| self.problem.reads_next(atom));
        let length = 1
            + usize::from(reads_on)
            + Vec::from_iter(1..run.steps.len()).partition_point(|&length| !refutes(length));
        if length > run.steps.len() { run } else { prefix(length) }
    }
}

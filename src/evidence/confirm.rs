//! The one gate through which an engine's outcome has to pass before it is reported.

use kripkit_encodings::clauses::one_line;
use kripkit_encodings::smtlib::Certificate;
use kripkit_model::circuit::Part;
use kripkit_model::property::Kind;

use super::linear::evaluate;
use super::outcome::{
    Answer, Counterexample, Explanation, Inductive, Outcome, Proof, Segment, Tree,
};
use super::proof::recheck;
use super::pruning::breaks;
use super::replay::{Claim, replay};
use super::semantics::{Semantics, semantics};
use crate::logic::truth::Truth;
use crate::problem::job::{Goal, Job, Specification};
use crate::problem::reason::Reason;
use crate::problem::run::Run;
use crate::runtime::containment::contained;
use crate::runtime::limits::Limits;

/// An outcome whose evidence has been checked. Only [`confirm`] makes one.
pub(crate) struct Checked {
    outcome: Outcome,
    certificate: Option<String>,
}

impl Checked {
    pub fn answer(&self) -> &Answer {
        &self.outcome.answer
    }

    /// With the proof as an SMT-LIB script, if that was asked for and there is one.
    pub fn into_parts(self) -> (Outcome, Option<String>) {
        (self.outcome, self.certificate)
    }
}

/// Checks the evidence against the model as it was read.
pub(crate) fn confirm(
    job: &Job<'_>,
    mut outcome: Outcome,
    limits: &Limits,
) -> Result<Checked, Reason> {
    let gate = Gate { job, model: &*semantics(job.problem), limits };
    let mut certificate = None;
    match &outcome.answer {
        Answer::Holds(proof) => certificate = gate.proof(proof)?,
        Answer::Fails(counterexample) => gate.counterexample(counterexample)?,
        Answer::Value(_, Some(run)) => gate.replay("a witness", run, Claim::Possible)?,
        Answer::Value(_, None) | Answer::Undecided => {}
    }
    let explanation = &mut outcome.explanation;
    // A lasso that fails to settle its quantifier shows that the labelling is wrong.
    if !segments(explanation).into_iter().all(violates_its_formula) {
        return Err(Reason::Internal("a lasso does not show what it should".to_owned()));
    }
    let crashed = || Err(Reason::Internal("the explanation could not be checked".to_owned()));
    if let Err(reason) = contained(|| gate.explanation(explanation)).unwrap_or_else(crashed) {
        (explanation.tree, explanation.path, explanation.gap) = (None, None, Some(reason));
        explanation.insights.clear();
    }
    Ok(Checked { outcome, certificate })
}

/// What a run has to be, to refute a specification by itself.
pub(crate) fn refuting(Specification { kind, formula }: &Specification) -> Claim<'_> {
    if *kind == Kind::Invariant { Claim::BreaksInvariant(formula) } else { Claim::Refutes(formula) }
}

fn segments(explanation: &Explanation) -> Vec<&Segment> {
    let alike = explanation.insights.iter().flat_map(|insight| &insight.alike);
    let mut found = Vec::from_iter(explanation.path.iter().chain(alike));
    let mut pending: Vec<&Tree> = explanation.tree.iter().collect();
    while let Some(tree) = pending.pop() {
        found.push(&tree.path);
        pending.extend(&tree.because);
    }
    found
}

fn violates_its_formula(Segment { steps, loop_start, violated, .. }: &Segment) -> bool {
    violated.as_ref().is_none_or(|formula| {
        evaluate(formula, steps.len(), *loop_start, |values, step| values[step].into())
            == Truth::False
    })
}

struct Gate<'a> {
    job: &'a Job<'a>,
    model: &'a dyn Semantics,
    limits: &'a Limits,
}

impl Gate<'_> {
    fn replay(&self, what: &str, run: &Run, claim: Claim<'_>) -> Result<(), Reason> {
        replay(self.model, run, claim)
            .map_err(|reason| Reason::Internal(format!("{what} did not replay, since {reason}")))
    }

    fn specification(&self) -> Result<&Specification, Reason> {
        let misplaced = || Reason::Internal("a run cannot answer this question".to_owned());
        self.job.goal.specification().ok_or_else(misplaced)
    }

    fn proof(&self, proof: &Proof) -> Result<Option<String>, Reason> {
        match proof {
            Proof::Exhaustive | Proof::Vacuous => Ok(None),
            Proof::Witness(run, invariant) => {
                self.replay("a witness", run, Claim::BreaksInvariant(invariant)).map(|()| None)
            }
            Proof::Inductive(inductive) => self.inductive(inductive),
            Proof::Script { text, queries, solver } => {
                if solver.start(self.limits)?.answers(text)? != vec![Some(false); *queries] {
                    return Err(Reason::SolverGaveUp(
                        "a fresh solver did not confirm the proof".to_owned(),
                    ));
                }
                let title = one_line(&self.job.title);
                let certificate =
                    || format!("; {title}\n; It holds if every answer is unsat.\n{text}(reset)\n");
                Ok(self.job.settings.certify.then(certificate))
            }
        }
    }

    fn inductive(
        &self,
        Inductive { looped, monitor, proof }: &Inductive,
    ) -> Result<Option<String>, Reason> {
        let Job { problem, settings, title, .. } = self.job;
        self.limits.announce("rechecking a proof".to_owned());
        let circuit = looped.as_deref().unwrap_or_else(|| problem.circuit());
        let product = monitor.attached(&Part::whole(circuit.clone()));
        recheck(&product, proof, &self.job.resources(self.limits))?.map_err(|claim| {
            Reason::Internal(format!("a proof did not pass its check that {claim}"))
        })?;
        let (system, is_as_read) = (problem.system(), looped.is_none());
        let certificate = Certificate { title, system, circuit, is_as_read, monitor, proof };
        Ok((settings.certify && !settings.certifies_by_circuit)
            .then(|| certificate.to_text())
            .flatten())
    }

    fn counterexample(&self, counterexample: &Counterexample) -> Result<(), Reason> {
        match counterexample {
            Counterexample::Run(run, _) => {
                self.replay("a counterexample", run, refuting(self.specification()?))
            }
            Counterexample::OnCone(Segment { run, loop_start, .. }) => {
                let claim = Claim::RefutesIfRepeated(
                    &self.specification()?.formula,
                    loop_start.unwrap_or(0),
                );
                self.replay("a counterexample", run, claim)
            }
            Counterexample::InitialState(run) | Counterexample::Deadlock(run) => {
                self.replay("a run", run, Claim::Possible)
            }
            Counterexample::Environment(found) => {
                match breaks(&found.pruning, &found.module, &found.formula) {
                    true => Ok(()),
                    false => Err(Reason::Internal(
                        "the environment does not break the property".to_owned(),
                    )),
                }
            }
            Counterexample::EveryCompletion
            | Counterexample::NoInitialState(_)
            | Counterexample::NoFairRun(_) => Ok(()),
        }
    }

    fn explanation(&self, explanation: &Explanation) -> Result<(), Reason> {
        for Segment { run, steps, loop_start, violated } in segments(explanation) {
            let is_fair = violated.is_some() && !self.job.goal.is_invariant();
            let fair_loop = loop_start
                .filter(|_| is_fair)
                .map(|start| Claim::FairIfRepeated(steps.start + start));
            self.replay("a path in the evidence", run, fair_loop.unwrap_or(Claim::Possible))?;
        }
        let (Goal::Knowledge(knowledge), Some(path)) = (&self.job.goal, &explanation.path) else {
            return Ok(());
        };
        let problem = self.job.problem;
        let number = |path: &Segment| {
            let name = path.last()[0].to_string();
            problem
                .kripke()
                .and_then(|own| own.states.iter().position(|state| *state == name))
                .unwrap_or(0) as u32
        };
        let looks_different = explanation.insights.iter().any(|insight| {
            let seen = |path: &Segment| {
                knowledge.observations[insight.position].read(problem, path.last(), || number(path))
            };
            insight.alike.as_ref().is_some_and(|alike| seen(alike) != seen(path))
        });
        match looks_different {
            true => Err(Reason::Internal("two runs that should look alike do not".to_owned())),
            false => Ok(()),
        }
    }
}

//! One property's result, made from what the scheduler concluded.

use std::sync::Arc;

use itertools::Itertools;
use kripkit_encodings::proof;
use kripkit_model::formula::Formula;
use kripkit_model::property::{Kind, Property};
use kripkit_model::syntax::literal_text;
use serde::Serialize;

use super::environment::Environment;
use super::explain::{Cause, Evidence, Valuation, focus_on};
use super::insight::Insight;
use super::robustness::Robustness;
use super::trace::{State, Trace};
use super::vacuity::Vacuity;
use super::violation::Violation;
use crate::evidence::outcome::{Answer, Counterexample, Explanation, Outcome, Proof, Segment};
use crate::logic::partial::{OpenLabel, Resolution};
use crate::portfolio::Conclusion;
use crate::problem::job::{Goal, Job};
use crate::problem::parts::Parts;
use crate::problem::reason::Reason;
use crate::problem::run::Run;
use crate::runtime::containment::contained;
use crate::runtime::limits::Stop;

/// The answer for one property.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Verdict {
    /// Proved.
    Holds,
    /// Refuted.
    Fails,
    /// Neither, for the result's reason.
    Unknown,
    /// The property asks for a number, which is the result's value.
    Value,
}

/// One property, and what was found out about it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PropertyResult {
    /// Its position among the model's properties, or among the formulas given.
    pub index: usize,
    /// Its name, if it has one.
    pub name: Option<String>,
    /// `ctl`, `ltl`, `invariant`, `ctlstar`, `psl`, `compute` or `bound`.
    pub kind: &'static str,
    /// In NuSMV's syntax.
    pub formula: String,
    /// The answer.
    pub verdict: Verdict,
    /// The engine that gave the answer, or else the reason.
    pub engine: Option<&'static str>,
    /// The time spent on it.
    pub seconds: f64,
    /// Why the verdict is unknown, or why its evidence is incomplete.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// The kind of that reason, as a fixed word for programs, such as `time-limit`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason_code: Option<&'static str>,
    #[serde(skip)]
    pub(crate) reasons: Vec<Reason>,
    /// With an unknown verdict: no counterexample exists up to this bound.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bound: Option<usize>,
    /// The number that was asked for, in decimal, or `infinity` or `undefined`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub value: Option<String>,
    /// The undecided labels that the verdict turns on, nearest first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub undecided: Vec<OpenLabel>,
    /// If those were to be resolved: how the property can turn out.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub resolution: Option<Resolution>,
    /// With a trace: whether it is known that no shorter one exists.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shortest: Option<bool>,
    /// Where a CTL property fails.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) initial_state: Option<State>,
    /// The values in the trace that violate the property, whatever the others are.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) causes: Vec<Cause>,
    /// The step of the trace by which the property is violated, whatever follows.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub certain_at: Option<usize>,
    /// For CTL, where one run is not enough.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) evidence: Option<Evidence>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) robustness: Option<Robustness>,
    /// One that breaks the property, which holds without it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) environment: Option<Environment>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) knowledge: Vec<Insight>,
    /// If one was asked for: a run on which the property is met.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub witness: Option<Trace>,
    /// If that was asked for: what the pass does not rest on.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub vacuity: Option<Vacuity>,
    /// For a log: the runs that break it. The trace is then an excerpt of the first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub violations: Vec<Violation>,
    /// A counterexample, which has been replayed on the model.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trace: Option<Trace>,
    /// If one was asked for: the proof, as SMT-LIB scripts that are all unsatisfiable.
    #[serde(skip)]
    pub certificate: Option<String>,
    /// For a witness circuit.
    #[serde(skip)]
    pub(crate) proof: Option<Arc<proof::Proof>>,
}

impl PropertyResult {
    pub(crate) fn open<A>(index: usize, property: &Property<A>) -> Self {
        Self {
            index,
            name: property.name.clone(),
            kind: property.written_kind().name(),
            formula: property.text.clone(),
            verdict: Verdict::Unknown,
            engine: None,
            seconds: 0.0,
            reason: None,
            reason_code: None,
            reasons: Vec::new(),
            bound: None,
            value: None,
            undecided: Vec::new(),
            resolution: None,
            shortest: None,
            initial_state: None,
            causes: Vec::new(),
            certain_at: None,
            evidence: None,
            robustness: None,
            environment: None,
            knowledge: Vec::new(),
            witness: None,
            vacuity: None,
            violations: Vec::new(),
            trace: None,
            certificate: None,
            proof: None,
        }
    }

    /// Gives a limit as the reason for a result whose work was abandoned.
    pub(crate) fn cut_short(&mut self, stop: Stop) {
        if self.reasons.iter().all(|reason| matches!(reason, Reason::Limit(_))) {
            self.explain_by(vec![stop.into()]);
        }
    }

    fn explain_by(&mut self, reasons: Vec<Reason>) {
        (self.reason, self.reason_code) =
            (Some(reasons.iter().join("; ")), reasons.first().map(Reason::code));
        self.reasons = reasons;
    }

    /// With [`CheckOptions::robust`](crate::CheckOptions::robust): the level that the property
    /// reaches, from 0 to 4.
    pub fn level(&self) -> Option<u8> {
        self.robustness.as_ref().map(|robustness| robustness.level)
    }

    /// `job` is that of a property. With `has_timelines`, traces keep what a page shows.
    pub(crate) fn of(job: &Job<'_>, conclusion: Conclusion, has_timelines: bool) -> Self {
        let (index, property) = &job.problem.properties[job.position];
        let Conclusion { engine, time, answer, bound } = conclusion;
        let mut result =
            Self { engine, seconds: time.as_secs_f64(), bound, ..Self::open(*index, property) };
        match answer {
            Ok(checked) => {
                let (Outcome { answer, explanation }, certificate) = checked.into_parts();
                result.certificate = certificate;
                if let Answer::Holds(Proof::Inductive(own)) = &answer
                    && job.settings.certifies_by_circuit
                {
                    result.proof = Some(own.proof.clone().into());
                }
                let parts = Parts::of(job.problem, property);
                let mut writer =
                    Writer { job, kind: property.kind, parts, has_timelines, result: &mut result };
                writer.answer(answer);
                if contained(|| writer.explanation(explanation)).is_none() {
                    result.explain_by(vec![Reason::Internal(
                        "the verdict could not be explained".to_owned(),
                    )]);
                }
            }
            Err(reasons) => result.explain_by(reasons),
        }
        result
    }
}

struct Writer<'a> {
    job: &'a Job<'a>,
    kind: Kind,
    parts: Option<Parts>,
    has_timelines: bool,
    result: &'a mut PropertyResult,
}

impl Writer<'_> {
    fn first_state(&self, run: &Run) -> State {
        Trace::new(self.job.problem, Run { steps: run.steps[..1].to_vec(), ..Run::default() })
            .state(0)
    }

    fn answer(&mut self, answer: Answer) {
        let problem = self.job.problem;
        self.result.verdict = match &answer {
            Answer::Holds(_) => Verdict::Holds,
            Answer::Fails(_) => Verdict::Fails,
            Answer::Value(..) => Verdict::Value,
            Answer::Undecided => Verdict::Unknown,
        };
        let is_branching = matches!(self.kind, Kind::Ctl | Kind::CtlStar);
        match answer {
            Answer::Holds(Proof::Witness(run, _)) if self.job.settings.explains_passes => {
                self.result.witness = Some(Trace::new(problem, run));
            }
            Answer::Value(value, _) => self.result.value = Some(value),
            Answer::Undecided => self.result.explain_by(vec![Reason::Undecided]),
            Answer::Fails(Counterexample::Run(run, is_shortest)) => {
                self.result.initial_state = is_branching.then(|| self.first_state(&run));
                (self.result.trace, self.result.shortest) =
                    (Some(Trace::new(problem, run)), is_shortest);
            }
            Answer::Fails(Counterexample::OnCone(lasso)) => {
                self.result.initial_state = is_branching.then(|| self.first_state(&lasso.run));
                (self.result.trace, self.result.shortest) =
                    (Some(self.on_cone(&lasso)), Some(false));
                self.result.reason_code = Some("partial-trace");
                self.result.reason = Some("the trace has only the variables that the property depends on, since the others take too long to repeat".to_owned());
            }
            Answer::Fails(Counterexample::InitialState(run)) => {
                self.result.initial_state = Some(self.first_state(&run))
            }
            Answer::Fails(Counterexample::Environment(found)) => {
                let environment = Environment::of(problem, &found);
                (self.result.initial_state, self.result.environment) =
                    (Some(environment.start()), Some(environment));
            }
            Answer::Holds(_) | Answer::Fails(_) => {}
        }
    }

    fn explanation(&mut self, explanation: Explanation) {
        let Explanation { tree, path, level, insights, undecided, resolution, gap } = explanation;
        let (problem, goal) = (self.job.problem, &self.job.goal);
        (self.result.undecided, self.result.resolution) = (undecided, resolution);
        gap.into_iter().for_each(|reason| self.result.explain_by(vec![reason]));
        self.mark_causes();
        if let Some(path) = &path {
            self.result.initial_state = Some(self.first_state(&path.run));
            self.result.trace = Some(self.shown(path));
        }
        if let Goal::Knowledge(knowledge) = goal {
            let insight = |own: &crate::evidence::outcome::Insight| {
                Insight::new(
                    &knowledge.knowing.known[own.position],
                    own.step,
                    own.alike.as_ref().map(|path| self.shown(path)),
                )
            };
            self.result.knowledge = insights.iter().map(insight).collect();
        }
        let (Some(specification), Some(written)) = (goal.specification(), self.parts.take()) else {
            return;
        };
        let text =
            |formula: &Formula<(usize, String)>| literal_text(formula, |atom| atom.1.clone());
        if level.is_some() && specification.formula.has_weak_until() {
            self.result.formula = text(&written.0);
        }
        let (formula, parts) =
            (&specification.on_runs().of_states(), Parts(written.on_runs(self.kind).0.of_states()));
        self.result.evidence = tree.map(|tree| Evidence::of(problem, (formula, &parts), &tree));
        if let Some(level) = level {
            self.result.initial_state = level.start.map(|run| self.first_state(&run));
            let limited_by = level.limited_by.filter(|_| path.is_some());
            let limited_by =
                limited_by.map(|node| text(&parts.0.below(parts.counterparts(formula)[&node])));
            self.result.robustness = Some(Robustness::new(level.level, limited_by));
        }
    }

    /// Marks in a counterexample what causes the violation.
    fn mark_causes(&mut self) {
        let (problem, result) = (self.job.problem, &mut *self.result);
        let parts = self.parts.as_ref().filter(|_| self.job.settings.explains_failures);
        let Some((trace, parts)) = result.trace.as_mut().filter(|own| !own.is_partial()).zip(parts)
        else {
            return;
        };
        let (parts, run) = (Parts(parts.0.clone()).on_runs(self.kind), trace.run.clone());
        let valuation = Valuation::of(problem, &parts, &run);
        (result.causes, result.certain_at) = (valuation.mark(trace), valuation.certain_at());
        parts.focus(problem, trace, self.has_timelines);
    }

    /// A path with the variables that bear on the job.
    fn shown(&self, path: &Segment) -> Trace {
        let problem = self.job.problem;
        if !problem.is_system() {
            return Trace::new(problem, path.to_run());
        }
        if !path.closes(problem.system()) {
            return self.on_cone(path);
        }
        let mut trace = Trace::new(problem, path.to_run());
        let seen =
            if let Goal::Knowledge(own) = &self.job.goal { &own.observations[..] } else { &[] };
        let columns = seen.iter().flat_map(|own| own.columns()).collect_vec();
        let terms = self.job.goal.atoms().into_iter().map(|atom| problem.symbolic().atoms[atom]);
        focus_on(problem.system(), terms, &columns, &mut trace);
        trace
    }

    fn on_cone(&self, lasso: &Segment) -> Trace {
        let problem = self.job.problem;
        let variables = problem.system().cone(self.job.terms());
        let project =
            |step: &Vec<_>| variables.iter().map(|&index| Clone::clone(&step[index])).collect();
        let steps = lasso.run.steps[lasso.steps.clone()].iter().map(project).collect();
        Trace::of_cone(
            problem,
            &variables,
            Run { steps, loop_start: lasso.loop_start, continuation: None },
        )
    }
}

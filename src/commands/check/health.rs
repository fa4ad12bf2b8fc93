//! Dead ends, and passes that mean nothing because the model has no runs.

use itertools::Itertools;
use kripkit_model::circuit::{Circuit, Signal};
use kripkit_model::kripke::{DeadEnds, Structure};
use kripkit_model::property::Kind;
use kripkit_model::system::TransitionSystem;
use kripkit_model::term::{Term, TermId};

use super::case::Case;
use super::{Checker, Engine, PropertyResult, Verdict};
use crate::problem::run::Run;
use crate::report::explain::describe_dead_end;
use crate::runtime::error::Warning;
use crate::runtime::limits::Stop;
use crate::solvers::Resources;
use crate::solvers::minimise::minimise;
use crate::spaces::circuit::stepper::Stepper;
use crate::spaces::explicit::GLANCE;
use crate::spaces::explicit::ctl::CtlChecker;

/// Each is `None` until it has been looked into.
#[derive(Clone, Default)]
pub(super) struct Findings {
    /// A shortest run to a dead end.
    pub dead_end: Option<Option<Run>>,
    /// Why no run is fair.
    pub unfairness: Option<Option<String>>,
}

impl Findings {
    pub fn nothing_to_find() -> Self {
        Self { dead_end: Some(None), unfairness: Some(None) }
    }

    pub fn merge(&mut self, other: Self) {
        (self.dead_end, self.unfairness) =
            (self.dead_end.take().or(other.dead_end), self.unfairness.take().or(other.unfairness));
    }
}

impl Checker<'_> {
    /// The cheap questions about the model itself, which come before any property.
    pub(super) fn first_look(&mut self) -> Result<(), Stop> {
        let problem = self.problem;
        if problem.is_system() {
            let circuit = problem.circuit();
            self.has_no_states = has_no_states(circuit, &self.resources)?;
            let is_plain = problem.system().is_total() && !circuit.has_fairness();
            if self.has_no_states
                || is_plain && ![Engine::Auto, Engine::Explicit].contains(&self.options.engine)
            {
                return Ok(());
            }
        }
        self.explore(GLANCE, &self.options.limits)
    }

    /// Whether a property of this kind holds for lack of anything to refute it.
    pub(super) fn is_vacuous(&self, kind: Kind) -> bool {
        self.has_no_states || kind != Kind::Invariant && self.has_no_fair_run()
    }

    fn has_no_fair_run(&self) -> bool {
        let trusted = self.problem.dead_ends == DeadEnds::Ignore || !self.space.has_marks();
        let undecided = self.problem.undecided_fairness().is_some();
        trusted
            && !undecided
            && self.ctl.as_ref().is_some_and(|checker| checker.fair_initial().is_clear())
    }

    /// What the model's form and the states listed so far show.
    pub(super) fn findings(&self) -> Findings {
        let problem = self.problem;
        let is_total = problem.is_system() && problem.system().is_total();
        let dead_end = match self.space.dead_end() {
            Some(path) => self.space.run(&path, None, None).ok().map(Some),
            None => (is_total || self.space.is_complete()).then_some(None),
        };
        let never_ends = problem.dead_ends != DeadEnds::Ignore || matches!(dead_end, Some(None));
        let unfairness = match self.ctl.as_ref() {
            Some(checker) if self.has_no_fair_run() => {
                let whole = &checker.structure;
                let is_empty = |justice: &[usize], compassion: &[usize]| {
                    let (justice, compassion) =
                        (chosen(&whole.justice, justice), chosen(&whole.compassion, compassion));
                    Ok(CtlChecker::new(
                        &Structure { justice, compassion, ..whole.clone() },
                        problem.dead_ends,
                    )
                    .fair_initial()
                    .is_clear())
                };
                unfairness(problem.system(), is_empty).ok().map(Some)
            }
            checker => (checker.is_some() || never_ends && problem.fairness_counts() == [0, 0])
                .then_some(None),
        };
        Findings { dead_end, unfairness }
    }

    pub(super) fn warnings(&self, findings: Findings, results: &[PropertyResult]) -> Vec<Warning> {
        if self.has_no_states {
            let is_empty = |system| has_no_states(&Circuit::lower(&system, []), &self.resources);
            return no_properties(results)
                .into_iter()
                .chain([conflict(self.problem.system(), is_empty)])
                .collect();
        }
        self.space.unbounded().into_iter().chain(warnings(self.case(), findings, results)).collect()
    }
}

/// The warning for a model without initial states. None of the constraints that it names can be
/// spared, unless time runs out.
pub(super) fn conflict<Halt>(
    whole: &TransitionSystem,
    has_no_states: impl Fn(TransitionSystem) -> Result<bool, Halt>,
) -> Warning {
    let sections = [&whole.initial, &whole.invariants, &whole.assumptions];
    let all = (0..3)
        .flat_map(|section| (0..sections[section].len()).map(move |index| (section, index)))
        .collect_vec();
    let conflicts = |kept: &[(usize, usize)]| {
        let mut system = whole.clone();
        [system.initial, system.invariants, system.assumptions] = [0, 1, 2].map(|section| {
            kept.iter()
                .filter(|entry| entry.0 == section)
                .map(|entry| sections[section][entry.1].clone())
                .collect()
        });
        system.finish();
        has_no_states(system)
    };
    let needed = minimise(&all, conflicts)
        .unwrap_or(all)
        .into_iter()
        .map(|(section, index)| &sections[section][index])
        .collect_vec();
    let is_assigned = |id: TermId| match whole.terms[id] {
        Term::Variable(variable) => {
            let variable = &whole.variables[variable.index()];
            variable.initial.or(variable.always).map(|_| format!("`{}`", variable.name))
        }
        _ => None,
    };
    let assigned = whole
        .terms
        .support(needed.iter().map(|constraint| constraint.term))
        .into_iter()
        .filter_map(is_assigned)
        .join(", ");
    let given = if assigned.is_empty() {
        String::new()
    } else {
        format!(", given the first values of {assigned}")
    };
    let needed = needed.iter().map(|constraint| &constraint.origin).format(", ");
    let message = format!(
        "every property holds, because there is no initial state: none meets {needed}{given}"
    );
    Warning { code: "vacuous", message }
}

fn no_properties(results: &[PropertyResult]) -> Option<Warning> {
    let message =
        "the model has no properties; give one with --ltl, --ctl or --invariant".to_owned();
    results.is_empty().then_some(Warning { code: "no-properties", message })
}

/// For a model with initial states.
pub(super) fn warnings(
    Case { problem, options }: Case<'_>,
    findings: Findings,
    results: &[PropertyResult],
) -> Vec<Warning> {
    let mut warnings = Vec::from_iter(no_properties(results));
    let mut warn = |code: &'static str, message: String| warnings.push(Warning { code, message });
    let is_temporal = |result: &&PropertyResult| result.kind != Kind::Invariant.name();
    let verdicts = results.iter().filter(is_temporal).map(|result| result.verdict).collect_vec();
    match findings.dead_end {
        Some(Some(run)) => warn("dead-end", describe_dead_end(problem, run)),
        None if results.iter().any(|result| result.verdict != Verdict::Fails) => {
            let message = "did not look beyond the first few states for dead ends, which the model might have";
            warn("dead-ends-unchecked", message.to_owned());
        }
        _ => {}
    }
    match findings.unfairness {
        Some(Some(cause)) if !verdicts.is_empty() => {
            warn("vacuous", format!("every LTL and CTL property holds, because {cause}"))
        }
        None if problem.fairness_counts() != [0, 0]
            && verdicts.contains(&Verdict::Holds)
            && !verdicts.contains(&Verdict::Fails) =>
        {
            let message = "did not find out whether any run is fair; without one, every LTL and CTL property holds";
            warn("fairness-unchecked", format!("{message}. `--ltl FALSE` fails if there is one"));
        }
        _ => {}
    }
    let uncertified = results
        .iter()
        .filter(|result| result.verdict == Verdict::Holds && result.certificate.is_none());
    let uncertified = uncertified.map(|result| format!("[{}]", result.index)).join(", ");
    if options.certify && !uncertified.is_empty() {
        warn(
            "no-certificate",
            format!(
                "only proofs by induction, IC3 and CTL-live have certificates, so there is none for {uncertified}"
            ),
        );
    }
    warnings
}

pub(super) fn chosen<T: Clone>(all: &[T], positions: &[usize]) -> Vec<T> {
    positions.iter().map(|&position| all[position].clone()).collect()
}

/// Why no run is fair: constraints of which none can be spared. `is_empty` says whether that is so
/// under just some of the justice constraints and compassion pairs.
pub(super) fn unfairness(
    system: &TransitionSystem,
    is_empty: impl Fn(&[usize], &[usize]) -> Result<bool, Stop>,
) -> Result<String, Stop> {
    let count = system.justice.len();
    let conflicts = |kept: &[usize]| {
        let (justice, compassion): (Vec<usize>, Vec<usize>) =
            kept.iter().partition(|&&index| index < count);
        is_empty(&justice, &compassion.into_iter().map(|index| index - count).collect_vec())
    };
    let name = |index: usize| match system.justice.get(index) {
        Some(constraint) => constraint.origin.to_string(),
        None => system.compassion[index - count]
            .iter()
            .map(|constraint| &constraint.origin)
            .join(" with "),
    };
    Ok(match minimise(&(0..count + system.compassion.len()).collect_vec(), conflicts)?[..] {
        [] => "there is no infinite run: every run reaches a dead end".to_owned(),
        [only] => format!("no run meets the fairness constraint {}", name(only)),
        ref several => format!(
            "no run meets all of the fairness constraints {}",
            several.iter().copied().map(name).format(", ")
        ),
    })
}

fn has_no_states(circuit: &Circuit, resources: &Resources) -> Result<bool, Stop> {
    if [circuit.initial, circuit.invariant, circuit.assumption] == [Signal::TRUE; 3] {
        return Ok(false);
    }
    let mut stepper = Stepper::new(circuit, resources);
    stepper.restrict_to_initial();
    Ok(stepper.leaves(&[circuit.assumption])?.is_none())
}

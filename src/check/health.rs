//! Dead ends, and passes that mean nothing because the model has no runs.

use itertools::Itertools;
use kripkit_model::circuit::{Circuit, Signal};
use kripkit_model::kripke::{DeadEnds, Structure};
use kripkit_model::property::Kind;
use kripkit_model::system::{Constraint, TransitionSystem};

use super::{Checker, Engine, GLANCE, PropertyResult, Verdict};
use crate::engines::Resources;
use crate::engines::ctl::CtlChecker;
use crate::engines::stepper::Stepper;
use crate::error::Warning;
use crate::limits::Stop;

impl Checker<'_> {
    /// The cheap questions about the model itself, which come before any property.
    pub(super) fn first_look(&mut self) -> Result<(), Stop> {
        let subject = self.subject;
        if subject.is_system() {
            let circuit = subject.circuit();
            self.has_no_states = has_no_states(circuit, &self.resources)?;
            let is_plain = subject.system().is_total() && !circuit.has_fairness();
            if self.has_no_states || is_plain && self.options.engine == Engine::Bmc {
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
        let trusted = self.subject.dead_ends == DeadEnds::Ignore || !self.space.has_marks();
        let undecided = self.subject.undecided_fairness().is_some();
        trusted
            && !undecided
            && self.ctl.as_ref().is_some_and(|checker| checker.fair_initial().is_clear())
    }

    pub(super) fn warnings(&self, results: &[PropertyResult]) -> Vec<Warning> {
        let mut warnings = Vec::new();
        let mut warn =
            |code: &'static str, message: String| warnings.push(Warning { code, message });
        if results.is_empty() {
            warn(
                "no-properties",
                "the model has no properties; give one with --ltl, --ctl or --invariant".to_owned(),
            );
        }
        if self.has_no_states {
            warn(
                "vacuous",
                format!(
                    "every property holds, because there is no initial state: {}",
                    self.conflict()
                ),
            );
            return warnings;
        }
        self.space.unbounded().into_iter().for_each(|warning| warn(warning.code, warning.message));
        let dead_end = self.space.dead_end();
        let is_total = self.subject.is_system() && self.subject.system().is_total();
        let unsure = !self.space.is_complete() && !is_total;
        if let Some(path) = &dead_end {
            warn("dead-end", self.space.describe_dead_end(path));
        } else if unsure && results.iter().any(|result| result.verdict != Verdict::Fails) {
            let message = "did not look beyond the first few states for dead ends, which the model might have";
            warn("dead-ends-unchecked", message.to_owned());
        }
        if let Some(checker) = self.ctl.as_ref().filter(|_| self.has_no_fair_run())
            && results.iter().any(|result| result.kind != Kind::Invariant.name())
        {
            warn(
                "vacuous",
                format!(
                    "every LTL and CTL property holds, because {}",
                    self.unfairness(&checker.structure)
                ),
            );
        }
        warnings
    }

    /// Constraints that leave no initial state. None can be spared, unless there are very many.
    fn conflict(&self) -> String {
        const MOST_TRIED: usize = 64;
        let mut system = self.subject.system().clone();
        let sections: [fn(&mut TransitionSystem) -> &mut Vec<Constraint>; 3] = [
            |system| &mut system.initial,
            |system| &mut system.invariants,
            |system| &mut system.assumptions,
        ];
        let mut needed = Vec::new();
        for section in sections {
            for position in (0..section(&mut system).len()).rev().take(MOST_TRIED) {
                let constraint = section(&mut system).remove(position);
                system.finish();
                if has_no_states(&Circuit::lower(&system, []), &self.resources) != Ok(true) {
                    section(&mut system).insert(position, constraint);
                }
            }
            needed.extend(
                section(&mut system).iter().map(|constraint| constraint.origin.to_string()),
            );
        }
        let more = if needed.len() > MOST_TRIED { " and more" } else { "" };
        format!("none meets {}{more}", needed.iter().take(MOST_TRIED).format(", "))
    }

    /// Why no run is fair.
    fn unfairness(&self, whole: &Structure) -> String {
        let plain = Structure { justice: Vec::new(), compassion: Vec::new(), ..whole.clone() };
        let is_empty = |structure: &Structure| {
            CtlChecker::new(structure, self.subject.dead_ends).fair_initial().is_clear()
        };
        if is_empty(&plain) {
            return "there is no infinite run: every run reaches a dead end".to_owned();
        }
        let justice = whole
            .justice
            .iter()
            .map(|states| Structure { justice: vec![states.clone()], ..plain.clone() });
        let compassion = whole
            .compassion
            .iter()
            .map(|pair| Structure { compassion: vec![pair.clone()], ..plain.clone() });
        let system = self.subject.system();
        let pairs = system
            .compassion
            .iter()
            .map(|[premise, response]| format!("{} with {}", premise.origin, response.origin));
        let names: Vec<String> = system
            .justice
            .iter()
            .map(|constraint| constraint.origin.to_string())
            .chain(pairs)
            .collect();
        match justice.chain(compassion).position(|structure| is_empty(&structure)) {
            Some(position) => format!("no run meets the fairness constraint {}", names[position]),
            None => format!("no run meets all of the fairness constraints {}", names.join(", ")),
        }
    }
}

fn has_no_states(circuit: &Circuit, resources: &Resources) -> Result<bool, Stop> {
    if [circuit.initial, circuit.invariant, circuit.assumption] == [Signal::TRUE; 3] {
        return Ok(false);
    }
    let mut stepper = Stepper::new(circuit, resources);
    stepper.restrict_to_initial();
    Ok(stepper.leaves(&[circuit.assumption])?.is_none())
}

//! The ways in which an expression can be undefined, and the error for each.

use itertools::Itertools;

use super::TransitionSystem;
use super::obligation::{FailureConditions, Obligation, failure_condition};
use crate::diagnostic::Diagnostic;
use crate::source::Location;
use crate::term::{Evaluator, Term, TermId, VariableId};
use crate::value::{Domain, Value};

/// What may go wrong at a place in the text.
#[derive(Clone, Debug)]
pub enum Hazard {
    UncoveredCase,
    DivisionByZero,
    /// The terms are kept to show the offending value.
    Shift {
        distance: TermId,
        width: u32,
    },
    Index {
        index: TermId,
        low: i64,
        high: i64,
    },
    Assignment {
        variable: VariableId,
    },
    Argument(Domain),
}

#[derive(Clone, Debug)]
pub struct Site {
    pub location: Location,
    pub hazard: Hazard,
}

impl TransitionSystem {
    /// The error, given values that violate the obligation.
    pub fn explain(&mut self, obligation: Obligation, now: &[Value], next: &[Value]) -> Diagnostic {
        let failures = &mut FailureConditions::default();
        failure_condition(&mut self.terms, obligation.root, failures);
        let mut evaluator = Evaluator::new(&self.terms, now, next);
        let mut culprit = obligation.root;
        loop {
            let operands = match self.terms[culprit] {
                Term::IfThenElse(condition, then, otherwise) => {
                    vec![condition, if evaluator.holds(condition) { then } else { otherwise }]
                }
                Term::Checked { violation, site, .. }
                    if self.is_guard(site) && evaluator.holds(violation) =>
                {
                    // The value is only a placeholder here, so failed checks inside it do not
                    // count.
                    vec![violation]
                }
                ref term => term.operands().collect(),
            };
            let fails = |operand: &TermId| {
                failures.get(operand).is_some_and(|&failure| evaluator.holds(failure))
            };
            match operands.into_iter().find(fails) {
                Some(operand) => culprit = operand,
                None => break,
            }
        }
        let Term::Checked { value, violation, site } = self.terms[culprit] else {
            return Diagnostic::new("an expression can be undefined");
        };
        self.describe(&self.sites[site as usize], value, violation, &mut evaluator)
    }

    fn is_guard(&self, site: u32) -> bool {
        !matches!(self.sites[site as usize].hazard, Hazard::Assignment { .. })
    }

    fn describe(
        &self,
        site: &Site,
        value: TermId,
        violation: TermId,
        evaluator: &mut Evaluator<'_>,
    ) -> Diagnostic {
        let (problem, hint) = match site.hazard {
            Hazard::UncoveredCase => (
                "no branch of this `case` applies".to_owned(),
                "add a last branch `TRUE : ...;`".to_owned(),
            ),
            Hazard::DivisionByZero => (
                "this divides by zero".to_owned(),
                "guard it, as in `d != 0 ? n / d : 0`".to_owned(),
            ),
            Hazard::Argument(ref domain) => (
                format!("this argument is outside {domain}"),
                "guard the call, or widen the function's type".to_owned(),
            ),
            Hazard::Shift { width, .. } => (
                format!("this shifts by {}", self.subject(site, violation, evaluator)),
                format!("a word of {width} bits can be shifted by 0 to {width}"),
            ),
            Hazard::Index { low, high, .. } => (
                format!(
                    "the index {} is outside {low}..{high}",
                    self.subject(site, violation, evaluator)
                ),
                "guard the access, or narrow the index's type".to_owned(),
            ),
            Hazard::Assignment { variable } => {
                let variable = &self.variables[variable.index()];
                let outside =
                    evaluator.parts(value).into_iter().find_map(|part| match self.terms[part] {
                        Term::Range(low, high) => [high]
                            .into_iter()
                            .chain(low..high)
                            .map(Value::Integer)
                            .find(|member| !variable.domain.contains(member)),
                        _ => Some(evaluator.value(part))
                            .filter(|member| !variable.domain.contains(member)),
                    });
                (
                    format!(
                        "`{}` cannot take the value {}",
                        variable.name,
                        outside.iter().format("")
                    ),
                    format!(
                        "its type is {}; guard the assignment, or widen the type",
                        variable.domain
                    ),
                )
            }
        };
        site.location
            .error(format!("{problem}{}", self.circumstances(violation, evaluator)))
            .hint(hint)
    }

    fn subject(&self, site: &Site, violation: TermId, evaluator: &mut Evaluator<'_>) -> Value {
        let (Hazard::Shift { distance: subject, .. } | Hazard::Index { index: subject, .. }) =
            site.hazard
        else {
            return evaluator.value(violation);
        };
        // A check that was moved under `next` looks at the next state.
        let moved = self.terms.facts(violation).reads_next && !self.terms.facts(subject).reads_next;
        evaluator.value(if moved {
            self.terms.known_next(subject).unwrap_or(subject)
        } else {
            subject
        })
    }

    fn circumstances(&self, violation: TermId, evaluator: &mut Evaluator<'_>) -> String {
        const SHOWN: usize = 12;
        let support = self.terms.support([violation]);
        let values = support.iter().take(SHOWN).map(|&id| match self.terms[id] {
            Term::Next(variable) => {
                format!("next({}) = {}", self.variables[variable.index()].name, evaluator.value(id))
            }
            Term::Variable(variable) => {
                format!("{} = {}", self.variables[variable.index()].name, evaluator.value(id))
            }
            _ => String::new(),
        });
        match support.len() {
            0 => String::new(),
            1..=SHOWN => format!(" when {}", values.format(", ")),
            _ => format!(" when {}, ...", values.format(", ")),
        }
    }
}

//! Properties through bounded model checking.

use kripkit_model::circuit::Signal;
use kripkit_model::formula::Formula;
use kripkit_model::kripke::DeadEnds;
use kripkit_model::property::Kind;

use super::{Checker, DEFAULT_BOUND, PropertyResult, Verdict};
use crate::engines::Resources;
use crate::engines::bmc::{self, Question};
use crate::evidence::{Claim, Run, replay};
use crate::limits::{Limits, Stop};

impl Checker<'_> {
    /// Says why, if a single run cannot refute the property.
    pub(super) fn fits_bmc(&self, kind: Kind, formula: &Formula<usize>) -> Result<(), String> {
        let (subject, mode) = (self.subject, self.subject.dead_ends);
        let may_be_stuck = match subject.kripke() {
            Some(_) => self.space.dead_end().is_some(),
            None => {
                !subject.system().is_total()
                    && (self.ctl.is_none() || self.space.dead_end().is_some())
            }
        };
        let mode_is_encoded = mode == DeadEnds::Ignore
            || subject.kripke().is_some() && (mode == DeadEnds::Repeat || kind == Kind::Ltl);
        if !formula.is_universal() {
            Err("bounded model checking cannot refute CTL with existential quantifiers".to_owned())
        } else if kind != Kind::Invariant && may_be_stuck && !mode_is_encoded {
            Err(format!("bounded model checking cannot honour `--dead-ends {}` here", mode.name()))
        } else {
            Ok(())
        }
    }

    pub(super) fn by_bmc(
        &self,
        kind: Kind,
        formula: &Formula<usize>,
        result: &mut PropertyResult,
        limits: &Limits,
    ) -> Result<(), Stop> {
        let subject = self.subject;
        let (system, circuit) = (subject.system(), subject.circuit());
        result.engine = Some("bmc");
        let is_invariant = kind == Kind::Invariant;
        if is_invariant && subject.kripke().is_none() && subject.signal(formula) == Signal::TRUE {
            result.settle(Verdict::Holds);
            return Ok(());
        }
        let question = Question {
            circuit,
            simplified: &self.simplified,
            violation: &|circuit| subject.violation(circuit, kind, formula),
            lassos: !is_invariant,
            sequel: subject.sequel(kind, formula),
        };
        let bound = self.options.bound.unwrap_or(DEFAULT_BOUND);
        let findings =
            bmc::search(&question, bound, &Resources { limits: limits.clone(), ..self.resources });
        result.bound = result.bound.max(findings.cleared);
        result.reason = Some(match findings.unsettled {
            Some(depth) => format!(
                "a run of {} states violates it, but it is not known whether that run can go on fairly",
                depth + 1
            ),
            None if self.options.bound.is_some() => {
                format!("no counterexample up to bound {bound}")
            }
            None => format!(
                "no counterexample up to the default bound of {bound}; a larger --bound searches further"
            ),
        });
        if let Some(stimulus) = findings.counterexample {
            let run = self.without_needless_loop(formula, stimulus.decode(circuit, system));
            self.refute(kind, formula, run, findings.unsettled.is_none(), result);
        }
        findings.stop.map_or(Ok(()), Err)
    }

    /// A prefix is easier to read than a lasso through the same states.
    fn without_needless_loop(&self, formula: &Formula<usize>, lasso: Run) -> Run {
        if lasso.loop_start.is_none() {
            return lasso;
        }
        let prefix = Run { loop_start: None, ..lasso.clone() };
        if replay(&*self.subject.semantics(), &prefix, Claim::Refutes(formula)).is_ok() {
            prefix
        } else {
            lasso
        }
    }
}

//! Properties through bounded model checking.

use std::cell::OnceCell;

use kripkit_model::circuit::{Circuit, Signal};
use kripkit_model::formula::Formula;
use kripkit_model::kripke::DeadEnds;
use kripkit_model::property::Kind;

use super::case::Case;
use super::{Checker, PropertyResult, Verdict};
use crate::engines::bmc::{self, Question};
use crate::evidence::{Claim, replay};
use crate::problem::run::Run;
use crate::runtime::limits::{Limits, Stop};
use crate::solvers::Resources;

impl Checker<'_> {
    /// Says why, if a single run cannot refute the property.
    pub(super) fn fits_bmc(&self, kind: Kind, formula: &Formula<usize>) -> Result<(), String> {
        let (problem, mode) = (self.problem, self.problem.dead_ends);
        if problem.net().is_some() && formula.is_universal() {
            let obstacle = match (kind, mode) {
                (Kind::Invariant, _) | (_, DeadEnds::Repeat) | (Kind::Ltl, DeadEnds::Stop) => None,
                (_, DeadEnds::Stop) if formula.always_node().is_some() => None,
                _ => Some(format!(
                    "bounded model checking cannot honour `--dead-ends {}` here",
                    mode.name()
                )),
            };
            return obstacle.or(problem.overflow()).map_or(Ok(()), Err);
        }
        let may_be_stuck = match problem.kripke() {
            None if problem.net().is_some() => true,
            Some(_) => self.space.dead_end().is_some(),
            None => {
                !problem.system().is_total()
                    && (self.ctl.is_none() || self.space.dead_end().is_some())
            }
        };
        let mode_is_encoded = mode == DeadEnds::Ignore
            || problem.kripke().is_some() && (mode == DeadEnds::Repeat || kind == Kind::Ltl);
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
        bound: usize,
        result: &mut PropertyResult,
        limits: &Limits,
    ) -> Result<(), Stop> {
        self.case().by_bmc(
            (self.problem.circuit(), &self.simplified),
            (kind, formula),
            bound,
            result,
            limits,
        )
    }
}

impl Case<'_> {
    /// Goes on from the bound in `result`. The simplified circuit is kept for other properties.
    pub(super) fn by_bmc(
        &self,
        (circuit, simplified): (&Circuit, &OnceCell<Circuit>),
        (kind, formula): (Kind, &Formula<usize>),
        bound: usize,
        result: &mut PropertyResult,
        limits: &Limits,
    ) -> Result<(), Stop> {
        let (problem, system) = (self.problem, self.problem.system());
        result.engine = Some("bmc");
        let is_invariant = kind == Kind::Invariant;
        if is_invariant
            && problem.is_system()
            && problem.signal(formula) == Signal::TRUE
            && !self.options.certify
        {
            result.settle(Verdict::Holds);
            return Ok(());
        }
        let question = Question {
            circuit,
            simplified: (!self.options.skip_simplification).then_some(simplified),
            violation: &|circuit| problem.violation(circuit, kind, formula),
            lassos: !is_invariant,
            continuation: problem.continuation(kind, formula),
        };
        let findings = bmc::search(
            &question,
            result.bound.map_or(0, |cleared| cleared + 1)..=bound,
            &Resources { limits: limits.clone(), solver: self.options.solver },
        );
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
    pub(super) fn without_needless_loop(&self, formula: &Formula<usize>, lasso: Run) -> Run {
        if lasso.loop_start.is_none() {
            return lasso;
        }
        let prefix = Run { loop_start: None, ..lasso.clone() };
        if replay(&*self.problem.semantics(), &prefix, Claim::Refutes(formula)).is_ok() {
            prefix
        } else {
            lasso
        }
    }
}

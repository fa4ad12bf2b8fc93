//! Which engine takes a property, at each stage.

use std::time::Instant;

use kripkit_model::formula::Formula;
use kripkit_model::property::{Goal, Kind, Property};

use super::markings::Reachability;
use super::schedule::{Stage, UNBOUNDED_EFFORT};
use super::{Checker, Engine, PropertyResult, Verdict};
use crate::problem::options::DEFAULT_BOUND;
use crate::runtime::limits::{Limits, Stop};

/// The effort that `auto` spends on a search on the fly, at first and when nothing else has answered.
const QUICK_SEARCH: usize = 1 << 24;
const LONG_SEARCH: usize = 1 << 30;

impl Checker<'_> {
    /// Why none of these engines can take the property, if that is so.
    fn refusal(&self, property: &Property<usize>) -> Option<String> {
        let undecided = self.problem.undecided(property);
        match (&property.goal, property.kind) {
            _ if let Some(reason) = self.case().refusal(property) => Some(reason),
            (Goal::Maximum(_), _) if self.options.engine == Engine::Bmc => {
                Some("bounded model checking cannot find an upper bound".to_owned())
            }
            _ if self.options.engine == Engine::Bmc => undecided,
            _ if self.case().listed_feature(property).is_some() => None,
            (_, Kind::Invariant) => None,
            (_, Kind::Ctl) => self.problem.undecided_fairness(),
            _ => undecided.map(|reason| format!("{reason}, which only CTL and invariants allow")),
        }
    }

    /// Whether listing the states would answer the property.
    pub(super) fn is_listable(&self, property: &Property<usize>) -> bool {
        let fits = |formula: &Formula<usize>| {
            self.problem.repeats_fit(property.kind, formula).is_ok()
                && (property.kind == Kind::Invariant || !self.problem.reads_steps(formula.atoms()))
        };
        self.refusal(property).is_none()
            && property.kind != Kind::Compute
            && property.formulas().all(fits)
    }

    /// Whether a property may be answered though the states cannot all be listed.
    pub(super) fn has_late_chance(&self, position: usize) -> bool {
        let property = &self.problem.properties[position].1;
        property.kind == Kind::Ltl
            || property
                .formulas()
                .any(|formula| Reachability::of(self.problem, property.kind, formula).is_some())
    }

    /// Gives the reason why the explicit engine has no answer, unless there is a better one.
    pub(super) fn give_up(&self, result: &mut PropertyResult) {
        result.engine.get_or_insert("explicit");
        if result.bound.is_none() {
            let too_many =
                "there are too many states to list quickly; --engine explicit keeps trying";
            result.reason = Some(
                if self.space.self_covering().is_some() {
                    "the net is unbounded"
                } else {
                    too_many
                }
                .to_owned(),
            );
        }
    }

    pub(super) fn decide(
        &self,
        property: &Property<usize>,
        stage: Stage,
        result: &mut PropertyResult,
        limits: &Limits,
    ) -> Result<(), Stop> {
        let started = Instant::now();
        let is_listed = self.case().listed_feature(property).is_some();
        let outcome = result.deciding(|result| match (&property.goal, self.refusal(property)) {
            (_, None) if is_listed && self.options.engine != Engine::Bmc => {
                self.by_listing(property, result, limits)
            }
            (Goal::Formula(formula), None) if self.problem.undecided(property).is_some() => {
                self.by_three_values(property.kind, formula, result, limits)
            }
            (Goal::Formula(formula), None) => {
                self.dispatch(property.kind, formula, stage, result, limits)
            }
            (&Goal::Maximum(atom), None) => self.by_maximum(atom, result, limits),
            (_, refusal) => {
                result.reason = refusal;
                Ok(())
            }
        });
        result.seconds += started.elapsed().as_secs_f64();
        outcome.inspect_err(|stop| {
            result.reason = (result.verdict == Verdict::Unknown).then(|| stop.to_string())
        })
    }

    /// The effort for a search on the fly.
    pub(super) fn effort(&self, stage: Stage) -> usize {
        let longest =
            if self.options.engine == Engine::Explicit { usize::MAX } else { LONG_SEARCH };
        match stage {
            _ if self.space.is_complete() && self.options.engine == Engine::Auto => {
                LONG_SEARCH.saturating_add(self.space.count() << 14)
            }
            _ if self.space.is_complete() => longest,
            Stage::Early => QUICK_SEARCH,
            Stage::Explored => 0,
            Stage::Late if self.space.self_covering().is_some() => UNBOUNDED_EFFORT,
            Stage::Late => longest,
        }
    }

    fn dispatch(
        &self,
        kind: Kind,
        formula: &Formula<usize>,
        stage: Stage,
        result: &mut PropertyResult,
        limits: &Limits,
    ) -> Result<(), Stop> {
        let (engine, bound) = (self.options.engine, self.options.bound.unwrap_or(DEFAULT_BOUND));
        if self.is_vacuous(kind) {
            result.engine = Some(if engine == Engine::Bmc { "bmc" } else { "explicit" });
            result.settle(Verdict::Holds);
            return Ok(());
        }
        let question = Reachability::of(self.problem, kind, formula);
        match (self.problem.repeats_fit(kind, formula), &question) {
            _ if engine == Engine::Bmc => {}
            (Err(reason), _) => drop(result.reason.get_or_insert(reason)),
            (Ok(()), Some(question)) => {
                self.by_markings((kind, formula), question, self.effort(stage), result, limits)?
            }
            (Ok(()), None) => self.by_states(kind, formula, stage, result, limits)?,
        }
        // Any other model goes on to the engines that work side by side.
        let is_last_hope =
            self.problem.net().is_some() && (self.space.is_complete() || stage == Stage::Late);
        if result.verdict != Verdict::Unknown
            || !(engine == Engine::Bmc || engine == Engine::Auto && is_last_hope)
        {
            return Ok(());
        }
        if let (Some(question), None) = (&question, self.problem.overflow()) {
            self.reach_by_bmc(question, bound, result, limits)?;
        }
        match self.fits_bmc(kind, formula) {
            _ if result.verdict != Verdict::Unknown => {}
            Ok(()) => self.by_bmc(kind, formula, bound, result, limits)?,
            Err(reason) => drop(result.reason.get_or_insert(reason)),
        }
        Ok(())
    }
}

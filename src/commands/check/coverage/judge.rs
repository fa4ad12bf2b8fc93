//! What the properties make of one mutant, found in attempts that each keep what the others proved.

use std::time::Duration;

use itertools::Itertools;
use kripkit_model::formula::{FormulaBuilder, Node};
use kripkit_model::kripke::DeadEnds;
use kripkit_model::mutation::Mutant;
use kripkit_model::net::Parameter;
use kripkit_model::property::{Goal, Kind, Property};

use super::report::MutantStatus;
use crate::commands::mutation::equivalence::is_included;
use crate::commands::mutation::trial::{self, Failure, Truth, is_for_lack_of_time};
use crate::problem::Problem;
use crate::problem::formula::Formula;
use crate::problem::job::Settings;
use crate::problem::model::Model;
use crate::problem::reason::Reason;
use crate::runtime::error::Result as Fallible;
use crate::runtime::limits::{Limits, Stop};

pub(super) struct Judge<'a> {
    pub model: &'a Model,
    pub formulas: &'a [Formula],
    pub parameters: Vec<Parameter>,
    pub dead_ends: DeadEnds,
    pub settings: Settings,
    /// The indices of the properties that count.
    pub indices: &'a [usize],
    /// False if the model itself has no fair run, so that its mutants need only an initial state.
    pub needs_fair_run: bool,
}

/// What is known of a mutant.
#[derive(Clone)]
pub(super) struct Findings {
    /// Whether it loads, and no run of it reaches an undefined value.
    is_valid: Truth,
    /// Whether it has no run for a property to speak of.
    is_vacuous: Truth,
    /// For each property that counts.
    pub holds: Vec<Truth>,
    /// Whether the model's behaviour is also the mutant's, and the other way round.
    is_included: [Truth; 2],
}

const UNTRIED: Truth = Err(Reason::Limit(Stop::Time));

fn is_open(truth: &Truth) -> bool {
    truth.as_ref().is_err_and(is_for_lack_of_time)
}

impl Findings {
    pub fn new(properties: usize) -> Self {
        let (holds, is_included) = (vec![UNTRIED; properties], [UNTRIED; 2]);
        Self { is_valid: UNTRIED, is_vacuous: UNTRIED, holds, is_included }
    }

    /// Or why it has none yet.
    pub fn status(&self) -> Result<MutantStatus, Reason> {
        Ok(match () {
            () if !self.is_valid.clone()? => MutantStatus::Invalid,
            () if self.is_vacuous == Ok(true) => MutantStatus::Vacuous,
            () if self.holds.contains(&Ok(false)) => MutantStatus::Caught,
            () if self.is_included == [Ok(true), Ok(true)] => MutantStatus::Equivalent,
            () => {
                let differs = self.is_included.contains(&Ok(false));
                let needed = self.holds.iter().chain([&self.is_vacuous]);
                let needed = needed.chain(self.is_included.iter().filter(|_| !differs));
                // More time may still settle it, whatever else has gone wrong.
                let reasons = needed.filter_map(|truth| truth.as_ref().err());
                return match reasons.min_by_key(|reason| !is_for_lack_of_time(reason)) {
                    Some(reason) => Err(reason.clone()),
                    None => Ok(MutantStatus::Missed),
                };
            }
        })
    }

    /// Whether some property, or the existence of a run, still waits for more time.
    pub fn has_open_verdicts(&self) -> bool {
        self.holds.iter().chain([&self.is_vacuous]).any(is_open)
    }
}

impl Judge<'_> {
    fn bind<'m>(&self, model: &'m Model, limits: &Limits) -> Fallible<Problem<'m>> {
        Problem::bind(model, self.formulas, &self.parameters, Some(self.dead_ends), limits)
    }

    /// The property `FALSE`, which holds exactly if there is no run to refute it.
    fn absurdity(&self) -> (usize, Property<usize>) {
        let mut builder = FormulaBuilder::default();
        let root = builder.add(Node::Constant(false));
        let kind = if self.needs_fair_run { Kind::Ctl } else { Kind::Invariant };
        (usize::MAX, Property::new(kind, String::new(), Goal::Formula(builder.finish(root))))
    }

    /// Whether the model itself is proved to have no fair run.
    pub fn is_original_vacuous(&self, limits: &Limits) -> bool {
        self.bind(self.model, limits).is_ok_and(|mut problem| {
            problem.properties = vec![self.absurdity()];
            !surely_runs(&problem)
                && trial::verdicts(&mut problem, &self.settings, limits) == Ok(vec![Ok(true)])
        })
    }

    /// Each question that is still open gets `time`.
    pub fn attempt(
        &self,
        mutant: &Mutant,
        findings: &mut Findings,
        time: Duration,
        limits: &Limits,
    ) {
        let slice = || trial::slice(limits, time);
        match trial::guarded(|| self.examine(mutant, findings, &slice)) {
            Ok(()) => {}
            Err(Failure::Invalid) => findings.is_valid = Ok(false),
            // What an earlier attempt has proved stands.
            Err(Failure::Unknown(_)) if findings.status().is_ok() => {}
            Err(Failure::Unknown(reason)) => findings.is_valid = Err(reason),
        }
    }

    fn examine(
        &self,
        mutant: &Mutant,
        findings: &mut Findings,
        slice: &dyn Fn() -> Limits,
    ) -> Result<(), Failure> {
        let limits = &slice();
        let model = &trial::load(self.model, mutant, self.formulas, limits)?;
        let problem = &mut self.bind(model, limits)?;
        trial::find_obligations(problem, &self.settings, limits)?;
        if findings.is_valid.is_err() {
            trial::require_defined(problem, limits)?;
            findings.is_valid = Ok(true);
        }
        if surely_runs(problem) {
            findings.is_vacuous = Ok(false);
        }
        if findings.has_open_verdicts() {
            self.check(problem, findings, &slice())?;
        }
        // The second direction is wanted only if the first leaves the question open.
        for side in 0..2 {
            let is_wanted =
                findings.status().is_err() && !findings.is_included.contains(&Ok(false));
            if is_wanted && is_open(&findings.is_included[side]) {
                let context = (self.dead_ends, &self.settings);
                findings.is_included[side] =
                    is_included([self.model, model], side == 1, context, &slice());
            }
        }
        Ok(())
    }

    fn check(
        &self,
        problem: &mut Problem<'_>,
        findings: &mut Findings,
        limits: &Limits,
    ) -> Result<(), Reason> {
        let position = |index: &usize| self.indices.binary_search(index).ok();
        let own = problem
            .properties
            .iter()
            .filter_map(|(index, own)| Some((position(index)?, own.clone())));
        let open = own.filter(|(position, _)| is_open(&findings.holds[*position]));
        problem.properties =
            open.chain(is_open(&findings.is_vacuous).then(|| self.absurdity())).collect_vec();
        let truths = trial::verdicts(problem, &self.settings, limits)?;
        for ((position, property), truth) in problem.properties.iter().zip(truths) {
            // A counterexample to a temporal property is a fair run.
            if truth == Ok(false) && property.kind != Kind::Invariant {
                findings.is_vacuous = Ok(false);
            }
            let slot = findings.holds.get_mut(*position).unwrap_or(&mut findings.is_vacuous);
            if slot.is_err() {
                *slot = truth;
            }
        }
        Ok(())
    }
}

/// Whether a model's form shows that it has a fair run.
fn surely_runs(problem: &Problem<'_>) -> bool {
    let starts = || problem.system().plan.initial.is_empty() && problem.system().is_total();
    !problem.needs_fair_continuation() && (!problem.is_system() || starts())
}

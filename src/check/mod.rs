//! `check`: sends each property to the engines that can take it, and checks what they find.

mod bounded;
mod explicit;
mod health;
mod linear;
mod markings;
mod report;
mod schedule;
mod undecided;

use std::cell::OnceCell;
use std::time::Instant;

use kripkit_model::circuit::Circuit;
use kripkit_model::formula::Formula;
use kripkit_model::property::{Goal, Kind, Property};

pub(crate) use report::DEFAULT_BOUND;
pub use report::{CheckOptions, CheckReport, DeadEnds, Engine, PropertyResult, Verdict};

use crate::engines::Resources;
use crate::engines::ctl::CtlChecker;
use crate::error::{Error, Result};
use crate::evidence::{Claim, Run, replay};
use crate::limits::{Limits, Stop};
use crate::model::Model;
use crate::space::Space;
use crate::subject::Subject;
use crate::trace::Trace;
use markings::Reachability;
use schedule::{Schedule, Stage, UNBOUNDED_EFFORT};

/// Efforts, in gate evaluations: a glance at the states that costs next to nothing, and what `auto`
/// spends on a search on the fly, at first and when nothing else has answered.
const GLANCE: usize = 1 << 20;
const QUICK_SEARCH: usize = 1 << 24;
const LONG_SEARCH: usize = 1 << 30;

/// Checks a model's properties, or the formulas in `options`.
///
/// ```
/// use kripkit::{CheckOptions, Formula, Limits, Model, Verdict, check};
///
/// let text = "MODULE main VAR n : 0..3; ASSIGN init(n) := 0; next(n) := (n + 1) mod 4;";
/// let model = Model::parse("counter.smv", text, &Limits::default())?;
/// let mut options = CheckOptions::default();
/// options.formulas.push(Formula::ltl("G n < 3"));
/// let report = check(&model, &options)?;
/// assert_eq!(report.verdict(), Verdict::Fails);
/// assert_eq!(report.properties[0].trace.as_ref().map(|trace| trace.step_count()), Some(4));
/// # Ok::<(), kripkit::Error>(())
/// ```
pub fn check(model: &Model, options: &CheckOptions) -> Result<CheckReport> {
    check_observed(model, options, &mut |_| {})
}

/// Calls `observer` with every property before the work starts, and with each again as it ends.
pub(crate) fn check_observed(
    model: &Model,
    options: &CheckOptions,
    observer: &mut dyn FnMut(&PropertyResult),
) -> Result<CheckReport> {
    let mut subject = Subject::with_parameters(
        model,
        &options.formulas,
        &options.checked_parameters(model)?,
        options.dead_ends.map(Into::into),
        &options.limits,
    )?;
    subject.select(options.property.as_deref())?;
    subject.count_up_to(options.bound.unwrap_or(DEFAULT_BOUND));
    let is_about_markings = |(_, property): &(usize, Property<usize>)| {
        subject.undecided(property).is_none()
            && property
                .formulas()
                .all(|formula| Reachability::of(&subject, property.kind, formula).is_some())
    };
    let has_edges = subject.net().is_none() || !subject.properties.iter().all(is_about_markings);
    let mut results: Vec<PropertyResult> = subject
        .properties
        .iter()
        .map(|(index, property)| PropertyResult::open(*index, property))
        .collect();
    results.iter().for_each(&mut *observer);
    let resources = Resources { solver: options.solver, limits: options.limits.clone() };
    let mut checker = Checker {
        subject: &subject,
        options,
        space: Space::new(&subject, has_edges, &resources),
        has_edges,
        resources,
        ctl: None,
        simplified: OnceCell::new(),
        has_no_states: false,
    };
    if checker.first_look().is_ok() {
        Schedule { results: &mut results, observer, finished: Default::default() }
            .run(&mut checker);
    }
    for result in results.iter_mut().filter(|result| result.verdict == Verdict::Unknown) {
        result.reason.get_or_insert_with(|| {
            options.limits.check().err().unwrap_or(Stop::Memory).to_string()
        });
    }
    let warnings = [subject.warnings.clone(), checker.warnings(&results)].concat();
    Ok(CheckReport::new(warnings, options, results))
}

struct Checker<'a> {
    subject: &'a Subject<'a>,
    options: &'a CheckOptions,
    resources: Resources,
    space: Space<'a>,
    has_edges: bool,
    /// There once all states and their edges are found.
    ctl: Option<CtlChecker>,
    simplified: OnceCell<Circuit>,
    has_no_states: bool,
}

impl Checker<'_> {
    /// Why no engine can take the property, if that is so.
    fn refusal(&self, property: &Property<usize>) -> Option<String> {
        let undecided = self.subject.undecided(property);
        match (&property.goal, property.kind) {
            (Goal::Unsupported(reason), _) => Some(reason.clone()),
            (Goal::Delay(..), _) => Some("COMPUTE is not supported".to_owned()),
            (_, Kind::CtlStar) => Some("CTL* is not supported".to_owned()),
            (Goal::Maximum(_), _) if self.options.engine == Engine::Bmc => {
                Some("bounded model checking cannot find an upper bound".to_owned())
            }
            _ if self.options.engine == Engine::Bmc => undecided,
            (_, Kind::Invariant) => None,
            (_, Kind::Ctl) => self.subject.undecided_fairness(),
            _ => undecided.map(|reason| format!("{reason}, which only CTL and invariants allow")),
        }
    }

    /// Whether listing the states would answer the property.
    fn is_listable(&self, property: &Property<usize>) -> bool {
        let fits = |formula: &Formula<usize>| {
            self.fits_explicit(property.kind, formula).is_ok()
                && (property.kind == Kind::Invariant
                    || !formula.atoms().any(|&atom| self.subject.is_about_steps(atom)))
        };
        self.refusal(property).is_none() && property.formulas().all(fits)
    }

    /// Whether a property may be answered though the states cannot all be listed.
    fn has_late_chance(&self, position: usize) -> bool {
        let property = &self.subject.properties[position].1;
        property.kind == Kind::Ltl
            || property
                .formulas()
                .any(|formula| Reachability::of(self.subject, property.kind, formula).is_some())
    }

    /// Gives the reason why the explicit engine has no answer, unless there is a better one.
    fn give_up(&self, result: &mut PropertyResult) {
        result.engine.get_or_insert("explicit");
        if result.bound.is_none() {
            let too_many =
                "there are too many states to list quickly; --engine explicit keeps trying";
            result.reason = Some(
                if self.space.pump().is_some() { "the net is unbounded" } else { too_many }
                    .to_owned(),
            );
        }
    }

    fn decide(
        &self,
        property: &Property<usize>,
        stage: Stage,
        result: &mut PropertyResult,
        limits: &Limits,
    ) -> std::result::Result<(), Stop> {
        let started = Instant::now();
        let outcome = match (&property.goal, self.refusal(property)) {
            (Goal::Formula(formula), None) if self.subject.undecided(property).is_some() => {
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
        };
        result.seconds += started.elapsed().as_secs_f64();
        outcome.inspect_err(|stop| {
            result.reason = (result.verdict == Verdict::Unknown).then(|| stop.to_string())
        })
    }

    /// The effort for a search on the fly.
    fn effort(&self, stage: Stage) -> usize {
        let longest =
            if self.options.engine == Engine::Explicit { usize::MAX } else { LONG_SEARCH };
        match stage {
            _ if self.space.is_complete() && self.options.engine == Engine::Auto => {
                LONG_SEARCH.saturating_add(self.space.count() << 14)
            }
            _ if self.space.is_complete() => longest,
            Stage::Early => QUICK_SEARCH,
            Stage::Explored => 0,
            Stage::Late if self.space.pump().is_some() => UNBOUNDED_EFFORT,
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
    ) -> std::result::Result<(), Stop> {
        let (engine, bound) = (self.options.engine, self.options.bound.unwrap_or(DEFAULT_BOUND));
        if self.is_vacuous(kind) {
            result.engine = Some(if engine == Engine::Bmc { "bmc" } else { "explicit" });
            result.settle(Verdict::Holds);
            return Ok(());
        }
        let (explicit, bounded) = (self.fits_explicit(kind, formula), self.fits_bmc(kind, formula));
        let question = Reachability::of(self.subject, kind, formula);
        // SAT is the quicker way to a counterexample in a circuit, and the slower in a net.
        let is_turn_of_bmc = match engine {
            Engine::Auto => {
                self.space.is_complete()
                    || stage
                        == if self.subject.net().is_some() { Stage::Late } else { Stage::Early }
            }
            _ => engine == Engine::Bmc,
        };
        let bmc_goes_first = is_turn_of_bmc
            && bounded.is_ok()
            && self.subject.is_system()
            && !self.space.is_complete();
        match (&explicit, &question) {
            _ if engine == Engine::Bmc || bmc_goes_first => {}
            (Err(reason), _) => drop(result.reason.get_or_insert(reason.clone())),
            (Ok(()), Some(question)) => {
                self.by_markings((kind, formula), question, self.effort(stage), result, limits)?
            }
            (Ok(()), None) => self.by_states(kind, formula, self.effort(stage), result, limits)?,
        }
        if result.verdict != Verdict::Unknown || !is_turn_of_bmc {
            return Ok(());
        }
        if let (Some(question), None) = (&question, self.subject.overflow()) {
            self.reach_by_bmc(question, bound, result, limits)?;
        }
        match bounded {
            _ if result.verdict != Verdict::Unknown => {}
            Ok(()) => self.by_bmc(kind, formula, bound, result, limits)?,
            Err(reason) => drop(result.reason.get_or_insert(reason)),
        }
        Ok(())
    }

    fn explore(&mut self, effort: usize, limits: &Limits) -> std::result::Result<(), Stop> {
        if self.space.explore(effort, limits)? && self.has_edges && self.ctl.is_none() {
            self.ctl = Some(CtlChecker::new(&self.space.structure()?, self.subject.dead_ends));
        }
        Ok(())
    }

    /// The run as a trace, if it really is a counterexample.
    fn confirmed(
        &self,
        kind: Kind,
        formula: &Formula<usize>,
        run: Run,
    ) -> std::result::Result<Trace, String> {
        let claim = if kind == Kind::Invariant {
            Claim::BreaksInvariant(formula)
        } else {
            Claim::Refutes(formula)
        };
        replay(&*self.subject.semantics(), &run, claim).map(|()| Trace::new(self.subject, run))
    }

    /// Reports a failure, but only if its run replays.
    fn refute(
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
                result.initial_state = (kind == Kind::Ctl).then(|| trace.state(0));
                (result.trace, result.shortest) = (Some(trace), Some(shortest));
            }
            Err(reason) => {
                result.reason = Some(format!(
                    "a fault in kripkit: a counterexample did not replay, since {reason}"
                ))
            }
        }
    }
}

/// The layout that a witness needs, or why none can be written.
pub(crate) fn witness_layout(
    model: &Model,
    options: &CheckOptions,
) -> Result<kripkit_model::aiger::AigerLayout> {
    let layout = match &model.body {
        crate::model::Body::System(system) if options.formulas.is_empty() => system.aiger,
        _ => None,
    };
    layout.ok_or_else(|| {
        Error::usage(
            "--witness is for an AIGER file's own properties",
            "--json gives the trace for any model and formula",
        )
    })
}

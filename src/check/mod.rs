//! `check`: sends each property to the engines that can take it, and checks what they find.

mod bounded;
mod explicit;
mod health;
mod report;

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

/// Efforts to explore with, in gate evaluations: a glance that costs next to nothing, and what
/// `auto` spends when nothing else has answered.
const GLANCE: usize = 1 << 20;
const LAST_RESORT: usize = 1 << 29;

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
    let mut subject =
        Subject::new(model, &options.formulas, options.dead_ends.map(Into::into), &options.limits)?;
    subject.select(options.property.as_deref())?;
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
        space: Space::new(&subject, &resources),
        resources,
        ctl: None,
        simplified: OnceCell::new(),
        has_no_states: false,
    };
    if checker.first_look().is_ok() {
        checker.schedule(&mut results, observer);
    }
    for result in results.iter_mut().filter(|result| result.verdict == Verdict::Unknown) {
        result.reason.get_or_insert_with(|| {
            options.limits.check().err().unwrap_or(Stop::Memory).to_string()
        });
    }
    let warnings = [subject.warnings.clone(), checker.warnings(&results)].concat();
    Ok(CheckReport { warnings, dead_ends: options.dead_ends, properties: results })
}

struct Checker<'a> {
    subject: &'a Subject<'a>,
    options: &'a CheckOptions,
    resources: Resources,
    space: Space<'a>,
    /// There once all states are found.
    ctl: Option<CtlChecker>,
    simplified: OnceCell<Circuit>,
    has_no_states: bool,
}

impl Checker<'_> {
    /// Each property first gets an equal share of the time, so that a hard one starves no other.
    /// Listing all states gets a share too. What time is left goes to those that ran out.
    fn schedule(
        &mut self,
        results: &mut [PropertyResult],
        observer: &mut dyn FnMut(&PropertyResult),
    ) {
        let (subject, options) = (self.subject, self.options);
        let mut waiting: Vec<usize> = (0..results.len()).collect();
        for is_last_round in [false, true] {
            let may_list = options.engine != Engine::Bmc && self.ctl.is_none();
            let mut left = waiting.len() + usize::from(may_list && !is_last_round);
            let mut attempt = |checker: &mut Self,
                               position: usize,
                               results: &mut [PropertyResult],
                               limits: &Limits| {
                let outcome =
                    checker.decide(&subject.properties[position].1, &mut results[position], limits);
                observer(&results[position]);
                outcome.is_err()
            };
            waiting.retain(|&position| {
                left -= 1;
                attempt(self, position, results, &options.limits.share(left + 1))
            });
            let listable = |position: &usize| {
                let property = &subject.properties[*position].1;
                results[*position].verdict == Verdict::Unknown
                    && property
                        .formulas()
                        .any(|formula| self.explicit_form(property.kind, formula).is_ok())
                    && self.refusal(property).is_none()
            };
            let open: Vec<usize> = (0..results.len()).filter(listable).collect();
            if !may_list || open.is_empty() {
                continue;
            }
            let effort = if options.engine == Engine::Explicit { usize::MAX } else { LAST_RESORT };
            match self.explore(
                effort,
                &options.limits.share(if waiting.is_empty() || is_last_round { 1 } else { 2 }),
            ) {
                Ok(true) => {
                    waiting.retain(|position| !open.contains(position));
                    waiting.extend(
                        open.into_iter()
                            .filter(|&position| attempt(self, position, results, &options.limits)),
                    );
                }
                Ok(false) => {}
                Err(stop) => {
                    for position in open {
                        results[position].reason = Some(stop.to_string());
                    }
                }
            }
        }
    }

    /// Why no engine can take the property, if that is so.
    fn refusal(&self, property: &Property<usize>) -> Option<String> {
        match &property.goal {
            Goal::Unsupported(reason) => Some(reason.clone()),
            Goal::Delay(..) => Some("COMPUTE is not supported".to_owned()),
            Goal::Formula(_) if property.kind == Kind::CtlStar => {
                Some("CTL* is not supported".to_owned())
            }
            Goal::Formula(_) => self.subject.undecided(property),
        }
    }

    fn decide(
        &mut self,
        property: &Property<usize>,
        result: &mut PropertyResult,
        limits: &Limits,
    ) -> std::result::Result<(), Stop> {
        let started = Instant::now();
        let outcome = match (&property.goal, self.refusal(property)) {
            (Goal::Formula(formula), None) => self.dispatch(property.kind, formula, result, limits),
            (_, refusal) => {
                result.reason = refusal;
                Ok(())
            }
        };
        result.seconds += started.elapsed().as_secs_f64();
        outcome.inspect_err(|stop| result.reason = Some(stop.to_string()))
    }

    fn dispatch(
        &mut self,
        kind: Kind,
        formula: &Formula<usize>,
        result: &mut PropertyResult,
        limits: &Limits,
    ) -> std::result::Result<(), Stop> {
        let engine = self.options.engine;
        if self.is_vacuous(kind) {
            result.engine = Some(if engine == Engine::Bmc { "bmc" } else { "explicit" });
            result.settle(Verdict::Holds);
            return Ok(());
        }
        let (explicit, bounded) = (self.explicit_form(kind, formula), self.fits_bmc(kind, formula));
        match (explicit, bounded) {
            (Ok(form), _) if engine != Engine::Bmc && self.ctl.is_some() => {
                return self.by_states(kind, formula, &form, result);
            }
            (_, Ok(())) if engine != Engine::Explicit => {
                return self.by_bmc(kind, formula, result, limits);
            }
            (Ok(_), _) if engine != Engine::Bmc => {
                result.engine = Some("explicit");
                result.reason = Some(
                    "there are too many states to list quickly; --engine explicit keeps trying"
                        .to_owned(),
                );
            }
            (explicit, bounded) => {
                result.reason =
                    if engine == Engine::Explicit { explicit.err() } else { bounded.err() }
            }
        }
        Ok(())
    }

    fn explore(&mut self, effort: usize, limits: &Limits) -> std::result::Result<bool, Stop> {
        if self.ctl.is_none() && self.space.explore(effort, limits)? {
            self.ctl = Some(CtlChecker::new(&self.space.structure, self.subject.dead_ends));
        }
        Ok(self.ctl.is_some())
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

//! `check`: sends each property to the engines that can take it, and checks what they find.

mod bounded;
mod dispatch;
mod explicit;
mod health;
mod linear;
mod markings;
mod report;
mod schedule;
mod undecided;

use std::cell::OnceCell;

use kripkit_model::circuit::Circuit;
use kripkit_model::formula::Formula;
use kripkit_model::property::{Kind, Property};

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
use schedule::Schedule;

/// The effort, in gate evaluations, of a glance at the states that costs next to nothing.
const GLANCE: usize = 1 << 20;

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

//! `refines`: does one model show only what another allows, up to stuttering?

mod inclusion;
mod mapped;
mod runs;
mod side;
mod words;

use std::path::Path;
use std::sync::Arc;

use kripkit_model::smv::mapping;
use kripkit_model::source::Source;
use serde::Serialize;

use crate::problem::Problem;
use crate::problem::model::Model;
use crate::problem::observation::{Observation, names_matching};
use crate::problem::run::Run;
use crate::report::result::{PropertyResult, Verdict};
use crate::report::trace::Trace;
use crate::runtime::error::{Error, Result, Warning};
use crate::runtime::files::read_file;
use crate::runtime::limits::Limits;
use crate::solvers::sat::Solver;

/// A refinement mapping, with its history, prophecy and stuttering variables.
#[derive(Clone, Debug)]
pub struct Mapping(Arc<mapping::Mapping>);

impl Mapping {
    /// Reads a file. Its names are looked up when it meets the models.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::parse(&path.as_ref().display().to_string(), read_file(path.as_ref())?)
    }

    /// Like [`Self::load`], for contents that are in memory. `name` appears in messages.
    pub fn parse(name: &str, contents: impl AsRef<[u8]>) -> Result<Self> {
        Ok(Self(mapping::Mapping::read(&Source::decode(name, contents.as_ref())?)?.into()))
    }
}

/// How to run [`refines`]. It needs names to observe, a mapping or actions.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RefinesOptions {
    /// Patterns for the variables that are compared.
    pub observe: Vec<String>,
    /// With one, that is checked, with no explicit-state search.
    pub mapping: Option<Mapping>,
    /// Without a mapping: each fair run also has to look like a fair run of the specification.
    pub liveness: bool,
    /// Compares fair runs by the LTL formulas that nest at most so many untils, and so many nexts.
    pub depth: Option<[usize; 2]>,
    /// Compares the finite words of the actions that fit these patterns, or of all if there are none.
    pub actions: Option<Vec<String>>,
    /// With actions: a condition on the states in which a word may end, in both models.
    pub accepting: Option<String>,
    /// As for [`check`](crate::check), where a mapping is between infinite models.
    pub smt_solver: Option<String>,
    /// The SAT solver.
    pub solver: Solver,
    /// When to give up.
    pub limits: Limits,
}

/// What [`refines`] found.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct RefinesReport {
    /// What to know before trusting the verdict.
    pub warnings: Vec<Warning>,
    /// Where a mapping fails, another may still succeed.
    pub verdict: Verdict,
    /// `inclusion`, `mapping`, `liveness`, `patterns` or `actions`.
    pub method: &'static str,
    /// The names that have the same values in both models, or the actions that were compared.
    pub observed: Vec<String>,
    /// Whether the specification has fairness constraints that the verdict does not speak of.
    pub safety_only: bool,
    /// What the specification cannot do, or why the verdict is unknown.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// A run of the implementation that looks like none of the specification. It has been replayed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trace: Option<Trace>,
    /// A shortest word of actions that only the implementation has.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub word: Option<Vec<String>>,
    /// A formula within the depth that holds in the specification only. Both models have been checked.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub formula: Option<String>,
    /// What a mapping has to meet, as properties of the implementation.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub conditions: Vec<PropertyResult>,
}

/// Decides whether each run of `implementation` looks like one of `specification`, once repeats are
/// dropped from both.
///
/// ```
/// use kripkit::{Limits, Model, RefinesOptions, Verdict, refines};
///
/// let limits = Limits::default();
/// let slow = Model::parse("slow.kripke", "init a\na: -> b\nb: -> c\nc: lit -> a", &limits)?;
/// let lamp = Model::parse("lamp.kripke", "init off\noff: -> on\non: lit -> off", &limits)?;
/// let mut options = RefinesOptions::default();
/// options.observe.push("lit".to_owned());
/// assert_eq!(refines(&slow, &lamp, &options)?.verdict, Verdict::Holds);
/// # Ok::<(), kripkit::Error>(())
/// ```
pub fn refines(
    implementation: &Model,
    specification: &Model,
    options: &RefinesOptions,
) -> Result<RefinesReport> {
    let ways = [
        options.mapping.is_some(),
        options.liveness,
        options.depth.is_some(),
        options.actions.is_some(),
    ];
    let has_stray = if ways[3] { !options.observe.is_empty() } else { options.accepting.is_some() };
    if has_stray || ways.into_iter().filter(|&own| own).count() > 1 {
        let hint = "give one of --map, --liveness, --depth and --actions; the last takes --accepting and no --observe";
        return Err(Error::usage("these options do not go together", hint));
    }
    let mut report = match &options.mapping {
        None if options.actions.is_some() => {
            words::check([implementation, specification], options)?
        }
        Some(mapping) => mapped::check([implementation, specification], &mapping.0, options)?,
        None if options.observe.is_empty() => {
            return Err(Error::usage(
                "there is nothing to compare",
                "give --observe VARIABLES, or --map FILE",
            ));
        }
        None => by_observation([implementation, specification], options)?,
    };
    if report.safety_only && report.verdict == Verdict::Holds {
        let message =
            "this is about safety only: it ignores fairness constraints of the specification";
        report.warnings.push(Warning { code: "fairness-ignored", message: message.to_owned() });
    }
    Ok(report)
}

fn by_observation(models: [&Model; 2], options: &RefinesOptions) -> Result<RefinesReport> {
    let [own, other] = models.map(|model| Problem::of_behaviour(model, &options.limits));
    let mut problems = [own?, other?];
    let names = names_matching(&problems[1], &options.observe)?;
    for problem in &mut problems {
        problem.observations = vec![Observation::new(problem, &names)?];
    }
    let (problems, is_about_runs) =
        (problems.each_ref(), options.liveness || options.depth.is_some());
    for (problem, role) in problems
        .iter()
        .zip(["implementation", "specification"])
        .take(1 + usize::from(is_about_runs))
    {
        if let Some(reason) = problem.undecided_fairness() {
            return Err(Error::usage(
                format!("in the {role}'s fairness, {reason}"),
                "decide it in every state",
            ));
        }
    }
    let method = if options.liveness {
        "liveness"
    } else {
        options.depth.map_or("inclusion", |_| "patterns")
    };
    let warnings = problems.iter().flat_map(|problem| problem.warnings.clone()).collect();
    let safety_only = !is_about_runs && problems[1].fairness_counts() != [0, 0];
    RefinesReport::open(method, names, safety_only, warnings).decided(|report| {
        // A finite counterexample is the easier one to read.
        if options.depth.is_none() {
            inclusion::decide(problems, options, report)?;
        }
        if is_about_runs && report.verdict != Verdict::Fails {
            report.verdict = Verdict::Unknown;
            runs::decide(problems, options, report)?;
        }
        Ok(())
    })
}

impl RefinesReport {
    /// A limit leaves the verdict unknown.
    fn decided(mut self, decide: impl FnOnce(&mut Self) -> Result<()>) -> Result<Self> {
        match decide(&mut self) {
            Err(error) if error.is_limit() => self.reason = Some(error.message().to_owned()),
            outcome => outcome?,
        }
        Ok(self)
    }

    fn fail(&mut self, implementation: &Problem<'_>, run: Run, reason: String) {
        let (mut trace, columns) =
            (Trace::new(implementation, run), implementation.observations[0].columns());
        trace.relevant =
            (implementation.is_system() && columns.len() == self.observed.len()).then_some(columns);
        (self.verdict, self.trace, self.reason) = (Verdict::Fails, Some(trace), Some(reason));
    }

    fn open(
        method: &'static str,
        observed: Vec<String>,
        safety_only: bool,
        warnings: Vec<Warning>,
    ) -> Self {
        let (verdict, conditions) = (Verdict::Unknown, Vec::new());
        Self {
            warnings,
            verdict,
            method,
            observed,
            safety_only,
            reason: None,
            trace: None,
            word: None,
            formula: None,
            conditions,
        }
    }
}

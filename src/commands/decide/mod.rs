//! `decide`: the cheapest design decisions under which a CTL property is sure to hold, after Zaman,
//! Johannsen, Miner, Ciardo and Basu's "CTL Model Checking Partially Specified Systems".

mod confirmation;
mod racing;
mod report;
mod task;

use std::path::Path;
use std::time::Instant;

use itertools::Itertools;
use kripkit_model::decisions::{self, Cost, Decision};
use kripkit_model::diagnostic::Diagnostic;
use kripkit_model::property::{Goal, Kind};
use kripkit_model::source::{Source, Span};

pub use report::{DecideOptions, DecideReport, Decider, DecisionSet};

use crate::problem::Problem;
use crate::problem::formula::Formula;
use crate::problem::model::Model;
use crate::problem::options::DeadEnds;
use crate::report::status::Status;
use crate::runtime::error::{Error, Result};
use crate::runtime::files::read_file;
use crate::solvers::Resources;
use crate::synthesis::decisions::binding::Binding;
use crate::synthesis::decisions::rules::Rules;
use confirmation::confirm;
use task::Task;

/// Design decisions with their costs, and perhaps the property that they have to meet.
#[derive(Clone, Debug)]
pub struct Decisions(decisions::Decisions);

impl Decisions {
    /// Reads a TOML file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::parse(&path.as_ref().display().to_string(), read_file(path.as_ref())?)
    }

    /// Like [`Self::load`], for contents that are in memory. `name` appears in messages.
    pub fn parse(name: &str, contents: impl AsRef<[u8]>) -> Result<Self> {
        Ok(Self(decisions::Decisions::read(&Source::decode(name, contents.as_ref())?)?))
    }
}

/// Finds the cheapest set of decisions that makes the property true.
///
/// ```
/// use kripkit::{DecideOptions, Decisions, Limits, Model, decide};
///
/// let model = Model::parse("door.kripke", "open: guarded? -> open", &Limits::default())?;
/// let text = r#"
///     ctl = "AG guarded"
///     [[decision]]
///     name = "sensor"
///     cost = 2.5
///     labels = [{ state = "open", atom = "guarded", value = true }]
/// "#;
/// let report = decide(&model, &Decisions::parse("door.toml", text)?, &DecideOptions::default())?;
/// assert_eq!(report.decisions, ["sensor"]);
/// assert_eq!(report.cost.as_deref(), Some("2.5"));
/// # Ok::<(), kripkit::Error>(())
/// ```
pub fn decide(
    model: &Model,
    decisions: &Decisions,
    options: &DecideOptions,
) -> Result<DecideReport> {
    let started = Instant::now();
    model.require_finite()?;
    let Decisions(decisions) = decisions;
    let Some(property) = options.formula.clone().or(decisions.property.clone().map(Formula)) else {
        return Err(decisions
            .source
            .error(Span::default(), "there is no property to meet")
            .hint("put a line `ctl = \"...\"` first, or give --ctl")
            .into());
    };
    let budget = options.budget.as_deref().map(Cost::parse).transpose().map_err(Diagnostic::new)?;
    let (binding, written) = (Binding::new(model, &decisions.list)?, &property.0.formula);
    let problem = Problem::with_parameters(
        model,
        std::slice::from_ref(&property),
        &binding.parameters,
        options.dead_ends.map(DeadEnds::internal),
        &options.limits,
    )?;
    let (Goal::Formula(_), Kind::Ctl) =
        (&problem.properties[0].1.goal, problem.properties[0].1.kind)
    else {
        return Err(written
            .error("decisions are checked against CTL")
            .hint("give each of `X`, `F`, `G` and `U` an `A` or an `E`")
            .into());
    };
    if let Some(reason) = problem.undecided_fairness() {
        return Err(Error::usage(reason, "fairness has to be decided in the model"));
    }
    if let Some(net) = problem.net() {
        // The file's own property accounts for its names, even when another takes its place.
        let properties = decisions.property.iter().chain([&property.0]).cloned();
        binding.refuse_unused_parameters(net, &decisions.list, properties)?;
    }
    let report = DecideReport::open(
        [problem.warnings.clone(), binding.warnings.clone()].concat(),
        options.dead_ends,
    );
    let task = Task {
        property: &property,
        decisions: &decisions.list,
        rules: &Rules::new(&decisions.list, &binding, budget, options.max_decisions),
        binding: &binding,
        options,
        resources: Resources { solver: options.solver, limits: options.limits.clone() },
    };
    let mut report = task.race(&problem, &report)?;
    // The states of the search are freed by now, so the check has all the memory.
    if report.status == Status::Optimal {
        let is_taken = |own: &Decision| report.decisions.contains(&own.name);
        let taken = decisions.list.iter().positions(is_taken).collect_vec();
        let witness = report.trace.as_ref().map(|trace| &*trace.run);
        let doubt =
            confirm((model, &property), (&binding, &taken), witness, options, started.elapsed())?;
        report.warnings.extend(doubt);
    }
    Ok(report)
}

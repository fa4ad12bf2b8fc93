//! `info`: what is in a model.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use itertools::Itertools;
use kripkit_model::system::{Role, Variable};
use serde::Serialize;

use crate::engines::nets;
use crate::problem::Problem;
use crate::problem::model::Model;
use crate::runtime::cluster::{Cluster, together};
use crate::runtime::error::{Result, Warning};
use crate::runtime::limits::{Limits, Stop, Task};
use crate::solvers::Resources;
use crate::solvers::sat::Solver;
use crate::spaces::distributed::{SharedSpace, Variation};
use crate::spaces::explicit::{INITIAL_BUDGET, Space};
use crate::spaces::symbolic::count_states;

/// How to run [`info`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct InfoOptions {
    /// Also count the reachable states.
    pub count: bool,
    /// The processes that count them together.
    pub cluster: Option<Cluster>,
    /// When to give up counting.
    pub limits: Limits,
}

/// A property, without a verdict.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PropertyInfo {
    /// The index by which `check` selects it.
    pub index: usize,
    /// Its name, if it has one.
    pub name: Option<String>,
    /// `ctl`, `ltl`, `invariant`, `ctlstar`, `psl`, `compute` or `bound`.
    pub kind: &'static str,
    /// In NuSMV's syntax.
    pub formula: String,
}

/// A variable, an atom of a Kripke structure, or a node of a net.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct VariableInfo {
    /// Its full name.
    pub name: String,
    /// `state`, `frozen`, `input`, `label`, `place` or `transition`.
    pub role: &'static str,
    /// Its type, in NuSMV's syntax.
    #[serde(rename = "type")]
    pub domain: String,
}

impl VariableInfo {
    pub(crate) fn of(variable: &Variable) -> Self {
        let role = match variable.role {
            Role::State => "state",
            Role::Frozen => "frozen",
            Role::Input => "input",
        };
        Self { name: variable.name.clone(), role, domain: variable.domain.to_string() }
    }
}

/// A DEFINE, or an element of one that is an array.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct DefineInfo {
    pub name: String,
    #[serde(rename = "type")]
    pub type_name: String,
}

/// What [`info`] found.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct InfoReport {
    /// Remarks on the file, and why a count is missing.
    pub warnings: Vec<Warning>,
    /// The name of the format, such as `smv`, `aiger`, `pnml` or `kripke`.
    pub format: &'static str,
    /// In order of declaration.
    pub variables: Vec<VariableInfo>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) defines: Vec<DefineInfo>,
    /// The number of fairness constraints, compassion included.
    pub fairness: usize,
    /// In order of index.
    pub properties: Vec<PropertyInfo>,
    /// The number of reachable states in decimal, if they were counted.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub states: Option<String>,
}

/// Lists a model's variables and properties.
///
/// ```
/// use kripkit::{InfoOptions, Limits, Model, info};
///
/// let model = Model::parse("lamp.kripke", "init off\noff: -> on\non: lit -> off", &Limits::default())?;
/// let mut options = InfoOptions::default();
/// options.count = true;
/// let report = info(&model, &options)?;
/// assert_eq!(report.variables[0].name, "lit");
/// assert_eq!(report.states.as_deref(), Some("2"));
/// # Ok::<(), kripkit::Error>(())
/// ```
pub fn info(model: &Model, options: &InfoOptions) -> Result<InfoReport> {
    let mut problem = Problem::perhaps_infinite(model, &[], &[], None, &options.limits)?;
    let mut all = std::mem::take(&mut problem.properties);
    if !model.series.is_empty() {
        let own = |part| Problem::new(part, &[], None, &options.limits).map(|own| own.properties);
        all = model.series.iter().map(own).flatten_ok().collect::<Result<_>>()?;
    }
    let properties = all.into_iter().map(|(index, property)| PropertyInfo {
        index,
        kind: property.written_kind().name(),
        name: property.name,
        formula: property.text,
    });
    let named = |name: &String, role: &'static str, domain: &str| VariableInfo {
        name: name.clone(),
        role,
        domain: domain.to_owned(),
    };
    let variables = match (problem.kripke(), problem.net()) {
        (_, Some(net)) => {
            let places = net.places.iter().map(|name| named(name, "place", "tokens"));
            places
                .chain(net.transitions.keys().map(|name| named(name, "transition", "boolean")))
                .collect()
        }
        (Some(kripke), _) => {
            kripke.labels.keys().map(|name| named(name, "label", "boolean")).collect()
        }
        _ => {
            let system = problem.system();
            let variables = system.variables.iter().map(VariableInfo::of);
            variables.collect()
        }
    };
    let defines = if problem.is_system() { problem.system().defines() } else { Vec::new() };
    let defines =
        defines.into_iter().map(|own| DefineInfo { type_name: own.type_name(), name: own.name });
    let (warnings, format) = (problem.warnings.clone(), model.format.name());
    let mut report = InfoReport {
        warnings,
        format,
        variables,
        defines: defines.collect(),
        fairness: problem.fairness_counts().iter().sum(),
        properties: properties.collect(),
        states: None,
    };
    if let (true, Some(cluster)) = (options.count, &options.cluster) {
        model.require_finite()?;
        let (solver, job) =
            (Solver::default(), (model.digest, format!("count {:?}", Solver::default())));
        let count = together(Some(cluster), job, &options.limits, |team| {
            Ok(SharedSpace::new(&problem, (team, solver), &Variation::default(), None)?.count()?)
        })?;
        report.states = Some(count.to_string());
    } else if options.count {
        model.require_finite()?;
        match count(&problem, &options.limits) {
            Ok(Ok(count)) => report.states = Some(count),
            Ok(Err(unbounded)) => report.warnings.extend(unbounded),
            Err(stop) => report.warnings.push(Warning {
                code: "not-counted",
                message: format!("the states were not counted: {stop}"),
            }),
        }
    }
    Ok(report)
}

/// The number of reachable states, or why a net has no end of them.
fn count(
    problem: &Problem<'_>,
    limits: &Limits,
) -> std::result::Result<std::result::Result<String, Option<Warning>>, Stop> {
    let resources = Resources { solver: Solver::default(), limits: limits.clone() };
    let mut space = Space::new(problem, false, &resources);
    // A small model needs no second method.
    if !problem.is_system() && space.explore(INITIAL_BUDGET, limits)? {
        return Ok(Ok(space.count().to_string()));
    } else if let Some(warning) = space.unbounded() {
        return Ok(Err(Some(warning)));
    }
    let (count, is_known) = (OnceLock::new(), Arc::default());
    let post = |found: Option<std::result::Result<String, Option<Warning>>>| {
        if found.is_some_and(|found| count.set(found).is_ok()) {
            AtomicBool::store(&is_known, true, Ordering::Relaxed);
        }
    };
    let symbolic = |limits: &Limits| match problem.net() {
        Some(net) => nets::count(net, limits),
        None => count_states(problem.system(), problem.circuit(), limits).ok(),
    };
    limits.until(&is_known).side_by_side(vec![
        Task::new(if problem.kripke().is_some() { 0 } else { 4 }, |limits| {
            post(symbolic(limits).map(|count| Ok(count.to_string())))
        }),
        Task::new(1, |limits| match space.explore(usize::MAX, limits) {
            Ok(true) => post(Some(Ok(space.count().to_string()))),
            Ok(false) => post(problem.net().map(|_| Err(space.unbounded()))),
            Err(_) => {}
        }),
    ]);
    count.into_inner().ok_or_else(|| limits.check().err().unwrap_or(Stop::Memory))
}

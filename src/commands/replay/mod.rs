//! `replay`: is a stored trace, or a SAT solver's answer, a real counterexample?

mod assignment;
mod solution;

use std::io::BufReader;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::IndexMap;
use kripkit_encodings::first_order::Relations;
use kripkit_model::net::Parameter;
use kripkit_model::property::{Goal, Kind};
use kripkit_model::source::{Source, Span};
use serde::{Deserialize, Serialize};

use crate::engines::smt::{Setting, Totality, totality};
use crate::evidence::{self, Claim, semantics};
use crate::problem::Problem;
use crate::problem::formula::Formula;
use crate::problem::model::{Body, Model};
use crate::problem::options::DeadEnds;
use crate::report::trace::{Trace, WrittenTrace};
use crate::runtime::error::{Error, Result, Warning};
use crate::runtime::files::{open, read_text};
use crate::runtime::limits::Limits;
use crate::solvers::smt::SmtSolver;

const LONGEST_LOOK: std::time::Duration = std::time::Duration::from_secs(10);
/// A result of more bytes than this is read as it comes, and its errors quote no line.
const LARGE_FILE: u64 = 1 << 24;
const HINT: &str = "give it the output of `kripkit check --json` or `kripkit simulate --json`; a SAT solver's answer needs --instance";

/// How to run [`replay`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReplayOptions {
    /// An exported DIMACS file, if what is replayed is a SAT solver's answer to it.
    pub instance: Option<PathBuf>,
    /// As for [`check`](crate::check). It is asked whether a prefix can go on, where only it can tell.
    pub smt_solver: Option<String>,
    /// When to give up.
    pub limits: Limits,
}

/// One stored trace, and whether it is real.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Replayed {
    /// The index of the property that it refutes; `None` for a simulation.
    pub index: Option<usize>,
    /// That property.
    pub formula: Option<String>,
    /// Whether it is a run of the model, and refutes the property.
    pub real: bool,
    /// Why it is not.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// The run, if it is real.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trace: Option<Trace>,
}

/// What [`replay`] found.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ReplayReport {
    /// Remarks on the model.
    pub warnings: Vec<Warning>,
    /// Whether every trace is real.
    pub real: bool,
    /// In the file's order.
    pub traces: Vec<Replayed>,
}

#[derive(Deserialize)]
struct Stored {
    schema: u64,
    dead_ends: Option<DeadEnds>,
    #[serde(default)]
    parameters: Vec<(String, i32, i32)>,
    #[serde(default)]
    marking: IndexMap<String, u32>,
    #[serde(default)]
    properties: Vec<StoredProperty>,
    trace: Option<WrittenTrace>,
}

#[derive(Deserialize)]
struct StoredProperty {
    index: usize,
    kind: String,
    formula: String,
    engine: Option<String>,
    robustness: Option<serde::de::IgnoredAny>,
    trace: Option<WrittenTrace>,
}

impl Stored {
    fn read(path: &Path) -> Result<(Arc<Source>, Self)> {
        if !path.metadata().is_ok_and(|about| about.is_file() && about.len() > LARGE_FILE) {
            let source = read_text(path)?;
            let stored = serde_json::from_str(&source.text);
            return Ok((
                Arc::clone(&source),
                stored.map_err(|error| source.json_error(&error).hint(HINT))?,
            ));
        }
        let failed = |error: std::io::Error| Error::io("read", path, &error);
        let stored = serde_json::from_reader(BufReader::new(open(path).map_err(failed)?));
        let source = Source::new(path.display().to_string(), String::new());
        Ok((source, stored.map_err(|error| failed(error.into()))?))
    }

    /// The net as it starts under the decisions, if those set places.
    fn marked(&self, model: &Model, source: &Arc<Source>) -> Result<Option<Model>> {
        let mut marked = None;
        for (name, &count) in &self.marking {
            let tokens = match &mut marked.get_or_insert_with(|| model.clone()).body {
                Body::Net(net) => net.place(name).map(|place| &mut net.initial[place]),
                _ => None,
            };
            let unknown = || {
                let message = format!("the result sets the place `{name}`, which the model lacks");
                source.error(Span::default(), message).hint("give the net that `decide` was given")
            };
            *tokens.ok_or_else(unknown)? = count.into();
        }
        Ok(marked)
    }

    /// Takes out the traces that are not whole runs, and says of each why it cannot be judged.
    fn take_incomplete(&mut self) -> Vec<String> {
        let own = self
            .properties
            .iter_mut()
            .map(|own| (format!("the trace of property {}", own.index), &mut own.trace));
        let take = |(name, trace): (String, &mut Option<WrittenTrace>)| {
            let flaw = trace.as_ref()?.incompleteness()?;
            *trace = None;
            Some(format!("{name} cannot be replayed, because it {flaw}"))
        };
        own.chain([("the trace".to_owned(), &mut self.trace)]).filter_map(take).collect()
    }
}

/// Replays every trace in a file that `check`, `decide` or `simulate` wrote as JSON or, with
/// [`ReplayOptions::instance`], the run in a SAT solver's answer.
pub fn replay(
    model: &Model,
    result: impl AsRef<Path>,
    options: &ReplayOptions,
) -> Result<ReplayReport> {
    if let Some(instance) = &options.instance {
        return solution::replay(model, &read_text(result.as_ref())?, instance, options);
    }
    let (source, mut stored) = Stored::read(result.as_ref())?;
    if stored.schema != 1 {
        let error = source.error(Span::default(), format!("unknown schema {}", stored.schema));
        return Err(error.hint("this version of kripkit reads schema 1").into());
    }
    let marked = stored.marked(model, &source)?;
    let model = marked.as_ref().unwrap_or(model);
    let incomplete = stored.take_incomplete();
    let parameter =
        |(name, low, high): &(String, i32, i32)| Parameter::new(name.clone(), &(*low..=*high));
    let parameters: Vec<Parameter> = stored.parameters.iter().map(parameter).collect();
    let by_smt = stored.properties.iter().any(|own| {
        own.trace.is_some()
            && matches!(own.engine.as_deref(), Some("smt" | "abstract"))
            && own.kind != Kind::Invariant.name()
    });
    let is_proved_total = by_smt && is_proved_total(model, options);
    let problem_for = |model, formulas: &[Formula]| {
        let dead_ends = stored.dead_ends.map(DeadEnds::internal);
        let problem =
            Problem::perhaps_infinite(model, formulas, &parameters, dead_ends, &options.limits)?;
        is_proved_total.then(|| problem.note_totality());
        Ok::<_, crate::runtime::error::Error>(problem)
    };
    let whole = problem_for(model, &[])?;
    let parts: Vec<_> =
        model.parts().iter().map(|part| problem_for(part, &[])).collect::<Result<_>>()?;
    let (mut warnings, mut traces) = (parts[0].warnings.clone(), Vec::new());
    traces.extend(stored.trace.iter().map(|trace| replayed(&whole, trace, Claim::Possible)));
    for StoredProperty { index, kind, formula, trace, robustness, .. } in &stored.properties {
        let Some(trace) = trace else { continue };
        let own = parts.iter().find_map(|part| {
            let (_, own) = part.properties.get(index.checked_sub(part.model.first_index)?)?;
            (own.text == *formula && own.written_kind().name() == kind).then_some((part, own))
        });
        let other;
        let (problem, property) = if let Some(own) = own {
            own
        } else {
            let kind = [Kind::Invariant, Kind::Ltl, Kind::Ctl]
                .into_iter()
                .find(|known| known.name() == kind);
            other = problem_for(
                model,
                &[Formula::written(&format!("{} (property {index})", source.name), kind, formula)],
            )?;
            (&other, &other.properties[0].1)
        };
        let claim = match &property.goal {
            _ if robustness.is_some() || property.knowledge().is_some() => {
                let message = format!(
                    "the trace of property {index} is only checked to be a run of the model"
                );
                warnings.push(Warning { code: "run-only", message });
                Claim::Possible
            }
            Goal::Formula(formula) if property.kind == Kind::Invariant => {
                Claim::BreaksInvariant(formula)
            }
            Goal::Formula(formula) => Claim::Refutes(formula),
            Goal::Delay(..) | Goal::Maximum(_) | Goal::Knowledge(_) | Goal::Unsupported(_) => {
                return Err(source
                    .error(Span::default(), format!("property {index} cannot have a trace"))
                    .hint(HINT)
                    .into());
            }
        };
        traces.push(Replayed {
            index: Some(*index),
            formula: Some(formula.clone()),
            ..replayed(problem, trace, claim)
        });
    }
    if traces.is_empty() && !incomplete.is_empty() {
        let hint = "only a run with every variable and every step can be judged";
        return Err(Error::usage(incomplete.join("; "), hint));
    }
    warnings
        .extend(incomplete.into_iter().map(|message| Warning { code: "not-replayed", message }));
    if traces.is_empty() {
        return Err(source
            .error(Span::default(), "this result has no trace")
            .hint("only a property that fails has one")
            .into());
    }
    Ok(ReplayReport { warnings, real: traces.iter().all(|trace| trace.real), traces })
}

fn is_proved_total(model: &Model, options: &ReplayOptions) -> bool {
    let (Body::System(system), Ok(()), Ok(solver)) = (
        &model.body,
        model.require_no_large_memory(),
        SmtSolver::locate(options.smt_solver.as_deref()),
    ) else {
        return false;
    };
    let (relations, limits) =
        (&Relations::of((**system).clone()), options.limits.at_most(LONGEST_LOOK));
    matches!(totality(&Setting { relations, solver: &solver, limits }), Ok(Totality::Total))
}

fn replayed(problem: &Problem<'_>, written: &WrittenTrace, claim: Claim<'_>) -> Replayed {
    let outcome = written
        .to_run(problem)
        .and_then(|run| evidence::replay(&*semantics(problem), &run, claim).map(|()| run));
    let (real, reason) = (outcome.is_ok(), outcome.as_ref().err().cloned());
    Replayed {
        index: None,
        formula: None,
        real,
        reason,
        trace: outcome.ok().map(|run| Trace::new(problem, run)),
    }
}

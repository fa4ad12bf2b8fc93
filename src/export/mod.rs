//! `export`: a model and a property as input for other solvers.

mod dimacs;
mod sample;

use std::io::Write;

use kripkit_encodings::instance::Runs;
use kripkit_model::formula::Formula as Dag;
use kripkit_model::kripke;
use kripkit_model::property::{Goal, Kind, Property};
use serde::Serialize;

pub use sample::export_sample;

use crate::check::DEFAULT_BOUND;
use crate::subject::Subject;
use crate::{DeadEnds, Error, Formula, Limits, Model, Result, Warning};

/// What to write.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ExportFormat {
    /// CNF that is satisfiable exactly when there is a counterexample within the bound.
    #[default]
    Dimacs,
    /// An SMT-LIB script that is satisfiable in the same cases.
    Smtlib,
}

/// How to run [`export`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ExportOptions {
    /// What to write.
    pub format: ExportFormat,
    /// If there are any, they replace the model's own properties.
    pub formulas: Vec<Formula>,
    /// The name or the index of the property, where there are several.
    pub property: Option<String>,
    /// Covers runs of up to this many states and one more.
    pub bound: Option<usize>,
    /// Overrides the model's default.
    pub dead_ends: Option<DeadEnds>,
    /// For a sample: the operators, as `learn` takes them.
    pub operators: Option<String>,
    /// For a sample: the conditions to observe.
    pub atoms: Vec<String>,
    /// When to give up.
    pub limits: Limits,
}

/// What [`export`] wrote.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ExportReport {
    /// Remarks on the model and on the instance.
    pub warnings: Vec<Warning>,
    /// The bound of the instance.
    pub bound: Option<usize>,
    /// The number of variables, for CNF.
    pub variables: Option<usize>,
    /// The number of clauses, for CNF.
    pub clauses: Option<usize>,
}

/// Writes one instance to `output`.
pub fn export(
    model: &Model,
    options: &ExportOptions,
    output: &mut dyn Write,
) -> Result<ExportReport> {
    let mut subject =
        Subject::new(model, &options.formulas, options.dead_ends.map(Into::into), &options.limits)?;
    subject.select(options.property.as_deref())?;
    let search = Search::new(&subject, options.bound.unwrap_or(DEFAULT_BOUND))?;
    match options.format {
        ExportFormat::Dimacs => dimacs::write(&search, &options.limits, output),
        ExportFormat::Smtlib => Err(Error::usage(
            "only a sample can be exported as SMT-LIB",
            "a model can be exported --to dimacs",
        )),
    }
}

/// The bounded search that an instance stands for.
struct Search<'a> {
    subject: &'a Subject<'a>,
    property: &'a Property<usize>,
    formula: &'a Dag<usize>,
    bound: usize,
    runs: Runs,
}

impl<'a> Search<'a> {
    fn new(subject: &'a Subject<'a>, bound: usize) -> Result<Self> {
        let [(_, property)] = &subject.properties[..] else {
            let message = format!(
                "an instance needs one property, and there are {}",
                subject.properties.len()
            );
            return Err(Error::usage(
                message,
                "pick one with --property, or give one with --ltl or --invariant",
            ));
        };
        let (Goal::Formula(formula), Kind::Ltl | Kind::Invariant) = (&property.goal, property.kind)
        else {
            let message = format!(
                "a {} property cannot be exported as a bounded search",
                property.kind.name().to_uppercase()
            );
            return Err(Error::usage(message, "only LTL properties and invariants can"));
        };
        if let Some(reason) = subject.undecided(property) {
            return Err(Error::usage(reason, "decide it before exporting"));
        }
        let system = subject.system();
        if property.kind == Kind::Ltl
            && subject.dead_ends != kripke::DeadEnds::Ignore
            && !system.is_total()
        {
            let message = format!(
                "`--dead-ends {}` cannot be exported for this model",
                subject.dead_ends.name()
            );
            return Err(Error::usage(message, "give its dead ends a self-loop in the model"));
        }
        let reads_next = formula.atoms().any(|&atom| subject.probe(atom).reads_next);
        let runs = match property.kind {
            Kind::Invariant if subject.needs_transition(formula) && !reads_next => {
                Runs::PrefixesWithExit
            }
            Kind::Invariant => Runs::Prefixes,
            _ if system.has_fairness() => Runs::FairLassos,
            _ => Runs::PrefixesAndLassos,
        };
        Ok(Self { subject, property, formula, bound, runs })
    }

    /// The caveat, if a satisfying prefix might be no counterexample.
    fn dead_end_caveat(&self) -> Option<&'static str> {
        (self.runs == Runs::PrefixesAndLassos && !self.subject.semantics().is_total())
            .then_some("the model may have dead ends, and this instance does not check that a prefix goes on for ever")
    }

    /// What the instance means, for a file's header.
    fn description(&self) -> Vec<String> {
        let runs = match self.runs {
            Runs::Prefixes | Runs::PrefixesWithExit => "a run",
            Runs::PrefixesAndLassos => "a prefix or a lasso",
            Runs::FairLassos => "a fair lasso",
        };
        let mut lines = vec![
            format!("written by kripkit {}", env!("CARGO_PKG_VERSION")),
            format!("model: {}", self.subject.model.name),
            format!("{}: {}", self.property.kind.name(), self.property.text),
            format!("bound: {}", self.bound),
            format!(
                "satisfiable exactly when {runs} of at most {} states violates the property",
                self.bound + 1
            ),
        ];
        lines.extend(self.dead_end_caveat().map(str::to_owned));
        lines
    }

    fn warnings(&self) -> Vec<Warning> {
        let caveat = self
            .dead_end_caveat()
            .map(|message| Warning { code: "dead-ends-unchecked", message: message.to_owned() });
        self.subject.warnings.iter().cloned().chain(caveat).collect()
    }
}

fn write_failure(error: &std::io::Error) -> Error {
    Error::usage(
        format!("cannot write the output: {error}"),
        "check the path, its permissions and the free space",
    )
}

//! `export`: a model in another format, or a bounded search as input for other solvers.

mod conversion;
mod dimacs;
mod explicit;
mod provers;
mod sample;
mod search;
mod suite;
mod tptp;

use std::io::{self, Write};
use std::path::Path;

use kripkit_encodings::clauses::one_line;
use kripkit_model::property::{Kind, Property};
use serde::Serialize;

pub(crate) use dimacs::Header;
pub use sample::export_sample;
pub use suite::{SuiteInstance, SuiteReport, export_suite};

use crate::problem::Problem;
use crate::problem::formula::Formula;
use crate::problem::model::Model;
use crate::problem::options::{DEFAULT_BOUND, DeadEnds};
use crate::report::signature::SIGNATURE;
use crate::runtime::error::{Error, Result, Warning};
use crate::runtime::limits::Limits;
use crate::solvers::sat::Solver;
use search::BmcQuery;

/// What to write.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ExportFormat {
    /// CNF that is satisfiable exactly when there is a counterexample within the bound.
    #[default]
    Dimacs,
    /// An SMT-LIB script that is satisfiable in the same cases.
    Smtlib,
    /// Effectively propositional clauses in TPTP's syntax, about runs of exactly the bound's length.
    Tptp,
    /// The model in binary AIGER.
    Aiger,
    /// The model in AIGER's text form.
    AigerText,
    /// The model as one SMV module.
    Smv,
    /// The reachable states as `.kripke` text.
    Kripke,
    /// The reachable states in the JSON form of `.kripke`.
    KripkeJson,
    /// The reachable states for Graphviz.
    Dot,
    /// A Boolean model and a CTL property with one operator, as an ontology in OWL's functional syntax.
    Owl,
}

impl ExportFormat {
    /// Whether it holds a bounded search, not a model.
    pub(crate) fn is_search(self) -> bool {
        matches!(self, Self::Dimacs | Self::Smtlib | Self::Tptp)
    }
}

/// How steps and eventualities are stated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Encoding {
    /// Each `F` lists the steps where it may be met.
    Explicit,
    /// The formula's clauses do not depend on the bound.
    #[default]
    Implicit,
    /// Likewise, and steps are counted in binary.
    Logarithmic,
    /// For SMT-LIB too: a property in CTL-live as one question of validity, without a bound.
    #[serde(rename = "ctl-live")]
    CtlLive,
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
    /// For a search: covers runs of up to this many states and one more.
    pub bound: Option<usize>,
    /// Overrides the model's default.
    pub dead_ends: Option<DeadEnds>,
    /// For TPTP, or CTL-live in SMT-LIB.
    pub encoding: Option<Encoding>,
    /// For TPTP: CNF instead of FOF.
    pub clausal: bool,
    /// For a search: solve it, and state the answer.
    pub status: bool,
    /// Leaves out, with a warning, the properties that the format cannot express.
    pub skip_unsupported: bool,
    /// For a sample: the operators, as `learn` takes them.
    pub operators: Option<String>,
    /// For a sample: the conditions to observe.
    pub atoms: Vec<String>,
    /// For the status, and for explicit-state search.
    pub solver: Solver,
    /// For CTL-live, which needs to know that the model is total. As for [`check`](crate::check).
    pub smt_solver: Option<String>,
    /// When to give up.
    pub limits: Limits,
}

impl ExportOptions {
    /// An option that would have no effect is an error.
    fn validate(&self, is_sample: bool) -> Result<()> {
        let is_live = self.encoding == Some(Encoding::CtlLive);
        let (is_search, is_tptp) = (
            self.format.is_search() && !is_sample && !is_live,
            self.format == ExportFormat::Tptp && !is_live,
        );
        let takes_live =
            [ExportFormat::Smtlib, ExportFormat::Tptp].contains(&self.format) && !is_sample;
        let searches = "a model's bounded search: --to dimacs, smtlib or tptp";
        let rules = [
            (self.bound.is_some() && !is_search, "--bound", searches),
            (self.status && !is_search, "--status", searches),
            (is_live && !takes_live, "--encoding ctl-live", "--to smtlib or tptp"),
            (self.encoding.is_some() && !is_tptp && !is_live, "--encoding", "--to tptp"),
            (self.clausal && !is_tptp, "--clausal", "a bounded search in TPTP"),
            (self.operators.is_some() && !is_sample, "--operators", "samples, with --size"),
            (!self.atoms.is_empty() && !is_sample, "--atoms", "samples, with --size"),
        ];
        rules.into_iter().find(|rule| rule.0).map_or(Ok(()), |(_, option, purpose)| {
            Err(Error::usage(
                format!("{option} does not apply here"),
                format!("it is for {purpose}"),
            ))
        })
    }

    fn problem<'a>(&self, model: &'a Model) -> Result<Problem<'a>> {
        self.validate(false)?;
        if self.encoding != Some(Encoding::CtlLive) {
            model.require_finite()?;
        }
        let dead_ends = self.dead_ends.map(DeadEnds::internal);
        let mut problem =
            Problem::perhaps_infinite(model, &self.formulas, &[], dead_ends, &self.limits)?;
        if problem.properties.iter().any(|entry| entry.1.knowledge().is_some()) {
            return Err(Error::usage(
                "a formula with `K` cannot be exported",
                "give it to `kripkit check`",
            ));
        }
        problem.select(self.property.as_deref())?;
        Ok(problem)
    }
}

/// What [`export`] wrote.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct ExportReport {
    /// Remarks on the model and on the instance.
    pub warnings: Vec<Warning>,
    /// The bound of a search.
    pub bound: Option<usize>,
    /// The number of variables, for DIMACS.
    pub variables: Option<usize>,
    /// The number of predicates, for TPTP.
    pub predicates: Option<usize>,
    /// The number of clauses, for DIMACS and TPTP.
    pub clauses: Option<usize>,
    /// The number of states, for an explicit structure.
    pub states: Option<usize>,
    /// The instance's answer, if its status was asked for.
    pub satisfiable: Option<bool>,
}

/// Writes the model, or the search for a counterexample to its one property, to `output`.
///
/// ```
/// use kripkit::{ExportFormat, ExportOptions, Limits, Model, export};
///
/// let model = Model::parse("lamp.kripke", "init off\noff: -> on\non: lit -> off", &Limits::default())?;
/// let (mut options, mut output) = (ExportOptions::default(), Vec::new());
/// options.format = ExportFormat::Dot;
/// assert_eq!(export(&model, &options, &mut output)?.states, Some(2));
/// assert!(output.starts_with(b"digraph"));
/// # Ok::<(), kripkit::Error>(())
/// ```
pub fn export(
    model: &Model,
    options: &ExportOptions,
    output: &mut dyn Write,
) -> Result<ExportReport> {
    let mut problem = options.problem(model)?;
    if options.format == ExportFormat::Owl || options.encoding == Some(Encoding::CtlLive) {
        if options.format != ExportFormat::Owl {
            problem.discharge_by_smt(options.smt_solver.as_deref(), &options.limits)?;
        }
        return provers::write(&problem, options, output);
    }
    if !options.format.is_search() {
        return conversion::write(problem, options, output);
    }
    if options.skip_unsupported || problem.properties.len() == 1 {
        keep_expressible(&mut problem, options, search::obstacle)?;
    }
    // Where there is a choice, CTL gives way to a property that was written as a search.
    let is_ctl = |property: &Property<usize>| property.kind == Kind::Ctl;
    let others = problem.properties.iter().filter(|entry| !is_ctl(&entry.1)).count();
    if options.skip_unsupported && others == 1 {
        keep_expressible(&mut problem, options, |_, property| {
            is_ctl(property).then(|| "an instance has one property, and this one is CTL".to_owned())
        })?;
    }
    if problem.properties.len() != 1 {
        return Err(Error::usage(
            format!("an instance needs one property, and there are {}", problem.properties.len()),
            "pick one with --property, give one with --ltl or --invariant, or write a suite with -o FOLDER/",
        ));
    }
    let bound = options.bound.unwrap_or(DEFAULT_BOUND);
    problem.count_up_to(bound);
    let search = BmcQuery::new(&problem, bound, options)?;
    let satisfiable = options.status.then(|| search.solve(options)).transpose()?;
    BmcQuery { satisfiable, ..search }.write(options, output)
}

/// Refuses or leaves out each property for which there is an `obstacle`.
fn keep_expressible(
    problem: &mut Problem<'_>,
    options: &ExportOptions,
    obstacle: impl Fn(&Problem<'_>, &Property<usize>) -> Option<String>,
) -> Result<()> {
    for (index, property) in std::mem::take(&mut problem.properties) {
        let Some(reason) = obstacle(problem, &property) else {
            problem.properties.push((index, property));
            continue;
        };
        let named = format!("property {index}, `{}`", property.text);
        if !options.skip_unsupported {
            return Err(Error::usage(
                format!("cannot export {named}: {reason}"),
                "pick another with --property, or leave such ones out with --skip-unsupported",
            ));
        }
        let message = format!("left out {named}: {reason}");
        problem.warnings.push(Warning { code: "skipped", message });
    }
    Ok(())
}

/// Without its folders, so that the output is the same wherever the model lies.
fn source_name(model: &Model) -> String {
    Path::new(&model.name).file_name().map_or(model.name.clone(), |name| name.display().to_string())
}

fn provenance(model: &Model) -> Vec<String> {
    vec![format!("written by {SIGNATURE}"), format!("model: {}", source_name(model))]
}

fn write_comments(marker: &str, lines: &[String], output: &mut dyn Write) -> io::Result<()> {
    lines.iter().try_for_each(|line| writeln!(output, "{marker} {}", one_line(line)))
}

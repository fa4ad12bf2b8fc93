//! `refines`: does one model show only what another allows, up to stuttering?

mod inclusion;
mod mapped;

use std::path::Path;
use std::sync::Arc;

use kripkit_model::smv::mapping;
use kripkit_model::source::Source;
use serde::Serialize;

use crate::problem::model::Model;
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

/// How to run [`refines`]. It needs names to observe, a mapping, or both.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RefinesOptions {
    /// Patterns for the variables that are compared.
    pub observe: Vec<String>,
    /// With one, that is checked, with no explicit-state search.
    pub mapping: Option<Mapping>,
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
    /// `inclusion` or `mapping`.
    pub method: &'static str,
    /// The names that have the same values in both models.
    pub observed: Vec<String>,
    /// Whether the specification has fairness constraints that the verdict does not speak of.
    pub safety_only: bool,
    /// What the specification cannot do, or why the verdict is unknown.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// A run of the implementation that looks like none of the specification. It has been replayed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trace: Option<Trace>,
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
    let mut report = match &options.mapping {
        Some(mapping) => mapped::check([implementation, specification], &mapping.0, options)?,
        None if options.observe.is_empty() => {
            return Err(Error::usage(
                "there is nothing to compare",
                "give --observe VARIABLES, or --map FILE",
            ));
        }
        None => inclusion::check([implementation, specification], options)?,
    };
    if report.safety_only && report.verdict == Verdict::Holds {
        let message =
            "this is about safety only: it ignores fairness constraints of the specification";
        report.warnings.push(Warning { code: "fairness-ignored", message: message.to_owned() });
    }
    Ok(report)
}

impl RefinesReport {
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
            conditions,
        }
    }
}

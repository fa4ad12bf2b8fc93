//! The options and the results of `export`.

use serde::Serialize;

use crate::problem::formula::Formula;
use crate::problem::options::DeadEnds;
use crate::runtime::error::{Error, Result, Warning};
use crate::runtime::limits::Limits;
use crate::solvers::sat::Solver;

const CATEGORIES: [&str; 3] = ["industrial", "crafted", "random"];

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
    /// The model in BTOR2, with its words and its memories.
    Btor2,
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

/// How to run [`export`](crate::export()).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ExportOptions {
    /// What to write.
    pub format: ExportFormat,
    /// If there are any, they replace the model's own properties.
    pub formulas: Vec<Formula>,
    /// The name or the index of the property, where there are several.
    pub property: Option<String>,
    /// Names or indices of further properties to keep.
    pub further_properties: Vec<String>,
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
    /// For SMT-LIB: the address or the text of the benchmark's licence.
    pub license: Option<String>,
    /// For SMT-LIB: `industrial`, which is the default, `crafted` or `random`.
    pub category: Option<String>,
    /// For the status, and for explicit-state search.
    pub solver: Solver,
    /// For CTL-live, and for an infinite model. As for [`check`](crate::check).
    pub smt_solver: Option<String>,
    /// When to give up.
    pub limits: Limits,
}

impl ExportOptions {
    /// An option that would have no effect is an error.
    pub(crate) fn validate(&self, is_sample: bool) -> Result<()> {
        let is_live = self.encoding == Some(Encoding::CtlLive);
        let (is_search, is_tptp) = (
            self.format.is_search() && !is_sample && !is_live,
            self.format == ExportFormat::Tptp && !is_live,
        );
        let takes_live =
            [ExportFormat::Smtlib, ExportFormat::Tptp].contains(&self.format) && !is_sample;
        let searches = "a model's bounded search: --to dimacs, smtlib or tptp";
        let is_smtlib = self.format == ExportFormat::Smtlib;
        if let Some(other) = self.category.as_deref().filter(|own| !CATEGORIES.contains(own)) {
            let hint = format!("the categories are {}", CATEGORIES.join(", "));
            return Err(Error::usage(format!("`{other}` is no category of SMT-LIB"), hint));
        }
        let rules = [
            (self.license.is_some() && !is_smtlib, "--license", "--to smtlib"),
            (self.category.is_some() && !is_smtlib, "--category", "--to smtlib"),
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
}

/// What [`export`](crate::export()) wrote.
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

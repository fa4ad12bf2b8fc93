//! `sat` and `compare`: questions about formulas alone.

mod robust;

use indexmap::IndexSet;
use kripkit_model::formula::Formula as Dag;
use kripkit_model::kripke::Labelled;
use kripkit_model::property::read_unbound;
use serde::Serialize;

use crate::evidence::satisfies;
use crate::logic::satisfiability::small_model;
use crate::portfolio::satisfiability::ltl_model;
use crate::problem::formula::Formula;
use crate::problem::options::check_level;
use crate::report::structure::Structure;
use crate::runtime::error::{Error, Result, Warning};
use crate::runtime::limits::Limits;
use crate::solvers::Resources;
use crate::solvers::sat::Solver;

/// How to run [`sat`] and [`compare`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SatOptions {
    /// For [`sat`]: reads the formula in robust CTL*, where a model has to reach this level, from 1 to 4.
    pub robust: Option<u8>,
    /// The most states to try where that takes a bounded search. The default is 6.
    pub states: Option<usize>,
    /// Reads formulas as Spot does, for which `GFa` is `G F a`.
    pub spot_syntax: bool,
    /// The SAT solver.
    pub solver: Solver,
    /// When to give up.
    pub limits: Limits,
}

/// What [`sat`] found.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SatReport {
    /// Remarks on the formula.
    pub warnings: Vec<Warning>,
    /// `None` if that is not known.
    pub satisfiable: Option<bool>,
    /// Why it is not known.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// A model, which has been model-checked. For LTL it is one lasso.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub model: Option<Structure>,
}

/// How one formula stands to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Relation {
    /// Each implies the other.
    Equivalent,
    /// It implies the other, and not the reverse.
    Stronger,
    /// The other implies it, and not the reverse.
    Weaker,
    /// Neither implies the other.
    Incomparable,
    /// That is not known.
    Unknown,
}

/// A structure in which one of two formulas holds and the other fails.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Witness {
    /// `first` or `second`: the one that holds.
    pub holds: &'static str,
    /// It has been model-checked.
    pub structure: Structure,
}

/// What [`compare`] found.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CompareReport {
    /// Remarks on the formulas.
    pub warnings: Vec<Warning>,
    /// How the first formula stands to the second.
    pub relation: Relation,
    /// One for each implication that does not hold.
    pub witnesses: Vec<Witness>,
    /// Why the relation is not known.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
}

/// Decides whether a CTL or LTL formula has a model.
///
/// ```
/// use kripkit::{Formula, SatOptions, sat};
///
/// let report = sat(&Formula::ctl("AF p & EG !p"), &SatOptions::default())?;
/// assert_eq!(report.satisfiable, Some(false));
/// # Ok::<(), kripkit::Error>(())
/// ```
pub fn sat(formula: &Formula, options: &SatOptions) -> Result<SatReport> {
    let mut reader = Reader::default();
    let formula = reader.read(formula, options)?;
    check_level(options.robust)?;
    let answer = match options.robust {
        Some(level) => reader.decide_robustly(&formula, level, options)?,
        None => reader.decide(&formula, options)?,
    };
    let (satisfiable, reason, model) = match answer {
        Ok(model) => (Some(model.is_some()), None, model),
        Err(reason) => (None, Some(reason), None),
    };
    Ok(SatReport { warnings: reader.warnings, satisfiable, reason, model })
}

/// Decides whether each of two CTL formulas, or of two LTL formulas, implies the other.
///
/// ```
/// use kripkit::{Formula, Relation, SatOptions, compare};
///
/// let report = compare(&Formula::ctl("AG p"), &Formula::ctl("AF p"), &SatOptions::default())?;
/// assert_eq!(report.relation, Relation::Stronger);
/// # Ok::<(), kripkit::Error>(())
/// ```
pub fn compare(first: &Formula, second: &Formula, options: &SatOptions) -> Result<CompareReport> {
    if options.robust.is_some() {
        return Err(Error::usage(
            "comparing robust formulas is not supported",
            "ask `sat` about each",
        ));
    }
    let mut reader = Reader::default();
    let (first, second) = (reader.read(first, options)?, reader.read(second, options)?);
    let answers = [
        reader.decide(&first.but_not(&second), options)?,
        reader.decide(&second.but_not(&first), options)?,
    ];
    let relation = match &answers {
        [Ok(None), Ok(None)] => Relation::Equivalent,
        [Ok(None), Ok(Some(_))] => Relation::Stronger,
        [Ok(Some(_)), Ok(None)] => Relation::Weaker,
        [Ok(Some(_)), Ok(Some(_))] => Relation::Incomparable,
        [Err(_), _] | [_, Err(_)] => Relation::Unknown,
    };
    let reason = answers.iter().find_map(|answer| answer.clone().err());
    let witnesses = ["first", "second"]
        .into_iter()
        .zip(answers)
        .filter_map(|(holds, answer)| Some(Witness { holds, structure: answer.ok()?? }));
    let warnings = reader.warnings;
    Ok(CompareReport { warnings, relation, witnesses: witnesses.collect(), reason })
}

/// A checked model, or none; or the reason why that is not known.
type Answer = std::result::Result<Option<Structure>, String>;

/// Numbers the atoms of formulas.
#[derive(Default)]
struct Reader {
    atoms: IndexSet<String>,
    warnings: Vec<Warning>,
}

impl Reader {
    fn read(&mut self, formula: &Formula, options: &SatOptions) -> Result<Dag<usize>> {
        let (named, remarks) = read_unbound(&formula.0, options.spot_syntax)?;
        self.warnings.extend(remarks.into_iter().map(Warning::from));
        Ok(named.map(|name| self.atoms.insert_full(name.clone()).0))
    }

    fn named(&self, model: &Labelled) -> Structure {
        Structure::new(model, &Vec::from_iter(self.atoms.iter().cloned()))
    }

    fn decide(&self, formula: &Dag<usize>, options: &SatOptions) -> Result<Answer> {
        if !formula.is_ctl() && !formula.is_ltl() {
            return Ok(Err(
                "CTL*, or CTL together with LTL or the past, is not supported".to_owned()
            ));
        }
        let resources = Resources { solver: options.solver, limits: options.limits.clone() };
        let found = match formula.is_ltl() {
            true => ltl_model(formula, self.atoms.len(), &resources),
            false => {
                small_model(formula, self.atoms.len(), &resources).map_err(|stop| stop.to_string())
            }
        };
        match found {
            Ok(Some(model)) if !satisfies(&model, formula) => {
                Err(Error::internal("a structure that was found is no model of the formula"))
            }
            Ok(model) => Ok(Ok(model.map(|model| self.named(&model)))),
            Err(reason) => Ok(Err(reason)),
        }
    }
}
